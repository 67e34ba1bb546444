"""A new question: which stretches of overhead line to bury, to keep customers' interruptions under a limit.

It has every part that a question can supply. The table, the operators, the proof and the report are each optional:
short_question.py does without them.
"""

import numpy as np
import pandas as pd

from relplan.operators import Operators
from relplan.problems import Metric, PlanningProblem, ResultColumn
from relplan.reports import Listing, Report, print_summary
from relplan.solvers import Found, Proof
from relplan.studies import InputError, Study
from relplan.systems import Amount, Column, CostSettings, Fault, SystemSettings, Table

# The input. A declared table is read from CSV, a workbook, inline rows or a DataFrame, and checked.

STRETCHES = Table(
    "stretches",
    "The overhead lines that could be buried.",
    (
        Column("stretch", str, "Its id.", unique=True),
        Column("length_km", float, "Its length.", above=0),
        Column("customers", int, "Those whom a fault on it interrupts.", minimum=1),
    ),
)


# Operators give the heuristics what you know of the question. Those left out are the general ones.


class BestStretchesFirst(Operators):
    def construct(self, rng):
        """Plans to start from: bury nothing, the stretch that saves most for its cost, the best two, and so on."""
        merit = self.problem.interruptions / self.problem.cable_cost
        rank = np.argsort(np.argsort(-merit))
        sizes = np.arange(len(rank) + 1)
        return self.repair(rank < sizes[:, None], rng)


# A proof lets `exact` solve a study with too many plans to try. It must say what it cannot take.


def bury_what_pays(problem, budget):
    pays = problem.interruptions * problem.interruption_price > problem.cable_cost
    return Found(problem.genes([pays]), proven=True)


def obstacle(problem):
    if problem.limits or problem.objectives != ("total_cost",):
        return "Stretches can be weighed one by one only for the total cost, without limits"
    return None


# A report is made from the saved result alone.


def describe(plan):
    return f"Bury {', '.join(plan['bury']) or 'nothing'}"


def answer(result):
    yield f"Bury {len(result.plan['bury'])} of {result.system['stretches']} stretches."
    yield Listing("", result.tables["buried"])


# The problem.


class Undergrounding(PlanningProblem):
    question = "undergrounding"
    tables = (STRETCHES,)
    metrics = (
        Metric("total_cost", "currency/year", "Cable and interruptions."),
        Metric("saifi", "1/year", "Interruptions of the average customer.", label="SAIFI"),
    )
    result_columns = (
        ResultColumn("stretch", "Stretch", "id"),
        ResultColumn("cable_cost", "Cable", "quantity", "currency/year"),
        ResultColumn("avoided", "Interruptions avoided", "quantity", "1/year"),
    )
    own_operators = BestStretchesFirst
    own_proof = Proof(bury_what_pays, obstacle)
    own_report = Report(describe, answer)

    class System(SystemSettings):  # which adds failure_scale
        faults_per_km: Amount = 0.2

    class Costs(CostSettings):  # which adds interruption_scale
        cable_per_km: Amount
        interruption: Amount

    def __init__(self, spec):
        stretches = spec.tables["stretches"]
        faults = spec.system.failure_scale * spec.system.faults_per_km * stretches["length_km"]
        self.ids = stretches["stretch"]
        self.customers = stretches["customers"].sum()
        self.interruptions = faults * stretches["customers"]  # a year, by stretch
        self.cable_cost = spec.costs.cable_per_km * stretches["length_km"]
        self.interruption_price = spec.costs.interruption_scale * spec.costs.interruption
        super().__init__(spec, xu=np.ones(len(stretches)))  # one gene for each stretch: 0 or 1

    def encode(self, plan):
        faults = [Fault("is not a known key. Use bury.", key=f"plan.{key}") for key in plan if key != "bury"]
        wanted = plan.get("bury", [])
        faults += [Fault("is not a stretch.", key="plan.bury", value=each) for each in wanted if each not in self.ids]
        if faults:
            raise InputError(*faults)
        return np.isin(self.ids, wanted)

    def decode(self, x):
        return {"bury": self.ids[x > 0].tolist()}

    def measure(self, X):
        """Scores a whole population at once: X has a row of genes for each plan."""
        interruptions = (1 - X) @ self.interruptions
        cost = X @ self.cable_cost + interruptions * self.interruption_price
        return {"total_cost": cost, "saifi": interruptions / self.customers}

    def assess(self, plan, detail=True):
        """Adds a table, which the result saves and `write_report` writes as CSV and as a sheet."""
        assessment = super().assess(plan, detail)
        if detail:
            table = pd.DataFrame({"stretch": self.ids, "cable_cost": self.cable_cost, "avoided": self.interruptions})
            assessment.tables["buried"] = table[self.encode(plan)]
        return assessment


# In use.

rng = np.random.default_rng(1)
stretches = pd.DataFrame(
    {
        "stretch": [f"L{number}" for number in range(1, 15)],
        "length_km": rng.uniform(1, 9, 14),
        "customers": rng.integers(20, 900, 14),
    }
)
costs = {"cable_per_km": 9000, "interruption": 60}
study = Study({"question": "undergrounding", "system": {"stretches": stretches}, "costs": costs})

cheapest = study.run("exact")  # by its own proof
print_summary(cheapest)
print_summary(study.with_settings({"limits.saifi": 0.3}).run("es"))  # with its own operators

# These need nothing more of the question.
print_summary(study.with_settings({"objectives": ["total_cost", "saifi"]}).run("exact"))
print_summary(study.sweep({"system.failure_scale": [0.5, 1, 2]}, solver="exact", plan=cheapest.plan, jobs=1))
futures = [{"name": "calm"}, {"name": "stormy", "set": {"system.failure_scale": 2}}]
print_summary(study.with_settings({"scenarios": futures}).run())

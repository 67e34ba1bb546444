"""The least that a new question needs: which stretches of overhead line to bury. new_question.py has every part."""

import numpy as np

from relplan.problems import Metric, PlanningProblem
from relplan.reports import print_summary
from relplan.studies import Study
from relplan.systems import Amount, Settings


class Undergrounding(PlanningProblem):
    question = "undergrounding"
    metrics = (
        Metric("total_cost", "currency", "Cable and interruptions, for a year."),
        Metric("saifi", "1/year", "Interruptions of the average customer.", label="SAIFI"),
    )

    class System(Settings):
        length_km: tuple[Amount, ...]
        customers: tuple[Amount, ...]
        faults_per_km: Amount = 0.2

    class Costs(Settings):
        cable_per_km: Amount
        interruption: Amount

    def __init__(self, spec):
        self.km, self.customers = np.array(spec.system.length_km), np.array(spec.system.customers)
        super().__init__(spec, xu=np.ones(len(self.km)))  # one gene for each stretch: 0 or 1

    def encode(self, plan):
        return np.isin(np.arange(self.n_var), plan.get("bury", []))

    def decode(self, x):
        return {"bury": np.flatnonzero(x).tolist()}

    def measure(self, X):
        """Scores a whole population at once: X has a row of genes for each plan."""
        interruptions = (1 - X) @ (self.spec.system.faults_per_km * self.km * self.customers)
        cost = X @ self.km * self.spec.costs.cable_per_km + interruptions * self.spec.costs.interruption
        return {"total_cost": cost, "saifi": interruptions / self.customers.sum()}


rng = np.random.default_rng(1)
system = {"length_km": rng.uniform(1, 9, 16).tolist(), "customers": rng.integers(20, 900, 16).tolist()}
costs = {"cable_per_km": 9000, "interruption": 60}
study = Study({"question": "undergrounding", "system": system, "costs": costs, "limits": {"saifi": 0.3}})

print_summary(study.run("es"))
print_summary(study.with_settings({"objectives": ["total_cost", "saifi"], "limits": {}}).run("exact"))
print_summary(study.sweep({"limits.saifi": [0.1, 0.3, 0.5]}, solver="exact"))

"""A tighter bound where a few dear jobs take much of a year's money.

The linear relaxation spreads such a job over the years in fractions, and the MILP over sequences has so many that tie
that its nodes gain nothing. Here the jobs of each price in each year are counted by a variable of their own, on which
HiGHS can branch and cut as in a knapsack. Multipliers commute, so a piece's rate depends only on how often it has had
each action. That is its *state*, and a sequence is a path of *arcs* from state to state:

    flow    Σ flow into a state of a group = Σ flow out of it, and the group's size leaves its first state
    count   jobs(year, price) = Σ flow on the arcs of that year whose action has that price
    rows    constant + Σ effect of an arc's failures × flow + Σ effect of a price × jobs ≤ worst, or ≤ the ceiling
"""

from collections import defaultdict
from math import comb
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from ....evaluators.maintenance.outcomes import ACTION, SPENDING, Assets, outcomes
from ....problems.maintenance import MaintenanceProblem
from ...outcome import Budget
from .choice import Effort, add_goal
from .goal import Goal
from .groups import AssetGroups, Columns
from .pricing import price_limits
from .routes import Standing
import os, time
E=os.environ.get
WIDE_GAP = 0.01
MOST_ARCS = 2_000_000
MOST_FLOWS = 30_000
NODES = int(E("NODES",2000))
OPTIONS = {"mip_feasibility_tolerance": 1e-9, "mip_allow_restart": False, "mip_pscost_minreliable": int(E("REL",0)),
"mip_heuristic_run_feasibility_jump": False, "mip_heuristic_run_rins": E("H")=="1", "mip_heuristic_run_rens": E("H")=="1", "mip_heuristic_run_root_reduced_cost": False,
"output_flag": E("LOG")=="1", "time_limit": 100.}


class Arcs(NamedTuple):
    group: np.ndarray
    year: np.ndarray
    source: np.ndarray
    action: np.ndarray
    target: np.ndarray
    factor: np.ndarray

    def only(self, kept):
        return Arcs(*(field[kept] for field in self))


def all_arcs(assets: Assets) -> Arcs:
    parts = []
    states = 0
    for kind in np.unique(assets.kind):
        count = assets.action_count[kind]
        numbers = {(0,) * count: 0}
        layer = [(0,) * count]
        rows = []
        for year in range(assets.years):
            reached = []
            for state in layer:
                for action in range(count):
                    after = (*state[:action], state[action] + 1, *state[action + 1 :])
                    if after not in numbers:
                        numbers[after] = len(numbers)
                        reached.append(after)
                    rows.append((year, numbers[state], action, numbers[after]))
            layer = reached
        year, source, action, target = np.array(rows).T
        factor = (assets.multiplier[kind, :count] ** np.array(list(numbers))).prod(axis=1)[target]
        members = np.flatnonzero(assets.kind == kind)
        first = states + len(numbers) * np.arange(len(members))[:, None]
        states += len(numbers) * len(members)
        n = len(members)
        parts.append(Arcs(np.repeat(members, len(year)), np.tile(year, n), (first + source).ravel(), np.tile(action, n), (first + target).ravel(), np.tile(factor, n)))
    return Arcs(*(np.concatenate(f) for f in zip(*parts)))


def unit_rows(goal, groups):
    assets = groups.assets
    steady = groups._replace(assets=assets._replace(multiplier=np.ones_like(assets.multiplier), cost=np.zeros_like(assets.cost)))
    added = steady.added_by(Columns(np.arange(len(groups.size)), assets.idle()))
    in_year = np.eye(assets.years)
    failures = np.stack([goal.rows(added * year) for year in in_year], axis=1)
    one = np.zeros((assets.years, *added.shape[1:]))
    one[:, SPENDING] = in_year
    return failures, goal.rows(one)


def regrets(arcs, price, years):
    ahead = np.full(arcs.target.max() + 1, np.inf)
    behind = ahead.copy()
    behind[arcs.source[arcs.year == 0]] = 0
    ahead[arcs.target[arcs.year == years - 1]] = 0
    for year in range(years):
        now = arcs.year == year
        np.minimum.at(behind, arcs.target[now], behind[arcs.source[now]] + price[now])
    for year in reversed(range(years)):
        now = arcs.year == year
        np.minimum.at(ahead, arcs.source[now], ahead[arcs.target[now]] + price[now])
    through = behind[arcs.source] + price + ahead[arcs.target]
    least = np.full(arcs.group.max() + 1, np.inf)
    np.minimum.at(least, arcs.group, through)
    return through - least[arcs.group]


def close_gap(problem, goal, groups, standing, budget):
    assets = groups.assets
    print("  first", standing.value, standing.bound, time.process_time())
    for _ in range(int(E("ROUNDS",1))):
        if standing.within(WIDE_GAP) or standing.bound == np.inf:
            return standing
        cutoff = standing.value * (1 - 0.009)
        goal = goal.below(cutoff)
        pricing = price_limits(goal, groups, budget)
        standing = standing._replace(bound=max(standing.bound, min(cutoff, pricing.bound)))
        print("  barred", pricing.bound)
        if standing.within(WIDE_GAP):
            return standing
        arcs = all_arcs(assets)
        failures, spending = unit_rows(goal, groups)
        cost = assets.cost[arcs.group, arcs.action]
        price = arcs.factor * (failures @ pricing.prices)[arcs.group, arcs.year] + cost * (spending @ pricing.prices)[arcs.year]
        price[cost > goal.dearest_action[arcs.year]] = np.inf
        regret = regrets(arcs, price, assets.years)
        kept = (regret <= cutoff - pricing.bound) & np.isfinite(regret)
        arcs = arcs.only(kept); cost = cost[kept]
        print("  arcs", len(kept), kept.sum(), time.process_time())
        model = pyo.ConcreteModel()
        model.flow = pyo.Var(range(len(cost)), domain=pyo.Integers if E("INT")=="1" else pyo.Reals, bounds=lambda _, a: (0, int(groups.size[arcs.group[a]])))
        flow = list(model.flow.values())
        classes, class_of = np.unique(np.column_stack([arcs.year, cost]), axis=0, return_inverse=True)
        model.jobs = pyo.Var(range(len(classes)), domain=pyo.NonNegativeIntegers)
        jobs = list(model.jobs.values())
        effect = np.vstack([arcs.factor[:, None] * failures[arcs.group, arcs.year], classes[:, 1:] * spending[classes[:, 0].astype(int)]])
        add_goal(model, goal, goal.rows(assets.base_outcome()), effect, flow + jobs)
        model.worst.setub(cutoff if cutoff < np.inf else None)
        out, into, counted = defaultdict(list), defaultdict(list), defaultdict(list)
        first = {}
        for a, v in enumerate(flow):
            out[arcs.source[a]].append(v); into[arcs.target[a]].append(v); counted[class_of[a]].append(v)
            if arcs.year[a] == 0: first[arcs.source[a]] = int(groups.size[arcs.group[a]])
        model.c = pyo.ConstraintList()
        for s, vs in out.items():
            model.c.add(pyo.quicksum(vs) == pyo.quicksum(into[s]) + first.get(s, 0))
        for c, vs in counted.items():
            if classes[c, 1] > 0: model.c.add(pyo.quicksum(vs) == jobs[c])
        s = Effort(Budget(seconds=float(E("SEC",40))), NODES, 0.005).solve(model, OPTIONS)
        print("  milp", s, model.worst.value, time.process_time())
        standing = standing._replace(bound=max(standing.bound, min(cutoff, s.bound)))
    return standing

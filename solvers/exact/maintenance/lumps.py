"""A tighter bound, and better plans, where a few dear jobs take much of a year's money or of a limit.

The linear relaxation spreads such a job over the years in fractions. Each round here asks whether any plan reaches a
*target* just below the best one known. That bars every action that is too dear for it, and fixes each year's budget.
A MILP over the arcs of `arcs.py` then counts the jobs of each price in each year, so that HiGHS can branch on them:

    states  the flow into a state = the flow out of it, and a group's size leaves its first state
    counts  jobs(year, price) = Σ flow on that year's arcs whose action has that price
    rows    constant + Σ effect of an arc's failures × flow + Σ effect of a price × jobs ≤ worst, or ≤ the ceiling
    cuts    those of `knapsacks.py`

With whole jobs and any flows, it gives a bound. With the jobs fixed and whole flows, it gives a plan.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from ....evaluators.highs import Program
from ....evaluators.maintenance.outcomes import SPENDING, Assets, outcomes
from ...outcome import Budget
from ..column_generation import SIZE
from .arcs import Arcs, arc_count
from .choice import OPTIONS, Effort, add_goal
from .goal import NO_YEAR, Goal
from .groups import AssetGroups, Columns
from .knapsacks import STEPS, Knapsack, pattern_cuts
from .pricing import Pricing, price_limits
from .routes import PROVEN, Standing

GAP_OF_A_COST = 0.001  # a narrower one is left as it is
GAP_OF_A_WORST_YEAR = 0.01
# As shares of that gap:
TARGET_GAP = 0.95
MILP_GAP = 0.4
PLAN_GAP = 0.1
BISECTED_GAP = 0.03  # a narrower one is not halved
MOST_ROUNDS = 16
MOST_ARCS = 2_000_000  # that are priced
MOST_FLOWS = 20_000  # in a MILP
MOST_PRICES = 100  # in a knapsack: the dearest
NODES = 2_500
NODES_WITH_TIME = 200_000  # for those who give `solver.seconds`
NODES_FOR_A_PLAN = 300


def close_gap(assets: Assets, goal: Goal, groups: AssetGroups, standing: Standing, budget: Budget) -> Standing:
    """How the proof stands once its gap is narrow, or once a target just below the best plan is left undecided."""
    # Each target for the least spending is another budget, and so another problem. They are found by bisection.
    bisects = goal.metric[0] == "yearly_spending"
    gap = GAP_OF_A_COST if goal.year[0] == NO_YEAR else GAP_OF_A_WORST_YEAR
    effort = Effort(budget, NODES_WITH_TIME if budget.seconds else NODES, MILP_GAP * gap)
    undecided = 0.0
    try:
        for _ in range(MOST_ROUNDS):
            target = standing.value * (1 - TARGET_GAP * gap)
            if standing.within(gap) or undecided >= target or budget.over():
                break
            if bisects and standing.value * (1 - BISECTED_GAP) > (floor := max(standing.bound, undecided)):
                target = (floor + standing.value) / 2
            answer = _least_spending if bisects and target < np.inf else _search
            plan, bound = answer(goal.below(target), groups, target, effort)
            value = np.inf if plan is None else goal.value(goal.rows(outcomes(assets, plan[None])[0]))
            standing = standing._replace(bound=max(standing.bound, min(bound, target)))
            if value < standing.value:
                standing = standing._replace(plan=plan, value=value)
            else:
                undecided = target
    except KeyboardInterrupt:
        budget.interrupted = True
    return standing


class _Answer(NamedTuple):
    plan: np.ndarray | None
    bound: float  # on the plans that reach the target


def _least_spending(goal: Goal, groups: AssetGroups, target: float, effort: Effort) -> _Answer:
    """Whether the limits can be met on a yearly budget of `target`.

    The search is for the plan that comes furthest within them, since spending alone tells no two plans apart.
    """
    is_aimed_at = ~goal.is_objective & (goal.metric != "yearly_spending") & (goal.ceiling > 0)
    if not is_aimed_at.any():
        return _search(goal, groups, target, effort)
    ceiling = np.where(goal.is_objective, target, np.where(is_aimed_at, 0, goal.ceiling))
    turned = goal._replace(ceiling=ceiling, is_objective=is_aimed_at)
    met_at = goal.ceiling[is_aimed_at].max()  # they are all scaled alike
    plan, bound = _search(turned, groups, met_at, effort)
    return _Answer(plan, np.inf if bound > met_at * (1 + PROVEN) else 0.0)


def _search(goal: Goal, groups: AssetGroups, target: float, effort: Effort) -> _Answer:
    pricing = price_limits(goal, groups, effort.budget)
    if pricing.bound > target or pricing.bound == np.inf or arc_count(groups.assets) > MOST_ARCS:
        return _Answer(None, pricing.bound)
    effects = _Effects.of(goal, groups)
    arcs, least_left_out = _arcs_in_doubt(goal, groups, effects, pricing, target)
    if len(arcs.year) > 2 * MOST_FLOWS:  # as when most tie
        return _Answer(None, pricing.bound)

    program = _CountingProgram(goal, groups, effects, arcs)
    program.add_cuts(target if target < np.inf else max(2 * pricing.bound, SIZE), effort.budget)
    program.model.worst.setub(target if target < np.inf else None)
    solution = effort.solve(program.model, OPTIONS)
    bound = max(pricing.bound, min(solution.bound, pricing.bound + least_left_out))
    return _Answer(program.whole_plan(effort) if solution.found else None, bound)


class _Effects(NamedTuple):
    """What adds to the goal's rows."""

    of_failures: np.ndarray  # [group, year, row]: one piece, at the rate that it had before the first year
    of_spending: np.ndarray  # [year, row]: one unit of money

    @classmethod
    def of(cls, goal: Goal, groups: AssetGroups) -> "_Effects":
        assets = groups.assets
        unchanging = assets._replace(multiplier=np.ones_like(assets.multiplier), cost=np.zeros_like(assets.cost))
        added = groups._replace(assets=unchanging).added_by(Columns(np.arange(len(groups.size)), assets.idle()))
        one_year = np.eye(assets.years)
        money = np.zeros((assets.years, *added.shape[1:]))
        money[:, SPENDING] = one_year
        return cls(np.stack([goal.rows(added * year) for year in one_year], axis=1), goal.rows(money))


def _arcs_in_doubt(
    goal: Goal, groups: AssetGroups, effects: _Effects, pricing: Pricing, target: float
) -> tuple[Arcs, float]:
    """The arcs of least regret that a plan within the target could use, and the least regret of those left out."""
    arcs = Arcs.of(groups.assets)
    cost = groups.assets.cost[arcs.group, arcs.action]
    price = arcs.factor * (effects.of_failures @ pricing.prices)[arcs.group, arcs.year]
    price += cost * (effects.of_spending @ pricing.prices)[arcs.year]
    price[cost > goal.dearest_action[arcs.year]] = np.inf
    regret = arcs.regrets(price)
    most_regret = target - pricing.bound
    if len(regret) > MOST_FLOWS:
        most_regret = min(most_regret, np.partition(regret, MOST_FLOWS)[MOST_FLOWS])
    kept = np.isfinite(regret) & (regret <= most_regret + PROVEN * pricing.bound)
    return arcs.only(kept), float(regret[~kept].min(initial=np.inf))


class _CountingProgram:
    """The MILP. A *kind of job* is a year and a price above 0."""

    def __init__(self, goal: Goal, groups: AssetGroups, effects: _Effects, arcs: Arcs) -> None:
        self.goal = goal
        self.groups = groups
        self.arcs = arcs
        cost = groups.assets.cost[arcs.group, arcs.action]
        paid = np.flatnonzero(cost > 0)
        kinds, kind_of_paid = np.unique(np.column_stack([arcs.year, cost])[paid], axis=0, return_inverse=True)
        self.year_of_kind = kinds[:, 0].astype(int)
        self.price_of_kind = kinds[:, 1]
        kind, group = np.unique([kind_of_paid.ravel(), arcs.group[paid]], axis=1)
        self.most_of_kind = np.bincount(kind, groups.size[group], len(kinds)).astype(int)

        model = self.model = pyo.ConcreteModel()
        model.flow = pyo.Var(range(len(cost)), bounds=lambda _, arc: (0, int(groups.size[arcs.group[arc]])))
        model.jobs = pyo.Var(range(len(kinds)), bounds=lambda _, kind: (0, int(self.most_of_kind[kind])))
        self.flow = list(model.flow.values())
        self.jobs = list(model.jobs.values())
        of_flow = arcs.factor[:, None] * effects.of_failures[arcs.group, arcs.year]
        of_jobs = self.price_of_kind[:, None] * effects.of_spending[self.year_of_kind]
        constant = goal.rows(groups.assets.base_outcome())
        add_goal(model, goal, constant, np.vstack([of_flow, of_jobs]), self.flow + self.jobs)
        self._add_states()
        model.counts = pyo.ConstraintList()
        for kind, flows in self._flows_by(kind_of_paid.ravel(), paid).items():
            model.counts.add(pyo.quicksum(flows) == self.jobs[kind])

    def add_cuts(self, target: float, budget: Budget) -> None:
        """Add the cuts of the years that have a budget, and make the jobs whole."""
        knapsacks = []
        for year, money in enumerate(self.goal.dearest_action):
            is_a_lump = (self.year_of_kind == year) & (self.price_of_kind * STEPS >= 2 * money)
            if len(kinds := np.flatnonzero(is_a_lump)[-MOST_PRICES:]):
                knapsacks.append(Knapsack(kinds, self.price_of_kind[kinds] / money, self.most_of_kind[kinds]))
        if knapsacks:
            relaxation = Program(self.model)
            self.model.cuts = pyo.ConstraintList()
            for cut in pattern_cuts(relaxation.highs(), relaxation.columns(self.jobs), knapsacks, target, budget):
                terms = zip((cut.worth / cut.ceiling).tolist(), cut.jobs.tolist(), strict=True)
                self.model.cuts.add(pyo.quicksum(worth * self.jobs[kind] for worth, kind in terms) <= 1 + PROVEN)
        self.model.jobs.domain = pyo.Integers

    def whole_plan(self, effort: Effort) -> np.ndarray | None:
        """The best plan that is found with no more jobs than the last solution has."""
        for jobs in self.jobs:
            jobs.setub(jobs.value)
            jobs.value = None
        for flow in self.flow:
            flow.value = None
        self.model.flow.domain = pyo.Integers
        self.model.worst.setub(None)
        if (
            not Effort(effort.budget, NODES_FOR_A_PLAN, effort.gap * PLAN_GAP / MILP_GAP)
            .solve(self.model, OPTIONS)
            .found
        ):
            return None
        flow = np.array([variable.value for variable in self.flow], dtype=np.int64)
        return self.groups.dealt(self.groups.assets.idle(), *self.arcs.paths(flow))

    def _add_states(self) -> None:
        arcs = self.arcs
        every_arc = np.arange(len(self.flow))
        leaving = self._flows_by(arcs.source, every_arc)
        entering = self._flows_by(arcs.target, every_arc)
        is_first = arcs.year == 0
        supply = dict(zip(arcs.source[is_first].tolist(), self.groups.size[arcs.group[is_first]].tolist(), strict=True))
        last_states = set(arcs.target[arcs.year == self.groups.assets.years - 1].tolist())
        self.model.states = pyo.ConstraintList()
        for state in sorted({*leaving, *entering} - last_states):
            self.model.states.add(pyo.quicksum(leaving[state]) - pyo.quicksum(entering[state]) == supply.get(state, 0))

    def _flows_by(self, keys: np.ndarray, arcs: np.ndarray) -> dict[int, list[Any]]:
        flows = defaultdict(list)
        for key, arc in zip(keys.tolist(), arcs.tolist(), strict=True):
            flows[key].append(self.flow[arc])
        return flows

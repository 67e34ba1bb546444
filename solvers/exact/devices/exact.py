"""The best plan with a proof; or, where the program would be too large for that, a good plan and a bound."""

from dataclasses import replace

import numpy as np

from ....operators import operators_for
from ....problems.base import GENE, violation
from ....problems.devices import DevicesProblem
from ...heuristics.cache import fingerprints
from ...outcome import Budget, Found
from .size import rounds_by_feeder, simple_bound, variables

LARGEST = 400_000  # variables
LARGEST_WITH_CHAINS = 150_000  # where ties lie within a feeder, which makes a program harder
QUICK, QUICK_WITH_CHAINS, QUICK_IF_COUPLED = 100_000, 25_000, 10_000
SMALL = 3_000  # solved sooner than a first plan can be built
NEIGHBORS = 2_000  # of the best plan, scored to find alternatives
UNPROVABLE_SECONDS, UNPROVABLE_GAP = 90.0, 1e-3  # for a relaxation, unless the study gives a budget
HIGHS = {"mip_feasibility_tolerance": 1e-8}
TOO_LARGE = "The network is too large for a proof"
RELAXED = "The ties within feeders make an exact program too large"


def obstacle(problem: DevicesProblem) -> str | None:
    if "caidi" in problem.needed:
        return "caidi is a ratio, so the program cannot hold it"
    falling = [sector for sector, damage in problem.network.damage.items() if not damage.rising]
    if falling and problem.needed & {"total_cost", "interruption_cost"}:
        return f"The program needs damage that rises with time, and that of {falling[0]} does not"
    return None


def quick(problem: DevicesProblem) -> bool:
    """Limits, caps and worst cases couple the feeders, which makes a proof take longer."""
    coupled = problem.limits or problem.caps or problem.series or not problem.linear(problem.objectives[0])
    most = QUICK_IF_COUPLED if coupled else QUICK_WITH_CHAINS if rounds_by_feeder(problem.merged).any() else QUICK
    return variables(problem.merged, chains=True) <= most


def bound(problem: DevicesProblem, budget: Budget) -> float | None:
    name = problem.objectives[0]
    if (linear := problem.linear(name)) is None:
        return None
    sign = problem.declared[name].sign
    return sign * simple_bound(problem, sign * linear[0]) + linear[1]


def solve(problem: DevicesProblem, budget: Budget) -> Found:
    from ..milp import solve_milp
    from .formulation import Formulation

    size = variables(problem.merged, chains=True)
    exact = size <= (LARGEST_WITH_CHAINS if rounds_by_feeder(problem.merged).any() else LARGEST)
    none, floor = np.empty((0, problem.n_var), GENE), bound(problem, budget)
    if not exact and variables(problem.merged, chains=False) > LARGEST:
        return Found(none, bound=floor, warnings=[f"{TOO_LARGE}, so the plan comes from a search, with a bound."])

    rng, operators = np.random.default_rng(problem.spec.seed), operators_for(problem)
    program, X = Formulation(problem, chains=exact), none
    if size > SMALL:
        X = _ranked(problem, operators.construct(rng))
        program.start_from(X[0])
    allowance = budget if exact or budget.given else replace(budget, backstop=budget.elapsed + UNPROVABLE_SECONDS)
    while True:
        solution = solve_milp(program.model, allowance, 1e-9 if exact else UNPROVABLE_GAP, HIGHS)
        if not solution.found:
            break
        X = np.vstack([program.plan(), X])
        if not (exact and solution.proven and _standing(problem, X[:1])[1][0] > 0):
            break
        program.exclude(X[0])  # it met the limits only within the solver's tolerance
    budget.cut_short, budget.interrupted = allowance.cut_short, allowance.interrupted
    if solution.proven and not solution.found:
        return Found(none, proven=True)

    sign = problem.declared[problem.objectives[0]].sign
    least = max(solution.bound * program.unit + program.offset, -np.inf if floor is None else sign * floor)
    if len(X):
        best = _trimmed(problem, _ranked(problem, X)[0])
        others = operators.neighbors(np.tile(best, (NEIGHBORS * (budget.plans > 1), 1)), rng)
        X = _ranked(problem, np.vstack([best, X, others]))[: budget.plans]
    warnings = [] if exact else [f"{RELAXED}, so the plan is not proven best. The bound holds."]
    return Found(X, proven=exact and solution.proven, bound=sign * least, warnings=warnings)


def _standing(problem: DevicesProblem, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    F, G = problem.standing(X, problem.measure(X))
    return F[:, 0], violation(G)


def _ranked(problem: DevicesProblem, X: np.ndarray) -> np.ndarray:
    """The distinct plans, best first. Among equals, the first given stays first."""
    X = X[np.sort(np.unique(fingerprints(X), return_index=True)[1])]
    value, broken = _standing(problem, X)
    return X[np.lexsort((np.round(value / (np.abs(value).max() or 1), 14), broken))]


def _trimmed(problem: DevicesProblem, x: np.ndarray) -> np.ndarray:
    """The plan without what does nothing for it, which a program that ignores prices is free to buy."""
    if problem.objectives[0] in ("total_cost", "capital_cost", "investment_cost"):
        return x
    pair = np.array([x, x])
    for gene in np.flatnonzero((x > 0) & (problem.xl == 0)):
        pair[1, gene] = 0
        value, broken = _standing(problem, pair)
        needed = value[1] > value[0] + 1e-14 * abs(value[0]) or broken[1] > broken[0]
        pair[:, gene] = x[gene] if needed else 0
    return pair[0]

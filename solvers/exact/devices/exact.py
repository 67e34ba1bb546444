"""The best plan with a proof; or, where the program would be too large for that, a good plan and a bound."""

import numpy as np

from ....operators import operators_for
from ....problems.base import GENE, violation
from ....problems.devices import DevicesProblem
from ...heuristics.cache import fingerprints
from ...outcome import Budget, Found
from .model import Model
from .program import solve_program
from .size import rounds_by_block, variables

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
    return "caidi is a ratio, so the program cannot minimize it" if "caidi" in problem.objectives else None


def quick(problem: DevicesProblem) -> bool:
    coupled = problem.limits or problem.caps or problem.series or problem.objectives[0].startswith("worst")
    model = Model.of(problem)
    most = QUICK_IF_COUPLED if coupled else QUICK_WITH_CHAINS if rounds_by_block(model.tree).any() else QUICK
    return variables(model, chains=True) <= most


def solve(problem: DevicesProblem, budget: Budget) -> Found:
    model = Model.of(problem)
    X = np.empty((0, problem.n_var), GENE)
    size = variables(model, chains=True)
    if size > (LARGEST_WITH_CHAINS if rounds_by_block(model.tree).any() else LARGEST):
        return Found(X, warnings=[f"{TOO_LARGE}, so the plan comes from a search."])
    rng, operators = np.random.default_rng(problem.spec.seed), operators_for(problem)
    if size > SMALL:
        X = _ranked(problem, operators.construct(rng))
    start = X[0] if len(X) and model.standing(X[:1])[1][0] == 0 else None
    answer = solve_program(model, start, budget, chains=True)
    if answer.plan is None:
        return Found(X[:0] if answer.bound == np.inf else X, proven=answer.bound == np.inf)
    best = _trimmed(problem, _ranked(problem, np.vstack([answer.plan, X]))[0])
    others = operators.neighbors(np.tile(best, (NEIGHBORS * (budget.plans > 1), 1)), rng)
    X = _ranked(problem, np.vstack([best, X, others]))[: budget.plans]
    value = model.standing(X[:1])[0][0]
    sign = problem.declared[problem.objectives[0]].sign
    return Found(X, proven=bool(value - answer.bound <= 1e-8 * abs(value) + 1e-12), bound=sign * answer.bound)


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

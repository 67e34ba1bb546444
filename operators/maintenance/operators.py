"""`MaintenanceOperators`: they draw what is random, and leave the steps to `greedy.py`."""

import numpy as np
from numpy.random import Generator

from ...evaluators.maintenance.outcomes import FEC, SPENDING, outcomes
from ...evaluators.maintenance.tournament import tournament
from ...problems.base import GENE, TOLERANCE
from ...problems.maintenance import MaintenanceProblem
from ...problems.maintenance.metrics import COST_ROWS
from ...problems.maintenance.stand_in import linear_stand_in
from ...problems.years import BREACH_CHANCE
from ..base import Operators
from .greedy import PARTS_OF_COST, TINY, Aims, Draft, repair_and_prune

ANY_GENE, A_JOB, TO_A_YEAR, TO_A_PIECE = range(4)  # what a move changes, or where it shifts a job
CHANCE_OF_MOVE = (0.25, 0.3, 0.25, 0.2)
DRAWS_FOR_A_JOB = 8  # genes that are drawn in search of one that holds a job
POOL = 12  # pieces that may make up for a move
LEVEL_STEP = 0.01  # the scale of a move's change to the logarithm of a held level
LONGEST_LEVEL_STEP = 20  # times that
CONSTRUCTED_GENES = 60_000  # over all the plans of a construction
FEWEST_CONSTRUCTED = 2
MOST_CONSTRUCTED = 32
STEEPEST_TILT = 3  # the power of a random factor by which a construction weighs the last year less than the first
TANGENTS = 2  # that are taken in turn to a limit on `breach_chance`, each at the plan that the last one led to


class MaintenanceOperators(Operators):
    """A yearly metric that is an objective is *held* under a *level*, as if by a limit, while the cost is lowered.

    Attributes:
        yearly: The names of the yearly metrics, in the order of the columns of levels.
        costs: [cost, part]: the costs that are objectives, or else the total cost.
        ceiling: [row, year]: the study's limits on the outcome.
    """

    problem: MaintenanceProblem

    def __init__(self, problem: MaintenanceProblem) -> None:
        if BREACH_CHANCE.name in problem.needed:
            problem = _steered_by(problem)
        super().__init__(problem)
        self.assets = problem.assets
        self.piece_count = len(problem.assets.rate)
        self.yearly = [name for name in problem.rows if name not in COST_ROWS]
        self.held = [name for name in problem.objectives if name in self.yearly]
        self.costs = _parts([name for name in problem.objectives if name in COST_ROWS] or ["total_cost"])
        self.ceiling = np.full_like(self.assets.base_outcome(), np.inf)
        for name in self.yearly:
            self.ceiling[problem.rows[name]] = problem.ceilings(name)
        limited_costs = [name for name in COST_ROWS if name in problem.limits]
        budget = np.array([problem.limits[name] for name in limited_costs], dtype=float)
        self.budget = budget.clip(TOLERANCE) * (1 + TOLERANCE / 2)
        self.budget_parts = _parts(limited_costs)
        self.index_weight = self._index_weights()

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """From plans of hardly any work to plans of all work."""
        work = rng.integers(np.minimum(self.xu, 1), self.xu, (count, len(self.xu)), dtype=GENE, endpoint=True)
        draws = rng.random(work.shape, dtype=np.float32)
        share_of_work = rng.random((count, 1))
        return self.repair(work * (draws < share_of_work), rng)

    def construct(self, rng: Generator) -> np.ndarray:
        """Greedy plans from doing nothing, which differ in how they weigh the years, and the safest plan, pruned."""
        count = int(np.clip(CONSTRUCTED_GENES // len(self.xu), FEWEST_CONSTRUCTED, MOST_CONSTRUCTED))
        X = np.zeros((count, len(self.xu)), dtype=GENE)
        X[-1] = self.assets.safest().ravel()
        idle, safest = self._levels(X[[0, -1]])
        way_to_idle = np.linspace(1, 0, count)[:, None] ** 2  # closer together near the safest, where cost is steep
        aims = self._aims(count, rng, levels=safest + way_to_idle * (idle - safest))
        aims.strictness[1:] *= rng.random((count - 1, 1, 1)) ** np.linspace(0, STEEPEST_TILT, self.assets.years)
        self._improve(X, aims, prune=True)
        return self.repair(X, rng)

    def rankings(self) -> dict[str, np.ndarray]:
        """The two ratios of benefit to cost of Bacalhau, Lyra and Cavellucci (Eq. 9 and 10), less common factors.

        CB2 is what a piece's strongest action takes off its multiplier, times its weight in FEC, over the action's
        discounted cost. CB1 is that over e^year, which favors early work.
        """
        assets = self.assets
        strongest = (assets.action_count - 1)[assets.kind]
        benefit = (assets.multiplier[assets.kind, 0] - assets.multiplier[assets.kind, strongest]) * assets.fec_weight
        cost = assets.cost[np.arange(self.piece_count), strongest]
        cb2 = (benefit / np.maximum(cost, TINY))[:, None] / self.problem.discount
        cb1 = cb2 / np.exp(np.arange(1, assets.years + 1))
        return {"cb1": cb1.ravel(), "cb2": cb2.ravel()}

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Come within the limits, by the steps that gain most for their cost. A plan within them stays as it is.

        Some pieces, drawn at random, go first. With all to choose from, repair would mostly just undo a mutation.
        """
        X = np.array(super().repair(X, rng), order="C")
        if self.problem.limits:
            aims = self._aims(len(X), rng)
            about_half = rng.integers(self.piece_count, size=(len(X), self.piece_count * 2 // 3))  # with repeats
            self._improve(X, aims, about_half)
            self._improve(X, aims)
        return X

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Add, drop or shift one job. Then a few other pieces make up for it, and shed what is no longer needed."""
        X = np.array(X, dtype=GENE, order="C")
        if not len(self.free) or not len(X):
            return X
        levels = None
        if self.held:  # mostly near the plan's own level, and now and then well above or below
            steps = rng.standard_cauchy((len(X), len(self.yearly))).clip(-LONGEST_LEVEL_STEP, LONGEST_LEVEL_STEP)
            levels = self._levels(X) * np.exp(LEVEL_STEP * steps)
        moved_piece = self._shake(X, rng) // self.assets.years
        other_pieces = self.piece_count - 1
        offsets = 1 + rng.integers(max(other_pieces, 1), size=(len(X), min(POOL, other_pieces)))
        pools = (moved_piece[:, None] + offsets) % self.piece_count
        self.scored += self._improve(X, self._aims(len(X), rng, levels), pools, prune=True)
        return X

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """Each piece takes its whole sequence from one parent."""
        from_first = rng.integers(0, 2, (len(A), self.piece_count), dtype=bool)
        return np.where(np.repeat(from_first, self.assets.years, axis=1), A, B)

    def _shake(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Give one gene of each plan another action, or its action to another year or piece. Returns that gene."""
        plans = np.arange(len(X))
        years = self.assets.years
        drawn = rng.choice(self.free, (len(X), DRAWS_FOR_A_JOB))
        move = rng.choice(len(CHANCE_OF_MOVE), len(X), p=CHANCE_OF_MOVE)
        holds_a_job = X[plans[:, None], drawn] > 0
        gene = np.where(move == ANY_GENE, drawn[:, 0], drawn[plans, holds_a_job.argmax(axis=1)])

        partner_piece = np.where(move == TO_A_PIECE, drawn[:, -1], gene) // years
        partner_year = np.where(move == TO_A_PIECE, gene % years, rng.integers(years, size=len(X)))
        partner = partner_piece * years + partner_year
        own_action = X[plans, gene]
        partners_action = X[plans, partner]
        swaps = (move >= TO_A_YEAR) & (own_action != partners_action)
        another_action = (own_action + rng.integers(1, self.xu[gene], endpoint=True)) % (self.xu[gene] + 1)
        X[plans, partner] = np.where(swaps, np.minimum(own_action, self.xu[partner]), partners_action)
        X[plans, gene] = np.where(swaps, np.minimum(partners_action, self.xu[gene]), another_action)
        return gene

    def _levels(self, X: np.ndarray) -> np.ndarray:
        """[plan, yearly metric]: its worst year."""
        worst = outcomes(self.assets, X).max(axis=2)
        return np.column_stack([worst[:, self.problem.rows[name]].max(axis=1, initial=0) for name in self.yearly])

    def _index_weights(self) -> np.ndarray:
        """[row]: the indices that are limited or held count alike, each relative to its size. Else FEC alone does."""
        problem = self.problem
        weights = np.zeros(len(self.assets.base))
        rows = [row for name in self.yearly if name in problem.needed for row in problem.rows[name] if row != SPENDING]
        rows = rows or [FEC]
        size = outcomes(self.assets, self.assets.idle()[None])[0, rows, 0]
        size[size == 0] = 1
        weights[rows] = size[0] / size
        return weights

    def _aims(self, count: int, rng: Generator, levels: np.ndarray | None = None) -> Aims:
        """The aims of so many plans. Where several costs are objectives, each plan lowers a random blend of them."""
        ceiling = np.repeat(self.ceiling[None], count, axis=0)
        if levels is not None:
            for name in self.held:
                rows = self.problem.rows[name]
                ceiling[:, rows] = np.minimum(ceiling[:, rows], levels[:, self.yearly.index(name), None, None])
        scale = np.where((ceiling == 0) | (ceiling == np.inf), 1.0, np.abs(ceiling))
        # Cubed, so that one cost often outweighs the others.
        blend = rng.random((count, len(self.costs))) ** 3 if len(self.costs) > 1 else np.ones((count, 1))
        return Aims(
            ceiling=ceiling + scale * TOLERANCE / 2,
            strictness=1 / scale,
            part_weight=blend @ self.costs,
            index_weight=self.index_weight,
            budget=self.budget,
            budget_parts=self.budget_parts,
            discount=self.problem.discount,
        )

    def _improve(self, X: np.ndarray, aims: Aims, pools: np.ndarray | None = None, prune: bool = False) -> int:
        """Repair the plans in place, and prune them if asked. By default every piece may change. Counts the steps."""
        if pools is None:
            pools = np.tile(np.arange(self.piece_count), (len(X), 1))
        drafts = Draft(
            plan=self.problem.by_piece(X),
            outcome=self.assets.base_outcome(),
            trial=np.zeros(self.assets.years, dtype=GENE),
            best=np.zeros(self.assets.years, dtype=GENE),
            merits=tournament(pools.shape[1], 0.0),
        )
        return repair_and_prune(self.assets, aims, drafts, pools, prune)


def _steered_by(problem: MaintenanceProblem) -> MaintenanceProblem:
    """A linear stand-in for a problem with `breach_chance`, taken near a greedy plan that is best under it."""
    stand_in = linear_stand_in(problem, problem.assets.idle().ravel())
    for _ in range(TANGENTS if BREACH_CHANCE.name in problem.limits else 0):
        greedy = MaintenanceOperators(stand_in).construct(np.random.default_rng(0))[0]
        stand_in = linear_stand_in(problem, greedy)
    return stand_in


def _parts(costs: list[str]) -> np.ndarray:
    """[cost, part]: 1 where a cost has that part."""
    has_part = [[row in COST_ROWS[name] for row in PARTS_OF_COST] for name in costs]
    return np.array(has_part, dtype=float).reshape(len(costs), len(PARTS_OF_COST))

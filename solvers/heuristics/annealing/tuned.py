"""Tuned depth-first search with annealing.

It starts from the question's construction, and its children are the question's moves. Many chains then anneal side by
side, by Metropolis's rule, in cycles: they cool, the best plan is searched depth first, and they are heated again. A
cycle that gains makes the next one cooler. One that does not makes it hotter, up to a point.

Without a construction, the depth-first search is a `SidewaysDescent`.
"""

import numpy as np

from ..breadth import Breadth
from ..forms import Form
from ..scored import Scored
from ..search import Request
from .depth_first import DepthFirstSearch, SidewaysDescent

TYPICAL_LOSS = 0.25  # the quantile of the children's losses that is the unit of temperature
COLD = 0.05  # the share of its first temperature at which a cycle ends
FROZEN = 0.65  # it ends early when less than this share of the moves lead to new plans,
SHORTEST_CYCLE = 4  # but not before so many steps
HOTTEST = 4  # in typical losses
HOTTEST_WHEN_FROZEN = 256
WEEDED = 4  # one chain in so many goes on from where a better one is
PATIENCE = 10, 300  # the fewest and the most steps


class TunedAnnealing(Form):
    """One run of the tuned form.

    Attributes:
        chains: The plan that each chain stands on.
        heat: The first temperature of a cycle, in typical losses.
        steps: Of annealing, in all.
        last_gain: The step that last bettered the best plan.
        cycle_start: The steps before the cycle in hand.
    """

    def begin(self) -> Request:
        self.size = self.search.affordable(self.settings.chains)
        self.patience = self.settings.patience or self.search.patience(2 * self.size, *PATIENCE)
        self.heat = self.settings.temperature
        self.steps = 0
        self.last_gain = 0
        return Request(self.with_starting_plans(self.operators.construct(self.rng)), self._take_first_plans)

    def _take_first_plans(self, plans: Scored) -> Request | None:
        self.chains = plans
        return self._search_depth_first(plans.best())

    # Depth-first search

    def _search_depth_first(self, root: Scored) -> Request | None:
        self.descent: DepthFirstSearch | SidewaysDescent
        if (breadth := Breadth(self.search)).adapts:
            self.descent = SidewaysDescent(self, root, breadth, self._join_the_chains)
        else:
            dead_ends = self.settings.dead_ends
            self.descent = DepthFirstSearch(root, self._children, dead_ends, self._join_the_chains, self._merged)
        return self.descent.open_next_node()

    def _children(self, x: np.ndarray) -> np.ndarray:
        copies = np.tile(x, (self.search.affordable(self.settings.children), 1))
        return self.operators.neighbors(copies, self.rng)

    def _merged(self, x: np.ndarray, better: np.ndarray) -> np.ndarray:
        """The changes of the best two children together, of the best three, and so on. Gains often add up."""
        merged = better.copy()
        for row in range(1, len(merged)):
            so_far = merged[row - 1]
            merged[row] = np.where(so_far != x, so_far, merged[row])
        return self.operators.repair(merged[1:], self.rng)

    def _join_the_chains(self, found: Scored) -> Request:
        plans = self.chains + found
        if self.steps:
            self.chains = plans.best(self.size)
        else:
            plans = plans.distinct().best(self.size)
            self.chains = plans[np.arange(self.size) % len(plans)]
        return self._start_cycle()

    # Annealing

    def _start_cycle(self) -> Request:
        losses = self.descent.losses
        self.temperature = self.heat * float(np.quantile(losses, TYPICAL_LOSS)) if len(losses) else 0.0
        self.cycle_start = self.steps
        return self._draw_moves()

    def _draw_moves(self) -> Request:
        """For each chain a local move, and then for each a wide one, which is two moves, or a cross."""
        cache = self.search.evaluation_cache
        self.search.temperature = self.temperature
        self.evaluations_before = cache.evaluations
        self.improvements_before = cache.improvements
        if self.moves_are_dear:
            moved = np.concatenate(
                [self.operators.move(self.chains.X, self.rng), self.crossed_with_the_best(self.chains.X)]
            )
        else:
            moved = self.operators.move(np.concatenate([self.chains.X, self.chains.X]), self.rng)
            moved[self.size :] = self.operators.move(moved[self.size :], self.rng)
        return Request(self.operators.repair(moved, self.rng), self._step)

    def _step(self, moves: Scored) -> Request | None:
        cache = self.search.evaluation_cache
        self.chains = self.search.population = _weeded(self._accepted(self._better_of_two(moves)))
        self.temperature *= self.settings.cooling
        self.steps += 1
        if cache.improvements > self.improvements_before:
            self.last_gain = self.steps
        has_ended = self.steps == self.settings.iterations or self.steps - self.last_gain >= self.patience
        if has_ended and not self.search.budgeted:
            return None

        cycle_steps = self.steps - self.cycle_start
        new_plans = cache.evaluations - self.evaluations_before
        is_frozen = cycle_steps >= SHORTEST_CYCLE and new_plans < FROZEN * len(moves)
        is_cold = self.settings.cooling**cycle_steps <= COLD
        return self._end_cycle(is_frozen) if is_frozen or is_cold else self._draw_moves()

    def _end_cycle(self, is_frozen: bool) -> Request | None:
        if self.last_gain > self.cycle_start:
            self.heat /= 2
            return self._search_depth_first(self.search.best)
        hottest = HOTTEST_WHEN_FROZEN if is_frozen else HOTTEST
        self.heat = 2 * self.heat if self.heat < hottest else self.settings.temperature
        return self._start_cycle()

    def _better_of_two(self, moves: Scored) -> Scored:
        """Each chain's better move. One that the repair undid does not count."""
        local = moves[: self.size]
        wide = moves[self.size :]
        local_undone = (local.X == self.chains.X).all(axis=1)
        wide_undone = (wide.X == self.chains.X).all(axis=1)
        takes_wide = local_undone | (wide.beats(local) & ~wide_undone)
        return moves[np.arange(self.size) + self.size * takes_wide]

    def _accepted(self, candidates: Scored) -> Scored:
        """Metropolis's rule. A loss Δ passes with the chance exp(−Δ / T): when it is under T × an exponential draw."""
        chains = self.chains
        allowance = self.temperature * self.rng.standard_exponential(self.size)
        refused = Scored(chains.X, chains.F + allowance, chains.CV, chains.ranking).beats(candidates)
        return (candidates + chains)[np.arange(self.size) + self.size * refused]


def _weeded(chains: Scored) -> Scored:
    """The worst chains go on from where the best are."""
    order = chains.order()
    weeds = len(chains) // WEEDED
    return chains[np.concatenate([order[: len(chains) - weeds], order[:weeds]])]

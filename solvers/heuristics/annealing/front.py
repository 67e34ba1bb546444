"""Depth-first search with annealing for a front: chains anneal over the archive of nondominated plans.

As in Bandyopadhyay, Saha, Maulik and Deb, "A simulated annealing-based multiobjective optimization algorithm: AMOSA",
a plan's energy is how far the archive dominates it. Here that is, with each objective scaled to the front's range,

    E(x) = max over the archive's plans a of  min over the objectives j of  f_j(x) − f_j(a)

which is 0 on the front, and negative beyond it. Each cycle has two parts:

1. Depth first: the plans that last entered the archive are opened, and their children may enter in turn.
2. Annealing: chains start along the front, and cool. A local move is one of the question's. A wide one crosses the
   chain's plan with a neighbor on the front first. The better of the two is taken by Metropolis's rule.
"""

import numpy as np

from ... import fronts
from ..cache import fingerprints
from ..forms import FrontForm
from ..scored import Scored
from ..search import Request
from .tuned import COLD, TYPICAL_LOSS

NODES_AT_ONCE = 16
COMPARED = 128  # the most plans of the archive that an energy is taken against


class FrontAnnealing(FrontForm):
    """One run of the form for several objectives.

    Attributes:
        opened: The fingerprints of the plans whose children have been tried.
        stack: Those of the other plans that have entered the archive, the latest on top.
        chains: The plan that each chain stands on.
        coolness: The temperature, as a share of that at which the cycle began.
    """

    def begin(self) -> Request:
        self.size = self.search.affordable(self.settings.chains)
        self.opened: set[int] = set()
        self.stack: list[int] = []
        self.descents = 0
        return self.first_request(NODES_AT_ONCE, self._open_nodes)

    # Depth-first search

    def _open_nodes(self, _: Scored) -> Request | None:
        if self.has_ended(self.settings.iterations):
            return None
        front = self.search.best_plans
        row_of = {key: row for row, key in enumerate(fingerprints(front.X).tolist())}
        newcomers = np.array(sorted(row_of.keys() - self.opened - set(self.stack)), dtype=np.int64)
        self.stack = [key for key in self.stack if key in row_of] + self.rng.permutation(newcomers).tolist()
        if not self.stack or self.descents == self.settings.dead_ends:
            return self._start_cycle(front)
        self.descents += 1
        nodes = self.stack[-NODES_AT_ONCE:]
        del self.stack[-NODES_AT_ONCE:]
        self.opened.update(nodes)
        parents = np.resize([row_of[key] for key in nodes], self.search.affordable(self.settings.children))
        return Request(self.operators.neighbors(front.X[parents], self.rng), self._open_nodes)

    # Annealing

    def _start_cycle(self, front: Scored) -> Request:
        self.descents = 0
        self.coolness = 1.0
        self.chains = front[self._along(front)]
        return self._draw_moves(front)

    def _along(self, front: Scored) -> np.ndarray:
        """A row for each chain. The ends have one each, and the others fall by the room that a plan has."""
        if front.CV.any() or not np.isfinite(front.F).all():
            return np.zeros(self.size, dtype=int)
        room = np.sqrt(fronts.crowding_distances(front.F, np.zeros(len(front), dtype=int)))
        is_end = np.isinf(room)
        room[is_end] = room[~is_end].max(initial=0) or 1
        rows = np.concatenate([np.flatnonzero(is_end), self.rng.choice(len(front), self.size, p=room / room.sum())])
        return rows[: self.size]

    def _draw_moves(self, front: Scored) -> Request:
        crossed = self.crossed_with_neighbors(self.chains, front)
        moves = self.operators.neighbors(np.concatenate([self.chains.X, crossed]), self.rng)
        return Request(moves, self._step)

    def _step(self, moves: Scored) -> Request | None:
        front = self.search.best_plans
        plans = _by_energy(moves + self.chains, front)
        local, wide, chains = (plans[part * self.size : (part + 1) * self.size] for part in range(3))
        rows = np.arange(self.size) + self.size * wide.beats(local)
        candidates = plans[rows]

        losses = candidates.F - chains.F
        losses = losses[np.isfinite(losses) & (losses > 0)]
        typical_loss = np.quantile(losses, TYPICAL_LOSS) if len(losses) else 0.0
        self.search.temperature = self.settings.temperature * self.coolness * float(typical_loss)
        allowance = self.search.temperature * self.rng.standard_exponential(self.size)
        accepted = np.flatnonzero(~Scored(chains.X, chains.F + allowance, chains.CV).beats(candidates))
        self.chains = self.search.population = self.chains.replaced(accepted, moves[rows[accepted]])

        self.coolness *= self.settings.cooling
        if self.coolness <= COLD:
            return self._open_nodes(moves)
        return None if self.has_ended(self.settings.iterations) else self._draw_moves(front)


def _by_energy(plans: Scored, front: Scored) -> Scored:
    """The plans, with their energy as their one objective."""
    archive = front.F[np.isfinite(front.F).all(axis=1)]
    if not len(archive):
        return Scored(plans.X, np.zeros(len(plans)), plans.CV)
    points = fronts.scaled(plans.F, archive)
    archive = fronts.scaled(archive)[:: 1 + len(archive) // COMPARED]
    # Objectives × plans × archive
    shortfalls = points.T[:, :, None] - archive.T[:, None, :]
    return Scored(plans.X, shortfalls.min(axis=0).max(axis=1), plans.CV)

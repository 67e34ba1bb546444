"""Tuned clonal selection: a few antibodies, each the head of a line of descent, with many clones each.

In each generation:

1. The antibodies are cloned by affinity, and each clone gets one or more of the question's moves.
2. Where several clones of a line gained, their changes are pooled into one more clone.
3. Each antibody gives way to its own best clone, so that the lines stay apart.
4. A line that has long stopped gaining gives way to a heavily edited cross with the best plan.

Without a construction, the number of lines that are cloned and the strength of mutation follow the `Breadth`. Changes
that did no harm are then pooled too, so that a line drifts across a plateau.
"""

import numpy as np

from ..breadth import Breadth, pooled
from ..scored import Scored
from ..search import Request
from .cloning import Cloning

MOST_MOVES = 4  # of a clone
HIGHEST_MUTATION_CHANCE = 0.7  # of each move after the first
CONVERTED = 0.5  # where moves are dear, the share of clones that copy genes from a good plan instead
EDITING_MOVES = 2, 9  # from, and up to but not including


class TunedClonal(Cloning):
    """One run of the tuned form.

    Attributes:
        idle: For each line, the generations since it last gained.
        clones: Those of the generation in hand.
        lines: For each clone, the row of its antibody.
        worn: The lines that this generation renews.
    """

    def begin(self) -> Request:
        self.breadth = Breadth(self.search)
        constructed = self.operators.construct(self.rng)
        random_plans = self.operators.sample(self.size, self.rng)
        return Request(self.with_starting_plans(constructed, random_plans), self._take_first_antibodies)

    def _take_first_antibodies(self, plans: Scored) -> Request | None:
        self.population = plans.best(self.size)
        self.idle = np.zeros(len(self.population), dtype=int)
        return self._clone_and_mutate()

    def _clone_and_mutate(self) -> Request | None:
        order = self.population.order()
        self.population = self.population[order]
        self.idle = self.idle[order] + 1
        if not self.starts_generation():
            return None
        lines = self.count_of(self.settings.selected)
        selected = self.population[: self.breadth.population(lines)]
        clone_count = self.breadth.batch(self.search.affordable(self.batch_size))
        self.lines, affinities = self.clone(selected, scale=clone_count / self.batch_size * (lines / len(selected)))
        clones = self.population.X[self.lines]
        moves: int | np.ndarray = 1
        if self.moves_are_dear:
            is_converted = self.rng.random(len(clones)) < CONVERTED
            clones[is_converted] = self.crossed_with_the_best(clones[is_converted])
            moves = (~is_converted).astype(int)
        elif self.breadth.level:
            moves = moves_by_chance(self.breadth.level * self.mutation_chance(affinities), self.rng)
        clones = self.operators.neighbors(clones, self.rng, moves)
        return Request(clones, self._pool_and_edit)

    def _pool_and_edit(self, clones: Scored) -> Request | None:
        self.clones = clones
        self.pooled_lines, pools = self._pooled()
        past_lifespan = np.flatnonzero(self.idle > self.settings.lifespan)
        worst_first = past_lifespan[past_lifespan > 0][::-1]  # the best line is never renewed
        self.worn = worst_first[: self.count_of(self.settings.edited)]
        if not len(pools) and not len(self.worn):
            return self._succeed(clones[:0])
        return Request(self.operators.repair(np.vstack([pools, self._edited()]), self.rng), self._succeed)

    def _succeed(self, extra: Scored) -> Request | None:
        """Each antibody gives way to its best clone, unless that is worse. `extra` has the pooled and edited plans."""
        pools = extra[: len(self.pooled_lines)]
        edited = extra[len(self.pooled_lines) :]
        clones = pools + self.clones  # a pool wins a tie
        order = clones.order()
        lines, best_of_line = np.unique(np.concatenate([self.pooled_lines, self.lines])[order], return_index=True)
        heirs = clones[order[best_of_line]]
        antibodies = self.population[lines]
        no_worse = ~antibodies.beats(heirs)
        self.population = self.population.replaced(lines[no_worse], heirs[no_worse])
        self.idle[lines[heirs.beats(antibodies)]] = 0
        if len(self.worn):
            self.population = self.population.replaced(self.worn, edited)
            self.idle[self.worn] = 0
        self.end_generation(share=len(self.clones) / self.batch_size if self.breadth.adapts else 1)
        self.breadth.note(len(clones), gained=not self.stood)
        return self._clone_and_mutate()

    def _pooled(self) -> tuple[np.ndarray, np.ndarray]:
        """The lines in which several clones did well, and for each a plan with the changes of them all."""
        antibodies = self.population[self.lines]
        did_well = ~antibodies.beats(self.clones) if self.breadth.adapts else self.clones.beats(antibodies)
        order = self.clones.order()
        best_first = order[did_well[order]]
        lines = np.flatnonzero(np.bincount(self.lines[best_first]) > 1)
        pools = self.population.X[lines]
        for row, line in enumerate(lines):
            pools[row] = pooled(pools[row], self.clones.X[best_first[self.lines[best_first] == line]])
        return lines, pools

    def _edited(self) -> np.ndarray:
        """Receptor editing: for each worn line, a cross with the best plan, shaken by several moves."""
        worn = self.population.X[self.worn]
        if not len(worn):
            return worn
        best = np.repeat(self.search.best.X, len(worn), axis=0)
        crossed = self.operators.repair(self.operators.cross(best, worn, self.rng), self.rng)
        return self.operators.neighbors(crossed, self.rng, self.rng.integers(*EDITING_MOVES, len(worn)))


def moves_by_chance(chances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The moves of each clone: one, and each further one with its chance."""
    return np.minimum(rng.geometric(1 - np.minimum(chances, HIGHEST_MUTATION_CHANCE)), MOST_MOVES)

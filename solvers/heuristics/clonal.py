"""Clonal selection: CLONR as the dissertation on device allocation gives it, and a tuned form."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...problems.base import GENE
from ...systems.settings import Amount, Positive, PositiveCount, Settings
from .search import Scored, Search, Steps

Share = Annotated[Amount, Field(le=1)]

MOST_GENES = 20_000_000  # in a population, which the published size would pass on a large network
STALLED_AFTER = 5  # generations with the same best plan
LEAST_DIVERSITY = 0.5  # the share of distinct antibodies, below which the search is stalled too


class ClonalSelection(Search):
    """Good plans (antibodies) are cloned, the better ones more often, and the clones mutate, the better ones less.

    In the published form the best mutants replace the worst antibodies. In the tuned form each antibody is replaced
    by its own best clone, so that lines of descent stay apart; the gains of its clones are pooled into one more; and a
    line that has long stopped gaining gives way to a heavily edited copy of the best.
    """

    class Parameters(Settings):
        preset: Literal["tuned", "paper"] = "tuned"
        """`paper` is CLONR as published: random starts, blind mutation, and its own stop."""
        population: Annotated[PositiveCount, Field(le=100_000)] | None = 4
        """The number of antibodies. With `paper`, the number of genes."""
        selected: Annotated[Share, Field(gt=0)] = 1.0
        """The share of the population that is cloned."""
        clones: Annotated[Positive, Field(ge=1, le=10_000)] = 48
        """β: an antibody has this many clones, times its affinity on a scale from 0 to 1."""
        damping: Amount = 1.2
        """h: a clone mutates with the chance exp(−h × affinity). Tuned, that is the chance of each further move."""
        stalled_damping: Amount = 0.5
        """h while the best has stood for five generations, or under half of the antibodies are distinct."""
        genes: PositiveCount = 2
        """With `paper`, the genes that a mutation changes."""
        edited: Share = 0.5
        """The share of the population that is renewed in a generation. Tuned, only lines past their lifespan are."""
        lifespan: PositiveCount = 14
        """Generations without a gain, after which a tuned line may be renewed."""
        generations: PositiveCount | None = None
        """The most generations, when there is no budget."""
        patience: PositiveCount | None = None
        """Generations without a better plan that end a run. By default it grows with the number of genes."""

    PAPER = {  # noqa: RUF012
        "population": None,
        "selected": 0.06,
        "clones": 20,
        "damping": 1.0,
        "stalled_damping": 0.2,
        "edited": 0.03,
        "generations": 100,
        "patience": 20,
    }

    def search(self) -> Steps:
        return self._published() if self.parameters.preset == "paper" else self._tuned()

    # The steps that both forms share

    def _size(self) -> int:
        genes = max(self.problem.n_var, 1)
        return self.parameters.population or max(min(genes, MOST_GENES // genes), 2)

    def _share(self, share: float) -> int:
        return max(1, round(share * self._size()))

    def _batch_size(self) -> int:
        """The clones of a generation, in which the mean affinity is about a half."""
        return max(round(self.parameters.clones * self._share(self.parameters.selected) / 2), 2)

    def _clone(self, selected: Scored, scale: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """The parent of each clone, and its affinity. The best antibody has at least one."""
        affinities = affinity(selected)
        counts = np.rint(scale * self.parameters.clones * affinities).astype(int)
        counts[0] = max(counts[0], 1)
        parents = np.repeat(np.arange(len(selected)), counts)
        return parents, affinities[parents]

    def _mutation_chance(self, affinities: np.ndarray, population: Scored, stood: int) -> np.ndarray:
        settings = self.parameters
        stalled = stood >= STALLED_AFTER or len(population.distinct()) < LEAST_DIVERSITY * len(population)
        return np.exp(-(settings.stalled_damping if stalled else settings.damping) * affinities)

    def _goes_on(self, generation: int, stood: int) -> bool:
        settings = self.parameters
        patience = settings.patience or self.patience(self.affordable(self._batch_size()), 20, 600)
        return self.budgeted or (stood < patience and generation != settings.generations)

    # CLONR

    def _published(self) -> Steps:
        settings, operators, rng = self.parameters, self.operators, self.random_state
        start = yield np.vstack([operators.repair(operators.xl[None], rng), operators.sample(self._size(), rng)])
        nothing, population = start[:1], start[1:]
        generation = stood = 0
        while self._goes_on(generation, stood):
            self.population, best = population, self.best
            selected = survivors(population + nothing, nothing).distinct().best(self._share(settings.selected))
            parents, affinities = self._clone(selected)
            clones = selected.X[parents]
            mutated = rng.random(len(clones)) < self._mutation_chance(affinities, population, stood)
            clones[mutated] = self._mutate(clones[mutated])
            newcomers = operators.sample(round(settings.edited * self._size()), rng)
            scored = yield np.vstack([clones, newcomers])
            mutants = survivors(scored[: len(clones)], nothing).best(self._share(settings.selected))
            population = renewed(renewed(population, mutants), scored[len(clones) :])
            generation, stood = generation + 1, 0 if self.best.beats(best)[0] else stood + 1

    def _mutate(self, X: np.ndarray) -> np.ndarray:
        """Give some genes of each plan another value, at random."""
        operators, rng = self.operators, self.random_state
        count = min(self.parameters.genes, len(operators.free))
        if not count:
            return X
        rows = np.arange(len(X))[:, None]
        genes = operators.free[rng.random((len(X), len(operators.free))).argpartition(count - 1)[:, :count]]
        low, span = operators.xl[genes], operators.xu[genes] - operators.xl[genes] + 1
        X[rows, genes] = low + (X[rows, genes] - low + rng.integers(1, span)) % span
        return operators.repair(X, rng)

    # The tuned form

    def _tuned(self) -> Steps:
        settings, operators, rng = self.parameters, self.operators, self.random_state
        start = yield np.vstack([operators.construct(rng), operators.sample(self._size(), rng)])
        population = start.best(self._size())
        scale = self.affordable(self._batch_size()) / self._batch_size()
        idle = np.zeros(len(population), int)  # generations since each line last gained
        generation = stood = 0
        while self._goes_on(generation, stood):
            order, best = population.order(), self.best
            self.population = population = population[order]
            idle = idle[order] + 1
            parents, affinities = self._clone(population[: self._share(settings.selected)], scale)
            further = np.minimum(self._mutation_chance(affinities, population, stood), 0.7)
            clones = yield operators.neighbors(population.X[parents], rng, np.minimum(rng.geometric(1 - further), 4))

            lines, pooled = _pool(population, parents, clones)
            worn = np.flatnonzero(idle[1:] > settings.lifespan)[::-1][: self._share(settings.edited)] + 1
            if len(lines) or len(worn):
                extra = yield operators.repair(np.vstack([pooled, self._edit(population, worn)]), rng)
                clones, parents = clones + extra[: len(lines)], np.r_[parents, lines]
            population, gained = _succeed(population, parents, clones)
            idle[gained] = 0
            if len(worn):
                rows = np.arange(len(population))
                rows[worn], idle[worn] = len(population) + np.arange(len(worn)), 0
                population = (population + extra[len(lines) :])[rows]
            generation, stood = generation + 1, 0 if self.best.beats(best)[0] else stood + 1

    def _edit(self, population: Scored, worn: np.ndarray) -> np.ndarray:
        """Receptor editing: for each worn line, a cross with the best plan, shaken by several moves."""
        if not len(worn):
            return population.X[worn]
        operators, rng = self.operators, self.random_state
        crossed = operators.cross(np.repeat(self.best.X, len(worn), axis=0), population.X[worn], rng)
        return operators.neighbors(operators.repair(crossed, rng), rng, rng.integers(2, 9, len(worn)))


def affinity(antibodies: Scored) -> np.ndarray:
    """From 0 to 1: the logistic function of 1 / cost, standardized.

    Where costs are not all positive their negatives serve, and where some plans break the limits, their ranks.
    """
    if antibodies.CV.any() or not np.isfinite(antibodies.F).all():
        raw = -np.argsort(antibodies.order()).astype(float)
    else:
        raw = 1 / antibodies.F if (antibodies.F > 0).all() else -antibodies.F
    return 1 / (1 + np.exp(-(raw - raw.mean()) / (raw.std() or 1)))


def survivors(antibodies: Scored, nothing: Scored) -> Scored:
    """Negative selection: out go the plans that break the limits or are worse than doing nothing.

    Where doing nothing breaks them too, all plans stay until one meets them.
    """
    feasible = antibodies.CV == 0
    if nothing.CV[0] == 0:
        return antibodies[feasible & (antibodies.F <= nothing.F[0])]  # noqa: SIM300
    return antibodies[feasible] if feasible.any() else antibodies


def renewed(population: Scored, newcomers: Scored) -> Scored:
    """The population with newcomers in the place of its worst. The best always stays."""
    kept = max(len(population) - len(newcomers), 1)
    return population.best(kept) + newcomers[: len(population) - kept]


def _pool(population: Scored, parents: np.ndarray, clones: Scored) -> tuple[np.ndarray, np.ndarray]:
    """The lines in which several clones gained, and for each a plan with the changes of them all."""
    gains = np.flatnonzero(clones.beats(Scored(population.X, population.F[parents], population.CV[parents])))
    lines = np.flatnonzero(np.bincount(parents[gains]) > 1)
    pooled = np.array(population.X[lines], GENE)
    for plan, line in zip(pooled, lines, strict=True):
        own = clones[gains[parents[gains] == line]]
        for x in own.X[own.order()]:
            changed = np.flatnonzero(x != population.X[line])
            if np.array_equal(plan[changed], population.X[line, changed]):  # no better clone changed these genes
                plan[changed] = x[changed]
    return lines, pooled


def _succeed(population: Scored, parents: np.ndarray, clones: Scored) -> tuple[Scored, np.ndarray]:
    """Each antibody gives way to its best clone, unless that is worse. Also gives the lines that gained."""
    order = clones.order()
    lines, first = np.unique(parents[order], return_index=True)
    heirs, before = clones[order[first]], population[lines]
    rows = np.arange(len(population))
    rows[lines] = np.where(before.beats(heirs), lines, len(population) + np.arange(len(lines)))
    return (population + heirs)[rows], lines[heirs.beats(before)]

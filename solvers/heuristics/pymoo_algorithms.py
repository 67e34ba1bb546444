"""pymoo's own algorithms, fitted to a problem's genes, with checked parameters and a stop by work done."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field
from pymoo.algorithms.moo import nsga2, sms
from pymoo.algorithms.soo.nonconvex import de, ga, pso
from pymoo.core.algorithm import Algorithm
from pymoo.core.initialization import Initialization
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import FloatRandomSampling

from ...operators import adapters, operators_for
from ...systems.settings import Positive, PositiveCount, Settings, parse
from .forms import Share

Size = Annotated[PositiveCount, Field(ge=4, le=10_000)]
MATINGS = 4  # tries to fill a generation with distinct plans; pymoo's 100 would take seconds where there are few
STALE = 10  # generations without a gain, and with many plans known already, after which a population has settled
NEW_SHARE = 0.7  # of a generation, under which many of its plans count as known
SHAKEN = 4  # genes of a particle, on average
GENERATIONS = 300
NOISY_GENERATIONS = 30


class Generations(Settings):
    """The parameters that all of these algorithms have."""

    population: Size = 100
    """Plans in a generation."""
    generations: PositiveCount | None = None
    """The most generations, when there is no budget. By default 300, or 30 on a sampled method."""
    patience: PositiveCount | None = None
    """Generations without a better plan or front that end a run. By default a quarter of `generations`."""


class _Fitted(Algorithm):
    """Comes before one of pymoo's algorithms among the bases, and equips it once the problem is known."""

    Parameters: ClassVar[type[Generations]] = Generations

    def __init__(self, **keywords: Any) -> None:
        self.parameters: Any = parse(self.Parameters, keywords, "solver")
        super().__init__(pop_size=self.parameters.population, **self._arguments())
        self.termination: Any = _Settled(self.parameters.generations, self.parameters.patience)

    def _arguments(self) -> dict[str, Any]:
        """The keywords of pymoo's class, from our parameters."""
        return {}

    def _equip(self) -> None:
        """Hand `repair` and the other operators to the parts of the algorithm that use them."""

    def _setup(self, problem: Problem, **keywords: Any) -> None:
        self.operators = operators_for(problem)
        self.repair = adapters.Repair(self.random_state)
        self.initialization = Initialization(FloatRandomSampling(), self.repair)
        self._equip()
        super()._setup(problem, **keywords)

    def _breed(self, sampling: Any, crossover: Any, mutation: Any) -> None:
        """Set the operators of a genetic algorithm, whose plans are repaired and then kept distinct."""
        distinct = {"repair": self.repair, "eliminate_duplicates": adapters.DuplicateElimination()}
        self.initialization = Initialization(sampling, **distinct)
        self.mating: Any = Mating(self.mating.selection, crossover, mutation, n_max_iterations=MATINGS, **distinct)


class _ForFronts(_Fitted):
    class Parameters(Generations):
        crossover: Share = 0.5
        """The share of offspring that come from two parents."""
        mutation: Share = 0.9
        """The share of offspring that get the question's own moves."""

    def _equip(self) -> None:
        crossover = adapters.Crossover(self.parameters.crossover)
        mutation = adapters.Mutation(self.parameters.mutation)
        self._breed(adapters.Sampling(), crossover, mutation)


class NSGA2(_ForFronts, nsga2.NSGA2):
    """NSGA-II, with the question's construction, crossover and moves.

    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm: NSGA-II".
    """


class SMSEMOA(_ForFronts, sms.SMSEMOA):
    """SMS-EMOA, with the question's construction, crossover and moves.

    Beume, Naujoks and Emmerich, "SMS-EMOA: multiobjective selection based on dominated hypervolume".
    """


class _Baseline(_Fitted):
    """Under a study's budget, a population that has settled gives way to a fresh one.

    It would otherwise take minutes to spend the budget, since plans from the cache are not evaluations.
    """

    _stale = 0  # generations in a row

    def next(self) -> None:
        """One generation."""
        cache = getattr(self.problem, "evaluation_cache", None)
        if cache is None or isinstance(self.termination, _Settled):
            super().next()
            return
        evaluations_before = cache.evaluations
        improvements_before = cache.improvements
        super().next()
        mostly_known = cache.evaluations - evaluations_before < NEW_SHARE * self.pop_size
        is_stale = mostly_known and cache.improvements == improvements_before
        self._stale = self._stale + 1 if is_stale else 0
        if self._stale == STALE:
            self._stale = 0
            self.is_initialized = False  # pymoo then draws a first population again


class GA(_Baseline, ga.GA):
    """The genetic algorithm, set as pymoo's manual sets it for integers."""

    class Parameters(Generations):
        eta: Positive = 3.0
        """The distribution index of crossover and mutation. The smaller, the farther offspring fall from parents."""

    def _equip(self) -> None:
        eta = self.parameters.eta
        self._breed(FloatRandomSampling(), SBX(prob=1.0, eta=eta), PM(prob=1.0, eta=eta))


class DE(_Baseline, de.DE):
    """Differential evolution, DE/best/1/bin."""

    class Parameters(Generations):
        weight: Annotated[Positive, Field(le=2)] = 0.7
        """F, the weight of the difference. Rounding undoes a difference of one at 0.5 and below."""
        crossover: Share = 0.2
        """CR, the share of genes that are taken from the donor."""

    def _arguments(self) -> dict[str, Any]:
        return {"F": self.parameters.weight, "CR": self.parameters.crossover}

    def _equip(self) -> None:
        self.mating.repair = self.repair


class PSO(_Baseline, pso.PSO):
    """Particle swarm, with constriction weights. pymoo's adaptive ones divide by the range of a fixed gene."""

    class Parameters(Generations):
        inertia: Share = 0.73
        """w, the share of its velocity that a particle keeps."""
        attraction: Annotated[Positive, Field(le=4)] = 1.5
        """c1 and c2, the pull of a particle's own best and of the swarm's."""

    def _arguments(self) -> dict[str, Any]:
        # A step must be able to span a gene's range, or rounding keeps a binary gene from ever changing.
        attraction = self.parameters.attraction
        weights = {"w": self.parameters.inertia, "c1": attraction, "c2": attraction}
        return weights | {"adaptive": False, "max_velocity_rate": 1.0}

    def _infill(self) -> Population:
        """Rounding undoes pymoo's own small shake. So a particle that lands on a known best is shaken harder."""
        particles = super()._infill()
        _, _, landed = adapters.DuplicateElimination().do(particles, self.pop, return_indices=True)
        if landed:
            particles[landed].set("X", self._shaken(particles[landed].get("X")))
            self.repair(self.problem, particles[landed])
        return particles

    def _shaken(self, X: np.ndarray) -> np.ndarray:
        """A few genes are drawn anew. A swarm that was given the question's operators takes its moves instead."""
        operators = self.operators
        rng = self.random_state
        if isinstance(self.initialization.sampling, adapters.Sampling):
            return operators.move(operators.repair(X, rng), rng).astype(X.dtype)
        is_drawn = rng.random(X.shape) * len(operators.free) < SHAKEN
        return np.where(is_drawn, rng.integers(operators.xl, operators.xu, X.shape, endpoint=True), X)


class _Settled(Termination):
    """Ends a run after so many generations, or when its best plans have long been the same."""

    def __init__(self, generations: int | None, patience: int | None) -> None:
        super().__init__()
        self.generations = generations
        self.patience = patience
        self._best_scores = b""
        self._best_since = 0  # the generation

    def _update(self, algorithm: Algorithm) -> float:
        """How far along the run is. At 1 it ends."""
        noisy = getattr(algorithm.problem, "noisy", False)
        generations = self.generations or (NOISY_GENERATIONS if noisy else GENERATIONS)
        patience = self.patience or max(generations // 4, 1)
        best_scores = np.unique(np.hstack(algorithm.opt.get("F", "CV")), axis=0).tobytes()
        if best_scores != self._best_scores:
            self._best_scores = best_scores
            self._best_since = algorithm.n_gen
        return max(algorithm.n_gen / generations, (algorithm.n_gen - self._best_since) / patience)

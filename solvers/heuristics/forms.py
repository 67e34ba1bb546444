"""What our algorithms share. Each has several forms: the published one, a tuned one, and one for fronts."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...operators import Operators, operators_for
from ...operators.base import PlainOperators
from ...problems.base import PlanningProblem
from ...systems.errors import Fault, InputError
from ...systems.settings import Amount, PositiveCount
from .breadth import Breadth, pooled
from .scored import Scored
from .search import Request, Search

Share = Annotated[Amount, Field(le=1)]
Size = Annotated[PositiveCount, Field(le=100_000)]

APPROACH_BATCH = 96  # the most moves at a time, toward the limits
FRONT_GENERATIONS = 400  # without a budget
NOISY_FRONT_GENERATIONS = 60


class Form:
    """One run of one form of an algorithm. Its state is in its attributes, so it pickles.

    Each step is a method that takes the scores of the last request and gives the next request, or None to end.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.settings: Any = search.parameters
        self.operators: Operators = search.operators
        self.rng: np.random.Generator = search.random_state

    def begin(self) -> Request | None:
        """The first request."""
        raise NotImplementedError

    @property
    def moves_are_dear(self) -> bool:
        """Whether a move scores several plans itself, as a greedy one does. One move at a time is then enough."""
        return self.search.evaluation_cache.charged > self.search.operator_passes["move"] > 0

    def crossed_with_the_best(self, X: np.ndarray) -> np.ndarray:
        """Each plan crossed with one of the best so far, which is a wide step that scores no plan."""
        best = self.search.best_plans.X
        return self.operators.cross(X, best[self.rng.integers(len(best), size=len(X))], self.rng)

    def with_starting_plans(self, *plans: np.ndarray) -> np.ndarray:
        """The first batch: the plans that the user gave to start from, and then these."""
        return np.concatenate([self.search.starting_plans, *plans])


class PublishedForm(Form):
    """A form that has only what its paper has.

    Of a question's operators it takes random plans and the repair of `[options]`, such as a cap on spares. It has no
    construction, moves or crossover, and nothing steers its plans toward the limits.
    """

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        problem = search.problem
        refuse_published_front(search.parameters, problem.n_obj)
        self.knows_question = isinstance(problem, PlanningProblem) and not isinstance(self.operators, PlainOperators)
        if self.knows_question and problem.limits and search._given_operators is None:
            self.operators = search.operator_passes.count(operators_for(problem.restated(limits={})))

    def idle_plan(self) -> np.ndarray:
        """The plan of doing nothing, as one row. Where only the genes' ranges are known, a random plan."""
        if self.knows_question:
            return self.operators.repair(self.operators.xl[None], self.rng)
        return self.operators.sample(1, self.rng)

    def mutated(self, X: np.ndarray, genes: int) -> np.ndarray:
        """A copy of each plan in which so many genes, drawn at random, have another value. It is not yet repaired."""
        operators = self.operators
        X = X.copy()
        genes = min(genes, len(operators.free))
        if not genes:
            return X
        shuffled = self.rng.random((len(X), len(operators.free))).argpartition(genes - 1)
        drawn = operators.free[shuffled[:, :genes]]  # plans × genes to change
        plans = np.arange(len(X))[:, None]
        low = operators.xl[drawn]
        values = operators.xu[drawn] - low + 1
        X[plans, drawn] = low + (X[plans, drawn] - low + self.rng.integers(1, values)) % values
        return X


class FrontForm(Form):
    """A form for several objectives. The front itself is the search's `best_plans`.

    Attributes:
        generation: How many have been completed.
        stood: Generations since the front last gained a plan.
    """

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.generation = 0
        self.stood = 0
        self._improvements = 0

    def first_request(self, random_count: int, then: Callable[[Scored], Request | None]) -> Request:
        """Ask for the given plans, the construction, and so many random plans. `then` takes the best of them.

        If none meets the limits and there is no construction, a narrow search first brings one within them. There is
        no front to spread along until then.
        """
        self._then = then
        self._breadth = Breadth(self.search)
        constructed = self.operators.construct(self.rng)
        random_plans = self.operators.sample(self.search.affordable(random_count), self.rng)
        return Request(self.with_starting_plans(constructed, random_plans), self._approach_the_limits)

    def _approach_the_limits(self, _: Scored) -> Request | None:
        best = self.search.best_plans
        if best.CV[0] == 0 or self._breadth.level == 1:
            return self._then(best)
        self._nearest = best[:1]
        copies = np.repeat(self._nearest.X, self._breadth.batch(self.search.affordable(APPROACH_BATCH)), axis=0)
        return Request(self.operators.neighbors(copies, self.rng), self._pool_the_nearer)

    def _pool_the_nearer(self, moves: Scored) -> Request | None:
        order = np.argsort(moves.CV, kind="stable")
        nearer = order[moves.CV[order] < self._nearest.CV[0]]
        self._breadth.note(len(moves), gained=len(nearer) > 0)
        plan = pooled(self._nearest.X[0], moves.X[nearer])
        return Request(self.operators.repair(plan[None], self.rng), self._approach_the_limits)

    def setting(self, name: str, for_fronts: int) -> int:
        """A parameter whose default is another for a front."""
        return getattr(self.settings, name) if name in self.settings.model_fields_set else for_fronts

    def has_ended(self, generations: int | None) -> bool:
        """Count a generation, and say whether it was the last of so many, or the front has long stood."""
        improvements = self.search.evaluation_cache.improvements
        self.stood = 0 if improvements > self._improvements else self.stood + 1
        self._improvements = improvements
        self.generation += 1
        # A large front gains a little for ever, so there is always a last generation.
        generations = generations or (NOISY_FRONT_GENERATIONS if self.search._noisy else FRONT_GENERATIONS)
        patience = self.settings.patience or max(generations // 4, 1)
        return not self.search.budgeted and (self.generation > generations or self.stood >= patience)

    def crossed_with_neighbors(self, plans: Scored, front: Scored) -> np.ndarray:
        """Each plan crossed with one near it on a front, in the first objective. What suits one often suits both."""
        order = np.argsort(front.F[:, 0], kind="stable")
        places = np.searchsorted(front.F[order, 0], plans.F[:, 0])
        reach = (len(front) + 1.0) ** self.rng.random(len(plans))  # log-uniform: mostly near, sometimes far
        offsets = np.where(self.rng.random(len(plans)) < 0.5, reach, -reach).astype(int)
        reflected = np.abs(len(front) - 1 - np.abs(len(front) - 1 - np.abs(places + offsets)))  # at either end
        mates = order[np.minimum(reflected, len(front) - 1)]
        return self.operators.cross(plans.X, front.X[mates], self.rng)


def refuse_published_front(parameters: Any, objectives: int) -> None:
    """None of the three papers has a second objective."""
    if objectives > 1 and getattr(parameters, "preset", None) == "paper":
        cure = "takes one objective, as its paper does. For a front, leave the preset out."
        raise InputError(Fault(cure, key="solver.preset", value="paper"))

"""What our algorithms share. Each has several forms: the published one, a tuned one, and one for fronts."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ...operators import Operators, operators_for
from ...operators.base import PlainOperators
from ...problems.base import PlanningProblem
from ...systems.errors import Fault, InputError
from ...systems.settings import Amount, PositiveCount
from .search import Request, Search

Share = Annotated[Amount, Field(le=1)]
Size = Annotated[PositiveCount, Field(le=100_000)]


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
            self.operators = operators_for(problem.restated(limits={}))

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


def refuse_published_front(parameters: Any, objectives: int) -> None:
    """None of the three papers has a second objective."""
    if objectives > 1 and getattr(parameters, "preset", None) == "paper":
        cure = "takes one objective, as its paper does. For a front, leave the preset out."
        raise InputError(Fault(cure, key="solver.preset", value="paper"))

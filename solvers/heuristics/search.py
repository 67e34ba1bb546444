"""`Search`: the base of our algorithms. It speaks pymoo's protocol, so that they can work on plain arrays."""

import inspect
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.util.display.single import SingleObjectiveOutput

from ...operators import Operators, operators_for
from ...problems.base import PlanningProblem, violation
from ...systems.settings import Settings, parse
from .cache import Batch, EvaluationCache, fingerprints

GENES_AT_ONCE = 4_000_000
MOST_WORK = 1e9  # evaluations × genes, without a budget: on thousands of genes, tiny gains never stop coming
_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}


@dataclass(frozen=True)
class Scored:
    """Plans with their objective, which is minimized, and their violation of the limits, which comes first."""

    X: np.ndarray
    F: np.ndarray
    CV: np.ndarray

    def __len__(self) -> int:
        return len(self.F)

    def __getitem__(self, rows: Any) -> "Scored":
        return Scored(self.X[rows], self.F[rows], self.CV[rows])

    def __add__(self, other: "Scored") -> "Scored":
        pairs = (self.X, other.X), (self.F, other.F), (self.CV, other.CV)
        return Scored(*(np.concatenate(pair) for pair in pairs))

    def order(self) -> np.ndarray:
        """The rows from best to worst."""
        return np.lexsort((self.F, self.CV))

    def best(self, count: int = 1) -> "Scored":
        return self[self.order()[:count]]

    def distinct(self) -> "Scored":
        return self[np.sort(np.unique(fingerprints(self.X), return_index=True)[1])]

    def beats(self, other: "Scored") -> np.ndarray:
        """Row by row, whether this is strictly better."""
        return (self.CV < other.CV) | ((self.CV == other.CV) & (self.F < other.F))


Steps = Generator[np.ndarray, Scored, None]


class Search(Algorithm):
    """A single-objective pymoo algorithm for integer and binary problems.

    A subclass writes `search` as a generator: `scored = yield X` has plans scored. Plans seen before come from a
    cache and are not evaluations. Each yield that holds a new plan is one of pymoo's generations.
    """

    Parameters: ClassVar[type[Settings]] = Settings
    PAPER: ClassVar[dict[str, Any]] = {}  # the parameters that `preset="paper"` changes
    is_initialized: bool

    def __init__(self, operators: Operators | None = None, **keywords: Any) -> None:
        """Takes the algorithm's own parameters and those of pymoo's `Algorithm`, and refuses any other."""
        own = {name: value for name, value in keywords.items() if name not in _PYMOO_KEYWORDS}
        self.parameters: Any = parse(
            self.Parameters, self.PAPER | own if own.get("preset") == "paper" else own, "solver"
        )
        self.population: Scored | None = None  # set it, and callbacks see it as `pop`; else they see the last batch
        self._given_operators = operators
        self._steps: Steps | None = None
        self._last: Scored | None = None
        defaults = {"termination": NoTermination(), "output": SingleObjectiveOutput()}
        super().__init__(**defaults | {k: v for k, v in keywords.items() if k not in own and v is not None})

    def search(self) -> Steps:
        """The algorithm. It uses `operators`, `parameters` and `random_state`, and returns by its own rule."""
        raise NotImplementedError

    @property
    def budgeted(self) -> bool:
        """Whether the caller gave a termination, which then replaces the algorithm's own stop."""
        return not isinstance(self.termination, NoTermination)

    @property
    def best(self) -> Scored:
        """The best plan scored so far."""
        return Scored(self.ledger.X[:1], self.ledger.F[:1, 0], violation(self.ledger.G[:1]))

    def affordable(self, plans: int) -> int:
        """How many plans to propose at a time: fewer where each takes many samples or much memory."""
        return max(2, min(plans // 4 if self._noisy else plans, GENES_AT_ONCE // max(self.problem.n_var, 1)))

    def patience(self, plans_per_step: int, fewest: int, most: int) -> int:
        """Steps without a gain that try each gene many times. Samples are dear, so fewer with noise."""
        return int(np.clip((10 if self._noisy else 200) * len(self.operators.free) / plans_per_step, fewest, most))

    @property
    def _noisy(self) -> bool:
        return getattr(self.problem, "noisy", False)

    @property
    def pop(self) -> Population:
        """Built only when asked for: pymoo's individuals cost far more than an evaluation does."""
        members = self.population or self._last
        if members is None:
            return Population.empty()
        return Population.new(X=members.X, F=members.F[:, None], CV=members.CV[:, None])

    @pop.setter
    def pop(self, value: Population) -> None:
        """pymoo's own assignments would only repeat the last batch."""

    def _setup(self, problem: Problem, **keywords: Any) -> None:
        if problem.n_obj != 1:
            raise ValueError(f"{type(self).__name__} takes one objective. For a front, use NSGA-II or SMS-EMOA.")
        scorer = problem.restated() if isinstance(problem, PlanningProblem) else problem
        self.operators = self._given_operators or operators_for(problem)
        self.ledger = EvaluationCache(scorer, getattr(self.termination, "n_max_evals", None))
        self._bests = self.operators.scored = 0

    def next(self) -> None:
        """One generation, without building individuals."""
        if not self.is_initialized:
            self._initialize()
        before, batch = self.ledger.evaluations, self._pending()
        self.ledger.score(batch)
        self.evaluator.n_eval += self.ledger.evaluations - before
        self._resume()
        self.is_initialized = True
        self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def _infill(self) -> Population:
        batch = self._pending()
        return Population.new(X=batch.X[batch.fresh])

    def _advance(self, infills: Population = None, **keywords: Any) -> None:
        widths = {"F": 1, "G": self.problem.n_ieq_constr, "H": self.problem.n_eq_constr}
        told = (infills.get(key) if width else np.empty(0) for key, width in widths.items())
        shaped = (np.reshape(part, (len(infills), width)) for part, width in zip(told, widths.values(), strict=True))
        self.ledger.enter(self._batch, *shaped)
        self._resume()

    _initialize_infill, _initialize_advance = _infill, _advance

    def _set_optimum(self) -> None:
        if len(self.ledger.history) > self._bests:
            self._bests, G = len(self.ledger.history), self.ledger.G[:1]
            inequalities = self.problem.n_ieq_constr
            H = np.maximum(G[:, inequalities:] + 1e-4, 0)
            self.opt = Population.new(X=self.ledger.X[:1], F=self.ledger.F[:1], G=G[:, :inequalities], H=H)

    def _pending(self) -> Batch:
        if self._steps is None:
            self._steps = self.search()
            self._open(next(self._steps))
        return self._batch

    def _open(self, X: np.ndarray) -> None:
        """Whatever the algorithm proposes is rounded and held to the ranges. Any other repair is its own to ask for."""
        self.evaluator.n_eval += self.ledger.charge(self.operators)
        self._batch = self.ledger.open(Operators.repair(self.operators, np.asarray(X), self.random_state))

    def _resume(self) -> None:
        """Hand the scores to the algorithm, and run it on until it proposes something new."""
        assert self._steps is not None
        worn_out = not self.budgeted and self.ledger.evaluations * self.problem.n_var > MOST_WORK
        while not (self.ledger.spent or worn_out):
            F, G = self.ledger.values(self._batch)
            self._last = Scored(self._batch.X, F[:, 0], violation(G))
            try:
                self._open(self._steps.send(self._last))
            except StopIteration:
                break
            if len(self._batch.fresh):
                return
        self.termination.terminate()

    def __getstate__(self) -> dict[str, Any]:
        """A generator cannot be copied. A copy that runs on starts its search again, with all that was found."""
        return {**vars(self), "_steps": None}

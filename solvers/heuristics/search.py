"""`Search`: the base of our algorithms. It speaks pymoo's protocol, so that they can work on plain arrays.

pymoo's `Individual` objects cost far more than an evaluation does, so they are built only for whoever asks for them.
"""

import inspect
import warnings
from collections.abc import Callable, Generator, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.meta import Meta
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from ...operators import Operators, operators_for
from ...operators.passes import Passes
from ...problems.base import PlanningProblem, violation
from ...problems.variables import EQUALITY_TOLERANCE, WANTED
from ...systems.errors import Fault, InputError
from ...systems.settings import Settings, parse
from .cache import Batch, EvaluationCache, fingerprints
from .scored import Ranking, Scored
from .starts import starting_genes

GENES_AT_ONCE = 4_000_000  # in one batch of plans
MOST_WORK = 1e9  # evaluations × genes, without a budget: on thousands of genes, tiny gains never stop coming
NOISY_BATCH_DIVISOR = 4  # a sampled plan is dear, so fewer are proposed at a time
TRIES_PER_GENE = 200  # without a gain, after which a search has settled
NOISY_TRIES_PER_GENE = 10
_PYMOO_KEYWORDS = set(inspect.signature(Algorithm.__init__).parameters) - {"self", "kwargs"}

Steps = Generator[np.ndarray, Scored, None]


class Request(NamedTuple):
    """Plans that an algorithm wants scored, and what it does with their scores.

    Attributes:
        X: Plans × genes.
        then: A method that takes them as `Scored` and gives the next request, or None to end the search.
    """

    X: np.ndarray
    then: Callable[[Scored], "Request | None"]


class Search(Algorithm):
    """A pymoo algorithm for integer and binary problems, with one objective or several.

    A subclass defines one of two methods:

    - `search`, a generator in which `scored = yield X` has plans scored. It is the shorter to write. But a generator
      cannot be copied, so a pickled copy starts its search again, with all that was found.
    - `begin`, which gives the first `Request`. All state is then in attributes, and a copy goes on where it stopped.

    Plans seen before come from a cache and are not evaluations. Each batch that holds a new plan is one of pymoo's
    generations.

    Attributes:
        parameters: The algorithm's own, as an instance of its `Parameters`.
        operators: The problem's `Operators`, once it is set up.
        starting_plans: The genes of the plans given as `start`. They are scored before all else.
        population: Set it, and callbacks see it as `pop`. Otherwise they see the last batch.
        evaluation_cache: The count of evaluations, and the best plans.
        operator_passes: The count of what the question's own operators have done.
        run_warnings: Add a sentence, and a study's result shows it.
    """

    Parameters: ClassVar[type[Settings]] = Settings
    PAPER: ClassVar[dict[str, Any]] = {}  # the parameters that `preset="paper"` changes
    is_initialized: bool
    _optimum: Population | None

    def __init__(self, operators: Operators | None = None, **keywords: Any) -> None:
        """Check the parameters.

        Args:
            operators: To use instead of the problem's own.
            **keywords: The fields of `Parameters`, and the arguments of pymoo's `Algorithm`. Also `ranking`, a
                `Ranking` to steer by, and `start`, plans to start from: rows of genes, or a question's plans as a study
                file writes them.

        Raises:
            InputError: For any other keyword, and for a value out of range.
        """
        fields = self.Parameters.model_fields
        self._given_operators = operators
        self._given_start = None if "start" in fields else keywords.pop("start", None)
        self._given_ranking = None if "ranking" in fields else keywords.pop("ranking", None)
        if not isinstance(self._given_ranking, Ranking | None):
            raise InputError(Fault("must be an instance of relplan.solvers.Ranking.", key="ranking"))

        own = {name: value for name, value in keywords.items() if name not in _PYMOO_KEYWORDS}
        preset = self.PAPER if own.get("preset") == "paper" else {}
        self.parameters: Any = parse(self.Parameters, preset | own, "solver")
        self.population: Scored | None = None
        self.run_warnings: list[str] = []
        self._request: Request | None = None
        self._last_scored: Scored | None = None
        self._has_output = keywords.get("output") is not None or keywords.get("display") is not None
        given = {name: value for name, value in keywords.items() if name not in own and value is not None}
        super().__init__(**{"termination": NoTermination(), "output": SingleObjectiveOutput()} | given)

    # What a subclass defines

    def search(self) -> Steps:
        """The algorithm as a generator. It uses `operators`, `parameters` and `random_state`, and returns to stop."""
        request = self.begin()
        while request is not None:
            request = request.then((yield request.X))

    def begin(self) -> Request | None:
        """The algorithm's first request."""
        raise NotImplementedError(f"{type(self).__name__} must define search or begin.")

    # What a subclass uses

    @property
    def budgeted(self) -> bool:
        """Whether the caller gave a termination, which then replaces the algorithm's own stop."""
        return not isinstance(self.termination, NoTermination)

    @property
    def best(self) -> Scored:
        """The best plan so far. With several objectives it is one plan of the front, and another at each batch."""
        cache = self.evaluation_cache
        row = self._batches % len(cache.X) if self.problem.n_obj > 1 and len(cache.X) else 0
        return self._kept(slice(row, row + 1))

    @property
    def best_plans(self) -> Scored:
        """The best few plans so far, best first. With several objectives, the front in order of the first."""
        return self._kept(slice(None))

    def affordable(self, plans: int) -> int:
        """How many of so many `plans` to propose at a time: fewer where each takes many samples or much memory."""
        if self._noisy:
            plans //= NOISY_BATCH_DIVISOR
        return max(2, min(plans, GENES_AT_ONCE // max(self.problem.n_var, 1)))

    def patience(self, plans_per_step: int, fewest: int, most: int) -> int:
        """The steps without a gain that try each gene many times, held from `fewest` to `most`."""
        tries = (NOISY_TRIES_PER_GENE if self._noisy else TRIES_PER_GENE) * len(self.operators.free)
        return int(min(max(tries / plans_per_step, fewest), most))

    @property
    def _noisy(self) -> bool:
        return getattr(self.problem, "noisy", False)

    def _kept(self, rows: slice) -> Scored:
        cache = self.evaluation_cache
        return self._scored(cache.X[rows], cache.F[rows], cache.G[rows])

    def _scored(self, X: np.ndarray, F: np.ndarray, G: np.ndarray) -> Scored:
        return Scored(X, F[:, 0] if F.shape[1] == 1 else F, violation(G), self._ranking)

    def _default_ranking(self) -> Ranking:
        return Ranking()

    # pymoo's protocol

    def setup(self, problem: Problem, *args: Any, **keywords: Any) -> "Search":
        """As in pymoo: take the problem, and a `termination`, a `seed` and the like."""
        if problem.n_obj > 1 and not self._has_output:
            self.output = MultiObjectiveOutput()
        return super().setup(problem, *args, **keywords)

    def _setup(self, problem: Problem, **keywords: Any) -> None:
        # A copy remembers no earlier race. pymoo's wrappers have changed what a copy would state anew.
        is_question = isinstance(problem, PlanningProblem) and not isinstance(problem, Meta)
        limit = getattr(self.termination, "n_max_evals", None)
        self.evaluation_cache = EvaluationCache(problem.restated() if is_question else problem, limit)
        self.ledger = self.evaluation_cache  # its name in programs written against release 1
        if not self.evaluation_cache.variables.are_whole:
            cure = "so these are held to whole numbers. If that is meant, give the problem vtype=int."
            warnings.warn(f"{WANTED}, {cure}", UserWarning, stacklevel=5)
        self.operator_passes = Passes()
        self.operators = self.operator_passes.count(self._given_operators or operators_for(problem))
        self.operators.scored = 0
        self.starting_plans = starting_genes(problem, keywords.get("start", self._given_start))
        self._ranking = self._given_ranking or self._default_ranking()
        self._batches = 0
        self._improvements_shown = 0

    def next(self) -> None:
        """One generation. It builds no individuals, unless an archive or an evaluator of the caller's wants them."""
        evaluator = self.evaluator
        is_watched = type(evaluator) is not Evaluator or evaluator.callback or self.problem.requires_kwargs
        if is_watched or self.archive is not None:
            super().next()
            return
        if not self.is_initialized:
            self._initialize()
        batch = self._pending_batch()
        self.evaluation_cache.score(batch)
        evaluator.n_eval += len(batch.fresh)
        self._hand_over_scores()
        self.is_initialized = True
        self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def _infill(self) -> Population:
        batch = self._pending_batch()
        return Population.new(X=self.evaluation_cache.variables.from_genes(batch.X[batch.fresh]))

    def _advance(self, infills: Population = None, **keywords: Any) -> None:
        if len(infills):
            batch = self._batch
            told = infills[self._places_among(infills)]
            F, G, H = (np.reshape(told.get(key), (len(told), -1)) for key in "FGH")
            self.evaluation_cache.enter(batch, F, G, H)
        self._hand_over_scores()

    _initialize_infill = _infill
    _initialize_advance = _advance

    def _places_among(self, told: Population) -> list[int]:
        """Where each plan that was asked for stands among those told, which may come in any order."""
        keys = fingerprints(self.evaluation_cache.variables.to_genes(told.get("X"))).tolist()
        place_of = {key: place for place, key in enumerate(keys)}
        asked = [self._batch.keys[row] for row in self._batch.fresh]
        if missing := sum(key not in place_of for key in asked):
            raise InputError(f"tell() wants each plan that ask() gave, unchanged. It lacks {missing} of {len(asked)}.")
        return [place_of[key] for key in asked]

    def _set_optimum(self) -> None:
        if self.evaluation_cache.improvements > self._improvements_shown:
            self._improvements_shown = self.evaluation_cache.improvements
            self.opt = None  # to be built when it is asked for

    @property
    def opt(self) -> Population | None:
        """The best plan or the front, as pymoo's individuals."""
        if self._optimum is None and self.is_initialized:
            cache = self.evaluation_cache
            is_front = self.problem.n_obj > 1 and not violation(cache.G).any()
            rows = slice(None if is_front else 1)
            G, equalities = np.hsplit(cache.G[rows], [self.problem.n_ieq_constr])
            H = np.maximum(equalities + EQUALITY_TOLERANCE, 0)
            self._optimum = Population.new(X=cache.variables.from_genes(cache.X[rows]), F=cache.F[rows], G=G, H=H)
        return self._optimum

    @opt.setter
    def opt(self, value: Population | None) -> None:
        self._optimum = value

    @property
    def pop(self) -> Population:
        """The `population`, or else the last batch, as pymoo's individuals."""
        members = self.population or self._last_scored
        if members is None:
            return Population.empty()
        X = self.evaluation_cache.variables.from_genes(members.X)
        return Population.new(X=X, F=members.F.reshape(len(X), -1), CV=members.CV[:, None])

    @pop.setter
    def pop(self, value: Population) -> None:
        """pymoo's own assignments would only repeat the last batch."""

    # From one request to the next

    def _pending_batch(self) -> Batch:
        if self._request is None:
            first = Request(self.starting_plans, self._first_request) if len(self.starting_plans) else None
            first = first or self._first_request()
            if first is None or not len(first.X):
                raise InputError(f"{type(self).__name__} must begin by proposing one or more plans.")
            self._open(first)
        return self._batch

    def _first_request(self, _: Scored | None = None) -> Request | None:
        return _GeneratorDriver(self.search()).send(None) if self._is_generator else self.begin()

    @property
    def _is_generator(self) -> bool:
        return type(self).search is not Search.search

    def _open(self, request: Request) -> None:
        """Whatever the algorithm proposes is rounded and held to the ranges. Any other repair is its own to ask for."""
        X = np.asarray(request.X)
        if X.ndim != 2 or X.shape[1] != self.problem.n_var:
            wanted = f"plans × genes, of shape (any, {self.problem.n_var})"
            raise InputError(f"{type(self).__name__} proposed an array of shape {X.shape}. It must be {wanted}.")
        self._request = request
        self.evaluator.n_eval += self.evaluation_cache.charge(self.operators)
        self._batch = self.evaluation_cache.open(Operators.repair(self.operators, X, self.random_state))

    def _hand_over_scores(self) -> None:
        """Give the algorithm its scores, and run it on until it proposes something new or ends."""
        cache = self.evaluation_cache
        worn_out = not self.budgeted and cache.evaluations * self.problem.n_var > MOST_WORK
        while self._request is not None:
            self._last_scored = self._scored(self._batch.X, *cache.values(self._batch))
            self._batches += 1
            if cache.spent or worn_out or (request := self._request.then(self._last_scored)) is None:
                break
            self._open(request)
            if len(self._batch.fresh):
                return
        self.evaluator.n_eval += cache.charge(self.operators)
        self.termination.terminate()

    def __getstate__(self) -> Mapping[str, Any]:
        return {**vars(self), "_request": None} if self._is_generator else vars(self)


class _GeneratorDriver:
    """Turns each yield of a `search` generator into a request."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps

    def send(self, scored: Any) -> Request | None:
        try:
            return Request(self.steps.send(scored), self.send)
        except StopIteration:
            return None

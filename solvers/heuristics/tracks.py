"""`Conditions`: the track that a search runs on, and the plans that it starts from.

- `plain`: every entrant gets the genes' ranges, the scores and the violations, and starts from random plans.
- `question`: every entrant gets the question's construction, repair, crossover and moves.
- `own`: each has what it comes with. Ours take the question's operators, and the baselines only its repair.
"""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from ...operators import Operators, operators_for
from ...operators.base import PlainOperators
from ...problems.base import PlanningProblem
from ...problems.outside import OutsideProblem
from ...systems.errors import Fault, InputError

Track = Literal["own", "question", "plain"]
TRACKS: tuple[str, ...] = get_args(Track)


@dataclass(frozen=True)
class Conditions:
    """What a study sets for any heuristic, beside its budget.

    Attributes:
        track: One of `TRACKS`.
        start: Plans to start from, as `starting_genes` takes them.
    """

    track: str = "own"
    start: Any = None

    def __post_init__(self) -> None:
        if self.track not in TRACKS:
            cure = (
                "is not a track. Choose plain (only the genes' ranges), question (the question's operators for all) "
                "or own (each solver as it comes)."
            )
            raise InputError(Fault(cure, key="solver.operators", value=self.track))

    def operators(self, problem: PlanningProblem) -> Operators:
        """The operators that the track offers."""
        return PlainOperators(problem) if self.is_plain_for(problem) else operators_for(problem)

    def is_plain_for(self, problem: PlanningProblem) -> bool:
        """Whether only the genes' ranges are known, as on every track of an outside problem."""
        return self.track == "plain" or isinstance(problem, OutsideProblem)

"""`Passes`: a count of the work that a question's own operators do, which scores no plan and is no evaluation."""

from collections import Counter
from typing import Any

from .base import Operators, has_own

COUNTED = ("sample", "construct", "rankings", "repair", "move", "cross")


class Passes(Counter[str]):
    """By the name of an operator, such as "repair", the plans that it has given."""

    def count(self, operators: Operators) -> Operators:
        """From here on count what these operators do, also when one calls another. Gives them back."""
        for method in COUNTED:
            if has_own(operators, method):
                setattr(operators, method, _Counted(operators, method, self))
        return operators


class _Counted:
    """Stands in for one method. Unlike a closure, it pickles."""

    def __init__(self, operators: Operators, method: str, passes: Passes) -> None:
        self.operators = operators
        self.method = method
        self.passes = passes

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        made = getattr(type(self.operators), self.method)(self.operators, *args, **kwargs)
        self.passes[self.method] += len(made)
        return made

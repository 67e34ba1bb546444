"""A study, the verbs that act on it, and their results."""

from ..systems.errors import InputError
from .copying import copy_study
from .result import Interrupted, Result
from .study import Study

__all__ = ["InputError", "Interrupted", "Result", "Study", "copy_study"]

"""A study, the verbs that act on it, and their results."""

from ..systems.errors import InputError, SolverError
from .benchmark import Benchmark
from .copying import copy_study
from .result import Interrupted, Result
from .study import Study
from .sweep import Sweep

__all__ = ["Benchmark", "InputError", "Interrupted", "Result", "SolverError", "Study", "Sweep", "copy_study"]

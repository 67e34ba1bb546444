"""A study, the verbs that act on it, and their results."""

from ..systems.errors import InputError, SolverError
from .benchmarking import benchmark
from .copying import copy_study
from .lab.benchmark import Benchmark
from .lab.comparison import Comparison
from .lab.sweep import Sweep
from .results.credit import Credit
from .results.result import Interrupted, Result
from .study import Study

__all__ = [
    "Benchmark",
    "Comparison",
    "Credit",
    "InputError",
    "Interrupted",
    "Result",
    "SolverError",
    "Study",
    "Sweep",
    "benchmark",
    "copy_study",
]

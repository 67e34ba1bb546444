"""pymoo algorithms, the exact solvers, and the table of solver names."""

from .exact.proof import Proof
from .heuristics.annealing import DepthFirstAnnealing
from .heuristics.clonal import ClonalSelection
from .heuristics.evolution import EvolutionStrategy
from .heuristics.hybrid import HybridGA
from .heuristics.scored import Ranking, Scored
from .heuristics.search import Request, Search
from .outcome import Budget, Found

__all__ = [
    "Budget",
    "ClonalSelection",
    "DepthFirstAnnealing",
    "EvolutionStrategy",
    "Found",
    "HybridGA",
    "Proof",
    "Ranking",
    "Request",
    "Scored",
    "Search",
]

"""pymoo algorithms, the exact solvers, and the table of solver names."""

from .heuristics.annealing import DepthFirstAnnealing
from .heuristics.clonal import ClonalSelection
from .heuristics.evolution import EvolutionStrategy
from .heuristics.hybrid import HybridGA
from .heuristics.search import Scored, Search

__all__ = ["ClonalSelection", "DepthFirstAnnealing", "EvolutionStrategy", "HybridGA", "Scored", "Search"]

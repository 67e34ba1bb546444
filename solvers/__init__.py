"""pymoo algorithms, the exact solvers, and the table of solver names."""

from .annealing import DepthFirstAnnealing
from .clonal import ClonalSelection
from .evolution import EvolutionStrategy
from .hybrid import HybridGA
from .search import Scored, Search

__all__ = ["ClonalSelection", "DepthFirstAnnealing", "EvolutionStrategy", "HybridGA", "Scored", "Search"]

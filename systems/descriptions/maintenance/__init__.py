"""A utility's equipment: where each piece stands, how often it fails, and what can be done to it."""

from .catalog import Catalog, action_name, read_catalog
from .coverage import Coverage, read_coverage
from .pieces import Pieces
from .tables import NETWORK_TABLES, NONE, TABLES
from .tree import SectionTree, read_tree

__all__ = [
    "NETWORK_TABLES",
    "NONE",
    "TABLES",
    "Catalog",
    "Coverage",
    "Pieces",
    "SectionTree",
    "action_name",
    "read_catalog",
    "read_coverage",
    "read_tree",
]

"""pandapower networks."""

from .importer import from_pandapower

__all__ = ["from_pandapower"]

"""Checked descriptions of fleets and networks, and the readers that make them.

The public names are what a new question declares its input with. They load on first use, since the command line
needs this layer's errors before it needs pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import Fault

if TYPE_CHECKING:
    from .settings import Amount, CostSettings, PositiveCount, Settings, SystemSettings
    from .tables import Column, Rows, Table

__all__ = ["Amount", "Column", "CostSettings", "Fault", "PositiveCount", "Rows", "Settings", "SystemSettings", "Table"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".tables" if name in ("Column", "Rows", "Table") else ".settings", __name__), name)

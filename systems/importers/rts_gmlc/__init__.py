"""Folders in the layout of RTS-GMLC."""

from .importer import from_rts_gmlc
from .source import is_rts_gmlc

__all__ = ["from_rts_gmlc", "is_rts_gmlc"]

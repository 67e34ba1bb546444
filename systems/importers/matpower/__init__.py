"""MATPOWER cases."""

from .importer import from_matpower

__all__ = ["from_matpower"]

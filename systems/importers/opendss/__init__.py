"""OpenDSS scripts."""

from .importer import from_opendss

__all__ = ["from_opendss"]

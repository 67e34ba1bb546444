"""The BDGD, the geodatabase that each Brazilian distributor files with ANEEL."""

from .importer import from_bdgd

__all__ = ["from_bdgd"]

"""The report on maintenance: the work list, each index against its limit, what the limits cost, and the map."""

from .report import REPORT

__all__ = ["REPORT"]

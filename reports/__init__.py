"""A result as people read it: a terminal summary, an HTML page and a workbook."""

from . import benchmark, sweep  # noqa: F401  (each registers its kind of result with the two functions)
from .folder import write_report
from .parts import Chart, Listing, Report
from .terminal import print_summary

__all__ = ["Chart", "Listing", "Report", "print_summary", "write_report"]

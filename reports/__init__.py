"""A result as people read it: a terminal summary, an HTML page and a workbook."""

from .delivery import print_summary, write_report
from .parts import Chart, Listing, Report

__all__ = ["Chart", "Listing", "Report", "print_summary", "write_report"]

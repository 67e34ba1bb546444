"""A result as people read it: a terminal summary, an HTML page and a workbook."""

from . import benchmark, sweep  # noqa: F401  (each registers its kind of result with the two functions)
from .folder import write_report
from .terminal import print_summary

__all__ = ["print_summary", "write_report"]

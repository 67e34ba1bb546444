"""A result as people read it: a terminal summary, an HTML page and a workbook."""

from .folder import write_report
from .terminal import print_summary

__all__ = ["print_summary", "write_report"]

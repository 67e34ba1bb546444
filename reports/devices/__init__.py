"""The report on devices: what to install, where it goes, in which order, and what it changes."""

from .report import REPORT

__all__ = ["REPORT"]

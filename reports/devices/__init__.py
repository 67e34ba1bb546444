"""The report on devices: what to install, where it goes, and what it changes."""

from .report import answer, describe, details

__all__ = ["answer", "describe", "details"]

"""The commands: parse, call a study, print. Each loads the heavy packages only when it runs."""

from .app import main

__all__ = ["main"]

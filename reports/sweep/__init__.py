"""A sweep as people read it: how the plan and its metrics change with the settings, and a fixed plan's regret."""

from . import report  # noqa: F401  (it registers how a sweep is printed and written)

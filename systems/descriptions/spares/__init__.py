"""A fleet of substation transformers, its stock of spares and its mobile substations."""

from .durations import Duration, Shape
from .fleet import MOST_UNITS, TRANSFORMERS, Fleet, FleetSettings, build_fleet

__all__ = ["MOST_UNITS", "TRANSFORMERS", "Duration", "Fleet", "FleetSettings", "Shape", "build_fleet"]

"""A fleet of substation transformers, its stock of spares and its mobile substations."""

from .durations import Duration, Shape
from .fleet import Fleet, build_fleet
from .lifetimes import WeibullFit
from .settings import FIT, MOBILE, SPARE, FleetSettings
from .tables import LIFETIMES, MOST_UNITS, TRANSFORMERS

__all__ = [
    "FIT",
    "LIFETIMES",
    "MOBILE",
    "MOST_UNITS",
    "SPARE",
    "TRANSFORMERS",
    "Duration",
    "Fleet",
    "FleetSettings",
    "Shape",
    "WeibullFit",
    "build_fleet",
]

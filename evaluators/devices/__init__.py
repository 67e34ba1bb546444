"""The reliability indices of a radial network, in time linear in its size."""

from .calibration import calibrate
from .indices import INDICES, indices, load_points
from .tree import Choices, Merged, merge

__all__ = ["INDICES", "Choices", "Merged", "calibrate", "indices", "load_points", "merge"]

"""The exact solver for devices. `exact.py` tells the whole, and docs/proofs.md tells it for a planner.

| Files | Hold |
| --- | --- |
| `model` | the study as arrays, which can be narrowed or cut to one feeder |
| `program/` | the mixed-integer program, which is exact under every rule |
| `relaxation/`, `descent`, `feeder` | a bound and a good plan for one feeder, at given prices |
| `coupling`, `master`, `decomposition` | the prices of what feeders share |
| `finishing` | the program, on what the bounds leave open |
| `front` | a whole front, from those of the feeders |
| `alternatives`, `weaknesses` | the next best plans, and what to say of a gap |
"""

from .exact import bound, obstacle, quick, solve
from .front import front_by_feeders

__all__ = ["bound", "front_by_feeders", "obstacle", "quick", "solve"]

"""The reliability indices of a radial network, in time linear in its size.

| File | Holds |
| --- | --- |
| `rules` | the list of the feeder's rules |
| `severity` | what each fault does to a unit of load that it interrupts |
| `tree`, `reduction` | the network as the kernels see it, and how it is made |
| `parts`, `rings` | smaller trees made from it, and the rings that its ties close |
| `zones` | which loads each fault interrupts: the rules, as steps of a kernel |
| `scoring`, `indices` | the indices of whole populations of plans |
| `outages` | one plan in detail, by fault and by load |
| `fault_sizes`, `breaches` | what one fault adds to a year, and the chance that a year exceeds a limit |
| `calibration` | rates and repair times that give a recorded SAIFI and SAIDI |
| `benefits`, `series` | what one more device would gain, and whether it could be coordinated |
"""

from .calibration import calibrate
from .indices import INDICES, indices
from .outages import Outages
from .reduction import Choices, ReducedNetwork, reduce_network

__all__ = ["INDICES", "Choices", "Outages", "ReducedNetwork", "calibrate", "indices", "reduce_network"]

"""What each fault does to a unit of load that it interrupts.

Every index is a sum of *terms*, and a term is a sum over faults, events and the loads that are out:

    rate of the fault × its severity in the event × size of the load

| Term | Severity | Size of a load |
| --- | --- | --- |
| `INTERRUPTIONS` | 1 if it is sustained | customers |
| `HOURS` | its duration, if it is sustained | customers |
| `MOMENTARY` | 1 if it is not | customers |
| `ENERGY` | its duration | average kW |
| `COST` and on, one for each sector | the sector's damage for each kW | peak kW × load factor |

Within an *event* the same loads are out. The first events are the *stages* of a permanent fault: one starts at the
fault and one at each switching time, and its severity is what the interruption gains from its start to its end. Where
there are temporary faults or deferring devices, three events of the protection follow: `RESET`, `BLINK` and
`PERMANENT_BLINK`, counted from the number of stages.

The indices are those of IEEE Std 1366, and the cost is the ECOST of Billinton and Allan, *Reliability Evaluation of
Power Systems*.
"""

from collections.abc import Iterator

import numpy as np

from ...systems.descriptions.devices import Network
from ...systems.descriptions.devices.settings import MINUTE

INTERRUPTIONS, HOURS, MOMENTARY, ENERGY, COST = range(5)
CAPITAL = COST + 1  # in a plan's totals, where the sectors' costs are one column
COLUMNS = CAPITAL + 1

RESET = 0  # a temporary fault that nothing recloses for: the loads below the device wait for a crew
BLINK = 1  # a temporary fault that a recloser clears: the loads below the recloser blink
PERMANENT_BLINK = 2  # a permanent fault below a deferring device: the recloser's other loads blink

ROUNDING = 1e-9  # relative: 0.05 hours are 3 minutes


def is_sustained(network: Network, hours: np.ndarray) -> np.ndarray:
    """Whether interruptions of these durations count in SAIFI and SAIDI."""
    return hours >= network.settings.momentary_minutes * MINUTE * (1 - ROUNDING)


def load_sizes(network: Network) -> np.ndarray:
    """[term, load]: the size of each load."""
    loads = network.loads
    in_sector = loads.sector == np.arange(len(network.damage))[:, None]
    priced_kw = in_sector * loads.peak_kw * network.settings.load_factor
    return np.vstack([loads.customers, loads.customers, loads.customers, loads.average_kw, priced_kw])


def event_rates(network: Network, stages: int, protection: bool) -> np.ndarray:
    """[event, fault]: how often each event comes in a year."""
    failures = network.failures
    rates = [failures.rate] * stages
    if protection:
        rates += [failures.temporary_rate, failures.temporary_rate, failures.rate]
    return np.array(rates)


def severities(network: Network, hours: np.ndarray, protection: bool) -> Iterator[np.ndarray]:
    """For each term, [event, fault]: what one occurrence adds for a unit of load that is out.

    Args:
        hours: When each stage starts, and then infinity.
        protection: Whether the events of the protection follow the stages.
    """
    # Few faults differ in their times, and the damage is slow to interpolate.
    repair_hours, repair_of_fault = np.unique(network.failures.repair_hours, return_inverse=True)
    reset_hours, reset_of_fault = np.unique(network.failures.reset_hours, return_inverse=True)
    at_stage_end = _of_duration(network, np.minimum(hours[1:, None], repair_hours))
    after_reset = _of_duration(network, reset_hours)
    for reached, reset, blink in zip(at_stage_end, after_reset, _of_blink(network), strict=True):
        by_stage = np.diff(reached, axis=0, prepend=0.0)[:, repair_of_fault]
        if protection:
            blinks = np.full(len(reset_of_fault), blink)
            yield np.vstack([by_stage, reset[reset_of_fault], blinks, blinks])
        else:
            yield by_stage


def _of_duration(network: Network, hours: np.ndarray) -> list[np.ndarray]:
    """For each term, the severity of whole interruptions that last so long."""
    settings = network.settings
    sustained = is_sustained(network, hours).astype(float)
    costs = [damage.cost(hours, settings.damage_between, settings.damage_beyond) for damage in network.damage.values()]
    return [sustained, sustained * hours, 1 - sustained, hours, *costs]


def _of_blink(network: Network) -> list[float]:
    """For each term, the severity of a blink. It is momentary, takes no energy, and does the damage of a minute."""
    costs = _of_duration(network, np.array([MINUTE]))[COST:]
    return [0.0, 0.0, 1.0, 0.0, *(float(cost[0]) for cost in costs)]

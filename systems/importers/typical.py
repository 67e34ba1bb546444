"""Typical values for a distribution network, for files that have none. The manual lists them."""

from ..errors import Fault, InputError

OVERHEAD_FAULTS_PER_KM = 0.1  # permanent faults a year
OVERHEAD_REPAIR_HOURS = 3.0
CABLE_FAULTS_PER_KM = 0.03
CABLE_REPAIR_HOURS = 8.0
TRANSFORMER_FAILURE_RATE = 0.015  # faults a year
TRANSFORMER_SWAP_HOURS = 4.0
TEMPORARY_RATIO = 3  # temporary faults for each permanent one, on overhead lines
REMOTE_HOURS = 1 / 60  # to open or close a switch from the control room
LATERAL_KW = 500  # the most mean load that a fuse is trusted to carry
DEVICES_IN_SERIES = 4  # tripping devices that can be coordinated, without a transformer's own fuse

_MOST_FAULTS_PER_KM = 1000


def check_rate(faults_per_km: float | None) -> None:
    """Refuse a user's own rate of faults, a year on each km, if no line could have it."""
    if faults_per_km is not None and not 0 <= faults_per_km <= _MOST_FAULTS_PER_KM:
        message = "must be a number of faults a year on each km, from 0 to 1,000. A typical one is 0.1."
        raise InputError(Fault(message, key="--faults-per-km", value=faults_per_km))

"""The keys of `[system]`: kinds of device, switching times and how interruptions are priced."""

import math
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, field_validator

from ...settings import Amount, Settings, SystemSettings, YearSpread

NEVER = 1e30  # hours: longer than any repair
MINUTE = 1 / 60  # hours
MOST_KINDS = 100  # the kernels hold a kind in one byte


class DeviceKind(NamedTuple):
    """What a kind of device does. `KindSettings` explains the fields."""

    name: str
    trips: bool
    open_hours: float
    recloses: bool = False
    defers: bool = False


NO_DEVICE = DeviceKind("", trips=False, open_hours=NEVER)
BUILT_IN = (
    DeviceKind("breaker", trips=True, open_hours=1.0),
    DeviceKind("recloser", trips=True, open_hours=MINUTE, recloses=True),
    DeviceKind("fuse", trips=True, open_hours=NEVER),
    DeviceKind("switch", trips=False, open_hours=1.0),
    DeviceKind("remote_switch", trips=False, open_hours=MINUTE),
)
RESERVED = ("tie", "interest", "amortization_years", "upkeep")  # keys that share [costs] with the devices


def _never(value: Any) -> Any:
    return NEVER if value in ("never", math.inf) else value


class KindSettings(Settings):
    trips: bool | None = None
    """Whether it clears the faults below it by itself. Default for a new kind: false."""
    open_hours: Annotated[Amount, BeforeValidator(_never)] | None = None
    """Time to open it and so isolate a fault, or `"never"`, which is the default for a new kind."""
    recloses: bool | None = None
    """Whether it closes again by itself after it trips. Default: true for `recloser` alone."""
    defers: bool | None = None
    """Whether it lets a reclosing device above it act first, as a saved fuse or a sectionalizer does."""


def _kind(name: str, changes: KindSettings) -> DeviceKind:
    """A built-in kind with the fields that are given changed, or a new kind."""
    built_in = {kind.name: kind for kind in BUILT_IN}
    kind = built_in.get(name, NO_DEVICE)._replace(name=name, **changes.model_dump(exclude_none=True))
    if changes.recloses is None and not kind.trips:
        return kind._replace(recloses=False)
    return kind


class NetworkSettings(SystemSettings):
    devices: dict[str, KindSettings] = {}  # noqa: RUF012
    """Changes a kind of device, or adds one: `devices.switch = { open_hours = 0.5 }`."""
    tie_hours: Amount = 1.0
    """Time to close a tie that has no `close_hours` in its table."""
    remote_tie_hours: Amount = MINUTE
    """Time to close a tie that a plan puts under remote control."""
    temporary_ratio: Amount = 0.0
    """Temporary faults for each permanent one, on the sections that have no `temporary_rate`."""
    reset_hours: Amount = 1.0
    """Time until a crew closes a device that a temporary fault opened."""
    momentary_minutes: Amount = 0.0
    """A shorter interruption is momentary, and counts in MAIFI: 3 under PRODIST, 5 under IEEE 1366."""
    year_spread: YearSpread = 0.0
    """Weather: the standard deviation of one factor, of mean 1, on all of a year's failure rates."""
    remove: tuple[str, ...] = ()
    """Kinds of device, or `"tie"`, to take out before planning. Removed ties become candidates."""
    load_levels: tuple[tuple[Amount, Amount], ...] = ((1.0, 1.0),)
    """The load duration curve, as pairs of share of peak and probability."""
    damage_between: Literal["loglog", "linear"] = "loglog"
    """How cost is interpolated between tabulated durations. Below the first it is proportional to time."""
    damage_beyond: Literal["proportional", "slope", "flat"] = "proportional"
    """Cost past the last tabulated duration: in proportion to time, along the last slope, or no higher."""

    @field_validator("load_levels")
    @classmethod
    def _whole_year(cls, levels: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        total = sum(probability for _, probability in levels)
        if abs(total - 1) > 0.011:  # printed curves are rounded
            raise ValueError(f"has probabilities that add up to {total:g}, not 1. Each pair is [share, probability]")
        if any(share > 5 for share, _ in levels):
            raise ValueError("has shares of peak, not percentages. For 40% write 0.4")
        return levels

    @field_validator("devices")
    @classmethod
    def _usable(cls, devices: dict[str, KindSettings]) -> dict[str, KindSettings]:
        for name, kind in devices.items():
            if name in RESERVED or not name or name != "_".join(name.lower().replace("-", " ").split()):
                raise ValueError(
                    f"cannot hold {name!r}. Name a device in lower case, with _ between words, and "
                    f"not {', '.join(RESERVED)}"
                )
            changed = _kind(name, kind)
            if not changed.trips and (changed.recloses or changed.defers):
                does = "recloses" if changed.recloses else "defers"
                raise ValueError(f"has {name!r}, which {does} but does not trip. Give it trips = true, or drop {does}")
            if not (kind.trips or kind.open_hours is not None or any(name == known.name for known in BUILT_IN)):
                raise ValueError(f"adds {name!r}, which neither trips nor opens. Give it trips or open_hours")
        if len(devices) > MOST_KINDS:
            raise ValueError(f"has more than {MOST_KINDS} kinds of device")
        return devices

    @property
    def kinds(self) -> tuple[DeviceKind, ...]:
        """Every kind of device, after a first entry that stands for none."""
        kinds = {kind.name: kind for kind in (NO_DEVICE, *BUILT_IN)}
        kinds |= {name: _kind(name, changes) for name, changes in self.devices.items()}
        return tuple(kinds.values())

    @property
    def load_factor(self) -> float:
        """The mean load as a share of the peak: Σ level × probability."""
        return sum(share * probability for share, probability in self.load_levels)

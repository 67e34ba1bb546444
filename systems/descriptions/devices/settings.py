"""The keys of `[system]`: kinds of device, switching times and how interruptions are priced."""

import math
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, field_validator

from ...settings import Amount, Settings

NEVER = 1e30  # hours: longer than any repair


class DeviceKind(NamedTuple):
    name: str
    trips: bool
    open_hours: float


NO_DEVICE = DeviceKind("", False, NEVER)
BUILT_IN = (
    DeviceKind("breaker", True, 1.0),
    DeviceKind("recloser", True, 1 / 60),
    DeviceKind("fuse", True, NEVER),
    DeviceKind("switch", False, 1.0),
    DeviceKind("remote_switch", False, 1 / 60),
)
RESERVED = ("tie", "interest", "amortization_years", "upkeep")  # keys that share [costs] with the devices


def _never(value: Any) -> Any:
    return NEVER if value in ("never", math.inf) else value


class KindSettings(Settings):
    trips: bool | None = None
    """Whether it clears the faults below it by itself. Default for a new kind: false."""
    open_hours: Annotated[Amount, BeforeValidator(_never)] | None = None
    """Time to open it and so isolate a fault, or `"never"`, which is the default for a new kind."""


class NetworkSettings(Settings):
    devices: dict[str, KindSettings] = {}  # noqa: RUF012
    """Changes a kind of device, or adds one: `devices.switch = { open_hours = 0.5 }`."""
    tie_hours: Amount = 1.0
    """Time to close a tie."""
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
            if not (kind.trips or kind.open_hours is not None or any(name == known.name for known in BUILT_IN)):
                raise ValueError(f"adds {name!r}, which neither trips nor opens. Give it trips or open_hours")
        if len(devices) > 100:
            raise ValueError("has more than 100 kinds of device")
        return devices

    @property
    def kinds(self) -> tuple[DeviceKind, ...]:
        """Every kind of device, after a first entry that stands for none."""
        kinds = {kind.name: kind for kind in (NO_DEVICE, *BUILT_IN)}
        for name, changes in self.devices.items():
            kinds[name] = kinds.get(name, NO_DEVICE)._replace(name=name, **changes.model_dump(exclude_none=True))
        return tuple(kinds.values())

    @property
    def load_factor(self) -> float:
        return sum(share * probability for share, probability in self.load_levels)

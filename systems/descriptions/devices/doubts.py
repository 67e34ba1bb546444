"""What a network's tables and keys allow, but was probably not meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...messages import Message, no_effect
from ...settings import HOURS_PER_YEAR
from ...tables.schema import Rows
from .network import Network
from .settings import NetworkSettings

ROUNDING = 1e-3  # of a demand that was typed to a few digits
FRAIL_TRANSFORMER = 0.9  # faults a year; fleets have 0.005 to 0.1
MANY_SECTIONS = 10
LONG_MOMENT = 15  # minutes; regulators take 1 to 5
SHORT_MOMENT = 0.1  # minutes


def doubts(network: Network, tables: Mapping[str, Rows]) -> list[str]:
    """The warnings about a network as built."""
    return [*_sections(tables["sections"]), *_loads(tables["loads"]), *_keys(network, tables)]


def _sections(rows: Rows) -> Iterator[str]:
    rate = rows["failure_rate"]
    yield from rows.doubts(
        rate * rows["repair_hours"] > HOURS_PER_YEAR,
        "repair_hours",
        Message("times the failure rate is more hours than a year has. It may be in minutes, or the rate per 100 km."),
    )
    lengths = rows["length_km"][(rate > 0) & (rows["length_km"] > 0)]
    one_rate = len(np.unique(rate[rate > 0])) == 1
    if one_rate and len(lengths) >= MANY_SECTIONS and lengths.max() > 2 * lengths.min():
        first = np.arange(len(rows)) == np.argmax(rate > 0)
        message = Message(
            "is the same on every section, whatever its length. If it is a rate for each km, multiply it by length_km."
        )
        yield from rows.doubts(first, "failure_rate", message)


def _loads(rows: Rows) -> Iterator[str]:
    yield from rows.doubts(
        rows["peak_kw"] < rows["average_kw"] * (1 - ROUNDING),
        "peak_kw",
        Message("is below average_kw, and a peak is never below the mean. The two may be swapped, or the peak in MW."),
    )
    rate = rows["transformer_failure_rate"]
    yield from rows.doubts(
        rate > FRAIL_TRANSFORMER,
        "transformer_failure_rate",
        Message("has the transformer fail about every year or more often. If it is a percentage, divide it by 100."),
    )
    yield from rows.doubts(
        rate * rows["transformer_repair_hours"] > HOURS_PER_YEAR,
        "transformer_repair_hours",
        Message("times the failure rate is more hours than a year has. It may be in minutes."),
    )


def _keys(network: Network, tables: Mapping[str, Rows]) -> Iterator[str]:
    settings = network.settings

    def changed(key: str) -> bool:
        return getattr(settings, key) != NetworkSettings.model_fields[key].default

    if changed("tie_hours") and not np.isnan(tables["ties"]["close_hours"].astype(float)).any():
        yield no_effect("system.tie_hours", Message("There is no tie that lacks a close_hours of its own."))
    if changed("temporary_ratio") and not np.isnan(tables["sections"]["temporary_rate"]).any():
        yield no_effect("system.temporary_ratio", Message("Every section has a temporary_rate of its own."))
    if changed("reset_hours") and not network.failures.temporary_rate.any():
        yield no_effect("system.reset_hours", Message("There are no temporary faults. Give system.temporary_ratio."))
    if settings.momentary_minutes > LONG_MOMENT or 0 < settings.momentary_minutes < SHORT_MOMENT:
        yield Message(
            "system.momentary_minutes = {minutes:g} is far from the 1 to 5 minutes that regulators take. "
            "It may be in seconds or in hours.",
            minutes=settings.momentary_minutes,
        )

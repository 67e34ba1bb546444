"""Values of a fleet that are possible but implausible, each with what was probably meant."""

from collections.abc import Iterator

import numpy as np

from ...errors import Fault, as_warning
from ...messages import Message
from ...tables import Rows
from .durations import Duration, Shape, write_duration
from .fleet import DAYS_PER_YEAR, MONTHS_PER_YEAR, Fleet
from .settings import FleetSettings

SHORTEST_LIFE = 1.0  # years
LONGEST_LIFE = 1000.0  # years
HIGHEST_SHAPE = 15.0  # power transformers have from 1 to 6
HIGHEST_RATE = 0.5  # a year; they have about 0.01
OLDEST_RECORD = 200.0  # years
LONGEST_LEAD_TIME = 96.0  # months
LONGEST_WORK = 730.0  # days
HIGHEST_GROWTH = 0.25  # a year
HIGHEST_LOAD = 2000.0  # MW on one unit
FEWEST_FAILURES = 10  # for a fit that says much
CERTAIN_FAILURE = 20.0  # a cumulative hazard that two units in a billion outlive


def doubts(settings: FleetSettings, fleet: Fleet, transformers: Rows, lifetimes: Rows) -> list[Message]:
    """The warnings about a fleet's values. An ordinary fleet gets none."""
    return [
        *_rates(settings, transformers),
        *_life(settings, transformers),
        *(_records(fleet, lifetimes) if fleet.fit else ()),
        *_times(settings, fleet),
        *_loads(settings, transformers),
    ]


def _at(key: str, value: object, message: Message) -> Message:
    shown = write_duration(value) if isinstance(value, Duration) else value
    return as_warning(Fault(message, key=f"system.{key}", value=None if isinstance(shown, dict) else shown))


def _rates(settings: FleetSettings, transformers: Rows) -> Iterator[Message]:
    def too_high(rate: float) -> Message:
        return Message(
            "is the yearly rate of each unit, which would then fail every {months:.2g} months. If it is a percentage, "
            "write {fraction:.6g}. If it is for the whole fleet, divide it by the number of units.",
            months=MONTHS_PER_YEAR / rate,
            fraction=rate / 100,
        )

    for key in ("failure_rate", "repairable_failure_rate"):
        rate = getattr(settings, key) or 0.0
        if rate > HIGHEST_RATE:
            yield _at(key, rate, too_high(rate))
    own_rates = np.nan_to_num(transformers["failure_rate"].astype(float))
    if (is_high := own_rates > HIGHEST_RATE).any():
        yield from transformers.doubts(is_high, "failure_rate", too_high(own_rates[is_high][0]))
    if not (settings.failure_rate or settings.life_years or settings.repairable_failure_rate or own_rates.any()):
        yield Message("No unit ever fails. Set system.failure_rate or system.life_years.")


def _life(settings: FleetSettings, transformers: Rows) -> Iterator[Message]:
    life = settings.life_years
    if not isinstance(life, Duration):
        return
    shape = life.first if life.shape == Shape.WEIBULL else 1.0
    scale = life.second
    if scale < SHORTEST_LIFE:
        message = Message(
            "gives a mean life of {days:.3g} days. Its scale is in years: if {scale:.6g} is a yearly rate, the scale "
            "is {inverse:.4g}.",
            days=life.mean * DAYS_PER_YEAR,
            scale=scale,
            inverse=1 / scale,
        )
        yield _at("life_years", life, message)
    elif shape > max(scale, HIGHEST_SHAPE):
        message = Message(
            "has the shape {shape:.6g} and a scale of {scale:.6g} years. The shape comes first, so the two are "
            "probably swapped.",
            shape=shape,
            scale=scale,
        )
        yield _at("life_years", life, message)
    elif scale > LONGEST_LIFE:
        message = Message(
            "gives a mean life of {years:,.0f} years. If its scale is in days, write {from_days:.4g}.",
            years=life.mean,
            from_days=scale / DAYS_PER_YEAR,
        )
        yield _at("life_years", life, message)
    elif life.shape == Shape.WEIBULL:
        is_aging = np.isnan(transformers["failure_rate"].astype(float))
        too_old = transformers["age_years"] > scale * CERTAIN_FAILURE ** (1 / shape)
        message = Message("is an age that no unit reaches with this system.life_years. Check that both are in years.")
        yield from transformers.doubts(is_aging & too_old, "age_years", message)


def _records(fleet: Fleet, lifetimes: Rows) -> Iterator[Message]:
    assert fleet.fit is not None
    message = Message("is no transformer's age. Give ages in years, and not in days or as calendar years.")
    yield from lifetimes.doubts(lifetimes["age_years"] > OLDEST_RECORD, "age_years", message)
    if fleet.fit.failures < FEWEST_FAILURES:
        yield Message(
            "The table lifetimes has few failures ({count}), so the fitted life is uncertain, and its intervals are "
            "rough: the shape is from {low:.3g} to {high:.3g}.",
            count=fleet.fit.failures,
            low=fleet.fit.shape_interval[0],
            high=fleet.fit.shape_interval[1],
        )
    if fleet.fit.failures == fleet.fit.records:
        yield Message(
            "Every unit in the table lifetimes failed. If others are still in service, add them with failed = no, or "
            "the fitted life is too short."
        )


def _times(settings: FleetSettings, fleet: Fleet) -> Iterator[Message]:
    lead_time = settings.lead_time_months
    if lead_time.mean > LONGEST_LEAD_TIME:
        message = Message(
            "is a wait of {years:.3g} years. If it is in days, that is {months:.3g} months.",
            years=lead_time.mean / MONTHS_PER_YEAR,
            months=lead_time.mean * MONTHS_PER_YEAR / DAYS_PER_YEAR,
        )
        yield _at("lead_time_months", lead_time, message)
    for key in ("install_days", "repair_days"):
        work = getattr(settings, key)
        if work.mean > LONGEST_WORK:
            message = Message(
                "is a job of {years:.3g} years. If it is in hours, that is {days:.3g} days.",
                years=work.mean / DAYS_PER_YEAR,
                days=work.mean / 24,
            )
            yield _at(key, work, message)

    given = settings.model_fields_set
    if fleet.reorder and "lead_time_months" not in given and (fleet.scrap_rate.any() or fleet.is_aging.any()):
        yield Message(
            "A new unit arrives the moment that it is ordered, so no spare pays. Set system.lead_time_months."
        )
    if fleet.repair_rate and "repair_days" not in given:
        yield Message("A repair takes no time, so class 2 failures interrupt nobody. Set system.repair_days.")


def _loads(settings: FleetSettings, transformers: Rows) -> Iterator[Message]:
    if settings.load_growth > HIGHEST_GROWTH:
        message = Message(
            "is a growth of {growth:.0%} a year. If it is a percentage, write {fraction:.6g}.",
            growth=settings.load_growth,
            fraction=settings.load_growth / 100,
        )
        yield _at("load_growth", settings.load_growth, message)
    message = Message("is more than any one transformer carries. If it is in kW, divide it by 1,000.")
    yield from transformers.doubts(transformers["load_mw"] > HIGHEST_LOAD, "load_mw", message)

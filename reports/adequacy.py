"""The report on adequacy: what to build, the indices with their intervals, and where and when load is shed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..studies import Result
from ..systems.messages import Message, plural
from . import plots
from .parts import Chart, Listing, Part, Report
from .words import estimate, heading, number, percent, printable, with_unit, word

INDICES = ("lolp", "lole_hours", "epns_mw", "eens_mwh", "lolf", "lold_hours")
Z_95 = 1.96  # standard errors to each side of a 95% interval
MOST_BARS = 15
LONGEST_NAME = 30
HOURS_A_DAY = 24
MOST_HOURS_DRAWN = 31 * HOURS_A_DAY  # longer curves are drawn day by day
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
FEWEST_DAYS_A_YEAR = 364  # the 52 weeks of the test systems


def describe(plan: Mapping[str, Any]) -> str:
    """A plan in a line."""
    names = list(plan.get("build", ()))
    return Message("Build {names}", names=names) if names else Message("Build nothing")


def answer(result: Result) -> Iterator[Part]:
    """The capacity credit if it was asked for, what is built, and the risk that is left."""
    if result.facts.get("elcc_mw") is not None:
        yield Message(
            "The plan's capacity credit (ELCC) is {credit} MW: with so much more load in every hour, EENS is what it "
            "was without the plan.",
            credit=estimate(result.facts["elcc_mw"], result.standard_errors.get("elcc_mw")),
        )
    yield from _decision(result)
    if result.metrics["eens_mwh"]:
        yield from _risk(result)


def _decision(result: Result) -> Iterator[Part]:
    if not result.system["candidates"]:
        if result.status != "evaluated":
            yield Message(
                "The study has no candidates. To search, give system.candidate_branches, system.candidate_generators "
                "or system.candidate_storage."
            )
        return
    additions = result.tables["additions"]
    if not len(additions):
        yield Message("The plan builds nothing.") if result.status == "evaluated" else Message("Build nothing.")
        return
    count = additions["kind"].value_counts()
    nouns = {
        "branch": plural("1 branch", "{count:,} branches", count.get("branch", 0)),
        "generator": plural("1 generating unit", "{count:,} generating units", count.get("generator", 0)),
        "storage": plural("1 store", "{count:,} stores", count.get("storage", 0)),
    }
    things = [noun for kind, noun in nouns.items() if kind in count]
    if result.status == "evaluated":
        yield Message("The plan builds {things:and}.", things=things)
    else:
        yield Message("Build {things:and}.", things=things)
    yield Listing("", additions)


def _risk(result: Result) -> Iterator[Message]:
    tables = result.tables
    hours = number(result.metrics["lole_hours"], 3)
    if result.metrics["lolf"]:
        times = number(result.metrics["lolf"], 3)
        yield Message("Load is shed for {hours} hours a year, in {times} interruptions.", hours=hours, times=times)
    else:
        yield Message("Load is shed for {hours} hours a year.", hours=hours)
    if "worst_years" in tables:
        worst = tables["worst_years"].iloc[0]
        yield Message(
            "The worst {share:.0%} of years lose {energy} MWh on average, against {mean} in all years.",
            share=worst["worst_share"],
            energy=estimate(worst["shed_mwh"], worst["shed_mwh_error"]),
            mean=number(result.metrics["eens_mwh"], 3),
        )
    if result.system["buses"] > 1:
        bus = tables["by_bus"].nlargest(1, "eens_mwh").iloc[0]
        share = percent(bus["eens_share"])
        yield Message("Bus {bus} bears {share} of the energy not supplied.", bus=bus["bus"], share=share)
    if len(tables["components"]) and tables["components"]["avoidable_eens_mwh"].iat[0] > 0:
        first = tables["components"].iloc[0]
        yield Message(
            "What matters most is {kind} {name}: {share} of the energy is lost while it is down.",
            kind=word(first["kind"]),
            name=first["name"],
            share=percent(first["eens_share"]),
        )


def details(result: Result) -> Iterator[Part]:
    """The intervals, and the risk by place, time, component and year."""
    tables = result.tables
    if not result.metrics["eens_mwh"]:
        return
    if result.standard_errors.get("lolp") is not None:
        yield _intervals(result)
    yield _bus_chart(result)
    if len(tables["by_area"]) > 1:
        yield Listing(Message("EENS by area"), tables["by_area"])
    if len(tables["by_hour"]) > 1:
        yield _hour_chart(result)
    if len(tables["by_hour"]) >= FEWEST_DAYS_A_YEAR * HOURS_A_DAY:
        yield _calendar_chart(result)
    if len(ranked := tables["components"].query("avoidable_eens_mwh > 0")):
        caption = Message(
            "The shares are of the time and of the energy lost while the component is down, so they overlap. "
            "Avoidable EENS is what a year would gain if it never failed."
        )
        yield Listing(Message("The components that matter most"), ranked, caption)
    if "storage" in tables:
        caption = Message("A store delivers only where load would otherwise be shed.")
        yield Listing(Message("What the stores deliver"), tables["storage"], caption)
    if "years" in tables:
        caption = Message(
            "Of the simulated years, {share} shed no load. Each column is ranked by itself.",
            share=percent(result.facts["years_without_loss"]),
        )
        yield Listing(Message("How years differ"), tables["years"], caption)
    if "worst_years" in tables:
        caption = Message("Each is the mean of the years that are worst by that figure, with its standard error.")
        yield Listing(Message("The worst years"), tables["worst_years"], caption)
    if len(tables.get("convergence", ())) > 1:
        yield _convergence_chart(result)


def _intervals(result: Result) -> Listing:
    rows = []
    for name in INDICES:
        value = result.metrics[name]
        error = result.standard_errors.get(name)
        if value is not None and error is not None:
            low = max(value - Z_95 * error, 0)
            rows.append((heading(name, result.declared), number(value), number(low), number(value + Z_95 * error)))
    figures: list[str] = [Message("Estimate"), Message("95% interval, from"), Message("95% interval, to")]
    caption = Message(
        "From {samples:,} samples, by the {method} method.",
        samples=result.run["samples"],
        method=word(result.run["method"]),
    )
    frame = pd.DataFrame(rows, columns=[Message("Index"), *figures])
    return Listing(Message("Indices and their intervals"), frame, caption, figures)


def _bus_chart(result: Result) -> Chart:
    losing = result.tables["by_bus"].query("eens_mwh > 0")
    top = losing.nlargest(MOST_BARS, "eens_mwh").reset_index(drop=True)
    has_errors = "eens_mwh_error" in top
    top["margin"] = Z_95 * top["eens_mwh_error"] if has_errors else 0.0
    figure, axes = plots.figure(height=1.1 + 0.24 * len(top))
    areas = top.groupby("area", sort=False)
    for (area, buses), color in zip(areas, plots.COLORS * MOST_BARS, strict=False):
        margin = buses["margin"] if has_errors else None
        says_area = area.lower().startswith(("area", "área"))
        label = printable(area if says_area else Message("Area {area}", area=area))
        bars = axes.barh(buses.index, buses["eens_mwh"], 0.7, xerr=margin, color=color, label=label)
        axes.bar_label(bars, [percent(share) for share in buses["eens_share"]], padding=4)
    axes.set_yticks(top.index, top["bus"].str[:LONGEST_NAME])
    axes.set(xlabel=heading("eens_mwh", result.declared), ylabel=Message("Bus"))
    axes.set(xlim=(0, 1.1 * (top["eens_mwh"] + top["margin"]).max()), ylim=(len(top) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    plots.thousands(axes.xaxis)
    if len(result.tables["by_area"]) > 1 and len(areas) <= len(plots.COLORS):
        plots.legend(axes)

    notes = []
    if len(losing) > MOST_BARS:
        notes.append(Message("The {shown} that lose most, of {buses:,}.", shown=MOST_BARS, buses=len(losing)))
    if has_errors:
        notes.append(Message("The lines are 95% intervals."))
    notes.append(
        Message("Where any of several buses could be shed, the lowest priority goes first, and then the first by name.")
    )
    return Chart(Message("EENS by bus"), figure, " ".join(notes))


def _hour_chart(result: Result) -> Chart:
    hours = result.tables["by_hour"]
    is_daily = len(hours) > MOST_HOURS_DRAWN
    steps = hours.groupby(np.arange(len(hours)) // (HOURS_A_DAY if is_daily else 1))
    edges = [*steps["hour"].min(), hours["hour"].iat[-1] + 1]
    figure, (load, loss) = plots.figure(2, height=4.4, sharex=True, height_ratios=[2, 3])
    load.stairs(steps["load_mw"].max(), edges, baseline=None, color=plots.BLUE, label=Message("Load"))
    if "net_load_mw" in hours:
        label = Message("Less the units that follow a curve")
        load.stairs(steps["net_load_mw"].max(), edges, baseline=None, color=plots.GREEN, label=label)
        plots.legend(load)
    load.set(ylabel=with_unit(Message("Daily peak") if is_daily else Message("Load"), "MW"))
    loss.stairs(steps["eens_mwh"].sum(), edges, fill=True, color=plots.ORANGE)
    loss.set(xlabel=Message("Hour of the curves"), ylabel=heading("eens_mwh", result.declared))
    loss.set(xlim=(edges[0], edges[-1]))
    plots.whole(loss.xaxis)
    for axis in (load.yaxis, loss.yaxis, loss.xaxis):
        plots.thousands(axis)
    if is_daily:
        caption = Message("Each step is a day. They add up to the year's EENS.")
    else:
        caption = Message("Each step is an hour. They add up to the year's EENS.")
    return Chart(Message("EENS by hour"), figure, caption)


def by_month_and_hour(hourly: np.ndarray) -> np.ndarray:
    """Months × hours of the day: the sums of hourly values that begin as a year does.

    They are taken for leap years only if they are one such year, and otherwise for years of 365 days.
    """
    month_days = np.array(MONTH_DAYS)
    if len(hourly) == (month_days.sum() + 1) * HOURS_A_DAY:
        month_days[1] += 1
    month_of_day = np.repeat(np.arange(len(month_days)), month_days)
    day, hour_of_day = np.divmod(np.arange(len(hourly)), HOURS_A_DAY)
    sums = np.zeros((len(month_days), HOURS_A_DAY))
    np.add.at(sums, (month_of_day[day % len(month_of_day)], hour_of_day), hourly)
    return sums


def _calendar_chart(result: Result) -> Chart:
    eens = by_month_and_hour(result.tables["by_hour"]["eens_mwh"].to_numpy())
    figure, axes = plots.figure(height=3.6)
    months = np.arange(len(eens)) + 1
    month_edges = np.append(0, months) + 0.5
    cells = axes.pcolormesh(np.arange(HOURS_A_DAY + 1), month_edges, eens, cmap="Oranges", vmin=0, ec="white", lw=0.5)
    axes.set(xlabel=Message("Hour of the day"), xticks=range(0, HOURS_A_DAY + 1, 3))
    axes.set(ylabel=Message("Month"), yticks=months, ylim=(month_edges[-1], month_edges[0]))
    axes.grid(visible=False)
    scale = figure.colorbar(cells, label=heading("eens_mwh", result.declared), pad=0.02)
    scale.solids.set_rasterized(False)
    plots.thousands(scale.ax.yaxis)
    caption = Message("The curves are taken to begin at midnight on January 1. The cells add up to the year's EENS.")
    return Chart(Message("Risk by hour of the day and month"), figure, caption)


def _convergence_chart(result: Result) -> Chart:
    rounds = result.tables["convergence"].astype(float)
    in_millions = rounds["samples"].max() >= 1e5
    samples = rounds["samples"] / (1e6 if in_millions else 1)
    label = Message("Million samples") if in_millions else Message("Samples")
    figure, panels = plots.figure(1, 3, height=2.6)
    for axes, name in zip(panels, ("lolp", "eens_mwh", "lolf"), strict=True):
        value = rounds[name]
        margin = Z_95 * rounds[f"{name}_error"]
        axes.fill_between(samples, (value - margin).clip(lower=0), value + margin, color=plots.SKY, alpha=0.4, lw=0)
        axes.plot(samples, value, "o-", color=plots.BLUE, markersize=4)
        axes.set(xlabel=label, ylabel=heading(name, result.declared))
        plots.thousands(axes.yaxis)
    caption = Message("The estimate after each round of sampling, with its 95% interval.")
    return Chart(Message("Convergence"), figure, caption)


REPORT = Report(
    describe,
    answer,
    details,
    headline=("total_cost", "investment_cost", "lolp", "lole_hours", "eens_mwh", "lolf"),
)

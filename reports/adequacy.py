"""The report on adequacy: what to build, the indices with their intervals, and where and when load is shed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..studies import Result
from . import plots
from .parts import Chart, Listing, Part
from .words import count, heading, number, percent

INDICES = ("lolp", "lole_hours", "epns_mw", "eens_mwh", "lolf", "lold_hours")
Z = 1.96
BARS = 15


def describe(plan: Mapping[str, Any]) -> str:
    return "Build " + (", ".join(plan.get("build", ())) or "nothing")


def answer(result: Result) -> Iterator[Part]:
    built = result.tables.get("additions", pd.DataFrame({"kind": []}))
    kinds = built["kind"].value_counts()
    nouns = {"branch": ("branch", "branches"), "generator": ("generating unit",)}
    what = " and ".join(count(kinds[kind], *noun) for kind, noun in nouns.items() if kind in kinds) or "nothing"
    if result.system["candidates"]:
        yield f"The plan builds {what}." if result.status == "evaluated" else f"Build {what}."
    elif result.status != "evaluated":
        yield "The study has no candidates. To search, give system.candidate_branches or system.candidate_generators."
    if len(built):
        yield Listing("", built)
    if not result.metrics["eens_mwh"]:
        return
    hours, times = (number(result.metrics[name], 3) for name in ("lole_hours", "lolf"))
    yield f"Load is shed for {hours} hours a year" + (f", in {times} interruptions." if result.metrics["lolf"] else ".")
    bus, components = result.tables["by_bus"].nlargest(1, "eens_mwh").iloc[0], result.tables["components"]
    if result.system["buses"] > 1:
        yield f"Bus {bus['bus']} bears {percent(bus['eens_share'])} of the energy not supplied."
    if len(components) and components["avoidable_eens_mwh"].iat[0] > 0:
        first = components.iloc[0]
        share = percent(first["eens_share"])
        yield f"What matters most is {first['kind']} {first['name']}: {share} of the energy is lost while it is down."


def details(result: Result) -> Iterator[Part]:
    tables = result.tables
    if not result.metrics["eens_mwh"]:
        return
    if "convergence" in tables:
        yield _intervals(result)
    yield _places(result)
    if len(tables["by_area"]) > 1:
        yield Listing("EENS by area", tables["by_area"])
    if len(tables["by_hour"]) > 1:
        yield _hours(tables["by_hour"])
    if len(ranked := tables["components"].query("avoidable_eens_mwh > 0").head(BARS)):
        caption = (
            "The shares are of the time and of the energy lost while the component is down, so they overlap. "
            "Avoidable EENS is what a year would gain if it never failed."
        )
        yield Listing("The components that matter most", ranked, caption)
    if "years" in tables:
        caption = f"Of the simulated years, {percent(result.facts['years_without_loss'])} shed no load."
        yield Listing("How years differ", tables["years"], f"{caption} Each column is ranked by itself.")
    if len(tables.get("convergence", ())) > 1:
        yield _convergence(result)


def _intervals(result: Result) -> Listing:
    rows = []
    for name in INDICES:
        value, error = result.metrics[name], result.standard_errors.get(name)
        if value is not None and error is not None:
            ends = max(value - Z * error, 0), value + Z * error
            rows.append((heading(name, result.declared), *map(number, (value, *ends))))
    columns = ["Estimate", "95% interval, from", "to "]
    caption = f"From {result.run['samples']:,} states, by the {result.run['method']} method."
    return Listing("Indices and their intervals", pd.DataFrame(rows, columns=["Index", *columns]), caption, columns)


def _places(result: Result) -> Chart:
    buses = result.tables["by_bus"].query("eens_mwh > 0")
    top = buses.nlargest(BARS, "eens_mwh").reset_index(drop=True)
    figure, axes = plots.figure(height=1.1 + 0.24 * len(top))
    areas = top.groupby("area", sort=False)
    for (area, part), color in zip(areas, plots.COLORS * BARS, strict=False):
        bars = axes.barh(part.index, part["eens_mwh"], 0.7, color=color, label=f"Area {area}")
        axes.bar_label(bars, [percent(share) for share in part["eens_share"]], padding=4)
    axes.set_yticks(top.index, top["bus"].str[:30])
    axes.set(
        xlabel="EENS (MWh a year)", ylabel="Bus", xlim=(0, 1.1 * top["eens_mwh"].max()), ylim=(len(top) - 0.4, -0.6)
    )
    axes.grid(axis="y", visible=False)
    plots.thousands(axes.xaxis)
    if len(result.tables["by_area"]) > 1 and len(areas) <= len(plots.COLORS):
        plots.legend(axes)
    rest = f"The {BARS} that lose most, of {len(buses):,}. " if len(buses) > BARS else ""
    order = "Where any of several buses could be shed, the lowest priority goes first, and then the first by name."
    return Chart("EENS by bus", figure, rest + order)


def _hours(hours: pd.DataFrame) -> Chart:
    """Hour by hour for a curve of weeks, and day by day for a longer one."""
    span = 1 if len(hours) <= 24 * 31 else 24
    steps = hours.groupby(np.arange(len(hours)) // span).agg({"hour": "min", "load_mw": "max", "eens_mwh": "sum"})
    edges = [*steps["hour"], hours["hour"].iat[-1] + 1]
    figure, (load, loss) = plots.figure(2, height=4.4, sharex=True, height_ratios=[2, 3])
    load.stairs(steps["load_mw"], edges, baseline=None, color=plots.BLUE)
    load.set(ylabel="Load (MW)" if span == 1 else "Daily peak (MW)")
    loss.stairs(steps["eens_mwh"], edges, fill=True, color=plots.ORANGE)
    loss.set(xlabel="Hour of the load curve", ylabel="EENS (MWh a year)", xlim=(edges[0], edges[-1]))
    plots.whole(loss.xaxis)
    for axis in (load.yaxis, loss.yaxis, loss.xaxis):
        plots.thousands(axis)
    return Chart(
        "EENS by hour", figure, f"Each step is {'an hour' if span == 1 else 'a day'}. They add up to the year's EENS."
    )


def _convergence(result: Result) -> Chart:
    rounds = result.tables["convergence"]
    figure, panels = plots.figure(1, 3, height=2.6)
    for axes, name in zip(panels, ("lolp", "eens_mwh", "lolf"), strict=True):
        millions, value, error = rounds["samples"] / 1e6, rounds[name], Z * rounds[f"{name}_error"]
        axes.fill_between(millions, (value - error).clip(lower=0), value + error, color=plots.SKY, alpha=0.4, lw=0)
        axes.plot(millions, value, "o-", color=plots.BLUE, markersize=4)
        axes.set(xlabel="Million states", ylabel=heading(name, result.declared))
        plots.thousands(axes.yaxis)
    return Chart("Convergence", figure, "The estimate after each round of sampling, with its 95% interval.")

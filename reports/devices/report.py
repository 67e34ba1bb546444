"""The sentences, tables and charts of a devices result."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...studies import Result
from .. import plots
from ..parts import Chart, Listing, Part
from ..words import count, heading, number, percent
from .diagram import network_charts

NAMED = 14  # positions of one kind that a line spells out
ROWS = 50
COMPARED = ("saifi", "saidi", "caidi", "asai", "ens_mwh", "interruption_cost", "worst_fic", "worst_dic")


def describe(plan: Mapping[str, Any]) -> str:
    lines = [
        f"{heading(item)}: {', '.join(names)}" if len(names) <= NAMED else _so_many(item, len(names))
        for item, names in plan.items()
        if names
    ]
    return "; ".join(lines) or "Add nothing"


def answer(result: Result) -> Iterator[Part]:
    *most, last = [_so_many(item, len(names)) for item, names in result.plan.items()] or ["nothing"]
    added = f"{', '.join(most)} and {last}" if most else last
    if result.status == "evaluated":
        yield f"The plan adds {added}."
    else:
        yield f"Add {added}."
        options = result.settings["options"]
        if not (result.plan or options["main"] or options["lateral"]):
            yield 'The study allows no new device. To search, list some, as in options.main = ["switch"].'
    if result.plan:
        bought = result.tables["new_devices"].groupby("device")["price"].sum()
        rows = [
            (heading(item), len(names), bought[item], ", ".join(names[:NAMED]) + ", ..." * (len(names) > NAMED))
            for item, names in result.plan.items()
        ]
        cut = any(len(names) > NAMED for names in result.plan.values())
        frame = pd.DataFrame(rows, columns=["device", "units", "capital", "positions"])
        yield Listing("", frame, "The saved new_devices.csv lists them all." if cut else "")
    if result.plan and (value := result.facts.get("present_value")):
        outcome = "less" if value["net_saving"] >= 0 else "more"
        yield (
            f"Over {count(value['years'], 'year')}, investment and interruptions have a present value of "
            f"{value['total_cost']:,.0f}, which is {abs(value['net_saving']):,.0f} {outcome} than with nothing added."
        )


def details(result: Result) -> Iterator[Part]:
    yield from network_charts(result)
    if result.plan:
        yield _before_and_after(result)
        saves = result.tables["new_devices"].head(ROWS)
        saves = saves.drop(columns=["price"] + ["replaces"] * (not saves["replaces"].any()))
        saves.insert(0, "rank", np.arange(1, len(saves) + 1))
        caption = "What would be lost in a year without it, given the rest of the plan. So the savings do not add up."
        yield Listing("What each new device saves", saves, caption + _rest(result, "new_devices", "that save the most"))
    else:
        yield f"ASUI, the share of the year that the average customer is out, is {number(result.facts['asui'])}."
    yield _load_point_chart(result)
    yield _worst(result, "feeders", "Feeders", "saidi", ["average_kw", "ens_mwh_before", "ens_mwh"])
    yield _worst(result, "load_points", "Load points", "dic", ["node", "sector", "customers"])
    yield from _long_interruptions(result)
    if "calibration" in result.tables:
        caption = "Failure rates and repair times were multiplied by these factors to give the recorded indices."
        yield Listing("Calibration", result.tables["calibration"], caption)


def _so_many(item: str, amount: int) -> str:
    noun = item.replace("_", " ")
    return count(amount, noun, noun + "es" if noun.endswith(("ch", "s", "x")) else "")


def _rest(result: Result, table: str, which: str) -> str:
    rows = len(result.tables[table])
    return f" These are the {ROWS} of {rows:,} {which}; {table}.csv has them all." if rows > ROWS else ""


def _before_and_after(result: Result) -> Listing:
    before = result.facts["before"]
    pairs = {heading(name, result.declared): (before[name], result.metrics[name]) for name in COMPARED}
    pairs["ASUI"] = 1 - before["asai"], result.facts["asui"]
    rows = [
        (name, number(old), number(new), f"{new / old - 1:+.1%}" if old else "") for name, (old, new) in pairs.items()
    ]
    frame = pd.DataFrame(rows, columns=["index", "before", "after", "change"])
    return Listing("Indices before and after", frame, "Before is with nothing added.", ["before", "after", "change"])


def _worst(result: Result, table: str, title: str, index: str, left_out: list[str]) -> Listing:
    frame = result.tables[table].drop(columns=left_out)
    if len(frame) > ROWS:
        frame = frame.nlargest(ROWS, index)
    if not result.plan:
        frame = frame.drop(columns=[name for name in frame if name.endswith("_before")])
    units = (
        "FIC is interruptions a year, DIC hours a year, and DMIC the hours of the longest." if index == "dic" else ""
    )
    return Listing(title, frame, units + _rest(result, table, f"with the highest {index.upper()}"))


def _load_point_chart(result: Result) -> Chart:
    points = result.tables["load_points"]
    figure, pair = plots.figure(1, 2, height=2.9)
    curves = [("_before", "Before", plots.GRAY), ("", "After", plots.BLUE)] if result.plan else [("", "", plots.BLUE)]
    for axes, (index, label) in zip(
        pair, {"fic": "Interruptions a year (FIC)", "dic": "Hours a year (DIC)"}.items(), strict=True
    ):
        for suffix, name, color in curves:
            served = points.groupby(points[index + suffix].round(9))["customers"].sum()[::-1]
            shares, grid = 100 * served.cumsum() / served.sum(), np.linspace(0, 100, 401)
            values = served.index[np.searchsorted(shares, (grid[1:] + grid[:-1]) / 2)]
            axes.stairs(values, grid, baseline=None, color=color, linewidth=1.8, label=name)
        axes.set(xlabel="Customers, worst served first (%)", ylabel=label, xlim=(0, 100), ylim=(0, None))
    if result.plan:
        plots.legend(pair[0])
    return Chart("How the customers are served", figure)


def _long_interruptions(result: Result) -> Iterator[Part]:
    beyond = result.facts["damage_beyond"]
    costs, rule = beyond["interruption_cost"], beyond["rule"]
    if max(costs.values()) == min(costs.values()):
        yield f'No interruption outlasts the damage table, so no cost rests on damage_beyond = "{rule}".'
        return
    caption = f'The study prices interruptions that outlast the damage table by the rule "{rule}". '
    if rule == "flat":
        caption += "That adds nothing for the time past the table, so it is the lowest of the three."
    else:
        caption += f"{percent(beyond['share'])} of the interruption cost is for the time past the table."
    rows = [(name + " (in use)" * (name == rule), cost) for name, cost in costs.items()]
    yield Listing("The cost of long interruptions", pd.DataFrame(rows, columns=["rule", "interruption_cost"]), caption)

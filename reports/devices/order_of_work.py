"""The table `rollout` as a reader sees it: what to build first, what each step gains, and each year's work."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...problems.metrics import MONEY
from ...studies import Result
from ...systems.messages import Message, plural
from .. import plots
from ..parts import Chart, Listing, Part
from ..words import heading, label, with_unit

MARKED_ITEMS = 60  # up to which each has a dot on the curve
MARKED_YEARS = 12


def years_of_work(result: Result) -> Iterator[str]:
    """For the first screen, how long the plan takes on its yearly budget."""
    if "year" in result.tables.get("rollout", ()):
        yield plural(
            "With {budget:money} a year, it is built in 1 year.",
            "With {budget:money} a year, it is built in {count:,} years.",
            result.tables["rollout"]["year"].max(),
            budget=result.settings["options"]["yearly_budget"],
        )


def order_of_work(result: Result) -> Iterator[Part]:
    """The chart, each year's totals, and the ranked items."""
    if "rollout" not in result.tables:
        return
    rollout = result.tables["rollout"]
    facts = result.facts["rollout"]
    yield _chart(result, rollout)
    if "year" in rollout and rollout["year"].max() > 1:
        by_year = rollout.groupby("year")
        years = by_year[["saifi", "saidi", "interruption_cost"]].last()
        years.insert(0, "price", by_year["price"].sum())
        years.insert(0, Message("Items"), by_year.size())
        yield Listing(Message("The work of each year"), years.reset_index(), Message("Indices are at the year's end."))

    sentences = [
        Message(
            "Each item is the one that saves most for its price ({metric}), given those before it. The last columns "
            "are running totals.",
            metric=label(result.declared[facts["ranked_by"]]),
        )
    ]
    if not facts["exact"]:
        sentences.append(Message("With so many items, only the most promising were compared at each step."))
    yield Listing(Message("The order of work"), rollout, " ".join(sentences))


def _chart(result: Result, rollout: pd.DataFrame) -> Chart:
    figure, panels = plots.figure(1, 2, height=3.0)
    capital = [0, *rollout["capital_cost"]]
    marker = "o" if len(rollout) <= MARKED_ITEMS else ""
    for axes, index in zip(panels, ("saifi", "saidi"), strict=True):
        values = [result.facts["before"][index], *rollout[index]]
        axes.plot(capital, values, marker=marker, markersize=3.5, color=plots.BLUE, linewidth=1.8)
        if (limit := result.settings["limits"].get(index)) is not None:
            axes.axhline(limit, color=plots.RED, linewidth=1.2, label=Message("Limit"))
        if "year" in rollout:
            _mark_years(axes, rollout, index)
        axes.set(xlabel=with_unit(Message("Spent so far"), MONEY), ylabel=heading(index, result.declared))
        axes.set_ylim(0, 1.12 * max(*values, limit or 0) or 1)
        axes.locator_params(axis="x", nbins=4)
        plots.thousands(axes.xaxis)
        if axes.get_legend_handles_labels()[0]:
            plots.legend(axes)
    return Chart(Message("What the indices gain as the plan is built"), figure)


def _mark_years(axes: Any, rollout: pd.DataFrame, index: str) -> None:
    ends = rollout.groupby("year").last()
    ends = ends.iloc[:: 1 + (len(ends) - 1) // MARKED_YEARS]
    axes.plot(ends["capital_cost"], ends[index], "o", color=plots.ORANGE, markersize=6, label=Message("End of a year"))
    for year, capital, value in zip(ends.index, ends["capital_cost"], ends[index], strict=True):
        axes.annotate(str(year), (capital, value), (3, 6), textcoords="offset points", fontsize=8)

"""Single years against the limits, for the questions that have `breach_chance`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..problems.years import BAD_YEAR
from ..studies import Result
from ..systems.languages import language
from ..systems.messages import Message
from . import plots
from .parts import Chart, Listing, Part
from .words import fixed, number, percent

ROWS_FIRST = 4  # that the first screen has room for
DIGITS = 3  # of an index; the worst year in twenty is read from a grid
RESOLVED = 0.001  # a chance that is nearer to 0 or to 1 is shown as such
MARGIN = 0.04  # of a chart's width, beyond a limit at its edge


def single_year_in_brief(result: Result, compared: bool) -> Iterator[Part]:
    """That indices are means, and the chance beside each limit. `compared` is whether the plan does anything."""
    if "single_year" not in result.tables:
        yield Message("The indices are long-run means. Single years scatter around them.")
        return
    table = result.tables["single_year"]
    worst_years = _likeliest_first(table).drop_duplicates(["area", "limited_index"])
    sentences = [Message("The indices are long-run means. Single years scatter around them.")]
    if "year" in table:
        sentences.append(Message("Each is shown in the year in which it is likeliest to exceed its limit."))
    if len(worst_years) > ROWS_FIRST:
        figures = {"shown": ROWS_FIRST, "limits": len(worst_years)}
        sentences.append(Message("Of {limits:,} limits, these {shown} are the likeliest to be exceeded.", **figures))
    yield _listing("", worst_years.head(ROWS_FIRST).sort_index(), compared, " ".join(sentences))


def single_year_details(result: Result, compared: bool) -> Iterator[Part]:
    """The distribution of a year, and every limit if the first screen has only some."""
    if "single_year" not in result.tables:
        return
    table = result.tables["single_year"]
    yield _chart(table, result.tables["single_year_curves"], compared, _weather(result))
    if len(table) > ROWS_FIRST or "year" in table:
        caption = Message("Those that are likeliest to be exceeded come first.")
        yield _listing(Message("Each limit in a single year"), _likeliest_first(table), compared, caption)


def _likeliest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("chance_above", ascending=False, kind="stable")


def _listing(title: str, rows: pd.DataFrame, compared: bool, caption: str) -> Listing:
    names: dict[str, Any] = {Message("In a single year"): [_name(row) for _, row in rows.iterrows()]}
    figures = {Message("Mean"): [number(mean, DIGITS) for mean in rows["long_run_mean"]]}
    figures[Message("Worst year in 20")] = [number(worst, DIGITS) for worst in rows["worst_in_twenty"]]
    if rows["year_limit"].notna().any():
        figures[Message("Limit")] = [language().digits(f"{limit:,.10g}") for limit in rows["year_limit"]]
        figures[Message("Years above it")] = [_chance(chance) for chance in rows["chance_above"]]
        if compared:
            figures[Message("The same, doing nothing")] = [_chance(chance) for chance in rows["chance_above_before"]]
    return Listing(title, pd.DataFrame(names | figures), caption, numeric=list(figures))


def _name(row: pd.Series) -> str:
    """The index, with its area and its year where it has them."""
    name = Message("SAIFI (FEC)") if row["limited_index"] == "saifi" else Message("SAIDI (DEC)")
    if row["area"]:
        name = Message("{index} of {area}", index=name, area=row["area"])
    return Message("{index}, year {year}", index=name, year=str(row["year"])) if "year" in row else name


def _chance(chance: float) -> str:
    if 0 < chance < RESOLVED:
        return f"< {fixed(100 * RESOLVED, 1)}%"
    if 1 - RESOLVED < chance < 1:
        return f"> {fixed(100 * (1 - RESOLVED), 1)}%"
    return percent(chance)


def _weather(result: Result) -> str:
    if spread := result.facts.get("year_spread"):
        return Message("Weather moves all of a year's rates together, with a deviation of {spread:.0%}.", spread=spread)
    return Message("No year has worse weather than another. To allow for that, set system.year_spread.")


def _chart(table: pd.DataFrame, curves: pd.DataFrame, compared: bool, weather: str) -> Chart:
    """For each index, the share of years above each value. Its height at the limit is the chance of a breach."""
    keys = [name for name in ("area", "limited_index", "year") if name in table]
    panels = list(curves.merge(table, on=keys, suffixes=("", "_at_limit")).groupby(keys, sort=False))
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    figure, grid = plots.figure(rows, columns, height=0.4 + 2.7 * rows, squeeze=False, sharey=True)
    for axes, (_, curve) in zip(grid.flat, panels, strict=False):
        _draw(axes, curve, compared)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(Message("Years above it (%)"))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper left", ncols=4)
    caption = Message(
        "Each curve gives the share of years in which the index is above a value. Faults come at random, and repair "
        "times are taken as fixed, which understates the spread of SAIDI (DEC)."
    )
    return Chart(Message("How single years scatter"), figure, f"{caption} {weather}")


def _draw(axes: Any, curve: pd.DataFrame, compared: bool) -> None:
    about = curve.iloc[0]
    values = curve["year_value"].to_numpy()
    limit = about["year_limit"]
    low = np.fmin(values[0], limit)
    high = np.fmax(values[-1], limit)
    margin = MARGIN * (high - low or 1)
    edges = (max(low - margin, 0), high + margin)

    after = Message("After") if compared else Message("Single years")
    lines = [("_before", Message("Before"), plots.GRAY)] if compared else []
    for suffix, name, color in [*lines, ("", after, plots.BLUE)]:
        chances = np.r_[1, 1, curve[f"chance_above{suffix}"], 0]
        axes.plot(np.r_[edges[0], values[0], values, edges[1]], 100 * chances, color=color, linewidth=1.8, label=name)
        label = None if suffix else Message("Worst year in 20")
        axes.plot(about[f"worst_in_twenty{suffix}"], 100 * BAD_YEAR, "D", color=color, markersize=6, label=label)
    if pd.notna(limit):
        axes.axvline(limit, color=plots.RED, linestyle="--", linewidth=1.3, label=Message("Limit"))
        for suffix, _, color in [*lines, ("", after, plots.BLUE)]:
            chance = about[f"chance_above{suffix}_at_limit"]
            axes.plot(limit, 100 * chance, "o", color=color, markersize=5)
            side: dict[str, Any] = {"xytext": (7, 4)} if suffix or not compared else {"xytext": (-7, -2), "ha": "right"}
            axes.annotate(_chance(chance), (limit, 100 * chance), textcoords="offset points", color=color, **side)
    axes.set(xlabel=_name(about), xlim=edges, ylim=(-2, 104))

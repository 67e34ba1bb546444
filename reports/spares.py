"""The report on spares: what to buy and when to order it, the stock and the risk by year, and the worst periods."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..problems.metrics import MONEY
from ..problems.spares.details import MONTHS, month_of_year
from ..problems.spares.tail import WORST_SHARE
from ..studies import Result
from ..systems.descriptions.spares import MOBILE, SPARE
from ..systems.messages import Message, plural
from . import plots
from .parts import Chart, Listing, Part, Report
from .words import estimate, money, number, printable, with_unit

Z_95 = 1.96
MOST_KINDS_DRAWN = 14  # each in a color and a hatch of its own


def describe(plan: Mapping[str, Any]) -> str:
    """A plan in a line."""
    names = {SPARE: Message("Spares"), MOBILE: Message("Mobiles")}
    lines = []
    for item, years in plan.items():
        lots = [f"{year} ×{units}" if units > 1 else str(year) for year, units in Counter(years).items()]
        if lots:
            lines.append(f"{names.get(item, item)!s}: {', '.join(lots)}")
    return "; ".join(lines) or Message("Buy nothing")


def answer(result: Result) -> Iterator[Part]:
    """What to buy and when to order it, what it costs, and how to read the figures."""
    bought = [_so_many(item, len(years)) for item, years in result.plan.items() if years]
    is_evaluated = result.status == "evaluated"
    if not bought:
        yield Message("The plan buys nothing.") if is_evaluated else Message("Buy nothing.")
        if not is_evaluated and not any(result.settings["options"]["max"].values()):
            example = next(iter(result.settings["system"].get("kinds") or [SPARE]))
            yield Message(
                "The study allows no purchase. To search, set options.max, as in max = {{ {item} = 5 }}.", item=example
            )
    else:
        if is_evaluated:
            yield Message("The plan buys {things:and}.", things=bought)
        else:
            yield Message("Buy {things:and}.", things=bought)
        yield _purchases(result)
        yield from _cash(result)
    years = result.tables["years"]["year"]
    yield plural(
        "The figures are totals over 1 year, {first} to {last}.",
        "The figures are totals over {count} years, {first} to {last}.",
        len(years),
        first=years.iloc[0],
        last=years.iloc[-1],
    )
    if result.metrics.get("long_outage_chance") is not None:
        days = result.settings["system"]["long_outage_days"]
        yield Message("A long outage leaves a station dark for more than {days:,.10g} days.", days=days)
    if _swaps_are_outages(result):
        yield Message(
            "Even a failure that finds a spare is an outage here, while the unit is swapped or repaired. So "
            "reliability hardly tells plans apart, and a better plan can have more outages, since fewer overlap."
        )
    if "life_range" in result.tables:
        yield _life_in_a_sentence(result)


def details(result: Result) -> Iterator[Part]:
    """The charts and tables of the page."""
    yield _stock_and_risk(result)
    yield _costs(result)
    if "tail" in result.tables and len(result.tables["tail"]) > 1:
        yield _tail(result)
    if "kinds" in result.tables:
        caption = Message("Failures and outages are those of the kind's stations, expected over the horizon.")
        yield Listing(Message("By kind"), result.tables["kinds"], caption)
    yield _by_year(result)
    if "life_fit" in result.tables:
        yield from _fitted_life(result)


def _so_many(item: str, units: int) -> Message:
    if item == SPARE:
        return plural("1 spare transformer", "{count:,} spare transformers", units)
    if item == MOBILE:
        return plural("1 mobile substation", "{count:,} mobile substations", units)
    return plural("1 {kind} spare", "{count:,} {kind} spares", units, kind=item)


def _purchases(result: Result) -> Listing:
    table = result.tables["purchases"]
    months = {month.key: month for month in MONTHS}
    order_by = [str(month_of_year(months[month], year)) for month, year in map(str.split, table["order_by"])]
    shown = table.assign(order_by=order_by).rename(columns={"year": Message("Needed in year")})
    shown[Message("Needed in year")] = table["year"].astype(str)
    return Listing("", shown, Message("Each is needed on January 1, and ordered one mean lead time before."))


def _cash(result: Result) -> Iterator[Message]:
    if result.metrics.get("capital_cost") is not None:  # a result of format 1 may lack it
        yield Message(
            "The prices add up to {capital:money}, and the dearest year spends {spending:money}. The investment cost "
            "is the present value of only those payments that fall within the horizon.",
            capital=result.metrics["capital_cost"],
            spending=result.metrics["yearly_spending"],
        )


def _swaps_are_outages(result: Result) -> bool:
    system = result.settings["system"]
    return bool(system["install_days"] or (system["repairable_failure_rate"] and system["repair_days"]))


def _life_in_a_sentence(result: Result) -> Message:
    shape, scale = result.tables["life_fit"].itertuples()
    shorter, _, longer = result.tables["life_range"]["total_cost"].astype(float)
    return Message(
        "The records give a Weibull life of shape {shape} and scale {scale} years. Over the 95% interval of that "
        "scale, {low} to {high} years, the plan's total cost goes from {dear} to {cheap}.",
        shape=number(shape.fitted, 3),
        scale=number(scale.fitted, 3),
        low=number(scale.low, 3),
        high=number(scale.high, 3),
        dear=money(shorter),
        cheap=money(longer),
    )


def _by_year(result: Result) -> Listing:
    years = result.tables["years"].dropna(axis=1, how="all")
    stock = ["year", "stations", "spares", "mobiles", "class_1_failures", "class_2_failures"]
    risk = ["eens_mwh", "outage_hours", "long_outage_chance", "interruption_cost"]
    if not _swaps_are_outages(result):
        risk[2:2] = ["outages", "reliability"]
    shown = [name for name in (*stock, *risk) if name in years and (years[name].any() or name == "spares")]
    caption = [Message("Failures are expected numbers.")]
    if {"reliability", "long_outage_chance"} & set(shown):
        caption.append(Message("A chance counts all the years up to the end of its own."))
    return Listing(Message("By year"), years[shown], " ".join(caption))


def _stock_and_risk(result: Result) -> Chart:
    years = result.tables["years"]
    figure, (stock, risk) = plots.figure(2, height=5.2, sharex=True)
    by_kind = result.tables.get("kinds_by_year")
    if by_kind is not None and by_kind["kind"].nunique() <= MOST_KINDS_DRAWN:
        _stack_kinds(stock, by_kind, "spares")
        _stack_kinds(risk, by_kind, "eens_mwh")
    else:
        _draw_levels(stock, years, "spares", color=plots.BLUE, label=Message("Spares"))
        risk.bar(years["year"], years["eens_mwh"], color=plots.ORANGE)
    if years["mobiles"].any():
        color = plots.GREEN if by_kind is None else "black"
        _draw_levels(stock, years, "mobiles", color=color, linestyle="--", label=Message("Mobiles"))
    highest = max(years["spares"].max(), years["mobiles"].max(), 1)
    stock.set(ylabel=Message("Stock level (units)"), ylim=(0, 1.12 * highest))
    risk.set(xlabel=Message("Year"), ylabel=Message("EENS (MWh a year)"))
    plots.whole(stock.yaxis)
    plots.whole(risk.xaxis)
    plots.thousands(risk.yaxis)
    plots.legend(stock)

    if result.settings["system"]["reorder"]:
        caption = [Message("The stock level counts spares on hand and on order.")]
    else:
        caption = [Message("The stock level counts all the spares supplied so far, used or not.")]
    if "eens_mwh_error" in years:
        errors = Z_95 * years["eens_mwh_error"]
        risk.errorbar(years["year"], years["eens_mwh"], errors, fmt="none", color="black", linewidth=1)
        caption.append(Message("Lines show 95% intervals."))
    return Chart(Message("Stock and risk by year"), figure, " ".join(caption))


def _draw_levels(axes: Any, years: pd.DataFrame, column: str, **style: Any) -> None:
    edges = [*(years["year"] - 0.5), years["year"].iloc[-1] + 0.5]
    axes.step(edges, [*years[column], years[column].iloc[-1]], where="post", linewidth=2, **style)


def _stack_kinds(axes: Any, by_kind: pd.DataFrame, column: str) -> None:
    below = 0
    for index, (kind, rows) in enumerate(by_kind.groupby("kind", sort=False)):
        repeat, color = divmod(index, len(plots.COLORS))
        style = {"color": plots.COLORS[color], "hatch": "///" * repeat, "edgecolor": "white", "linewidth": 0.5}
        label = f" {printable(kind)}"  # matplotlib hides one that starts with an underscore
        axes.bar(rows["year"], rows[column], bottom=below, label=label, **style)
        below = below + rows[column].to_numpy()


def _costs(result: Result) -> Chart:
    plans = {Message("Baseline"): result.baseline["metrics"]} if result.baseline else {}
    plans[Message("Plan")] = result.metrics
    investment = [metrics["investment_cost"] for metrics in plans.values()]
    interruption = [metrics["interruption_cost"] for metrics in plans.values()]
    totals = [metrics["total_cost"] for metrics in plans.values()]
    figure, axes = plots.figure(height=1.1 + 0.5 * len(plans))
    axes.barh(list(plans), investment, 0.6, color=plots.BLUE, label=Message("Investment"))
    bars = axes.barh(list(plans), interruption, 0.6, investment, color=plots.ORANGE, label=Message("Interruptions"))
    axes.bar_label(bars, [money(total) for total in totals], padding=4)
    axes.set(xlabel=with_unit(Message("Cost over the horizon"), MONEY), xlim=(0, 1.2 * max(totals) or 1))
    axes.locator_params(axis="x", nbins=6)
    axes.grid(axis="y", visible=False)
    plots.thousands(axes.xaxis)
    plots.legend(axes)
    return Chart(Message("The split of costs"), figure)


def _tail(result: Result) -> Chart:
    """Under scenarios the table is one scenario's, so the means are marked only without any."""
    tail = result.tables["tail"]
    tail = tail[tail["chance_of_more"] > 0]
    figure, axes = plots.figure(height=3.2)
    label = Message("Chance that interruptions cost more")
    axes.semilogy(tail["interruption_cost"], tail["chance_of_more"], color=plots.ORANGE, linewidth=2, label=label)
    axes.axhline(WORST_SHARE, color=plots.GRAY, linewidth=1)
    if "scenarios" not in result.tables:
        worst = result.metrics["bad_case_cost"] - result.metrics["investment_cost"]
        axes.axvline(result.metrics["interruption_cost"], color=plots.BLUE, linestyle="--", label=Message("Mean"))
        axes.axvline(worst, color=plots.RED, linestyle=":", linewidth=2, label=Message("Mean of the worst 5%"))
    axes.set(xlabel=with_unit(Message("Interruption cost over the horizon"), MONEY), ylabel=Message("Chance"))
    axes.set_xlim(left=0)
    axes.yaxis.set_major_formatter(lambda chance, _: f"{number(100 * chance, 1)}%")
    axes.yaxis.set_minor_formatter("")
    axes.locator_params(axis="x", nbins=6)
    plots.thousands(axes.xaxis)
    plots.legend(axes)
    caption = Message("Each simulated period is one way that the horizon could go. The gray line marks the worst 5%.")
    return Chart(Message("The worst periods"), figure, caption)


def _fitted_life(result: Result) -> Iterator[Part]:
    curves = result.tables["survival"]
    shape, scale = result.tables["life_fit"].itertuples()
    ages = np.linspace(0, 1.05 * curves["age_years"].max(), 200)
    fitted, shorter, longer = (
        np.exp(-((ages / each) ** shape.fitted)) for each in (scale.fitted, scale.low, scale.high)
    )
    figure, axes = plots.figure(height=3.4)
    label = Message("The records (Kaplan-Meier)")
    axes.step(curves["age_years"], curves["kaplan_meier"], where="post", color=plots.ORANGE, label=label)
    axes.plot(ages, fitted, color=plots.BLUE, linewidth=2, label=Message("The Weibull fit"))
    label = Message("95% interval of its scale")
    axes.fill_between(ages, shorter, longer, color=plots.BLUE, alpha=0.15, linewidth=0, label=label)
    axes.set(xlabel=Message("Age (years)"), ylabel=Message("Share that survive"), xlim=(0, ages[-1]), ylim=(0, 1.02))
    plots.legend(axes)
    caption = Message("Both allow for the units that have not failed, and for those first observed at some age.")
    yield Chart(Message("The life of a unit"), figure, caption)
    caption = Message("The ends are those of 95% confidence intervals. The scale is in years.")
    yield Listing(Message("The fitted Weibull distribution"), result.tables["life_fit"], caption)

    ends = result.tables["life_range"]
    shown = ends[["life", "weibull_scale"]].copy()
    metrics = ["total_cost", "eens_mwh", "long_outage_chance"]
    for name in metrics:
        pairs = ends[[name, f"{name}_error"]].astype(float).itertuples(index=False)
        shown[name] = [
            number(None) if np.isnan(value) else estimate(value, np.nan_to_num(error)) for value, error in pairs
        ]
    caption = Message("The same plan, with the scale at either end of its interval.")
    yield Listing(Message("If lives are shorter or longer"), shown, caption, numeric=metrics)


REPORT = Report(
    describe,
    answer,
    details,
    headline=(
        "total_cost",
        "investment_cost",
        "interruption_cost",
        "eens_mwh",
        "outage_hours",
        "long_outage_chance",
        "bad_case_cost",
    ),
    in_answer=("capital_cost", "yearly_spending"),
)

"""The report on spares: what to buy and when to order it, and the stock and the risk by year."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ..studies import Result
from . import plots
from .parts import Chart, Listing, Part
from .words import count

NOUNS = {"spare": "spare transformer", "mobile": "mobile substation"}


def describe(plan: Mapping[str, Any]) -> str:
    lines = [
        f"{item.capitalize()}s: "
        + ", ".join(f"{year} ×{n}" if n > 1 else str(year) for year, n in Counter(years).items())
        for item, years in plan.items()
        if years
    ]
    return "; ".join(lines) or "Buy nothing"


def answer(result: Result) -> Iterator[Part]:
    bought = " and ".join(count(len(years), NOUNS[item]) for item, years in result.plan.items() if years)
    if result.status == "evaluated":
        yield f"The plan buys {bought or 'nothing'}."
    else:
        yield f"Buy {bought}." if bought else "Buy nothing."
    if bought:
        purchases = result.tables["purchases"].rename(columns={"year": "needed_in_year"})
        yield Listing("", purchases, "Each is needed on January 1, and ordered one mean lead time before.")
    elif result.status != "evaluated" and not any(result.settings["options"]["max"].values()):
        yield "The study allows no purchase. To search, set options.max, as in max = { spare = 5 }."
    years = result.tables["years"]["year"]
    yield f"The figures are totals over {count(len(years), 'year')}, {years.iloc[0]} to {years.iloc[-1]}."


def details(result: Result) -> Iterator[Part]:
    yield _stock_and_risk(result)
    yield _costs(result)
    years = result.tables["years"].dropna(axis=1, how="all")
    stock = ["year", "stations", "spares", "mobiles", "class_1_failures", "class_2_failures"]
    risk = ["eens_mwh", "outage_hours", "outages", "reliability", "interruption_cost"]
    shown = [name for name in (*stock, *risk) if name in years and (years[name].any() or name == "spares")]
    caption = "Failures are expected numbers. Reliability is the chance of no outage up to the end of the year."
    yield Listing("By year", years[shown], caption if "reliability" in shown else "Failures are expected numbers.")


def _stock_and_risk(result: Result) -> Chart:
    years = result.tables["years"]
    figure, (stock, risk) = plots.figure(2, height=4.8, sharex=True, height_ratios=[2, 3])
    edges = [*(years["year"] - 0.5), years["year"].iloc[-1] + 0.5]
    stock.stairs(years["spares"], edges, baseline=None, color=plots.BLUE, linewidth=2, label="Spares")
    if years["mobiles"].any():
        stock.stairs(years["mobiles"], edges, baseline=None, color=plots.GREEN, linewidth=2, ls="--", label="Mobiles")
    stock.set(ylabel="Stock level (units)", ylim=(0, 1.12 * max(years["spares"].max(), years["mobiles"].max(), 1)))
    errors = 1.96 * years["eens_mwh_error"] if "eens_mwh_error" in years else None
    risk.bar(years["year"], years["eens_mwh"], yerr=errors, color=plots.ORANGE, error_kw={"linewidth": 1})
    risk.set(xlabel="Year", ylabel="EENS (MWh a year)")
    plots.whole(stock.yaxis)
    plots.whole(risk.xaxis)
    plots.thousands(risk.yaxis)
    plots.legend(stock)
    if result.settings["system"]["reorder"]:
        caption = "The stock level counts spares on hand and on order."
    else:
        caption = "The stock level counts all the spares supplied so far, used or not."
    return Chart(
        "Stock and risk by year", figure, caption + (" Lines show 95% intervals." if errors is not None else "")
    )


def _costs(result: Result) -> Chart:
    plans = {"Baseline": result.baseline["metrics"]} if result.baseline else {}
    plans["Plan"] = result.metrics
    figure, axes = plots.figure(height=1.1 + 0.5 * len(plans))
    investment, interruption = ([m[name] for m in plans.values()] for name in ("investment_cost", "interruption_cost"))
    axes.barh(list(plans), investment, 0.6, color=plots.BLUE, label="Investment")
    bars = axes.barh(list(plans), interruption, 0.6, left=investment, color=plots.ORANGE, label="Interruptions")
    totals = [metrics["total_cost"] for metrics in plans.values()]
    axes.bar_label(bars, [f"{total:,.0f}" for total in totals], padding=4)
    axes.set(xlabel="Cost over the horizon", xlim=(0, 1.15 * max(totals) or 1))
    axes.locator_params(axis="x", nbins=6)
    axes.grid(axis="y", visible=False)
    plots.thousands(axes.xaxis)
    plots.legend(axes)
    return Chart("The split of costs", figure)

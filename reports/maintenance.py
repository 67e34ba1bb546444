"""The report on maintenance: the work list, FEC against its limit, what the limit costs, and where the money goes."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..studies import Result
from ..systems.descriptions.maintenance import NONE
from . import plots
from .parts import Chart, Listing, Part
from .words import count, number

NAMED = 6  # pieces that a one-line description names
SPELLED_OUT = 80  # jobs that the answer lists
HEADINGS = {
    "saifi": "FEC",
    "saifi_limit": "FEC limit",
    "yearly_spending": "Preventive spending",
    "yearly_spending_limit": "Spending cap",
    "saifi_price": "Price of FEC",
    "yearly_spending_price": "Price of the cap",
}


def describe(plan: Mapping[str, Any]) -> str:
    jobs = {piece: sum(action != NONE for action in actions) for piece, actions in plan.items()}
    named = ", ".join(f"{piece} ×{times}" if times > 1 else piece for piece, times in list(jobs.items())[:NAMED])
    rest = ", ..." if len(jobs) > NAMED else ""
    return f"{count(sum(jobs.values()), 'job')} on {count(len(jobs), 'piece')}: {named}{rest}" if jobs else "Do nothing"


def answer(result: Result) -> Iterator[Part]:
    years, jobs = _years(result), len(result.tables["work_list"])
    work = f"{count(jobs, 'job')} on {number(len(result.plan))} of {count(result.system['equipment'], 'piece')}"
    lead = "Do" if result.status in ("optimal", "feasible") else "The plan has"
    yield f"{lead} {work if jobs else 'no maintenance'}, over {count(len(years), 'year')}."
    yield from _work_by_year(result.tables["work_list"])
    shown = years.drop(columns=["saifi_doing_nothing", "lowest_saifi"]).rename(columns=HEADINGS)
    caption = "FEC is interruptions per customer. Spending is not discounted."
    if "prices" in result.tables:
        caption += " A price is what lowering that year's limit by 1 would add to the objective, at the margin."
    yield Listing("", shown, caption)
    yield from _cost_of_the_limit(result, years)


def details(result: Result) -> Iterator[Part]:
    years, work = _years(result), result.tables["work_list"]
    yield _fec(years)
    yield _spending(years)
    if len(work):
        by_type = work.groupby(["type", "action"]).agg(
            jobs=("cost", "size"), pieces=("equipment", "nunique"), cost=("cost", "sum")
        )
        yield Listing("Work by type", by_type.sort_values("cost", ascending=False).reset_index(), "Over all the years.")
        yield Listing("Work list", work, "By year and section. Failure rates are per year. It is the sheet work_list.")


def _years(result: Result) -> pd.DataFrame:
    years = result.tables["years"]
    return years.merge(result.tables["prices"], on="year") if "prices" in result.tables else years


def _work_by_year(work: pd.DataFrame) -> Iterator[str]:
    if len(work) > SPELLED_OUT:
        yield "They are in the table work_list, which --out writes as a sheet."
        return
    for (year, action), jobs in work.groupby(["year", "action"]):
        yield f"Year {year}, {action}: {', '.join(jobs['equipment'])}"


def _cost_of_the_limit(result: Result, years: pd.DataFrame) -> Iterator[str]:
    objective = result.settings["objectives"][0]
    if (unlimited := result.facts.get("without_limits")) is not None:
        extra = result.metrics[objective] - unlimited
        cost = result.declared[objective].title.lower()
        subject = "The limit adds" if len(result.settings["limits"]) == 1 else "The limits add"
        if extra > 1e-9 * unlimited:
            yield f"{subject} {number(extra)} to the {cost}, which would otherwise be {number(unlimited)}."
        else:
            yield f"{subject} nothing to the {cost}."
        if "saifi_price" in years and (price := years["saifi_price"] @ years["saifi_limit"]) > 0:
            yield f"An FEC limit 1% lower in every year would add about {number(price / 100, 3)} more."


def _fec(years: pd.DataFrame) -> Chart:
    figure, axes = plots.figure()
    year = years["year"]
    axes.plot(year, years["saifi"], "o-", color=plots.BLUE, linewidth=2, label="Plan", zorder=3)
    top = years["saifi"].max()
    if "saifi_limit" in years:
        edges = [*(year - 0.5), year.iloc[-1] + 0.5]
        axes.stairs(years["saifi_limit"], edges, baseline=None, color=plots.RED, linewidth=1.5, label="Limit")
        top = max(top, years["saifi_limit"].max())
    axes.plot(year, years["saifi_doing_nothing"], ".--", color=plots.GRAY, label="Doing nothing")
    axes.plot(year, years["lowest_saifi"], ".:", color=plots.GREEN, label="Lowest within reach")
    # Neglect compounds, and its curve would soon flatten the others.
    top = max(top, min(years["saifi_doing_nothing"].max(), 2.5 * top))
    axes.set(xlabel="Year", ylabel="FEC (interruptions per customer)", ylim=(0, 1.08 * top or 1))
    plots.whole(axes.xaxis)
    plots.legend(axes)
    return Chart("FEC by year", figure)


def _spending(years: pd.DataFrame) -> Chart:
    figure, axes = plots.figure()
    year, preventive = years["year"], years["yearly_spending"]
    axes.bar(year, preventive, 0.6, color=plots.BLUE, label="Preventive")
    axes.bar(year, years["corrective_spending"], 0.6, preventive, color=plots.ORANGE, label="Corrective, expected")
    if "yearly_spending_limit" in years:
        axes.hlines(years["yearly_spending_limit"], year - 0.42, year + 0.42, plots.RED, label="Cap on preventive")
    axes.set(xlabel="Year", ylabel="Spending, not discounted")
    axes.grid(axis="x", visible=False)
    plots.whole(axes.xaxis)
    plots.thousands(axes.yaxis)
    plots.legend(axes)
    return Chart("Preventive and corrective spending", figure)

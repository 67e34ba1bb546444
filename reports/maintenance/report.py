"""The sentences and tables of the report on maintenance."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...problems.metrics import MONEY
from ...studies import Result
from ...systems.descriptions.maintenance import NONE
from ...systems.messages import Message, plural, some_names
from ..parts import Listing, Part, Report
from ..words import label, quantity, with_unit
from ..years import single_year_details, single_year_in_brief
from .charts import index_chart, spending_chart
from .work_map import places, work_map

NAMED = 6  # pieces that a one-line description names
SPELLED_OUT = 80  # jobs that the answer lists
ROUNDING = 1e-9  # relative
INDICES = {"saifi": "FEC", "saidi": "DEC"}
HEADLINE = ("total_cost", "preventive_cost", "corrective_cost", "saifi", "saidi", "yearly_spending", "social_cost")
ONLY_IN_CHARTS = ("saifi_doing_nothing", "lowest_saifi", "saidi_doing_nothing", "lowest_saidi")
NOT_IN_THE_ANSWER = ("yearly_interruption_cost", "worst_area_ratio_limit", "worst_area_ratio_price")


def describe(plan: Mapping[str, Any]) -> str:
    """A plan in a line."""
    jobs = {piece: sum(action != NONE for action in actions) for piece, actions in plan.items()}
    if not jobs:
        return Message("Do nothing")
    names = [f"{piece} ×{times}" if times > 1 else piece for piece, times in jobs.items()]
    pieces = plural("1 piece", "{count:,} pieces", len(jobs))
    figures = {"jobs": _jobs(sum(jobs.values())), "pieces": pieces, "names": some_names(names, NAMED)}
    return Message("{jobs} on {pieces}: {names}", **figures)


def answer(result: Result) -> Iterator[Part]:
    """The work, each year's figures, and what the limits cost."""
    years = _years(result)
    work = result.tables["work_list"]
    yield _decision(result, len(work), len(years))
    yield from _work_by_year(work)
    caption = Message("FEC is interruptions per customer. Spending is not discounted.")
    if "saidi" in years:
        caption = Message("FEC and DEC are interruptions and hours out per customer. Spending is not discounted.")
    if "prices" in result.tables:
        prices = Message("A price is what lowering that year's limit by 1 would add to the objective, at the margin.")
        caption = Message("{first} {second}", first=caption, second=prices)
    yield Listing("", _by_year(years.drop(columns=[*ONLY_IN_CHARTS, *NOT_IN_THE_ANSWER], errors="ignore")), caption)
    yield from _cost_of_the_limits(result, years)
    yield from single_year_in_brief(result, compared=bool(result.plan))
    if result.facts.get("calibrated"):
        yield Message("The table history of the network's study rescales its failure rates and repair times.")


def details(result: Result) -> Iterator[Part]:
    """The charts, the map and the lists."""
    years = _years(result)
    work = result.tables["work_list"]
    yield from (index_chart(years, name) for name in INDICES if name in years)
    yield from single_year_details(result, compared=bool(result.plan))
    yield spending_chart(years)
    if "areas" in result.tables:
        yield _areas(result.tables["areas"])
    if "layout" in result.tables:
        yield work_map(result)
    if not len(work):
        return
    by_type = _totals(work, ["type", "action"]).sort_values("cost", ascending=False, ignore_index=True)
    yield Listing(Message("Work by type"), by_type, Message("Over all the years."))
    if "layout" in result.tables:
        caption = Message("A section counts once for each job on it.")
        yield Listing(Message("Work by year and feeder"), _totals(work, ["year", "feeder"]), caption)
        caption = Message(
            "By year, feeder and zone. A zone is named after the device that clears its faults. Failure rates are of "
            "permanent faults. It is the sheet work_list."
        )
    else:
        caption = Message("By year and section. It is the sheet work_list.")
    yield Listing(Message("Work list"), work.drop(columns=["x", "y"], errors="ignore"), caption)


def _money_note(result: Result) -> str:
    interest = result.settings["costs"].get("interest", 0)
    return Message("They are present values, at {interest:.4g}% a year.", interest=100 * interest) if interest else ""


REPORT = Report(describe, answer, details, headline=HEADLINE, money_note=_money_note, places=places)


def _jobs(count: int) -> Message:
    return plural("1 job", "{count:,} jobs", count)


def _decision(result: Result, jobs: int, years: int) -> Message:
    is_advice = result.status in ("optimal", "feasible")
    horizon = plural("1 year", "{count:,} years", years)
    if not jobs and is_advice:
        return Message("Do no maintenance, over {years}.", years=horizon)
    if not jobs:
        return Message("The plan has no maintenance, over {years}.", years=horizon)
    pieces = plural("1 piece", "{count:,} pieces", result.system["equipment"])
    figures = {"jobs": _jobs(jobs), "worked": len(result.plan), "pieces": pieces, "years": horizon}
    if is_advice:
        return Message("Do {jobs} on {worked:,} of {pieces}, over {years}.", **figures)
    return Message("The plan has {jobs} on {worked:,} of {pieces}, over {years}.", **figures)


def _years(result: Result) -> pd.DataFrame:
    years = result.tables["years"]
    return years.merge(result.tables["prices"], on="year") if "prices" in result.tables else years


def _by_year(years: pd.DataFrame) -> pd.DataFrame:
    """Here a yearly metric's column holds each year's figure, so it cannot have the heading of the worst year's."""
    headings = {
        "saifi": Message("FEC"),
        "saidi": Message("DEC"),
        "worst_area_ratio": Message("Worst area over its limit"),
        "yearly_spending": with_unit(Message("Preventive spending"), MONEY),
    }
    return years.rename(columns=headings)


def _work_by_year(work: pd.DataFrame) -> Iterator[str]:
    if len(work) > SPELLED_OUT:
        yield Message("They are in the table work_list, which --out writes as a sheet.")
        return
    for (year, action), jobs in work.groupby(["year", "action"]):
        yield Message("Year {year}, {action}: {pieces}", year=str(year), action=action, pieces=list(jobs["equipment"]))


def _totals(work: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    sums = {"jobs": ("cost", "size"), "pieces": ("equipment", "nunique")}
    sums |= {name: (name, "sum") for name in ("length_km", "cost") if name in work}
    return work.groupby(keys).agg(**sums).reset_index()


def _areas(areas: pd.DataFrame) -> Listing:
    """Each limit on an area, in the year in which the plan comes nearest to it. The nearest come first."""
    nearest_first = (-areas["planned"] / areas["limit"]).argsort(kind="stable")
    shown = areas.iloc[nearest_first].drop_duplicates(["area", "index"])
    caption = Message("Each limit in the year in which the plan is highest. The sheet areas has every year.")
    return Listing(Message("Areas against their limits"), shown.assign(index=shown["index"].map(INDICES)), caption)


def _cost_of_the_limits(result: Result, years: pd.DataFrame) -> Iterator[str]:
    unlimited = result.facts.get("without_limits")
    if unlimited is None:
        return
    objective = result.declared[result.settings["objectives"][0]]
    extra = result.metrics[objective.name] - unlimited
    limits = len(result.settings["limits"])
    cost = label(objective).lower()
    if extra > ROUNDING * unlimited:
        yield plural(
            "The limit adds {extra} to the {cost}, which would otherwise be {unlimited}.",
            "The limits add {extra} to the {cost}, which would otherwise be {unlimited}.",
            limits,
            extra=quantity(extra, objective),
            cost=cost,
            unlimited=quantity(unlimited, objective),
        )
    else:
        yield plural(
            "The limit adds nothing to the {cost}.", "The limits add nothing to the {cost}.", limits, cost=cost
        )
    for name in (*INDICES, "worst_area_ratio"):
        if f"{name}_price" in years and (price := years[f"{name}_price"] @ years[f"{name}_limit"]) > 0:
            more = quantity(price / 100, objective, 3)
            if name in INDICES:
                yield Message(
                    "A limit on {index} 1% lower in every year would add about {more} more.",
                    index=INDICES[name],
                    more=more,
                )
            else:
                yield Message("Limits 1% lower in every area and year would add about {more} more.", more=more)

"""The sentences, tables and charts of a devices result."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...problems.metrics import MONEY
from ...studies import Result
from ...systems.languages import language
from ...systems.messages import Message, plural, some_names
from .. import plots
from ..parts import Chart, Listing, Part, Report
from ..words import capitalized, change, fixed, heading, number, percent, with_unit, word
from ..years import single_year_details, single_year_in_brief
from .network_map import network_map, places
from .order_of_work import order_of_work, years_of_work

NAMED = 14  # positions of one kind that a line spells out
NAMED_FIRST = 8  # on the first screen
AREAS_FIRST = 4  # that the first screen has room for
HEADLINE = ("total_cost", "investment_cost", "interruption_cost", "saifi", "saidi", "maifi", "ens_mwh", "breach_chance")
CURVE_STEPS = 400


def describe(plan: Mapping[str, Any]) -> str:
    """A plan in a line: each kind with its positions, or with their number if they are many."""
    lines = [
        f"{capitalized(word(item))}: {', '.join(names)}" if len(names) <= NAMED else _so_many(item, len(names))
        for item, names in plan.items()
        if names
    ]
    return "; ".join(lines) or Message("Add nothing")


def answer(result: Result) -> Iterator[Part]:
    """What to add and where, what that costs and saves, and how the areas and the ties fare."""
    yield _decision(result)
    options = result.settings["options"]
    if result.status != "evaluated" and not (result.plan or options["main"] or options["lateral"]):
        yield Message('The study allows no new device. To search, list some, as in options.main = ["switch"].')
    if result.plan:
        yield _purchases(result)
        yield from _present_value(result)
        yield from years_of_work(result)
    yield from _areas_in_brief(result)
    yield from _ties_held_back(result)
    yield from single_year_in_brief(result, compared=bool(result.plan))
    yield from _calibrated(result)


def details(result: Result) -> Iterator[Part]:
    """The map, the order of work, and the network by area, feeder and load point."""
    tables = result.tables
    yield network_map(result)
    yield from single_year_details(result, compared=bool(result.plan))
    if "areas" in tables and not _areas_come_first(result):
        yield _areas(result, Message("Areas and their limits"))
    if result.plan:
        yield from order_of_work(result)
        yield _new_devices(result)
    if len(tables.get("limited_ties", ())):
        caption = Message("What is lost is what that tie alone would save if it could carry any load.")
        yield Listing(Message("Ties with a capacity"), tables["limited_ties"], caption)
    yield _load_point_chart(result)
    feeders = _worst_first(result, "feeders", "saidi", ["average_kw", "ens_mwh_before", "ens_mwh"])
    yield Listing(Message("Feeders"), feeders, Message("Those with the highest SAIDI come first."))
    load_points = _worst_first(result, "load_points", "dic", ["node", "sector", "x", "y"])
    caption = Message("Those with the highest DIC come first. DMIC is the longest interruption.")
    yield Listing(Message("Load points"), load_points, caption)
    asui = number(result.facts["asui"])
    yield Message("ASUI, the share of the year that the average customer is out, is {asui}.", asui=asui)
    if before := _without_the_studys_plan(result):
        yield before


def record(result: Result) -> Iterator[Part]:
    """The damage table in use, what rests on its end, and the calibration."""
    if "damage_in_use" in result.tables:
        yield _damage(result)
    yield from _long_interruptions(result)
    if "calibration" in result.tables:
        caption = Message(
            "Failure rates and repair times were multiplied by these factors to give the recorded indices."
        )
        yield Listing(Message("Calibration"), result.tables["calibration"], caption)


def before(result: Result) -> Mapping[str, Any] | None:
    """The metrics with nothing added, if the plan adds anything."""
    return result.facts["before"] if result.plan else None


def implied_limits(result: Result) -> dict[str, float]:
    """Where one area is the whole network, its limits are those of the network's indices."""
    areas = result.tables.get("areas")
    if areas is None or len(areas) != 1 or areas["customers"].iat[0] != result.system["customers"]:
        return {}
    limits = {index: areas[f"{index}_limit"].iat[0] for index in ("saifi", "saidi")}
    return {index: limit for index, limit in limits.items() if pd.notna(limit)}


def money_note(result: Result) -> str:
    """That the built-in damage is in dollars, wherever it is in use."""
    damage = result.tables.get("damage_in_use")
    if damage is None or not damage["built_in"].any():
        return ""
    if dollar := result.settings["costs"].get("dollar"):
        rate = language().priced(fixed(dollar, 2) if round(dollar, 2) == dollar else number(dollar, 5))
        return Message("Interruptions are priced by the built-in table, with the US dollar at {rate}.", rate=rate)
    if language().currency:
        return ""
    return Message(
        "Interruptions are priced in US dollars, by the built-in table. If your prices are not in dollars, "
        "give costs.currency and costs.dollar."
    )


REPORT = Report(
    describe=describe,
    answer=answer,
    details=details,
    headline=HEADLINE,
    in_answer=("capital_cost", "breach_chance"),
    before=before,
    implied_limits=implied_limits,
    money_note=money_note,
    record=record,
    places=places,
)


def _decision(result: Result) -> str:
    is_evaluated = result.status == "evaluated"
    if not result.plan:
        return Message("The plan adds nothing.") if is_evaluated else Message("Add nothing.")
    items = [_so_many(item, len(names)) for item, names in result.plan.items()]
    if "capital_cost" in (*result.settings["objectives"], *result.settings["limits"]):  # the table below has it
        if is_evaluated:
            return Message("The plan adds {items:and}.", items=items)
        return Message("Add {items:and}.", items=items)
    capital = result.metrics["capital_cost"]
    if is_evaluated:
        return Message("The plan adds {items:and}, at a price of {capital:money}.", items=items, capital=capital)
    return Message("Add {items:and}, at a price of {capital:money}.", items=items, capital=capital)


def _so_many(item: str, count: int) -> Message:
    known = {
        "breaker": plural("1 breaker", "{count:,} breakers", count),
        "recloser": plural("1 recloser", "{count:,} reclosers", count),
        "fuse": plural("1 fuse", "{count:,} fuses", count),
        "switch": plural("1 switch", "{count:,} switches", count),
        "remote_switch": plural("1 remote switch", "{count:,} remote switches", count),
        "sectionalizer": plural("1 sectionalizer", "{count:,} sectionalizers", count),
        "tie": plural("1 tie", "{count:,} ties", count),
        "remote_tie": plural("remote control of 1 tie", "remote control of {count:,} ties", count),
    }
    return known.get(item) or Message("{count:,} × {device}", count=count, device=word(item))


def _purchases(result: Result) -> Listing:
    """Where each kind goes, and its share of the price if there are several."""
    frame = pd.DataFrame({"device": [capitalized(word(item)) for item in result.plan]})
    if len(result.plan) > 1:
        frame["price"] = result.tables["new_devices"].groupby("device")["price"].sum()[list(result.plan)].to_numpy()
    frame[Message("Positions")] = [some_names(names, NAMED_FIRST) for names in result.plan.values()]
    return Listing("", frame)


def _present_value(result: Result) -> Iterator[str]:
    value = result.facts.get("present_value")
    if not value:
        return
    period = plural("1 year", "{count:g} years", value["years"])
    if value["net_saving"] >= 0:
        outcome = Message(
            "Over {period}, the plan saves {saving:money} in present value, net of its own cost.",
            period=period,
            saving=value["net_saving"],
        )
    else:
        outcome = Message(
            "Over {period}, the plan costs {loss:money} more than it saves, in present value.",
            period=period,
            loss=-value["net_saving"],
        )
    why = Message(
        "A price is paid once. Yearly costs spread it over that time, with upkeep, and the present value adds them up "
        "at {interest} interest.",
        interest=percent(result.settings["costs"]["interest"]),
    )
    yield f"{outcome} {why}"


def _areas_come_first(result: Result) -> bool:
    areas = result.tables["areas"]
    has_limits = areas[["saifi_limit", "saidi_limit"]].notna().any(axis=None)
    return bool(has_limits) and len(areas) <= AREAS_FIRST and not implied_limits(result)


def _areas_in_brief(result: Result) -> Iterator[Part]:
    """A few areas with limits in full, and of many, how many are within them."""
    if "areas" not in result.tables or implied_limits(result):
        return
    areas = result.tables["areas"]
    limited = areas[areas[["saifi_limit", "saidi_limit"]].notna().any(axis=1)]
    if _areas_come_first(result):
        yield _areas(result, "")
    elif len(limited):
        before = (limited["saifi_before"] > limited["saifi_limit"]) | (limited["saidi_before"] > limited["saidi_limit"])
        yield Message(
            "Areas within their limits: {after:,} of {areas:,}, against {before:,} with nothing added.",
            after=limited["within_limits"].sum(),
            areas=len(limited),
            before=(~before).sum(),
        )


def _areas(result: Result, title: str) -> Listing:
    """Those nearest to their limits, or furthest past them, come first."""
    areas = result.tables["areas"]
    ratio = np.fmax(areas["saifi"] / areas["saifi_limit"], areas["saidi"] / areas["saidi_limit"])
    areas = areas.loc[ratio.sort_values(ascending=False, kind="stable").index]
    if ratio.isna().all():
        areas = areas.drop(columns="within_limits")
    return Listing(title, _compared(result, areas.dropna(axis=1, how="all")))


def _ties_held_back(result: Result) -> Iterator[str]:
    ties = result.tables.get("limited_ties")
    if ties is not None and ties["held_back"].any():
        yield plural(
            "The tie {names} is held back by its capacity.",
            "{count:,} ties are held back by their capacity: {names}.",
            ties["held_back"].sum(),
            names=some_names(ties["tie"][ties["held_back"]]),
        )


def _calibrated(result: Result) -> Iterator[str]:
    """Without this, one who edits the rates sees no change and no reason."""
    if "calibration" in result.tables:
        yield plural(
            "The table history rescales the failure rates and repair times of 1 feeder, so only their proportions "
            "count. To change them all, set system.failure_scale.",
            "The table history rescales the failure rates and repair times of {count:,} feeders, so only their "
            "proportions count. To change them all, set system.failure_scale.",
            len(result.tables["calibration"]),
        )


def _new_devices(result: Result) -> Listing:
    """The crew's list. Prices are in the order of work, where there is one."""
    items = result.tables["new_devices"]
    left_out = ["yearly_cost", "price"] if "rollout" in result.tables else ["yearly_cost"]
    if not items["replaces"].any():
        left_out.append("replaces")
    caption = Message(
        "What an item saves is what would be lost without it, given the rest of the plan. So the savings do not add up."
    )
    return Listing(Message("Where each item goes, and what it saves"), items.drop(columns=left_out), caption)


def _worst_first(result: Result, table: str, index: str, left_out: list[str]) -> pd.DataFrame:
    frame = result.tables[table].drop(columns=left_out, errors="ignore")
    return _compared(result, frame.sort_values(index, ascending=False, kind="stable"))


def _compared(result: Result, frame: pd.DataFrame) -> pd.DataFrame:
    """A table whose figures are headed "before" and "after", or where nothing is added, one with each only once."""
    paired = [name for name in frame if f"{name}_before" in frame]
    if result.plan:
        return frame.rename(columns={name: f"{name}_after" for name in paired})
    return frame.drop(columns=[f"{name}_before" for name in paired])


def _without_the_studys_plan(result: Result) -> Listing | None:
    """The first screen compares with the study's own plan, where it has one. This compares with nothing added."""
    baseline = result.baseline["plan"] if result.baseline else {}
    if not result.plan or not any(baseline.values()) or baseline == result.plan:
        return None
    before = result.facts["before"]
    rows = [
        (heading(name, result.declared), number(before[name]), change(result.metrics[name], before[name]))
        for name in HEADLINE
        if before.get(name) or result.metrics.get(name)
    ]
    columns = [Message("Metric"), Message("Doing nothing"), Message("Change")]
    return Listing(Message("The plan against doing nothing"), pd.DataFrame(rows, columns=columns), numeric=columns[1:])


def _load_point_chart(result: Result) -> Chart:
    """FIC and DIC as duration curves: the share of the customers that have each value or a higher one."""
    points = result.tables["load_points"]
    figure, panels = plots.figure(1, 2, height=2.9)
    labels = {"fic": Message("Interruptions a year (FIC)"), "dic": Message("Hours a year (DIC)")}
    edges = np.linspace(0, 100, CURVE_STEPS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    for axes, (index, label) in zip(panels, labels.items(), strict=True):
        curves = [(f"{index}_before", Message("Before"), plots.GRAY)] if result.plan else []
        for column, name, color in [*curves, (index, Message("After"), plots.BLUE)]:
            worst_first = points.sort_values(column, ascending=False)
            shares = 100 * worst_first["customers"].cumsum() / worst_first["customers"].sum()
            values = worst_first[column].to_numpy()[np.searchsorted(shares, middles)]
            axes.stairs(values, edges, baseline=None, color=color, linewidth=1.8, label=name)
        axes.set(xlabel=Message("Customers, worst served first (%)"), ylabel=label, xlim=(0, 100), ylim=(0, None))
    if result.plan:
        plots.legend(panels[0])
    return Chart(Message("How the customers are served"), figure)


def _damage(result: Result) -> Listing:
    """A row for each sector and a column for each duration."""
    damage = result.tables["damage_in_use"]
    table = damage.pivot(index="sector", columns="minutes", values="cost_per_kw")
    table.columns = [Message("{minutes:,g} min", minutes=minutes) for minutes in table.columns]
    table["built_in"] = damage.groupby("sector")["built_in"].first()
    caption = with_unit(Message("The cost of one interruption of each length"), f"{MONEY}/kW") + "."
    if damage["built_in"].any():
        caption += " " + Message("The built-in rows are from the surveys that go with the Roy Billinton Test System.")
    return Listing(Message("The damage table in use"), table.reset_index(), caption)


def _long_interruptions(result: Result) -> Iterator[Part]:
    beyond = result.facts["damage_beyond"]
    costs = beyond["interruption_cost"]
    rule = beyond["rule"]
    if max(costs.values()) == min(costs.values()):
        yield Message(
            'No interruption outlasts the damage table, so no cost rests on damage_beyond = "{rule}".', rule=rule
        )
        return
    lead = Message('The study prices interruptions that outlast the damage table by the rule "{rule}".', rule=rule)
    if rule == "flat":
        effect = Message("That adds nothing for the time past the table, so it is the lowest of the three.")
    else:
        effect = Message(
            "{share} of the interruption cost is for the time past the table.", share=percent(beyond["share"])
        )
    others = [(word(name), cost) for name, cost in costs.items() if name != rule]
    frame = pd.DataFrame(others, columns=[Message("By another rule"), "interruption_cost"])
    yield Listing(Message("The cost of long interruptions"), frame, f"{lead} {effect}")

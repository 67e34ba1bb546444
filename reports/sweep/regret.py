"""A fixed plan against each point's best: where it stops being a good one, and which items are right in any case."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import pandas as pd

from ...studies import Sweep
from ...systems.messages import Message, plural, some_names
from .. import plots
from ..parts import Chart, Listing, Part
from ..summary import describe
from ..words import MISSING, estimate, heading, percent, quantity, with_unit, word
from .layout import Point, is_numeric, lines, main_key, setting, settings_frame
from .panels import Figure, draw_line, label_key_axis, panels_chart

GOOD_REGRET = 0.05  # of the best plan's objective: the most that a good plan loses
MOST_LINES_IN_WORDS = 6
ITEMS_NAMED = 12


def has_regret(result: Sweep) -> bool:
    """Whether a fixed plan was held against the best at each point."""
    return any("fixed" in point for point in result.points)


def regret_answer(result: Sweep) -> Iterator[Part]:
    """Where the fixed plan is good, and its regret at each point."""
    assert result.plan is not None
    yield Message(
        "The fixed plan is good at {good:,} of {points:,} points.",
        good=sum(_is_good(result, point) for point in result.points),
        points=len(result.points),
    )
    yield f"{describe(result, result.plan)}."
    along_key = lines(result)
    if is_numeric(result, main_key(result)) and len(along_key) <= MOST_LINES_IN_WORDS:
        for others, points in along_key.items():
            if told := " ".join(_where_good(result, [point for point in points if _is_judged(point)])):
                yield Message("With {settings}: {sentences}", settings=others, sentences=told) if others else told
    yield from common_items(result)
    yield _listing(result)


def _objective(result: Sweep) -> str:
    return result.settings["objectives"][0]


def _is_judged(point: Point) -> bool:
    """Whether the point has a best plan to hold the fixed one against."""
    return point.get("regret") is not None


def _share(result: Sweep, point: Point) -> float | None:
    """A point's regret as a share of its best plan's objective, unless that is 0."""
    best = point["metrics"].get(_objective(result))
    return point["regret"] / abs(best) if _is_judged(point) and best else None


def _is_good(result: Sweep, point: Point) -> bool:
    if not _is_judged(point) or not point["fixed"]["within_limits"]:
        return False
    return point["regret"] <= GOOD_REGRET * abs(point["metrics"][_objective(result)])


def _where_good(result: Sweep, points: list[Point]) -> Iterator[Message]:
    """Along one line: each stretch on which the plan is good, and what goes wrong at the points next to one."""
    key = main_key(result)
    for is_good, group in groupby(points, key=lambda point: _is_good(result, point)):
        values = [setting(point["settings"][key]) for point in group]
        if is_good and len(values) == 1:
            yield Message("It is good at {key} = {value}.", key=key, value=values[0])
        elif is_good:
            yield Message("It is good for {key} from {low} to {high}.", key=key, low=values[0], high=values[-1])
    edges = {}  # by id, since a point can be next to two stretches
    for lower, upper in pairwise(points):
        if _is_good(result, lower) != _is_good(result, upper):
            edge = upper if _is_good(result, lower) else lower
            edges[id(edge)] = edge
    for point in edges.values():
        value = setting(point["settings"][key])
        if point["fixed"]["within_limits"]:
            regret = quantity(point["regret"], result.declared[_objective(result)])
            yield Message("At {value} its regret is {regret}.", value=value, regret=regret)
        else:
            yield Message("At {value} it misses a limit.", value=value)


def common_items(result: Sweep) -> Iterator[Message]:
    """What the best plans of all the points share, and how the fixed plan stands to that."""
    items = result.tables.get("items")
    if items is None or items.empty:
        return
    in_all = items["in_every_best_plan"]
    if in_all.any():
        yield Message("In the best plan at every point: {items}.", items=_named(items[in_all]))
    else:
        yield Message("No item is in the best plan at every point.")
    if without := sum(point["status"] not in ("optimal", "feasible") for point in result.points):
        yield plural(
            "That leaves out 1 point with no plan within its limits.",
            "That leaves out {count:,} points with no plan within their limits.",
            without,
        )
    if "in_fixed_plan" in items:
        if (lacking := in_all & ~items["in_fixed_plan"]).any():
            yield Message("Of those, the fixed plan lacks: {items}.", items=_named(items[lacking]))
        if (never_best := items["best_plans"] == 0).any():
            yield Message("In the fixed plan, and in no best plan: {items}.", items=_named(items[never_best]))


def _named(items: pd.DataFrame) -> Message:
    names = (f"{word(item)} {which}" for item, which in zip(items["item"], items["which"], strict=True))
    return some_names(names, ITEMS_NAMED)


def _verdict(result: Sweep, point: Point) -> str:
    if "fixed" in point and not point["fixed"]["within_limits"]:
        return Message("misses a limit")
    if not _is_judged(point):
        return MISSING
    return Message("good") if _is_good(result, point) else Message("poor")


def _fixed(objective: str) -> Figure:
    return lambda point: _best(objective)(point.get("fixed", {}))


def _best(objective: str) -> Figure:
    def figure(point: Point) -> tuple[float | None, float | None]:
        if point.get("status") == "infeasible":
            return None, None
        return point.get("metrics", {}).get(objective), point.get("standard_errors", {}).get(objective)

    return figure


def _regret(point: Point) -> tuple[float | None, float | None]:
    return point.get("regret"), point.get("regret_error")


def _listing(result: Sweep) -> Listing:
    objective = _objective(result)
    frame, numeric = settings_frame(result)
    figures = {
        Message("Fixed plan"): _fixed(objective),
        Message("Best plan"): _best(objective),
        Message("Regret"): _regret,
    }
    for name, figure_of in figures.items():
        frame[name] = [estimate(*figure_of(point)) for point in result.points]
    shares = [_share(result, point) for point in result.points]
    frame[Message("Of the best")] = [MISSING if share is None else percent(share) for share in shares]
    numeric += list(frame.columns[len(result.vary) :])
    frame[Message("The fixed plan is")] = [_verdict(result, point) for point in result.points]
    return Listing(heading(objective, result.declared), frame, " ".join(_notes(result)), numeric)


def _notes(result: Sweep) -> Iterator[Message]:
    judged = [point for point in result.points if _is_judged(point)]
    yield Message("Regret is what the fixed plan loses against the point's own best plan.")
    yield Message("A good plan meets the limits and loses at most {share:.0%}.", share=GOOD_REGRET)
    if any(point["status"] != "optimal" for point in judged):
        yield Message("Where that plan is not proven best, the true regret may be larger.")
    if any(point["regret"] < 0 for point in judged):
        yield Message("It is negative where the fixed plan exceeds a limit or an option, or the search fell short.")
    if any(point["regret_error"] for point in judged):
        yield Message("± is one standard error.")


def regret_chart(result: Sweep) -> Chart:
    """The fixed plan beside the best along one key. With more keys, a line of regret for each of their values."""
    objective = _objective(result)
    title = Message("Where the fixed plan stops being a good one")
    regret_heading = with_unit(Message("Regret"), result.declared[objective].unit)
    along_key = lines(result)
    if len(along_key) > 1:
        return panels_chart(result, title, {regret_heading: _regret})

    (points,) = along_key.values()
    figure, (left, right) = plots.figure(1, 2)
    draw_line(left, result, points, _fixed(objective), "o-", color=plots.ORANGE, label=Message("Fixed plan"))
    draw_line(left, result, points, _best(objective), "s-", color=plots.BLUE, label=Message("Best plan"))
    left.set_ylabel(heading(objective, result.declared))

    def most_regret(point: Point) -> tuple[float | None, None]:
        return GOOD_REGRET * abs(point["metrics"][objective]) if _is_judged(point) else None, None

    threshold = Message("{share:.0%} of the best", share=GOOD_REGRET)
    draw_line(right, result, points, _regret, "o-", color=plots.ORANGE, label=Message("Regret"))
    draw_line(right, result, points, most_regret, "_--", color=plots.GRAY, label=threshold)
    if missing := [point for point in points if "fixed" in point and not point["fixed"]["within_limits"]]:
        marked = {"color": plots.RED, "markeredgewidth": 2, "ms": 9, "zorder": 3, "label": Message("misses a limit")}
        draw_line(left, result, missing, _fixed(objective), "x", **marked)
    right.set_ylabel(regret_heading)
    for axes in (left, right):
        label_key_axis(axes, result, most_ticks=6)
        plots.thousands(axes.yaxis)
        plots.legend(axes, fontsize=9, columnspacing=1)
    return Chart(title, figure)

"""What every report says first, whatever the question: the answer, how it compares, and how sure it is."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from ..studies import Result, Sweep
from .parts import Listing, Part
from .questions import report_for
from .words import MISSING, count, estimate, heading, number, percent

WEAK_GAP = 0.1  # a wider gap says more about the bound than about the plan
LONG = 60  # characters, past which a reader cannot spot how two plans differ


def title(result: Result) -> str:
    return result.settings.get("title") or f"A study of {result.question}"


def describe(result: Result | Sweep, plan: Mapping[str, Any]) -> str:
    """A plan in a line."""
    own = report_for(result.question).describe
    if own:
        return own(plan)
    listed = {key: ", ".join(map(str, value)) if isinstance(value, list) else value for key, value in plan.items()}
    return "; ".join(f"{key}: {value}" for key, value in listed.items() if value != "") or "Do nothing"


def answer(result: Result) -> Iterable[Part]:
    """What the question says first of its result."""
    own = report_for(result.question).answer
    return own(result) if own else [f"{describe(result, result.plan)}."]


def details(result: Result) -> Iterator[Part]:
    """What the question adds on the page."""
    own = report_for(result.question).details
    if own:
        yield from own(result)
    else:
        yield from (Listing(heading(name), table) for name, table in result.tables.items() if name != "search")


def as_read(result: Result) -> dict[str, str]:
    """The counts that let a user check the input."""
    return {heading(name): MISSING if n is None else f"{round(n, 3):,.12g}" for name, n in result.system.items()}


def summary(result: Result) -> Iterator[Part]:
    if result.front:
        yield f"The front has {count(len(result.front), 'plan')}. This is its knee, the one nearest to the ideal."
    elif result.status == "infeasible":
        yield "The limits are not met. This is the nearest plan found."
    yield from answer(result)
    yield from _against_baseline(result)
    yield _metrics(result)
    yield certainty(result)


def certainty(result: Result) -> str:
    run = result.run
    method = f"method {run['method']}"
    if result.status == "evaluated":
        claim = f"Evaluated by {method}."
    elif result.status == "optimal":
        claim = f"{'The front is proven' if result.front else 'Proven optimal'} (solver {run['solver']}, {method})."
    else:
        work = f", {count(run['evaluations'], 'plan')} scored" if run["evaluations"] else ""
        how = f"(solver {run['solver']}, {method}{work})"
        if result.status == "infeasible":
            claim = f"No plan within the limits was found {how}."
        elif result.gap is not None and result.gap <= WEAK_GAP:
            claim = f"Proven within {percent(result.gap)} of the optimum, by the bound {number(result.bound, 6)} {how}."
        else:
            claim = f"The best found, with no proof that none is better {how}."
            if result.bound is not None:
                claim += f" The only bound known is a loose one: {number(result.bound, 6)}."
    if run["samples"]:
        fresh = "" if result.status == "evaluated" else " that the search never saw"
        claim += f" The figures come from {count(run['samples'], 'sample')}{fresh}; ± is one standard error."
    return claim


def others(result: Result, entries: list[dict[str, Any]], name: str) -> Listing:
    """Plans side by side: each with the objectives and the limited metrics."""
    objectives = result.settings["objectives"]
    names = list(dict.fromkeys([*objectives, *result.settings["limits"]]))
    lines = [describe(result, entry["plan"]) for entry in entries]
    frame = pd.DataFrame({"plan": lines})
    alike = len({describe(result, result.plan), *lines}) <= len(lines) or any(len(line) > LONG for line in lines)
    if len(objectives) == 1 and alike:
        frame = pd.DataFrame({"Change from the best": [_change(result.plan, entry["plan"]) for entry in entries]})
    for metric in names:
        if result.standard_errors:
            frame[metric] = [_figure(entry, metric) for entry in entries]
        else:
            frame[metric] = pd.Series([entry["metrics"][metric] for entry in entries], dtype=float)
    if len(objectives) == 1 and (best := result.metrics[objectives[0]]):
        frame["difference"] = [f"{(entry['metrics'][objectives[0]] or 0) / best - 1:+.3%}" for entry in entries]
    noisy = "difference" in frame and result.standard_errors
    caption = "A difference smaller than the standard errors may be chance." if noisy else ""
    return Listing(name, frame, caption, numeric=[*names, "difference"])


def _change(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """What one plan has in place of another's. Of a list of distinct things, only those that differ."""
    changes = []
    for key in dict.fromkeys([*old, *new]):
        before, after = (value if isinstance(value := plan.get(key, []), list) else [value] for plan in (old, new))
        if before == after:
            continue
        sets = [dict.fromkeys(map(str, each)) for each in (before, after)]
        if sets[0].keys() != sets[1].keys() and len(before) + len(after) == sum(map(len, sets)):
            added, dropped = ([item for item in one if item not in other] for one, other in (sets[::-1], sets))
            parts = [f"{verb} {', '.join(items)}" for verb, items in (("add", added), ("drop", dropped)) if items]
            changes.append(f"{key}: {' and '.join(parts)}")
        else:
            changes.append(f"{key}: {', '.join(map(str, after)) or 'nothing'}")
    return "; ".join(changes[:8]) + (f"; and {len(changes) - 8:,} more" if len(changes) > 8 else "")


def _against_baseline(result: Result) -> Iterator[str]:
    if not result.baseline or result.baseline["plan"] == result.plan:
        return
    base = "the study's own plan" if any(result.baseline["plan"].values()) else "doing nothing"
    for name in result.settings["objectives"]:
        new, old = result.metrics[name], result.baseline["metrics"][name]
        if new is not None and old is not None:
            metric = result.declared[name]
            share = f" ({percent(abs(new / old - 1))} {'less' if new < old else 'more'})" if old and new != old else ""
            yield f"{heading(name, result.declared)}: {number(new)}, against {number(old)} for {base}" + (
                "." if metric.maximize else f"{share}."
            )


def _figure(entry: Mapping[str, Any], name: str) -> str:
    return estimate(entry["metrics"].get(name), entry.get("standard_errors", {}).get(name))


def _metrics(result: Result) -> Listing:
    names = [name for name, value in result.metrics.items() if value is not None]
    columns = {"metric": [heading(name, result.declared) for name in names]}
    columns["plan"] = [_figure(vars(result), name) for name in names]
    if result.baseline:
        columns["baseline"] = [_figure(result.baseline, name) for name in names]
    if limits := result.settings["limits"]:
        columns["limit"] = [_limit(result, name, limits[name]) if name in limits else "" for name in names]
    return Listing(
        "",
        pd.DataFrame(columns),
        "Costs are in the currency of the study's prices.",
        numeric=["plan", "baseline", "limit"],
    )


def _limit(result: Result, name: str, bound: Any) -> str:
    return "by year" if isinstance(bound, list) else f"{'≥' if result.declared[name].maximize else '≤'} {bound:,.10g}"

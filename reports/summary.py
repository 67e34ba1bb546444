"""What every report says first, whatever the question: the answer, how it compares, and how sure it is."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from ..problems.metrics import MONEY
from ..studies import Result, Sweep
from ..systems.languages import language
from ..systems.messages import Message, plural
from .declarations import declarations
from .parts import Listing, Part, Report
from .questions import report_for
from .scenarios import has_scenarios, over_scenarios, values_of_limit
from .words import change, estimate, heading, percent, quantity, word

WEAK_GAP = 0.1  # a wider gap says more about the bound than about the plan
ROUNDING = 1e-9  # relative; a figure this near its limit meets it


def title(result: Result) -> str:
    """The study's title, or else one made of its question."""
    return result.settings.get("title") or Message("A study of {question}", question=word(result.question))


def describe(result: Result | Sweep, plan: Mapping[str, Any]) -> str:
    """A plan in a line."""
    if own := report_for(result.question).describe:
        return str(own(plan))
    listed = {key: ", ".join(map(str, value)) if isinstance(value, list) else value for key, value in plan.items()}
    return "; ".join(f"{key}: {value}" for key, value in listed.items() if value != "") or Message("Do nothing")


def _report(result: Result) -> Report:
    own = report_for(result.question)
    return over_scenarios(own, describe(result, result.plan)) if has_scenarios(result) else own


def answer(result: Result) -> Iterable[Part]:
    """What the question says first of its result."""
    own = _report(result).answer
    return own(result) if own else [f"{describe(result, result.plan)}."]


def details(result: Result) -> Iterator[Part]:
    """What the question adds on the page."""
    if own := _report(result).details:
        yield from own(result)
    else:
        yield from (Listing(heading(name), table) for name, table in result.tables.items() if name != "search")


def summary(result: Result, metrics: list[str]) -> Iterator[Part]:
    """The decision, its proof, and some of its `metrics` beside the baseline's and the limits."""
    if result.front:
        yield plural(
            "The front has 1 plan.",
            "The front has {count:,} plans. This is its knee, the one nearest to the ideal.",
            len(result.front),
        )
    elif result.status == "infeasible":
        yield Message("The limits are not met. This is the nearest plan found.")
    yield from answer(result)
    yield certainty(result)
    listing = metrics_listing(result, metrics)
    listing.caption = _money_note(result)
    yield listing


def split_metrics(result: Result) -> tuple[list[str], list[str]]:
    """The names of the metrics for the first screen, and of the rest. Those that the answer states are in neither."""
    report = _report(result)
    stated = {*result.settings["objectives"], *result.settings["limits"]}
    known = [name for name, value in result.metrics.items() if value is not None]
    names = [name for name in known if name in stated or name not in report.in_answer]
    _, base = _comparison(result)
    telling = {name for name in names if result.metrics[name] or (base and base["metrics"].get(name))}  # not all zeros
    headline = names if report.headline is None else telling.intersection(report.headline)
    first = [name for name in names if name in stated or name in headline]
    return first, [name for name in names if name not in first]


def metrics_listing(result: Result, names: list[str], title: str = "") -> Listing:
    """Metrics without the plan and with it, beside their limits."""
    columns: dict[str, list[str]] = {Message("Metric"): [heading(name, result.declared) for name in names]}
    base_heading, base = _comparison(result)
    if base:
        columns[base_heading] = [figure(base, name) for name in names]
    columns[Message("Plan")] = [figure(vars(result), name) for name in names]
    if base:
        columns[Message("Change")] = [change(result.metrics[name], base["metrics"].get(name)) for name in names]
    implied = report_for(result.question).implied_limits
    limits = {**(implied(result) if implied else {}), **result.settings["limits"]}
    if any(name in limits for name in names):
        columns[Message("Limit")] = [_limit(result, name, limits.get(name)) for name in names]
    return Listing(title, pd.DataFrame(columns), numeric=list(columns)[1:])


def figure(entry: Mapping[str, Any], name: str) -> str:
    """A metric of a plan's entry, with its standard error if it has one."""
    return estimate(entry["metrics"].get(name), entry.get("standard_errors", {}).get(name))


def certainty(result: Result) -> str:
    """What is proven of the plan, by what, and from how many samples its figures come."""
    sentences = list(_claim(result))
    if samples := result.run["samples"]:
        if result.status == "evaluated":
            sentences.append(Message("The figures come from {samples:,} samples.", samples=samples))
        else:
            sentences.append(
                Message("The figures come from {samples:,} samples that the search never saw.", samples=samples)
            )
        sentences.append(Message("± is one standard error."))
    return " ".join(sentences)


def _claim(result: Result) -> Iterator[Message]:
    run = result.run
    if result.status == "evaluated":
        yield Message("Evaluated by method {method}.", method=language().word(run["method"]))
        return
    how = [
        Message("solver {solver}", solver=language().word(run["solver"])),
        Message("method {method}", method=language().word(run["method"])),
    ]
    if result.status == "optimal" and result.front:
        yield Message("The front is proven ({how}).", how=how)
        return
    if result.status == "optimal":
        yield Message("Proven optimal ({how}).", how=how)
        return
    if run["evaluations"]:
        how.append(plural("1 plan scored", "{count:,} plans scored", run["evaluations"]))
    bound = quantity(result.bound, result.declared[result.settings["objectives"][0]], 6)
    if result.status == "infeasible":
        yield Message("No plan within the limits was found ({how}).", how=how)
    elif result.gap is not None and result.gap <= WEAK_GAP:
        gap = percent(result.gap, round_up=True)
        yield Message(
            "Proven within {gap} of the optimum, by the bound {bound} ({how}).", gap=gap, bound=bound, how=how
        )
    else:
        yield Message("The best found, with no proof that none is better ({how}).", how=how)
        if result.bound is not None:
            yield Message("The only bound known is a loose one: {bound}.", bound=bound)


def _comparison(result: Result) -> tuple[str, Mapping[str, Any] | None]:
    """The entry that the plan is compared with, after its heading. There is none where it is the plan itself."""
    if result.baseline and result.baseline["plan"] != result.plan:
        is_own_plan = any(result.baseline["plan"].values())
        return Message("The study's own plan") if is_own_plan else Message("Doing nothing"), result.baseline
    before = _report(result).before
    metrics = before(result) if before else None
    return Message("Doing nothing"), {"metrics": metrics} if metrics else None


def _limit(result: Result, name: str, bound: float | list[float] | None) -> str:
    if bound is None:
        return ""
    if isinstance(bound, list):
        return Message("by year")
    metric = result.declared[name]
    shown = f"{'≥' if metric.maximize else '≤'} {language().digits(f'{bound:,.10g}')}"
    passed_by = max(metric.sign * (value - bound) for value in values_of_limit(result, name))
    is_missed = passed_by > ROUNDING * (abs(bound) or 1)
    return Message("{limit}, not met", limit=shown) if is_missed else shown


def _money_note(result: Result) -> str:
    if not any(metric.unit.startswith(MONEY) for metric in declarations(result).values()):
        return ""
    if currency := language().currency:
        note = Message("Costs are in {currency}.", currency=currency)
    else:
        note = Message("Costs are in the currency of the study's prices.")
    own = _report(result).money_note
    return f"{note} {own(result)}".strip() if own else note

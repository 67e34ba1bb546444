"""What the reports of one benchmark and of many have in common."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import pandas as pd

from ...problems.metrics import ResultColumn
from ...systems.messages import Message
from .. import plots
from ..parts import Listing
from ..words import MISSING, as_typed, percent

DASHES = ("-", "--", "-.")
MARKERS = "osD^vP<"
TERMINAL_ROWS = 100

COLUMNS = {
    column.name: column
    for column in (
        ResultColumn("solver", Message("Solver"), "id"),
        ResultColumn("instance", Message("Instance"), "id"),
        ResultColumn("genes", Message("Genes"), "count"),
        ResultColumn("mean_rank", Message("Mean rank"), "quantity"),
        ResultColumn("seed", Message("Seed"), "label"),
        ResultColumn("gap", Message("Gap"), "quantity"),
        ResultColumn("median_gap", Message("Median gap"), "quantity"),
        ResultColumn("success", Message("Success"), "flag"),
        ResultColumn("success_rate", Message("Success rate"), "share"),
        ResultColumn("best", Message("Best"), "quantity"),
        ResultColumn("mean", Message("Mean"), "quantity"),
        ResultColumn("worst", Message("Worst"), "quantity"),
        ResultColumn("mean_evaluations", Message("Mean plans scored"), "quantity"),
        ResultColumn("mean_seconds", Message("Mean time"), "quantity", "s"),
        ResultColumn("mean_repeats", Message("Mean repeats"), "quantity"),
        ResultColumn("mean_constructions", Message("Mean constructions"), "quantity"),
        ResultColumn("mean_repairs", Message("Mean repairs"), "quantity"),
        ResultColumn("infeasible", Message("Runs outside the limits"), "count"),
        ResultColumn("failed", Message("Failed runs"), "count"),
        ResultColumn("cut_short", Message("Cut short"), "flag"),
        ResultColumn("ended_early", Message("Ended early"), "flag"),
        ResultColumn("repeats", Message("Repeats"), "count"),
        ResultColumn("constructions", Message("Constructions"), "count"),
        ResultColumn("repairs", Message("Repairs"), "count"),
        ResultColumn("first", Message("First solver"), "id"),
        ResultColumn("second", Message("Second solver"), "id"),
        ResultColumn("rival", Message("Rival"), "id"),
        ResultColumn("better", Message("Better"), "id"),
        ResultColumn("wins", Message("Wins"), "quantity"),
        ResultColumn("ties", Message("Draws"), "count"),
        ResultColumn("losses", Message("Losses"), "count"),
        ResultColumn("p_value", Message("p-value"), "quantity"),
        ResultColumn("p_corrected", Message("Corrected p-value"), "quantity"),
        ResultColumn("kind", Message("Kind of instance"), "word"),
        ResultColumn("target", Message("Target"), "quantity"),
        ResultColumn("ert", Message("Expected running time"), "quantity"),
        ResultColumn("reached", Message("Runs that reached it"), "count"),
        ResultColumn("runs", Message("Runs"), "count"),
        ResultColumn("share_reached", Message("Share of the targets reached"), "share"),
    )
}


def gap_text(gap: float | None) -> str:
    """A gap as a percentage. A dash stands for no plan within the limits."""
    if gap is None or gap != gap:
        return MISSING
    return percent(gap) if gap else "0%"


def styles(labels: Iterable[str], construction: str | None) -> dict[str, dict[str, str]]:
    """A color, a dash and a marker for each solver, so that a print in gray tells them apart too."""
    looks = zip(cycle(plots.COLORS[:-1]), cycle(MARKERS), (dash for dash in cycle(DASHES) for _ in plots.COLORS[:-1]))
    found = {}
    for label in labels:
        color, marker, dash = (plots.GRAY, "x", ":") if label == construction else next(looks)
        found[label] = {"color": color, "marker": marker, "linestyle": dash}
    return found


def track_sentence(track: str) -> Message:
    """What every entrant got on a track."""
    if track == "plain":
        return Message("On the plain track every solver got only the genes' ranges, the scores and the violations.")
    if track == "question":
        return Message("On the question track every solver was offered the question's construction, repair and moves.")
    return Message("Each solver had its own operators, so this compares operators as much as algorithms.")


def operators_listing(solvers: Mapping[str, Mapping[str, Any]], work: pd.DataFrame) -> Listing:
    """Which of the question's operators each solver used, and its work beside evaluations.

    Args:
        solvers: By label, with the `operators_used`.
        work: By label, the mean `repeats`, `constructions` and `repairs` of a run.
    """
    words = {
        "construct": Message("construction"),
        "rankings": Message("ranking of genes"),
        "sample": Message("random plans"),
        "repair": Message("repair"),
        "move": Message("moves"),
        "cross": Message("crossover"),
    }
    used = [[words[name] for name in words if name in each["operators_used"]] for each in solvers.values()]
    means = work.reindex(list(solvers)).round().reset_index(drop=True)
    frame = pd.DataFrame(
        {
            "solver": list(solvers),
            Message("The question's operators that it used"): [", ".join(each) or Message("none") for each in used],
            Message("Repeats"): means["repeats"],
            Message("Constructed"): means["constructions"],
            Message("Repaired"): means["repairs"],
        }
    )
    caption = Message(
        "Plans in a mean run that were no evaluations: those answered from the cache, and those that passed through "
        "the construction or the repair. A published form repairs only what breaks the options."
    )
    return Listing(Message("What each solver had"), frame, caption)


def algorithms_listing(solvers: Mapping[str, Mapping[str, Any]]) -> Listing:
    """Each solver's class and parameters."""
    rows = []
    for label, figures in solvers.items():
        given = figures["algorithm"]["parameters"].items()
        parameters = ", ".join(f"{name} = {as_typed(value)}" for name, value in given if value is not None)
        rows.append((label, figures["algorithm"]["class"].rpartition(".")[2], parameters))
    frame = pd.DataFrame(rows, columns=["solver", Message("Class"), Message("Parameters")])
    return Listing(Message("The algorithms"), frame)


def count_axis(axes: Any, label: str) -> None:
    """A logarithmic axis of evaluations or seconds."""
    axes.set(xscale="log", xlabel=label)
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    first, last = axes.get_xlim()
    if last < 50 * first:  # too short a stretch for powers of ten alone
        axes.xaxis.get_major_locator().set_params(subs=(1, 2, 5))
    plots.thousands(axes.xaxis)

"""`evaluate`, `run` and `credit`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..systems.languages import ENGLISH
from ..systems.messages import Message
from .console import INFEASIBLE, INTERRUPTED, check_writable, printing, say, warn, watched
from .flags import Changes, Jobs, Json, Language, Out, Scheduler, Seed, StudyName, load

PlanFile = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="A saved result, TOML with a plan, or an edited list.")
]
Solver = Annotated[str | None, typer.Option("--solver", metavar="NAME", help="One of those that `list` shows.")]


def evaluate(
    study: StudyName,
    plan: PlanFile = None,
    changes: Changes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
    language: Language = None,
) -> None:
    """Score one plan."""
    delivered(lambda: load(study, changes, seed, language).evaluate(plan, jobs=jobs, scheduler=scheduler), as_json, out)


def run(
    study: StudyName,
    solver: Solver = None,
    changes: Changes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
    language: Language = None,
) -> None:
    """Find the best plan, or the front."""
    result = delivered(
        lambda: load(study, changes, seed, language).run(solver, jobs=jobs, scheduler=scheduler), as_json, out
    )
    if result.status == "infeasible":
        raise typer.Exit(INFEASIBLE)


def credit(
    study: StudyName,
    plan: PlanFile = None,
    changes: Changes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
    language: Language = None,
) -> None:
    """Find the capacity credit (ELCC) of an adequacy plan."""
    delivered(lambda: load(study, changes, seed, language).credit(plan, jobs=jobs, scheduler=scheduler), as_json, out)


def delivered(work: Callable[[], Any], as_json: bool, out: Path | None) -> Any:
    """Do the work under a progress bar, and print and save its result, also when Ctrl-C cuts it short."""
    from ..studies import Interrupted

    check_writable(out)
    try:
        with watched():
            result = work()
    except Interrupted as interruption:
        _deliver(interruption.result, as_json, out)
        raise typer.Exit(INTERRUPTED) from None
    _deliver(result, as_json, out)
    return result


def _deliver(result: Any, as_json: bool, out: Path | None) -> None:
    """Print and save. If either fails, as on a closed pipe or a full disk, the other is still done."""
    from ..reports import print_summary, write_report
    from ..reports.delivery import reading
    from ..reports.ownership import PREFIX

    try:
        with printing():
            if as_json:
                sys.stdout.write(result.to_json())
            else:
                print_summary(result)
        with reading(result, ENGLISH if as_json else None):
            warn(result.warnings)
    finally:
        if out is not None:
            page, *files = write_report(result, out)
            renamed = [path.name for path in (page, *files) if path.name.startswith(PREFIX)]
            with reading(result, ENGLISH if as_json else None):
                say("", Message("Wrote {page}, with the result and its tables beside it.", page=page))
                if renamed:
                    kept = Message(
                        "Files that you made or edited were kept, so the result's are {names}.", names=renamed
                    )
                    say("", kept)

"""`sweep` and `benchmark`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .console import FAILED, INFEASIBLE
from .flags import Changes, Jobs, Json, Language, Out, Scheduler, Seed, StudyName, changes_of, load, split
from .studying import delivered

Vary = Annotated[
    list[str],
    typer.Option("--vary", metavar="KEY=V1,V2", help="A setting and its values. Repeatable; the last varies fastest."),
]
Solver = Annotated[str | None, typer.Option("--solver", metavar="NAME", help="Optimize each point with this solver.")]
FixedPlan = Annotated[
    Path | None,
    typer.Option("--plan", metavar="FILE", help="Score this plan at each point. With --solver, give its regret."),
]
Solvers = Annotated[
    str, typer.Option("--solvers", metavar="A,B", help="Solvers that `list` shows. es:paper is the published es.")
]
Seeds = Annotated[int, typer.Option("--seeds", metavar="N", help="Runs of each solver, from the study's seed on.")]
Studies = Annotated[
    list[str],
    typer.Argument(
        metavar="STUDY...", help="Studies, or suite, or a part of it: suite/single, suite/fronts, suite/NAME."
    ),
]
Track = Annotated[
    str | None,
    typer.Option(
        "--operators",
        metavar="TRACK",
        help="plain: no solver gets the question's operators. question: all do. own (the default): each as it comes.",
    ),
]
Reference = Annotated[
    str | None,
    typer.Option("--reference", metavar="FILE", help="Measure gaps to this saved result, or to this number."),
]


def sweep(
    study: StudyName,
    vary: Vary,
    solver: Solver = None,
    plan: FixedPlan = None,
    changes: Changes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
    language: Language = None,
) -> None:
    """Evaluate or optimize every combination of some settings."""
    assignments = (split(each, "--vary") for each in vary)
    values = {key: _values(text) for key, text in assignments}
    how: Any = {"solver": solver, "plan": plan, "jobs": jobs, "scheduler": scheduler, "out": out}
    result = delivered(lambda: load(study, changes, seed, language).sweep(values, **how), as_json, out)
    statuses = {point["status"] for point in result.points}
    if statuses <= {"infeasible", "failed"}:  # no point gave a plan that can be used
        raise typer.Exit(INFEASIBLE if "infeasible" in statuses else FAILED)


def benchmark(
    study: Studies,
    solvers: Solvers,
    seeds: Seeds = 10,
    operators: Track = None,
    reference: Reference = None,
    changes: Changes = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
    language: Language = None,
) -> None:
    """Compare solvers, with the same budget and many seeds, on one study or many."""

    def compare() -> Any:
        from .. import studies

        return studies.benchmark(
            study if len(study) > 1 else study[0],
            solvers,
            seeds,
            operators=operators,
            reference=_number_or_file(reference),
            changes=changes_of(changes, seed, language),
            jobs=jobs,
            scheduler=scheduler,
            out=out,
        )

    runs = delivered(compare, as_json, out).tables["runs"]
    if "feasible" not in runs:  # a run that failed has only its error
        raise typer.Exit(FAILED)
    if not runs["feasible"].any():
        raise typer.Exit(INFEASIBLE)


def _number_or_file(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _values(text: str) -> list[Any]:
    """TOML values, which may hold commas of their own; or else whatever stands between the commas."""
    from ..studies.file import read_value

    listed = read_value(f"[{text}]")
    return listed if isinstance(listed, list) else [read_value(part) for part in text.split(",") if part.strip()]

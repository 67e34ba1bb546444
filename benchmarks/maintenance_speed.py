"""Maintenance: a whole utility with a proven gap, and the paper's method beside pymoo's genetic algorithm."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Row, peak_megabytes, seconds
from made_up.maintenance import limited, utility
from relplan.studies import Study
from relplan.studies.scripts.bacalhau import TABLE_2, study

SLACK = 0.03  # over the lowest FEC that can be held in every year: a tight limit, as in the paper's hardest cases


def on_disk(pieces: int, folder: Path) -> Path:
    """A study of unlike pieces with five years and three actions, so that reading its tables is timed too."""
    system = utility(pieces)
    limit = limited(system, SLACK).problem.limits["saifi"]
    for name in ("sections", "equipment", "types", "actions"):
        system[name].to_csv(folder / f"{name}.csv", index=False)
    lines = ['question = "maintenance"', 'system = { tables = ".", years = 5 }', "costs.interest = 0.1"]
    (folder / "study.toml").write_text("\n".join([*lines, f"limits.saifi = {limit}"]))
    return folder / "study.toml"


def timed(pieces: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = on_disk(pieces, Path(folder))
        gap = Study.load(path).run().gap
        return seconds(lambda: Study.load(path).run()), gap


def measure() -> Iterator[Row]:
    (small, _), (large, gap), memory = timed(10_000), timed(100_000), peak_megabytes()
    work = "`run` on 100,000 unlike pieces, five years, three actions"
    measured = f"a proven gap of {gap:.6%} in {large:.1f} s and {memory:,.0f} MB"
    yield Row(work, measured, "0.01%, under 1 GB", gap <= 1e-4 and memory < 1000)
    measured = f"{large / small:.1f} times the time ({small:.2f} s)"
    yield Row("That against 10,000 pieces", measured, "at most 12", large <= 12 * small)

    gaps = []
    for case in (case for case, costs in TABLE_2.items() if len(set(costs)) > 1):  # in the others no limit binds
        optimum, hurried = (
            study(*case).run("exact").metrics["total_cost"],
            study(*case).with_settings({"solver.seconds": 5}),
        )
        gaps.append([hurried.run(name, jobs=1).metrics["total_cost"] / optimum - 1 for name in ("dfs-sa", "ga")])
    ours, theirs = map(max, zip(*gaps, strict=True))
    behind = sum(own > other + 1e-9 for own, other in gaps)
    work = f"`dfs-sa` beside pymoo's GA with our repair, five seconds each, on the paper's {len(gaps)} binding cases"
    measured = f"at worst {ours:.3%} above the optimum, against {theirs:.2%}; behind the GA in {behind}"
    yield Row(work, measured, "0.3%, and never behind", ours <= 0.003 and not behind)

"""Maintenance: proofs on a city's network and on a whole utility, and the paper's method beside pymoo's GA."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from harness import Row, in_turns, peak_megabytes, seconds
from made_up.devices import feeders
from made_up.maintenance import limited, on_network, study_of, utility, with_lengths
from relplan.problems.maintenance.network import OnNetwork
from relplan.studies import Result, Study
from relplan.studies.scripts.bacalhau import TABLE_2, study

SLACK = 0.03  # over the lowest FEC that can be held in every year: a tight limit, as in the paper's hardest cases
CITY = {"count": 52, "sections": 728}  # feeders, and the sections of each
FUSE_EVERY = 12  # sections
SHARE_OF_TODAY = 0.9  # the limits on the city's FEC and DEC, against the first year of doing nothing
SEARCH_SECONDS = 2


def on_disk(pieces: int, folder: Path) -> Path:
    """A study of unlike pieces with five years and three actions, so that reading its tables is timed too."""
    system = utility(pieces)
    limit = limited(system, SLACK).problem.limits["saifi"]
    for name in ("sections", "equipment", "types", "actions"):
        system[name].to_csv(folder / f"{name}.csv", index=False)
    lines = ['question = "maintenance"', 'system = { tables = ".", years = 5 }', "costs.interest = 0.1"]
    (folder / "study.toml").write_text("\n".join([*lines, f"limits.saifi = {limit}"]))
    return folder / "study.toml"


def timed(pieces: int, repeats: int = 3) -> tuple[float, float]:
    """The seconds that it takes to load and run such a study, and the gap."""
    gaps = []
    with tempfile.TemporaryDirectory() as folder:
        path = on_disk(pieces, Path(folder))
        return seconds(lambda: gaps.append(Study.load(path).run().gap), repeats), gaps[0]


def run_once(planned: Study) -> tuple[Result, float]:
    start = time.perf_counter()
    return planned.run(), time.perf_counter() - start


def whole_utility() -> Iterator[Row]:
    small, _ = timed(10_000)
    large, gap = timed(100_000)
    memory = peak_megabytes()
    work = "`run` on 100,000 unlike pieces, five years, three actions"
    measured = f"a proven gap of {gap:.6%} in {large:.1f} s and {memory:,.0f} MB"
    yield Row(work, measured, "0.01%, under 1 GB", gap <= 1e-4 and memory < 1000)
    measured = f"{large / small:.1f} times the time ({small:.2f} s)"
    yield Row("That against 10,000 pieces", measured, "at most 12", large <= 12 * small)


def million() -> Iterator[Row]:
    taken, gap = timed(1_000_000, repeats=1)
    memory = peak_megabytes()
    measured = f"a proven gap of {gap:.6%} in {taken:.0f} s and {memory:,.0f} MB"
    met = gap <= 1e-3 and taken < 300 and memory < 4000
    yield Row("`run` on a million unlike pieces", measured, "0.1% in five minutes and 4 GB", met)


def city() -> Iterator[Row]:
    """The baseline scores one device plan with every index, and makes no tables."""
    network = with_lengths(feeders(**CITY))
    for row in network["system"]["sections"][FUSE_EVERY - 1 :: FUSE_EVERY]:
        row["start_device"] = row["start_device"] or "fuse"
    planned = study_of(on_network(network, years=5))
    problem = planned.problem
    devices = problem.spec.linked.problem
    weighing, evaluation = in_turns(
        lambda: OnNetwork(problem.spec, problem.catalog, []), lambda: devices.assess({}, detail=False)
    )
    counts = problem.counts()
    work = f"The weights of {counts['equipment']:,} pieces on {counts['sections']:,} sections, against one evaluation"
    measured = f"{weighing / evaluation:.1f} times the time ({1000 * weighing:.0f} ms)"
    yield Row(work, measured, "at most 10", weighing <= 10 * evaluation)

    first_year = planned.evaluate().tables["years"].iloc[0]
    limits = {name: SHARE_OF_TODAY * first_year[name] for name in ("saifi", "saidi")}
    result, taken = run_once(planned.with_settings({"limits": limits}))
    measured = f"a proven gap of {result.gap:.5%} in {taken:.1f} s"
    work = "Five years of maintenance on it, under yearly FEC and DEC limits"
    yield Row(work, measured, "0.1% in a minute", result.gap <= 1e-3 and taken < 60)


def worst_years() -> Iterator[Row]:
    least_spending = {"objectives": ["yearly_spending"]}
    cases = {
        "The least yearly spending, one piece, 14 years": limited(utility(1, 14), 0.5).with_settings(least_spending),
        "The same on 180 pieces over five years": limited(utility(180), 3.2).with_settings(least_spending),
        "The least FEC of 180 pieces under a tight yearly cap": study_of(
            utility(180), objectives=["saifi"], limits={"yearly_spending": 2}
        ),
    }
    for work, planned in cases.items():
        result, taken = run_once(planned)
        yield Row(work, f"a proven gap of {result.gap:.2%} in {taken:.1f} s", "1%", result.gap <= 0.01)


def searches() -> Iterator[Row]:
    gaps = []
    for case in (case for case, costs in TABLE_2.items() if len(set(costs)) > 1):  # in the others no limit binds
        optimum = study(*case).run("exact").metrics["total_cost"]
        hurried = study(*case).with_settings({"solver.seconds": SEARCH_SECONDS})
        gaps.append([hurried.run(name, jobs=1).metrics["total_cost"] / optimum - 1 for name in ("dfs-sa", "ga")])
    ours, theirs = map(max, zip(*gaps, strict=True))
    behind = sum(own > other + 1e-9 for own, other in gaps)
    work = f"`dfs-sa` beside pymoo's GA with our repair, {SEARCH_SECONDS} s each, on {len(gaps)} of the paper's cases"
    measured = f"at worst {ours:.3%} above the optimum, against {theirs:.2%}; behind the GA in {behind}"
    yield Row(work, measured, "0.3%, and never behind", ours <= 0.003 and not behind)


def measure() -> Iterator[Row]:
    for rows in (whole_utility, city, worst_years, searches, million):  # memory only grows, so the largest is last
        yield from rows()

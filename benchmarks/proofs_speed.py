"""Proofs for devices: the gap that `run` proves, and how long it takes, on all the cores.

The real feeders are other people's, and are not in the repository. Name their folder in RELPLAN_FEEDERS. It holds a
folder with a study.toml for each. Times run from the tables as read to the finished result, with the kernels compiled.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from harness import Row, peak_megabytes, release_1
from made_up.devices import utility
from relplan.studies import Study

# The gap and the seconds that each may take.
REAL = {"mux": (0.01, 60), "ieee8500": (0.01, 60), "j1": (0.01, 60), "ulau01": (0.01, 60)}
REAL |= {"ckt24": (0.05, 300), "city": (0.05, 300)}
PUBLISHED = ("R5", "R6", "R7", "pr199zb", "pr262zb")
SWITCHES = (1, 5, 10, 20, 30, 50, 100, 200)
DEC_LIMIT = 1.33  # about 15% under that of the plan of least cost
FRONT = """
import time
from relplan.studies import Study
study = Study.load("devices-rbts5", {"objectives": ["capital_cost", "interruption_cost"]})
study.with_settings({"objectives": ["total_cost"]}).run()
started = time.perf_counter()
print(len(study.run("exact").front), time.perf_counter() - started)
"""


def measure() -> Iterator[Row]:
    Study(utility(4)).run()
    if folder := os.environ.get("RELPLAN_FEEDERS"):
        yield from real_feeders(Path(folder))
        yield published(Path(folder))
    yield from whole_utility()
    yield front()


def timed(study):
    started = time.perf_counter()
    return study.run(), time.perf_counter() - started


def real_feeders(folder: Path) -> Iterator[Row]:
    for name, (most_gap, most_seconds) in REAL.items():
        result, taken = timed(Study.load(folder / name / "study.toml"))
        measured = f"cost {result.metrics['total_cost']:,.2f}, gap {result.gap:.2%}, in {taken:.1f} s"
        met = result.gap <= most_gap and taken <= most_seconds
        yield Row(
            f"`{name}`, {result.system['sections']:,} sections", measured, f"{most_gap:.0%} in {most_seconds} s", met
        )


def published(folder: Path) -> Row:
    studies = [Study.load(folder / name / "study.toml") for name in PUBLISHED]
    runs = [timed(study.with_settings({"options.max.breaker": count})) for study in studies for count in SWITCHES]
    proven = sum(result.status == "optimal" for result, _ in runs)
    measured = f"{proven} of {len(runs)} proven optimal, the slowest in {max(taken for _, taken in runs):.1f} s"
    return Row("The five switch-allocation instances, with 1 to 200 switches", measured, "all", proven == len(runs))


def whole_utility() -> Iterator[Row]:
    times = []
    for count in (152, 1520):
        result, taken = timed(
            Study(utility(count) | {"limits": {"saidi": DEC_LIMIT}, "solver": {"gap": 0.01, "seconds": 600}})
        )
        times.append(taken)
    megabytes = peak_megabytes()
    work = f"A made-up utility of {result.system['sections']:,} sections, under a limit on DEC"
    met = result.gap <= 0.01 and taken <= 600 and megabytes <= 4000
    yield Row(work, f"gap {result.gap:.2%}, in {taken:.0f} s and {megabytes:,.0f} MB", "1% in 600 s and 4 GB", met)
    growth = times[1] / times[0]
    yield Row("The same, against a tenth of its feeders", f"{growth:.1f} times", "at most 12 times", growth <= 12)


def front() -> Row:
    def traced(environment):
        output = subprocess.check_output([sys.executable, "-c", FRONT], env=environment, cwd=release_1(), text=True)
        return [float(word) for word in output.split()]

    current = os.environ | {"PYTHONSAFEPATH": "1"}
    (points, ours), (old_points, theirs) = traced(current), traced(current | {"PYTHONPATH": str(release_1())})
    measured = f"{theirs / ours:.0f} times faster ({points:.0f} plans in {ours:.1f} s; release 1 has {old_points:.0f})"
    return Row("The exact front of `devices-rbts5`, against release 1", measured, "quicker", ours < theirs)

"""Run the benchmarks and print their table. docs/performance.md has its figures.

    python benchmarks/run.py [NAME ...]

Each NAME runs in a process of its own, so that none inherits another's memory or caches.
"""

import importlib
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
MODULES = {
    path.stem.removesuffix("_speed"): path.stem for path in [*sorted(HERE.glob("*_speed.py")), HERE / "error_bars.py"]
}


def main(names: list[str]) -> None:
    if names[:1] == ["--alone"]:
        for row in importlib.import_module(MODULES[names[1]]).measure():
            verdict = "" if row.met else " **(not met)**"
            print(f"| {names[1]} | {row.work} | {row.measured} | {row.target}{verdict} |", flush=True)
        return
    known = list(MODULES)
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark named {', '.join(unknown)}. Choose from {', '.join(known)}.")
    print("| Area | Work | Measured | Target |\n| --- | --- | --- | --- |", flush=True)
    # The baselines are the twins of the tests. One BLAS thread, as in the command, keeps "one core" true.
    environment = os.environ | {"PYTHONPATH": f"{HERE}{os.pathsep}{HERE.parent / 'tests'}", "OPENBLAS_NUM_THREADS": "1"}
    runs = [subprocess.run([sys.executable, __file__, "--alone", name], env=environment) for name in names or known]
    sys.exit(max(run.returncode for run in runs))


if __name__ == "__main__":
    main(sys.argv[1:])

"""The runs in the format that IOHexperimenter writes, and that IOHanalyzer and IOHinspector read.

Each solver has a folder under `ioh`. In it each instance is a function, with a JSON file that lists the runs and a
`.dat` file with a block for each: a line at each improvement, and one at the last evaluation. The value is the
objective, or a front's hypervolume. The format has no place for a run that met no limits, so such a run is left out.
"""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...studies import Benchmark, Comparison

FOLDER = "ioh"
FORMAT_VERSION = "0.3.18"  # of IOHexperimenter, by which readers tell the format
COLUMNS = ["evaluations", "raw_y"]


def ioh_files(result: Benchmark | Comparison) -> dict[str, str]:
    """The text of each file, by its path within a report's folder."""
    if "improvements" not in result.tables:
        return {}
    improvements = result.tables["improvements"]
    runs = result.tables["runs"]
    if isinstance(result, Benchmark):
        objectives = result.settings["objectives"]
        maximized = len(objectives) > 1 or result.declared[objectives[0]].maximize
        name = result.settings["title"] or result.question
        instances = {name: {"genes": result.run["genes"], "maximized": maximized}}
        improvements = improvements.assign(instance=name)
        runs = runs.assign(instance=name)
    else:
        instances = result.instances
    spent = runs.set_index(["solver", "instance", "seed"])["evaluations"].to_dict()
    folders = _file_names(result.solvers)
    numbers = {name: number for number, name in enumerate(instances, 1)}

    files = {}
    for (solver, name), steps in improvements.groupby(["solver", "instance"], sort=False):
        instance = instances[name]
        function = f"f{numbers[name]}_{_file_name(name)}"
        data = f"data_{function}/IOHprofiler_f{numbers[name]}_DIM{instance['genes']}.dat"
        listed, text = _runs(steps, {seed: int(spent[solver, name, seed]) for seed in steps["seed"].unique()})
        description = {
            "version": FORMAT_VERSION,
            "suite": "relplan",
            "function_id": numbers[name],
            "function_name": _file_name(name),
            "maximization": instance["maximized"],
            "algorithm": {"name": solver, "info": result.solvers[solver]["algorithm"]["class"]},
            "attributes": COLUMNS,
            "scenarios": [{"dimension": instance["genes"], "path": data, "runs": listed}],
        }
        files[f"{FOLDER}/{folders[solver]}/IOHprofiler_{function}.json"] = json.dumps(description, indent=1) + "\n"
        files[f"{FOLDER}/{folders[solver]}/{data}"] = text
    return files


def _runs(steps: pd.DataFrame, spent: Mapping[int, int]) -> tuple[list[dict[str, Any]], str]:
    """The entries of the JSON file, and the text of the data file. `spent` has each seed's evaluations."""
    listed = []
    lines = []
    for seed, run in steps.groupby("seed", sort=False):
        run = run[run["gap"] < run["gap"].cummin().shift(fill_value=float("inf"))]  # a front is also noted unchanged
        values = dict(zip(run["evaluations"].tolist(), run["value"].tolist(), strict=True))
        best_at = max(values)
        values.setdefault(max(spent[seed], best_at), values[best_at])
        listed.append({"instance": 1, "evals": max(values), "best": {"evals": best_at, "y": values[best_at], "x": []}})
        lines += [" ".join(COLUMNS), *(f"{evaluations} {value!r}" for evaluations, value in values.items())]
    return listed, "\n".join(lines) + "\n"


def _file_names(labels: Iterable[str]) -> dict[str, str]:
    """A folder's name for each label. Two that would be alike are told apart by a number."""
    names: dict[str, str] = {}
    for number, label in enumerate(labels, 1):
        name = _file_name(label)
        names[label] = f"{name}_{number}" if name.casefold() in map(str.casefold, names.values()) else name
    return names


def _file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:40] or "unnamed"

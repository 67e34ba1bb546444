"""Prove the suite's optima and fronts again, and compare them with those that are stored.

    python -m relplan.studies.suite [--write] [NAME ...]

A NAME is as in `relplan benchmark suite/NAME`. With --write, what is proven replaces what is stored.
"""

import argparse
import json
import sys

import numpy as np

from ...systems.errors import InputError
from ..study import Study
from .instances import INSTANCES, STORED, SUITE, Instance, chosen, stored

SECONDS = 600  # for each proof. A budget also keeps a large front from being only sketched.
AGREEMENT = 1e-7  # relative


def proven_optimum(instance: Instance) -> list[list[float]] | None:
    """The objectives of the best plan, or of each plan on the front. None if `exact` does not prove them."""
    study = Study(instance.settings() | {"solver": {"seconds": SECONDS}})
    result = study.run("exact")
    points = [point["metrics"] for point in result.front] or [result.metrics]
    optimum = [[float(f"{point[name]:.13g}") for name in study.problem.objectives] for point in points]
    return optimum if result.status == "optimal" else None


def agrees(name: str, optimum: list[list[float]]) -> bool:
    """Whether an optimum is the one that is stored for an instance."""
    known = stored().get(name, {})
    is_alike = known.get("digest") == INSTANCES[name].digest() and np.shape(known["optimum"]) == np.shape(optimum)
    return is_alike and np.allclose(optimum, known["optimum"], rtol=AGREEMENT, atol=0)


def main(words: list[str]) -> int:
    """Gives the exit status: 0 if all are proven and agree, 1 if not, and 2 for an unknown name."""
    parser = argparse.ArgumentParser("python -m relplan.studies.suite", description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=["*"], metavar="NAME")
    parser.add_argument("--write", action="store_true", help="store what is proven")
    arguments = parser.parse_args(words)
    try:
        instances = {name: each for asked in arguments.names for name, each in chosen(f"{SUITE}/{asked}").items()}
    except InputError as error:
        parser.error(str(error))
    faults = 0
    for name, instance in instances.items():
        optimum = proven_optimum(instance)
        if optimum is not None and arguments.write:
            _store(name, optimum)
        verdict = "not proven" if optimum is None else "as stored" if agrees(name, optimum) else "NOT as stored"
        faults += verdict != "as stored"
        print(f"{name}: {verdict}", flush=True)
    return int(faults > 0)


def _store(name: str, optimum: list[list[float]]) -> None:
    known = stored()
    known[name] = {"digest": INSTANCES[name].digest(), "optimum": optimum}
    lines = [f"{json.dumps(name)}: {json.dumps(known[name])}" for name in INSTANCES if name in known]
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

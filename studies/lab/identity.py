"""The name under which a run is saved. It differs wherever the run could, so a resumed run is the same experiment.

In doubt the name is a random one, and the run is done again. What it cannot see is a file that a user's algorithm
opens while it runs.
"""

import hashlib
import inspect
import io
import json
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ...problems.base import PlanningProblem
from ...problems.scenarios import as_written
from ..file import Outline
from ..results.record import input_digest, resolved, versions
from ..results.result import plain

NAME_LETTERS = 32
TRIAL_PLANS = 4  # random ones, beside the lowest and the highest genes
PACKAGE = Path(__file__).parents[2]
LAYERS = ("systems", "evaluators", "problems", "operators", "solvers", "studies")  # those that a run passes through


def inputs(problem: PlanningProblem, outline: Outline) -> dict[str, Any]:
    """What a run of the study depends on, as a result records it: its `settings`, `digest` and `versions`."""
    settings = resolved(problem, outline)
    return {"settings": settings, "digest": input_digest(problem.spec), "versions": dict(versions())}


def behavior(problem: PlanningProblem, out: str | Path | None) -> Any:
    """What a user's own question makes of a few plans, since that may rest on more than its code.

    It costs evaluations, so it is asked only where runs are saved under `out`.
    """
    if out is None or type(as_written(problem)).__module__.startswith("relplan."):
        return None
    drawn = np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (TRIAL_PLANS, problem.n_var))
    X = np.vstack([problem.xl, problem.xu, drawn])
    try:
        return plain(problem.restated().measure(problem.genes(X)))
    except Exception:  # the runs will report it
        return uuid.uuid4().hex


def identity(data: Any, *objects: Any) -> str:
    """A name for a run.

    Args:
        data: Plain data that the run depends on.
        objects: Such as its algorithm and its problem's class. Their state counts, as does their code and all that
            the code reads: globals, defaults, class attributes, the command line and environment variables.
    """
    stream = io.BytesIO()
    stream.write(json.dumps([_own_source(), data], sort_keys=True).encode())
    try:
        _CodePickler(stream).dump(objects)
    except Exception:  # there is no telling whether it is the same, as for a class in a notebook
        return uuid.uuid4().hex
    return hashlib.sha256(stream.getvalue()).hexdigest()[:NAME_LETTERS]


class _CodePickler(pickle.Pickler):
    """pickle writes a class or a function as its name alone. This writes what decides its behavior."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.seen: dict[int, tuple[int, Any]] = {}  # by id: the order of meeting, and the object, so that its id lasts

    def persistent_id(self, part: Any) -> Any:
        """What to write in the place of `part`, or None to pickle it as usual."""
        if isinstance(part, type | FunctionType):
            return self._definition(part)
        if isinstance(part, ModuleType):
            return part.__name__, _source(part.__name__)
        if isinstance(part, set | frozenset):  # their order differs between processes
            return sorted(part, key=repr)
        if isinstance(part, property):
            return part.fget, part.fset
        if isinstance(part, cached_property):
            return [part.func]
        if "__wrapped__" in getattr(part, "__dict__", ()) or isinstance(part, staticmethod | classmethod):
            return [part.__wrapped__]  # also functools.cache and numba.njit
        return None

    def _definition(self, part: type | FunctionType) -> Any:
        if id(part) in self.seen:
            return self.seen[id(part)][0]
        self.seen[id(part)] = len(self.seen), part
        module = part.__module__ or "builtins"  # None for generated code, such as a named tuple's
        described: list[Any] = [part.__qualname__, _source(module)]
        if isinstance(part, type):
            described.append(part.__bases__)
            if _is_users(module):
                described.append(_attributes(part))
        else:
            described += [part.__code__.co_firstlineno, [cell.cell_contents for cell in part.__closure__ or ()]]
            if _is_users(module):
                described += [part.__defaults__, part.__kwdefaults__, _read_by(part)]
        return described


def _attributes(kind: type) -> dict[str, Any]:
    """A class's methods and data, without the bookkeeping of Python, abc and pydantic."""
    if hasattr(kind, "model_fields"):
        fields = {name: field.default for name, field in kind.model_fields.items()}
        return fields | {name: value for name, value in vars(kind).items() if isinstance(value, FunctionType)}
    return {
        name: value
        for name, value in vars(kind).items()
        if isinstance(value, FunctionType)
        or not (name.startswith(("__", "_abc_")) or inspect.ismemberdescriptor(value))
    }


def _read_by(function: FunctionType) -> list[Any]:
    """The values outside a function that its code names."""
    codes = list(_nested(function.__code__))
    names = list(dict.fromkeys(name for code in codes for name in code.co_names))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [sys.modules[name] for name in names if name in sys.modules and _is_users(name)]  # imported within
    modules = []
    for value in values:  # which grows, so that `package.settings.MOVES` is reached
        if isinstance(value, ModuleType) and value not in modules and _is_users(value.__name__):
            modules.append(value)
            values += [vars(value)[name] for name in names if name in vars(value)]
    if "argv" in names:
        values.append(sys.argv[1:])
    if "environ" in names or "getenv" in names:
        values += [os.environ.get(text) for code in codes for text in code.co_consts if isinstance(text, str)]
    return values


def _nested(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of its inner functions and comprehensions."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _has_version(module: str) -> bool:
    """Whether a version on the result's record stands for the module's code."""
    package = module.partition(".")[0]
    return package in sys.stdlib_module_names or package in versions() or package.startswith("namedtuple_")


def _is_users(module: str) -> bool:
    """Whether a module is a script or lies beside one. Installed libraries are not looked into."""
    if _has_version(module):
        return False
    folders = Path(getattr(sys.modules[module], "__file__", None) or "").parts
    return "site-packages" not in folders and "dist-packages" not in folders


def _source(module: str) -> str:
    if _has_version(module):
        return module
    return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()


@cache
def _own_source() -> str:
    """A digest of relplan's code, which an edit or a pull changes under the same version."""
    sha = hashlib.sha256()
    for layer in LAYERS:
        for path in sorted((PACKAGE / layer).rglob("*.py")):
            sha.update(path.read_bytes())
    return sha.hexdigest()

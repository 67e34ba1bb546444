"""The study file: finding it, reading it, changing its keys, and its outline."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from ..systems.errors import Fault, InputError, suggest
from ..systems.settings import Count, LanguageCode, Positive, PositiveCount, Settings
from ..systems.tables import decode

FORMAT = 1
LARGEST_FILE = 50 * 10**6
BUNDLED = Path(__file__).with_name("bundled")


class Solver(Settings):
    """Any other key is a parameter of the solver."""

    model_config = ConfigDict(extra="allow")

    name: str = "auto"
    """The solver."""
    evaluations: PositiveCount | None = None
    """A budget of plans scored. It replaces the solver's own stop."""
    seconds: Positive | None = None
    """A budget of time for the search. It replaces the solver's own stop."""


class Outline(Settings):
    question: str
    """`spares`, `devices`, `maintenance` or `adequacy`."""
    title: str = ""
    """The heading of the reports."""
    language: LanguageCode = "en"
    """The language of the reports: `en`, or `pt` for Brazilian Portuguese."""
    seed: Count = 1
    """Fixes every random number."""
    format: PositiveCount = FORMAT
    """The version of the file's format."""
    objectives: tuple[str, ...] = ("total_cost",)
    """The metrics to optimize. Two or more ask for a Pareto front."""
    system: dict[str, Any] = {}  # noqa: RUF012
    """What exists."""
    costs: dict[str, Any] = {}  # noqa: RUF012
    """Prices, in any one currency."""
    options: dict[str, Any] = {}  # noqa: RUF012
    """What the search may choose."""
    limits: dict[str, Any] = {}  # noqa: RUF012
    """`metric = bound`: a ceiling, or a floor where more is better."""
    plan: dict[str, Any] = {}  # noqa: RUF012
    """The plan that `evaluate` scores and that `run` compares with."""
    method: dict[str, Any] = {}  # noqa: RUF012
    """How plans are scored."""
    solver: Solver = Solver()
    """How plans are found."""


def check_format(document: Mapping[str, Any], file: str | None) -> None:
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        cure = f"comes from a newer relplan; this one reads format {FORMAT}. Upgrade relplan to open it."
        raise InputError(Fault(cure, file=file, key="format", value=version))


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}


def find(name: str | Path) -> Path:
    """A study file, the `study.toml` of a folder, or a bundled study."""
    path = Path(name).expanduser()
    for candidate in (path, path / "study.toml", bundled().get(str(name))):
        try:
            if candidate and candidate.is_file():
                return candidate
        except OSError:  # not even a name that a file could have
            break
    hint = "Check the path." if path.suffix or len(path.parts) > 1 else suggest(name, bundled())
    raise InputError(Fault(f"is neither a file nor a bundled study. {hint}", file=str(name)))


def read_document(path: Path, largest: float = LARGEST_FILE) -> dict[str, Any]:
    """A TOML or JSON file, told apart by its suffix or its first character."""
    try:
        if (size := path.stat().st_size) > largest:
            cure = f"is {size / 1e6:,.0f} MB, and the limit is {largest / 1e6:,.0f} MB. Move its tables to CSV files."
            raise InputError(Fault(cure, file=str(path)))
        text = decode(path.read_bytes(), str(path))
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            return json.loads(text)
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}. Check the path.", file=str(path))) from None
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"is not valid JSON: {error}. Correct that line.", file=str(path))) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cure = "Text needs quotes, decimals need a point, and paths need forward slashes."
        raise InputError(Fault(f"is not valid TOML: {error}. {cure}", file=str(path))) from None


def read_plan(path: Path) -> dict[str, Any]:
    """The `plan` of a JSON or TOML file, such as a saved result or its folder."""
    path = path / "result.json" if os.path.isdir(path) else path  # noqa: PTH112 (it never raises)
    document = read_document(path, largest=float("inf"))
    check_format(document, str(path))
    plan = document.get("plan")
    if not isinstance(plan, dict):
        raise InputError(Fault("has no table named plan. Give a saved result, or a file with [plan].", file=str(path)))
    return plan


def read_value(text: str) -> Any:
    """A TOML value. Text that is not TOML is a string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def changed(settings: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy with the value at a dotted key replaced whole. None removes the key."""
    return _replaced(settings, _path(key), value)


def _replaced(settings: Any, path: list[str], value: Any) -> dict[str, Any]:
    copy = dict(settings) if isinstance(settings, Mapping) else {}
    old = copy.pop(path[0], None)  # so that it comes last, and wins over another name for the same thing
    new = _replaced(old, path[1:], value) if path[1:] else value
    return copy if new is None else copy | {path[0]: new}


def _path(key: str) -> list[str]:
    """The parts of a dotted key. As in TOML, a part in quotes may hold dots."""
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        return [part.strip() for part in key.split(".")]
    path = []
    while isinstance(nested, dict) and nested:
        ((part, nested),) = list(nested.items())[:1]
        path.append(part)
    return path or [key]

"""The study file: its outline, finding it, reading it, and changing its keys."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from ..systems.errors import Fault, InputError, suggest
from ..systems.settings import Amount, Count, Fraction, LanguageCode, Positive, PositiveCount, Settings
from ..systems.tables import decode

FORMAT = 1
LARGEST_FILE = 50 * 10**6  # bytes
BUNDLED = Path(__file__).with_name("bundled")
POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
LONGEST_QUOTE = 70  # characters of a wrong line

# What a line that is not TOML may hold, and the cure. The first that fits is given.
SLIPS = (
    ("\N{NO-BREAK SPACE}", "It has a no-break space, as text from a web page does. Type a plain one."),
    ("^```", "Take out the fence that came with it from a page."),
    (r"[“”‘’]", "Use straight quotes, not a word processor's curly ones."),
    (r'"[^"]*\\', "Write a path with forward slashes."),
    (r"=\s*(R?\$|€)", "Write a price without its currency sign."),
    (r"=\s*\d{1,3}([., ]\d{3}){2,}", "Write thousands without separators, or with underscores: 4_500_000."),
    (r"=\s*-?\d+,\d", "Decimals need a point, and thousands take no comma."),
    (r"=\s*[\d.]+\s*%", "Write a percentage as a fraction: 12% is 0.12."),
    (r"=\s*-?\.\d", "A number needs a digit before its point: 0.5."),
    (r"=\s*(True|TRUE|False|FALSE)\b", "Write true and false in small letters."),
)
ANY_SLIP = "Text needs quotes, decimals need a point, and paths need forward slashes."


class Solver(Settings):
    """The keys of `[solver]`. Any other key is a parameter of the solver."""

    model_config = ConfigDict(extra="allow")

    name: str = "auto"
    """The solver."""
    evaluations: PositiveCount | None = None
    """A budget of plans scored. It replaces the solver's own stop."""
    seconds: Positive | None = None
    """A budget of time for the search. It replaces the solver's own stop."""
    gap: Fraction | None = None
    """A proof of devices stops once its plan is within this share of the bound, such as 0.01."""
    operators: str = "own"
    """The track: `plain` gives a search only the genes' ranges, and `question` gives any the question's operators."""
    start: Any = None
    """Plans for a search to start from: one plan, a list of them, or the file of a saved result."""


class ScenarioSettings(Settings):
    """One entry of `scenarios`."""

    name: Annotated[str, Field(min_length=1)]
    """What the result calls it."""
    weight: Amount = 1.0
    """Its part in each metric's mean. Weights are scaled to sum to 1. With 0, only its limits count."""
    set: dict[str, Any] = {}  # noqa: RUF012
    """Dotted keys of `[system]` and `[costs]`, and their values in this scenario."""

    def changes(self) -> dict[str, Any]:
        """The entries of `set` by dotted key. Without its quotes, TOML reads such a key as nested tables."""
        changes: dict[str, Any] = {}
        for key, value in self.set.items():
            changes |= _flattened(key, value) if len(key_parts(key)) == 1 else {key: value}
        return changes


class Outline(Settings):
    """The top level of a study file. What the sections may hold depends on the question."""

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
    scenarios: tuple[ScenarioSettings, ...] = ()
    """Futures that one plan must serve. Each metric is their weighted mean, and each limit holds in all."""


class PointOrThousands(float):
    """A number that was written like 8.000: eight in TOML, and eight thousand in much of the world."""


def check_format(document: Mapping[str, Any], file: str | None) -> None:
    """Refuse a study or a result that a later release wrote."""
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        cure = f"comes from a newer relplan; this one reads format {FORMAT}. Upgrade relplan to open it."
        raise InputError(Fault(cure, file=file, key="format", value=version))


def bundled() -> dict[str, Path]:
    """The file of each study that comes with relplan, by name."""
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
    looks_like_a_path = path.suffix or len(path.parts) > 1
    hint = "Check the path." if looks_like_a_path else suggest(name, bundled())
    raise InputError(Fault(f"is neither a file nor a bundled study. {hint}", file=str(name)))


def read_document(path: Path, largest: float = LARGEST_FILE, by_hand: bool = False) -> dict[str, Any]:
    """A TOML or JSON file, told apart by its suffix or its first character.

    Args:
        path: The file.
        largest: Its limit, in bytes.
        by_hand: Whether a person wrote it, so that a number like 8.000 is marked as `PointOrThousands`.
    """
    text = _read_text(path, largest)
    read_float = _read_float if by_hand else float
    try:
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            document = json.loads(text, parse_float=read_float, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text, parse_float=read_float)
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"is not valid JSON: {error}. Correct that line.", file=str(path))) from None
    except InputError as error:
        raise error.within(str(path)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(f"is not valid TOML: {error}. {_cure(text, error)}", file=str(path))) from None
    if not isinstance(document, dict):
        raise InputError(Fault("must hold keys and their values, between { and }.", file=str(path)))
    return document


def _read_text(path: Path, largest: float) -> str:
    try:
        if (size := path.stat().st_size) > largest:
            cure = f"is {size / 1e6:,.0f} MB, and the limit is {largest / 1e6:,.0f} MB. Move its tables to CSV files."
            raise InputError(Fault(cure, file=str(path)))
        return decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}. Check the path.", file=str(path))) from None


def _read_float(text: str) -> float:
    return PointOrThousands(text) if POINT_OR_THOUSANDS.fullmatch(text) else float(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. Python would keep the last value of a repeated key, and drop the others in silence."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(Fault("is given twice. Join the two, or take one out.", key=repeated))
    return entries


def _cure(text: str, error: Exception) -> str:
    """The line that TOML stumbled on, and what is probably wrong with it."""
    place = re.search(r"at line (\d+)", str(error))
    lines = text.split("\n")
    line = lines[int(place[1]) - 1 if place else -1].strip(" \t")
    if "twice" in str(error) or "overwrite" in str(error):
        cure = "Give each key and each [section] once."
    else:
        cure = next((cure for pattern, cure in SLIPS if re.search(pattern, line[:1000])), ANY_SLIP)
    return f"The line is {line[:LONGEST_QUOTE]!r}. {cure}" if line else cure


def read_value(text: str) -> Any:
    """A TOML value, as typed on the command line. Text that is not TOML is a string."""
    try:
        return tomllib.loads(f"value = {text}", parse_float=_read_float)["value"]
    except (ValueError, RecursionError):
        return text.strip()


def changed(settings: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy with the value at a dotted key replaced whole. None removes the key."""
    return _replaced(settings, key_parts(key), value)


def _replaced(settings: Any, path: list[str], value: Any) -> dict[str, Any]:
    key, *rest = path
    copy = dict(settings) if isinstance(settings, Mapping) else {}
    old = copy.pop(key, None)  # so that it comes last, and wins over another name for the same thing
    new = _replaced(old, rest, value) if rest else value
    return copy if new is None else copy | {key: new}


def _flattened(key: str, value: Any) -> dict[str, Any]:
    """Nested tables under a key, as their innermost values by dotted key."""
    if not isinstance(value, Mapping):
        return {key: value}
    flat: dict[str, Any] = {}
    for name, part in value.items():
        flat |= _flattened(f'{key}."{name}"' if "." in name else f"{key}.{name}", part)
    return flat


def key_parts(key: str) -> list[str]:
    """The parts of a dotted key. As in TOML, a part in quotes may hold dots."""
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        return [part.strip() for part in key.split(".")]
    parts = []
    while isinstance(nested, dict) and nested:
        part = next(iter(nested))
        parts.append(part)
        nested = nested[part]
    return parts or [key]

"""Numbers and names as a reader wants them."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..problems.metrics import MONEY, MONEY_A_YEAR, Metric

MISSING = "–"
UNITS = {"mwh": "MWh", "kwh": "kWh", "mw": "MW", "kw": "kW", "km": "km", "hours": "h", "days": "days", "pu": "pu"}
ACRONYMS = {"eens", "ens", "epns", "saifi", "saidi", "caidi", "asai", "fec", "dec", "fic", "dic", "dmic", "lolp", "igd"}
ACRONYMS |= {"mttf", "mttr"}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: object) -> str:
    """Text without the characters that would steer a terminal or break a page."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", str(text))


def as_typed(value: Any) -> str:
    """A setting's value, with all its digits."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def decimals(value: float, digits: int = 4) -> int:
    """The decimals that show so many digits of a value; or, if it is nearly 1, of its distance from 1."""
    size = 1 - value if 0.99 < value < 1 else abs(value)
    return max(0, min(digits - 1 - math.floor(math.log10(size)), 12)) if size else 0


def number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    if 0 < abs(value) < 1e-4 or abs(value) >= 1e15:
        return f"{value:.{digits - 2}e}"
    return f"{value:,.{0 if value == round(value) else decimals(value, digits)}f}"


def estimate(value: float | None, error: float | None) -> str:
    """A value with its standard error, both cut at the error's second digit."""
    if value is None or not error:
        return number(value)
    if 0 < abs(value) < 1e-4:
        return f"{number(value)} ± {error:.1e}"
    places = max(0, min(1 - math.floor(math.log10(error)), 12))
    return f"{value:,.{places}f} ± {error:,.{places}f}"


def percent(share: float) -> str:
    return f"{share:.{min(max(decimals(100 * share, 2), 1), 6)}%}"


def count(amount: float, noun: str, plural: str = "") -> str:
    return f"{number(amount)} {noun if amount == 1 else plural or noun + 's'}"


def heading(name: str, declared: Mapping[str, Metric] | None = None) -> str:
    """A column's or a metric's name in words, with its unit. One that is already a heading stays."""
    if metric := (declared or {}).get(name):
        unit = {MONEY: "", MONEY_A_YEAR: "per year", "1/year": "per year"}.get(metric.unit, metric.unit)
        return f"{metric.title} ({unit})" if unit else metric.title
    stem, _, last = name.rpartition("_")
    if last in ("error", "before", "after") and stem:
        return f"{heading(stem, declared)}{' ±' if last == 'error' else ', ' + last}"
    if not re.fullmatch(r"[a-z0-9_]+", name):
        return printable(name)
    unit = UNITS.get(last, "") if stem and not stem.endswith("_per") else ""
    words = (stem if unit else name).split("_")
    text = " ".join(
        word.upper() if word in ACRONYMS else UNITS.get(word, word) if "_per_" in name else word for word in words
    )
    return text[:1].upper() + text[1:] + (f" ({unit})" if unit else "")


def cells(column: pd.Series, metric: Metric | None = None) -> list[str]:
    """A column as text. Numbers share their decimals, so that they line up."""
    values: list[Any] = column.tolist()
    if column.dtype.kind == "b":
        return ["yes" if value else "no" for value in values]
    if column.dtype.kind in "iu":
        label = re.search(r"(^|_)(year|hour|seed)$", str(column.name))
        return [str(value) if label else f"{value:,}" for value in values]
    if column.dtype.kind != "f":
        return [MISSING if value is None or value != value else printable(value) for value in values]
    finite = [value for value in values if math.isfinite(value)]
    largest = max(map(abs, finite), default=0.0)
    if 0 < largest < 1e-4:
        return [number(value) for value in values]
    near_one = [1 - value for value in finite if value < 1] if finite and min(finite) > 0.9 and largest <= 1 else []
    places = decimals(max(near_one), 3) if near_one else decimals(largest)
    whole = all(value == round(value) for value in finite)
    return [f"{value:,.{0 if whole else places}f}" if math.isfinite(value) else MISSING for value in values]

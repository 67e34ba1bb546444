"""Numbers and names as a reader wants them, in the language in use."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..problems.metrics import MONEY, Metric, ResultColumn
from ..systems.languages import language
from ..systems.messages import Message
from ..systems.tables.writing import distinct

Declaration = Metric | ResultColumn
Declared = Mapping[str, Declaration]

MISSING = "–"
SMALLEST_PLAIN = 1e-4  # a smaller number is written with an exponent
LARGEST_PLAIN = 1e15
MOST_DECIMALS = 12
FORMS = ("before", "after", "error")  # endings of a column's name that share its declaration
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

# For a name that nothing declares, as in a user's own question.
UNIT_ENDINGS = {unit.lower(): unit for unit in ("MWh", "kWh", "MW", "kW", "km", "days", "pu")} | {"hours": "h"}
ACRONYMS = {"eens", "ens", "epns", "saifi", "saidi", "caidi", "asai", "fec", "dec", "fic", "dic", "dmic", "lolp", "igd"}
ACRONYMS |= {"mttf", "mttr"}


def printable(text: object) -> str:
    """Text without the characters that would steer a terminal or break a page. A message is translated."""
    text = str(text)
    return text if text.isprintable() else CONTROL_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


def as_typed(value: Any) -> str:
    """A setting's value, with all its digits."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def word(fixed: str) -> str:
    """One of relplan's fixed words, or a kind that the user named, for a sentence or a legend."""
    return printable(language().word(fixed)).replace("_", " ")


def capitalized(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def decimals(value: float, digits: int = 4) -> int:
    """The decimals that show so many digits of a value; or, if it is nearly 1, of its distance from 1."""
    size = 1 - value if 0.99 < value < 1 else abs(value)
    if not size:
        return 0
    return max(0, min(digits - 1 - math.floor(math.log10(size)), MOST_DECIMALS))


def fixed(value: float, places: int) -> str:
    """A number with its thousands marked and so many decimals."""
    return language().digits(f"{value:,.{places}f}")


def number(value: float | None, digits: int = 4) -> str:
    """A number with at least so many significant digits."""
    if value is None or not math.isfinite(value):
        return MISSING
    if 0 < abs(value) < SMALLEST_PLAIN or abs(value) >= LARGEST_PLAIN:
        return language().digits(f"{value:.{max(digits - 2, 0)}e}")
    return fixed(value, 0 if value == round(value) else decimals(value, digits))


def money(amount: float | None) -> str:
    """A sum, with the symbol of the study's currency."""
    return MISSING if amount is None or not math.isfinite(amount) else language().money(amount)


def quantity(value: float | None, declaration: Declaration, digits: int = 4) -> str:
    """A figure for a sentence: with the currency's symbol if it is money, and otherwise bare."""
    is_money = declaration.unit.startswith(MONEY) and value is not None
    return language().priced(number(value, digits)) if is_money else number(value, digits)


def estimate(value: float | None, error: float | None) -> str:
    """A value with its standard error, both cut at the error's second digit."""
    if value is None or not error:
        return number(value)
    if 0 < abs(value) < SMALLEST_PLAIN:
        return f"{number(value)} ± {number(error, 3)}"
    places = max(0, min(1 - math.floor(math.log10(error)), MOST_DECIMALS))
    return f"{fixed(value, places)} ± {fixed(error, places)}"


def percent(share: float, round_up: bool = False) -> str:
    """A fraction as a percentage, with at least one decimal and two digits. A proven gap is rounded up."""
    places = min(max(decimals(100 * share, 2), 1), 6)
    if round_up:
        step = 10.0 ** -(places + 2)
        share = math.ceil(round(share / step, 6)) * step
    return language().digits(f"{share:.{places}%}")


def change(new: float | None, old: float | None, places: int = 1) -> str:
    """From one figure to another, as in +12.5%. It is empty where there is no base to compare with."""
    return language().digits(f"{new / old - 1:+.{places}%}") if old and new is not None else ""


def unit_text(unit: str) -> str:
    """A declared unit as a reader sees it: `currency/year` is "R$/year", or "per year" without a currency."""
    above, slash, below = unit.partition("/")
    if above not in (MONEY, "1"):
        return language().text(unit)
    symbol = language().symbol if above == MONEY else ""
    if not slash:
        return symbol
    below = language().text(below)
    return f"{symbol}/{below}" if symbol else Message("per {unit}", unit=below)


def with_unit(label: str, unit: str) -> str:
    """A heading or an axis's label, with a declared unit after it in brackets."""
    shown = unit_text(unit)
    if not shown:
        return str(label)
    return f"{label}, {shown}" if label.endswith(")") else f"{label} ({shown})"


def label(declaration: Declaration) -> str:
    """What a metric or a column is called, without its unit."""
    return language().text(declaration.title if isinstance(declaration, Metric) else declaration.label)


def declaration_of(name: object, declared: Declared) -> Declaration | None:
    """That of a column, or of the one whose `_before`, `_after` or `_error` form it is."""
    stem, _, last = str(name).rpartition("_")
    return declared.get(str(name)) or (declaration_of(stem, declared) if stem and last in FORMS else None)


def heading(name: str, declared: Declared | None = None) -> str:
    """A column's or a metric's name in words, with its unit. One that is already a heading stays."""
    declared = declared or {}
    if isinstance(name, Message):
        return printable(name)
    if name in declared:
        return with_unit(label(declared[name]), declared[name].unit)
    stem, _, last = name.rpartition("_")
    if stem and last in FORMS:
        whole = heading(stem, declared)
        if last == "error":
            return f"{whole} ±"
        return Message("{name}, before", name=whole) if last == "before" else Message("{name}, after", name=whole)
    return language().text(_in_words(name)) if re.fullmatch(r"[a-z0-9_]+", name) else printable(name)


def _in_words(name: str) -> str:
    """A guess at the heading of a name that nothing declares: `peak_kw` is "Peak (kW)"."""
    words = name.split("_")
    is_ratio = "per" in words[1:-1]
    unit = UNIT_ENDINGS[words.pop()] if len(words) > 1 and words[-1] in UNIT_ENDINGS and not is_ratio else ""
    if is_ratio:
        words = [UNIT_ENDINGS.get(each, each) for each in words]
    text = " ".join(each.upper() if each in ACRONYMS else each for each in words)
    return capitalized(text) + (f" ({unit})" if unit else "")


def cells(column: pd.Series, declaration: Declaration | None = None) -> list[str]:
    """A column as text. Numbers share their decimals, so that they line up."""
    kind = declaration.kind if isinstance(declaration, ResultColumn) else None
    if column.dtype.kind == "b":
        yes = Message("yes")
        no = Message("no")
        return [MISSING if value is pd.NA else yes if value else no for value in column.tolist()]
    if column.dtype.kind == "M":
        return dates(column)
    if column.dtype.kind not in "iuf":
        return _texts(column, are_words=kind == "word")
    values = column.to_numpy(dtype=float, na_value=math.nan)
    finite = values[np.isfinite(values)]
    if kind is None and column.dtype.kind != "f" and re.search(r"(^|_)(year|hour|seed)$", str(column.name)):
        kind = "label"
    if kind in ("label", "id"):
        style = ".16g"
    elif kind == "coordinate":
        is_whole = (finite == finite.round()).all()
        style = ".0f" if is_whole else ".6f" if np.abs(finite).max() <= 180 else ".2f"  # degrees, or meters
    elif kind == "share":
        style = f".{max(_shared_decimals(100 * finite) - 1, 1)}%"
    elif 0 < np.abs(finite).max(initial=0) < SMALLEST_PLAIN:
        return [number(value) for value in values.tolist()]
    else:
        places = _shared_decimals(finite)
        style = f",.{places}f"
        values = values.round(places) + 0.0  # adding zero turns -0 into 0
    codes, unlike = pd.factorize(values, use_na_sentinel=False)
    digits = language().digits
    written = [digits(format(value, style)) if math.isfinite(value) else MISSING for value in unlike.tolist()]
    return np.array(written, object)[codes].tolist()


class CodedCells(NamedTuple):
    """A column as text, with each distinct cell written once."""

    texts: list[str]
    codes: np.ndarray  # each row's place in `texts`

    def to_data(self) -> dict[str, list[Any]]:
        """As the page's script takes it. Where no cell repeats, the codes would only count the rows."""
        has_repeats = len(self.texts) < len(self.codes)
        return {"texts": self.texts, "codes": self.codes.tolist()} if has_repeats else {"texts": self.texts}


def coded_cells(column: pd.Series, declaration: Declaration | None = None) -> CodedCells:
    """`cells` for a long column, of which most cells usually repeat others."""
    values, codes = distinct(column)
    texts = cells(values, declaration)
    if column.dtype.kind != "f":
        return CodedCells(texts, codes)
    rounded, distinct_texts = pd.factorize(np.array(texts, object))  # many numbers are alike once rounded
    return CodedCells(distinct_texts.tolist(), rounded[codes])


def dates(column: pd.Series) -> list[str]:
    """Moments as in ISO 8601, without the time of day where all are at midnight."""
    known = column.dropna()
    style = "%Y-%m-%d" if (known == known.dt.normalize()).all() else "%Y-%m-%d %H:%M:%S"
    return column.dt.strftime(style).fillna(MISSING).tolist()


def _texts(column: pd.Series, are_words: bool) -> list[str]:
    def text(value: object) -> str:
        if are_words:
            return printable(language().word(str(value)))
        return language().digits(str(value)) if isinstance(value, float) else printable(value)

    return [MISSING if absent else text(value) for value, absent in zip(column.tolist(), column.isna(), strict=True)]


def _shared_decimals(values: np.ndarray) -> int:
    """Enough to show four digits of the largest; or, of availabilities, three of the largest distance from 1."""
    if (values == values.round()).all():
        return 0
    if values.min() > 0.9 and values.max() <= 1:
        return decimals(1 - values.min(), 3)
    return decimals(np.abs(values).max())

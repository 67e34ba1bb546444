"""Numbers as they are written around the world, and which way a file writes them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

_LONGEST_NUMBER = 400  # characters
_CURRENCY = r"(?:[A-Z]{0,3}\$|[€£¥₹₩₽₺]|USD|EUR|BRL|GBP|CHF)"
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)\s?"
    rf"(?:{_CURRENCY}\s*(?P<sign_after_currency>-?))?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?:[eE](?P<exponent>[+-]?[0-9]{1,4}))?\s*"
    rf"(?:(?P<percent>%)|{_CURRENCY})?"
)
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")  # dashes, spaces and an apostrophe
_LOOKALIKES |= {0xFEE0 + code: code for code in range(33, 127)}  # the full-width forms of East Asian keyboards


def _digits(mark: str, thousands: str) -> re.Pattern[str]:
    """Digits with that decimal mark, which may be grouped by that sign, by apostrophes or by spaces."""
    grouped = rf"[1-9]\d{{0,2}}(?P<grouped_by>[{thousands}' ])\d{{3}}(?:(?P=grouped_by)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""  # 12,34,567, as in India
    return re.compile(rf"(?=.*\d)(?P<whole>\d*|{grouped}{lakhs})(?:[{mark}](?P<fraction>\d*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark with which it is a number. Only the likes of 1,234 have two values.

    >>> readings("R$ 1.234,5"), readings("1,234")
    ({',': 1234.5}, {'.': 1234.0, ',': 1.234})
    """
    text = text.translate(_LOOKALIKES).strip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1].strip()}"
    parts = _NUMBER.fullmatch(text) if len(text) < _LONGEST_NUMBER else None
    if not parts or (parts["sign"] and parts["sign_after_currency"]):
        return {}
    sign = parts["sign"] or parts["sign_after_currency"] or ""
    exponent = int(parts["exponent"] or 0)
    if parts["percent"]:
        exponent -= 2
    found = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(parts["digits"])
        if digits and not (digits["grouped_by"] and parts["exponent"]):
            whole = digits["whole"] if digits["whole"].isdigit() else re.sub(r"\D", "", digits["whole"])
            found[mark] = float(f"{sign}{whole or 0}.{digits['fraction'] or 0}e{exponent}")
    return found


def decimal_marks(columns: Iterable[tuple[Sequence[Any], str]], point_is_certain: bool) -> set[str]:
    """The decimal marks that some cell proves a file to use.

    Args:
        columns: The cells of each column of numbers, and their text joined.
        point_is_certain: Whether a lone 1.234 proves the point, as in a file with commas between its cells.
    """
    marks = set()
    for cells, text in columns:
        for sign in ".,":
            if sign in text and (mark := _proven_mark(cells, sign, point_is_certain)):
                marks.add(mark)
    return marks


def _proven_mark(cells: Sequence[Any], sign: str, point_is_certain: bool) -> str | None:
    """The decimal mark of the first cell that holds `sign` and can be read only one way."""
    for cell in cells:
        if isinstance(cell, str) and sign in cell:
            marks = list(readings(cell))
            if len(marks) == 1 or (marks and sign == "." and point_is_certain):
                return marks[0]
    return None

"""Numbers as they are written around the world, and which way a file writes them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

_CURRENCY = r"(?:[A-Z]{0,3}\$|[€£¥₹₩₽₺]|USD|EUR|BRL|GBP|CHF)"
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?)\s?(?:{_CURRENCY}\s*(?P<inner>-?))?(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    rf"(?:[eE](?P<exponent>[+-]?[0-9]{{1,4}}))?\s*(?:(?P<percent>%)|{_CURRENCY})?"
)
_LOOKALIKES = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_LOOKALIKES |= {0xFEE0 + code: code for code in range(33, 127)}  # the full-width forms of East Asian keyboards


def _digits(mark: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{thousands}' ])\d{{3}}(?:(?P=by)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""  # 12,34,567, as in India
    return re.compile(rf"(?=.*\d)(?P<whole>\d*|{grouped}{lakhs})(?:[{mark}](?P<fraction>\d*))?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark with which it is a number. Only the likes of 1,234 have two."""
    text = text.translate(_LOOKALIKES).strip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1].strip()}"
    parts = _DRESSED.fullmatch(text) if len(text) < 400 else None
    if not parts or (parts["sign"] and parts["inner"]):
        return {}
    sign = parts["sign"] or parts["inner"] or ""
    exponent = int(parts["exponent"] or 0) - (2 if parts["percent"] else 0)
    found = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(parts["digits"])
        if digits and not (digits["by"] and parts["exponent"]):
            whole = re.sub(r"\D", "", digits["whole"]) if not digits["whole"].isdigit() else digits["whole"]
            found[mark] = float(f"{sign}{whole or 0}.{digits['fraction'] or 0}e{exponent}")
    return found


def decimal_marks(columns: Iterable[tuple[Sequence[Any], str]], point_is_certain: bool) -> set[str]:
    """The decimal marks that some cell proves a file to use. Each column comes with its text joined."""
    marks = set()
    for cells, text in columns:
        for sign in ".,":
            if sign not in text:
                continue
            for cell in cells:
                if isinstance(cell, str) and sign in cell:
                    found = readings(cell)
                    if len(found) == 1 or (found and sign == "." and point_is_certain):
                        marks.add(next(iter(found)))
                        break
    return marks

"""Bytes to text and back, and the ways in which one word gets spelled."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from ..errors import Fault, InputError

# UTF-32 comes first, because its little-endian mark begins like UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = str.maketrans("\N{NO-BREAK SPACE}", " ", "\ufeff\u200b\u200e\u200f\u2060")  # those have no width
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")  # apostrophes count, so that adding one can always be undone
_DOS_END_OF_FILE = "\x1a"
_SAMPLE_BYTES = 400  # enough to tell UTF-16 without a byte-order mark
# Three accented letters in a row, a pair that UTF-8 would write, or a byte that Portuguese and English never use.
_UNLIKE_WINDOWS_1252 = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81-\x83]")


def decode(data: bytes, file: str) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows-1252, with every line ending made a newline."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
            if "\r" in text:
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            return text
    raise InputError(Fault("is not text in UTF-8, UTF-16 or Windows-1252, or is damaged. Save it as UTF-8.", file))


def _encodings(data: bytes) -> list[str]:
    """The encodings to try, the likeliest first."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [encoding]
    sample = data[:_SAMPLE_BYTES]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4:  # Latin letters in UTF-16: every other byte is zero
        return ["utf-16-le" if odd_zeros > even_zeros else "utf-16-be"]
    return ["utf-8", "cp1252"]


def looks_garbled(data: bytes) -> bool:
    """Whether bytes that `decode` takes for Windows-1252 are more like another code page, or partly UTF-8."""
    if data.isascii() or len(_encodings(data)) == 1:
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return bool(_UNLIKE_WINDOWS_1252.search(data))
    return False


def tidy(text: str) -> str:
    """Without the differences that nobody can see: spaces around it, their kind, and how its accents are composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


@lru_cache(maxsize=4096)  # inline rows repeat their keys
def as_word(text: str) -> str:
    """A header, a file's name or a fixed word as it is matched: " Remote switch" is "remote_switch"."""
    return re.sub(r"[\s_\-]+", "_", tidy(text).lower())


@lru_cache(maxsize=4096)
def bare_word(text: str) -> str:
    """`as_word`, also without accents and punctuation: "Nº de Seções:" is "no_de_secoes"."""
    letters = unicodedata.normalize("NFKD", tidy(text).replace("°", "o"))
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return as_word(re.sub(r"[.:*?]", " ", unaccented))


def as_text(cell: str | int | float) -> str:
    """An id that was stored as a number: 7.0 is "7"."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def distinct_headers(headers: Iterable[str]) -> list[str]:
    """The headers, with its column's number after each that repeats an earlier one: "notes", "notes (5)"."""
    distinct: dict[str, None] = {}
    for number, header in enumerate(headers, start=1):
        while header in distinct:
            header = f"{header} ({number})"
        distinct[header] = None
    return list(distinct)


def protect(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unprotect(cell: str) -> str:
    """Undo `protect`, and the ="007" by which other programs keep Excel from dropping zeros."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if re.fullmatch(r'="\d+"', cell) else cell

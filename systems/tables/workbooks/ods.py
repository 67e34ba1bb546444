"""The XML of an `.ods`, made to say what its user sees. See OASIS, "OpenDocument Format", part 3, section 9."""

import html
import re
from itertools import product

from ..sheet import MOST_ROWS, NO_RESULT
from .appearance import MOST_CELLS, Appearance, Cell, TooWide

CONTENT = "content.xml"

_FORMULA_CELL = re.compile(
    rb"<table:table-cell(?P<attributes>\s[^<>]*?(?:table:formula=|calcext:value-type=\"error\")[^<>]*?)"
    rb"(?:/>|>(?P<content>.*?)</table:table-cell>)",
    re.DOTALL,
)
_ERROR_TEXT = re.compile(rb"<text:p>(#[A-Z/0]+[!?]|#N/A)</text:p>")
_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)>")
_WORTH_A_WALK = re.compile(rb'-repeated="\d{3}|-rows-spanned=|table:visibility=|"percentage"')


def as_seen(parts: dict[str, bytes]) -> dict[str, Appearance]:
    """Turn the errors and uncalculated formulas in a workbook's parts into text, and give each sheet's appearance.

    Raises:
        TooWide: If a sheet would not fit in memory.
    """
    xml = parts[CONTENT]
    if b"table:formula=" in xml or b'value-type="error"' in xml:
        parts[CONTENT] = _FORMULA_CELL.sub(_with_error_as_text, xml)
    return _appearances(xml) if _WORTH_A_WALK.search(xml) else {}


def _with_error_as_text(cell: re.Match[bytes]) -> bytes:
    """LibreOffice stores an error as empty text with a mark of its own, and Excel as the number 0."""
    attributes = cell["attributes"]
    content = cell["content"] or b""
    if b'value-type="error"' in attributes or _ERROR_TEXT.search(content):
        shown = content
    elif b"value-type=" not in attributes and b"<text:p" not in content:
        shown = b"<text:p>%s</text:p>" % NO_RESULT.encode()
    else:
        return cell[0]
    repeats = b"".join(re.findall(rb'\stable:number-columns-repeated="\d+"', attributes))
    return b'<table:table-cell office:value-type="string"%s>%s</table:table-cell>' % (repeats, shown)


def _count(name: bytes, attributes: bytes) -> int:
    """The attribute `table:number-NAME`, which is 1 unless stated."""
    stated = re.search(rb'table:number-%s="(\d{1,18})' % name, attributes) if name in attributes else None
    return int(stated[1]) if stated else 1


def _appearances(xml: bytes) -> dict[str, Appearance]:
    """Walk through the rows and cells, each of which may stand for a run of like ones."""
    appearances = {}
    appearance = Appearance()
    percentages: set[Cell] = set()
    rows = range(0)
    columns = range(0)
    width = 0
    for tag, attributes in _TAG.findall(xml):
        if tag == b"table":
            name = re.search(rb'table:name="([^"]*)"', attributes)
            percentages = set()
            appearance = Appearance(percentages=percentages)
            appearances[html.unescape(name[1].decode()) if name else ""] = appearance
            rows = range(0)
            width = 0
        elif tag == b"table-row":
            rows = range(rows.stop, rows.stop + _count(b"rows-repeated", attributes))
            columns = range(0)
            if re.search(rb'table:visibility="(collapse|filter)"', attributes):
                appearance.hidden.append(rows)
        else:
            columns = range(columns.stop, columns.stop + _count(b"columns-repeated", attributes))
            if b"value-type" not in attributes:
                continue
            width = max(width, columns.stop)
            if rows.stop * width > MOST_CELLS:
                raise TooWide
            if (height := _count(b"rows-spanned", attributes)) > 1:
                appearance.merged.append(((rows.start, columns.start), (rows.start + height - 1, columns.start)))
            if b'"percentage"' in attributes and len(percentages) + len(rows) * len(columns) <= MOST_ROWS:
                percentages.update(product(rows, columns))
    return appearances

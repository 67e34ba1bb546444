"""The XML of an `.xlsx`, made to say what its user sees. See ECMA-376, "Office Open XML", part 1, section 18."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

from ..sheet import NO_RESULT
from .appearance import MOST_CELLS, Appearance, Cell, TooWide

_OPENING = 2000  # bytes that show how a sheet's XML is spelled
_TRUE = ("1", "true")
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_FORMULA_CELL = re.compile(
    rb"<c(?P<attributes>\s[^<>]*)?>\s*<f\b[^<>]*(?:/>|>[^<]*</f>)\s*"
    rb"(?P<stored><v\s*/>|<v(?:\s[^<>]*)?>(?P<value>[^<]*)</v>)?\s*</c>"
)
_HIDDEN = re.compile(rb'\shidden="(?:1|true)"')


def as_seen(parts: dict[str, bytes]) -> dict[str, Appearance]:
    """Turn the errors and uncalculated formulas in a workbook's parts into text, and give each sheet's appearance.

    Raises:
        TooWide: If a sheet would not fit in memory.
    """
    names = {PurePosixPath(name).name.lower(): name for name in parts}
    if "workbook.xml" not in names:
        return {}
    book = ElementTree.fromstring(parts[names["workbook.xml"]])
    links = ElementTree.fromstring(parts[names["workbook.xml.rels"]])
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name.lower() for link in links}
    asks_recalculation = any(part.get("fullCalcOnLoad") in _TRUE for part in book.iterfind("{*}calcPr"))
    percent_styles = _percent_styles(parts[names["styles.xml"]]) if "styles.xml" in names else set()
    sheet_parts = {PurePosixPath(name).name.lower(): name for name in parts if "chartsheets/" not in name}
    appearances = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if part := sheet_parts.get(files.get(link, "")):
            xml = _plainly_spelled(parts[part])
            if _span(xml) > MOST_CELLS:
                raise TooWide
            parts[part] = _with_errors_as_text(xml, asks_recalculation)
            appearances[sheet.get("name", "")] = Appearance(_hidden_rows(xml), percentages=_cells(xml, percent_styles))
    return appearances


def _plainly_spelled(xml: bytes) -> bytes:
    """Without a prefix on its tags, as in `<x:c>`, and with double quotes around its attributes."""
    if root := re.search(rb"<([\w.-]+:)worksheet\b", xml[:_OPENING]):
        xml = xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</")
    if b"='" in xml[:_OPENING]:
        xml = re.sub(rb"<(?:c|row)\s[^<>]*>", lambda tag: tag[0].replace(b"'", b'"'), xml)
    return xml


def _with_errors_as_text(xml: bytes, asks_recalculation: bool) -> bytes:
    """A program that cannot calculate stores no result, or stores 0 and asks the spreadsheet to recalculate."""

    def marked(cell: re.Match[bytes]) -> bytes:
        attributes = cell["attributes"] or b""
        value = (cell["value"] or b"").strip()
        gave_empty_text = b't="str"' in attributes and cell["stored"]
        is_placeholder = asks_recalculation and value in (b"", b"0", b"0.0")
        if (value or gave_empty_text) and not is_placeholder:
            return cell[0]
        return b'<c%s t="str"><v>%s</v></c>' % (re.sub(rb'\st="\w*"', b"", attributes), NO_RESULT.encode())

    xml = xml.replace(b' t="e"', b' t="str"')
    if b"<f" in xml:
        xml = _FORMULA_CELL.sub(marked, xml)
    # Some versions of calamine read a shared string that has no number as the workbook's first string.
    return xml.replace(b' t="s"><v/></c>', b"/>")


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _span(xml: bytes) -> int:
    """How many cells the sheet spans, if that is anywhere near the limit. Cells with only a format do not count."""
    reference = b'<c r="' if b'<c r="' in xml else b' r="'  # the first is the usual, and quicker to find
    far_columns = set(re.findall(rb'%s([A-Z]{2,9})\d+"[^<>/]*>' % reference, xml))
    width = max(map(_column_number, far_columns or {b"Z"}))
    digits = len(str(MOST_CELLS // width))
    far_rows = re.findall(rb'%s[A-Z]+(\d{%d,12})"[^<>/]*>' % (reference, digits), xml)
    return width * max(map(int, far_rows), default=0)


def _rows(xml: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each row's index, attributes and cells. A row that states no number follows the one before."""
    index = -1
    for row in re.split(rb"<row\b", xml)[1:]:
        attributes, _, cells = row.partition(b">")
        stated = re.search(rb'\sr="(\d+)"', attributes)
        index = int(stated[1]) - 1 if stated else index + 1
        yield index, attributes, cells


def _hidden_rows(xml: bytes) -> list[range]:
    if b"hidden" not in xml:
        return []
    return [range(index, index + 1) for index, attributes, _ in _rows(xml) if _HIDDEN.search(attributes)]


def _percent_styles(xml: bytes) -> set[bytes]:
    """The numbers of the cell styles that show a percentage. A % in quotes or after a backslash is only a sign."""
    styles = ElementTree.fromstring(xml)
    formats = set(_BUILT_IN_PERCENT_FORMATS)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", "")):
            formats.add(custom.get("numFmtId", ""))
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in cell_styles if style.get("numFmtId") in formats}


def _cells(xml: bytes, styles: set[bytes]) -> set[Cell]:
    """The cells that have one of those styles."""
    found: set[Cell] = set()
    if not any(b' s="%s"' % style in xml for style in styles):
        return found
    for row, _, cells in _rows(xml):
        column = -1
        for attributes in re.findall(rb"<c\b([^<>]*)>", cells):
            stated = re.search(rb'\sr="([A-Z]+)', attributes)
            column = _column_number(stated[1]) - 1 if stated else column + 1
            style = re.search(rb'\ss="(\d+)"', attributes)
            if style and style[1] in styles:
                found.add((row, column))
    return found

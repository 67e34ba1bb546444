"""The records of an `.xls` that calamine passes over. See Microsoft, "[MS-XLS]: Excel Binary File Format"."""

import re
import struct

from .appearance import Appearance

SIGNATURE = b"\xd0\xcf\x11\xe0"

# Each record starts with its type and its length, in two bytes each.
_START_OF_WORKSHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"  # BOF
_ERROR_VALUE = re.compile(rb"\x05\x02\x08\x00(?P<cell>.{4})..(?P<code>.)\x01", re.DOTALL)  # BoolErr
_ERROR_RESULT = re.compile(rb"\x06\x00..(?P<cell>.{4})..\x02\x00(?P<code>.)...\xff\xff", re.DOTALL)  # Formula
_ROW = re.compile(rb"\x08\x02\x10\x00(?P<row>..).{6}\x00\x00..(?P<flags>.)\x01", re.DOTALL)
_HIDDEN = 0x20  # the flag fDyZero
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def appearances(data: bytes) -> list[Appearance]:
    """The errors and hidden rows of each worksheet, in order."""
    return [_appearance(records) for records in data.split(_START_OF_WORKSHEET)[1:]]


def _appearance(records: bytes) -> Appearance:
    appearance = Appearance(percentages=None)
    for record in (*_ERROR_VALUE.finditer(records), *_ERROR_RESULT.finditer(records)):
        if error := _ERRORS.get(ord(record["code"])):
            appearance.errors[struct.unpack("<HH", record["cell"])] = error
    for record in _ROW.finditer(records):
        if ord(record["flags"]) & _HIDDEN:
            row = int.from_bytes(record["row"], "little")
            appearance.hidden.append(range(row, row + 1))
    return appearance

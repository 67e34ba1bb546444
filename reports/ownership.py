"""Which files in a folder relplan may replace: those that it wrote, and that nobody has edited since.

A result's JSON document lists the SHA-256 of each of its other files under `files`.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from ..systems.tables import as_word

DOCUMENT = "result.json"
PAGE = "report.html"
PREFIX = "result-"  # for a file whose name the user has taken
SUBFOLDERS = ("ioh", "paper")  # of a benchmark
TABLE_SUFFIXES = (".csv", ".xlsx")
# Release 1 did not list its page, which is known by these words of its frame.
UNLISTED_PAGE_MARKS = (b'</h1>\n  <span class="badge ', b"relplan")


class Ownership:
    """What a folder holds before a result is written to it.

    Attributes:
        ours: The names of an earlier result's files that are still as it wrote them.
    """

    def __init__(self, folder: Path) -> None:
        present = {path.name: path for path in folder.glob("*")}
        within = (path for name in SUBFOLDERS for path in (folder / name).rglob("*") if path.is_file())
        present |= {path.relative_to(folder).as_posix(): path for path in within}
        self.ours: set[str] = set()
        for name, path in present.items():
            if name.replace(PREFIX, "") == DOCUMENT and (document := _result_in(path)):
                self.ours |= {name, *_unchanged(document.get("files"), present)}
        theirs = [path for name, path in present.items() if name not in self.ours]
        self._their_names = {path.relative_to(folder).as_posix().casefold() for path in theirs}
        self._their_stems = {as_word(path.stem) for path in theirs if path.suffix and path.parent == folder}

    def free_name(self, name: str) -> str:
        """The name, with `PREFIX` as often as it takes to stay clear of the user's files."""
        while self._is_taken(Path(name)):
            name = Path(name).with_name(PREFIX + Path(name).name).as_posix()
        return name

    def _is_taken(self, file: Path) -> bool:
        if file.suffix in TABLE_SUFFIXES:  # the reader tells tables by their stems, so none may come near an input
            return as_word(file.stem) in self._their_stems
        return file.as_posix().casefold() in self._their_names


def digest(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _result_in(path: Path) -> dict[str, Any] | None:
    """The document in a file, if it is a result of relplan's."""
    try:
        document = json.loads(path.read_bytes())
        return document if "relplan" in document["versions"] and "question" in document else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _unchanged(listed: Any, present: dict[str, Path]) -> set[str]:
    if not isinstance(listed, dict):
        return set()
    readable = {name: path for name, path in present.items() if path.is_file() and os.access(path, os.R_OK)}
    names = {name for name in listed.keys() & readable.keys() if digest(readable[name]) == listed[name]}
    if PAGE in readable and not any(name.endswith(PAGE) for name in listed):
        page = readable[PAGE].read_bytes().replace(b"\r\n", b"\n")
        if all(mark in page for mark in UNLISTED_PAGE_MARKS):
            names.add(PAGE)
    return names

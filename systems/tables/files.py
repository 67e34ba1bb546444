"""Finding a table's file."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import Fault, InputError, suggest

BUNDLED = Path(__file__).parent.parent / "bundled"
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


def locate(name: str | Path, folder: Path) -> Path:
    """The file or folder `name`, relative to `folder` or else among the bundled systems."""
    for root in (Path(folder), BUNDLED):
        if found := resolve(name, root):
            return found
    wanted = Path(folder, str(name).replace("\\", "/"))
    beside = _names(wanted.parent)
    if wanted.parent == Path(folder):
        beside += _names(BUNDLED)
    cure = suggest(wanted.name, beside) if beside else "Check the path, which is relative to the study file."
    raise InputError(Fault(f"was not found. {cure}", file=str(wanted)))


def resolve(name: str | Path, folder: Path) -> Path | None:
    """The path as Windows would find it: with either slash, and in any letter case."""
    if os.path.exists(exact := folder / os.path.expanduser(name)):  # noqa: PTH110, PTH111 (they never raise)
        return exact
    path = folder
    for part in Path(str(name).replace("\\", "/")).parts:
        if not os.path.exists(path / part):  # noqa: PTH110
            alike = [entry for entry in _names(path) if entry.lower() == part.lower()]
            if not alike:
                return None
            part = alike[0]
        path /= part
    return path


def _names(folder: Path) -> list[str]:
    """What a folder shows, or nothing if it cannot be read."""
    try:
        return sorted(entry.name for entry in folder.iterdir() if not entry.name.startswith("."))
    except (OSError, ValueError):
        return []


def table_files(folder: Path) -> Iterable[Path]:
    """The files of a folder that may hold a table, which hidden ones and Excel's lock files do not."""
    with reading(folder):
        visible = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    return [path for path in visible if path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES]


def shown(path: Path) -> str:
    """A path as messages give it."""
    return os.path.normpath(path)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put the operating system's refusals in our words."""
    try:
        yield
    except OSError as error:
        cure = "Check that it is there, that you may read it, and that no other program has locked it."
        raise InputError(Fault(f"cannot be read ({error.strerror or error}). {cure}", shown(path))) from None


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    """A whole file, unless it is too large, which is known before any of it is read."""
    with reading(path):
        if path.exists() and not path.is_file():
            raise InputError(Fault("is not a file. Give the path of one.", shown(path)))
        if (size := path.stat().st_size / 1e6) > most_megabytes:
            message = f"has {size:,.0f} MB, and the limit is {most_megabytes:,} MB. Study the system in parts."
            raise InputError(Fault(message, shown(path)))
        return path.read_bytes()

"""Writing files so that nothing is lost: first into a hidden draft folder, and then all at once into their places."""

import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .errors import Fault, InputError
from .signals import deaf_to_ctrl_c, sigterm_postponed

DRAFT = ".draft-relplan-"
# Release 1's drafts do not bear our name, so they are told by their pattern and by what they hold.
UNSIGNED_DRAFT = re.compile(r"\.draft-[a-z0-9_]{8}")
DRAFTED_SUFFIXES = (".csv", ".xlsx", ".html", ".json", ".toml")
LOCKING_SECONDS = 10  # in which a draft that is still empty may be about to be locked
STALE_SECONDS = 3600  # for a draft, where there are no locks to tell whether its writer lives


@contextmanager
def replacing(folder: Path, last: str = "") -> Iterator[Path]:
    """Give an empty folder to write in. Its files take their places in `folder` only once all are complete.

    Args:
        folder: It is made if missing, and cleared of the drafts of runs that were killed.
        last: The name of the file that vouches for the others, and so is moved after them.

    Raises:
        InputError: A file cannot be written, as on a full disk.
    """
    try:
        with sigterm_postponed(), _draft_in(folder) as draft:
            try:
                yield draft
                _move(draft, folder, last)
            except OSError as error:
                raise _unwritable(error, _meant(error, draft, folder)) from None
    except OSError as error:
        raise _unwritable(error, folder) from None


def _move(draft: Path, folder: Path, last: str) -> None:
    files = sorted(_files_in(draft), key=lambda path: path.name == last)
    targets = {path: folder / path.relative_to(draft) for path in files}
    for path, target in targets.items():
        _flush(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():  # find a folder in the way, or a file that Excel holds, before anything moves
            target.open("ab").close()
    with deaf_to_ctrl_c():
        for path, target in targets.items():
            path.replace(target)


def _flush(path: Path) -> None:
    """A full disk may say so only now."""
    try:
        with path.open("ab") as file:
            os.fsync(file.fileno())
    except OSError as error:
        error.filename = str(path)
        raise


def _files_in(draft: Path) -> list[Path]:
    return [path for path in draft.rglob("*") if path.is_file()]


def _meant(error: OSError, draft: Path, folder: Path) -> Path:
    """The file that an error is about, as the user knows it. A failed write names none, so it is the latest begun."""
    if isinstance(error.filename, str | Path):
        path = Path(error.filename)
    else:
        path = max(_files_in(draft), key=lambda path: (path.stat().st_mtime_ns, -path.stat().st_size), default=draft)
    return folder / path.relative_to(draft) if path.is_relative_to(draft) else path


def _unwritable(error: OSError, place: Path) -> InputError:
    cure = "Whatever was there is untouched. Make room, close the file, or choose another folder."
    return InputError(Fault(f"cannot be written: {error.strerror or error}. {cure}", file=str(place)))


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """A new draft, locked for as long as it is in use, so that another run does not take it for a stale one."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob(".draft-*"):
        with suppress(OSError):
            _clear_if_stale(path)
    draft = Path(tempfile.mkdtemp(prefix=DRAFT, dir=folder))
    try:
        with _locked(draft):
            yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _clear_if_stale(path: Path) -> None:
    age = time.time() - path.stat().st_mtime
    if not _is_draft(path) or (age < LOCKING_SECONDS and not any(path.iterdir())):
        return
    with _locked(path) as unused:
        if unused or (unused is None and age > STALE_SECONDS):
            shutil.rmtree(path)


def _is_draft(path: Path) -> bool:
    if UNSIGNED_DRAFT.fullmatch(path.name):
        return all(file.suffix in DRAFTED_SUFFIXES for file in _files_in(path))
    return path.name.startswith(DRAFT)


@contextmanager
def _locked(folder: Path) -> Iterator[bool | None]:
    """Lock a folder until the block or the process ends, without waiting for it.

    Yields:
        Whether the lock was had. None where folders have no locks, as on Windows and on some network drives.
    """
    had = None
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            try:
                descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                had = True
            except OSError as error:
                had = False if isinstance(error, BlockingIOError) else None
        yield had

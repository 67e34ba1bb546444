"""Writing files so that nothing is lost."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Fault, InputError


@contextmanager
def replacing(folder: Path, last: str = "") -> Iterator[Path]:
    """Give an empty folder to write in. Its files take their places in `folder` only once all are complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
        try:
            yield draft
            files = sorted((path for path in draft.rglob("*") if path.is_file()), key=lambda path: path.name == last)
            targets = [folder / path.relative_to(draft) for path in files]
            for path, target in zip(files, targets, strict=True):
                _flush(path)
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.exists():  # find a folder in the way, or a file that Excel holds, before anything moves
                    target.open("ab").close()
            with deaf_to_ctrl_c():
                for path, target in zip(files, targets, strict=True):
                    path.replace(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        cure = "Whatever was there is untouched. Make room, close the file, or choose another folder."
        place = error.filename if error.filename and ".draft-" not in str(error.filename) else folder
        raise InputError(Fault(f"cannot be written: {error.strerror or error}. {cure}", file=str(place))) from None


def _flush(path: Path) -> None:
    """A full disk may say so only now."""
    with path.open("ab") as file:
        os.fsync(file.fileno())


@contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)

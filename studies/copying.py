"""A copy of a bundled study and its tables, to edit."""

import shutil
from pathlib import Path

from ..problems.questions import problem_class
from ..systems.errors import Fault, InputError, refuse, suggest
from ..systems.files import replacing
from ..systems.tables import locate
from .file import BUNDLED, bundled, read_document


def copy_study(name: str, folder: str | Path, force: bool = False) -> Path:
    """Write `study.toml` and the tables that it names into a folder, and return the study file's path."""
    if name not in bundled():
        raise InputError(Fault(f"is not a bundled study. {suggest(name, bundled())}", file=name))
    folder, copies = Path(folder), {Path("study.toml"): bundled()[name]}
    settings = read_document(bundled()[name])
    for key in ("tables", *(table.name for table in problem_class(settings["question"]).tables)):
        if isinstance(given := settings["system"].get(key), str):
            source = locate(given, BUNDLED)
            files = sorted(source.glob("*.csv")) if source.is_dir() else [source]
            copies |= {given / file.relative_to(source): file for file in files}
    if not force:
        cure = "exists already. Choose another folder, or pass --force to overwrite it."
        refuse(Fault(cure, file=str(folder / target)) for target in copies if (folder / target).exists())
    with replacing(folder) as draft:
        for target, source in copies.items():
            (draft / target).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, draft / target)
    return folder / "study.toml"

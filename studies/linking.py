"""Reading the study that another rests on, as a maintenance study rests on the network of a `devices` one."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..problems.building import TableSource, build_problem, linked_name
from ..problems.questions import problem_class
from ..problems.spec import Link, LinkedStudy
from ..systems.errors import Fault, InputError
from ..systems.messages import Message, no_effect
from ..systems.settings import parse
from ..systems.tables.files import resolve
from . import file as study_file
from .doubts import doubts
from .results.record import digest


def open_link(link: Link, given: Any, folder: Path) -> LinkedStudy:
    """The study that is given under a link's key.

    Args:
        link: The key, and the question that the study must ask.
        given: A file, a folder with a `study.toml`, a bundled name, or a dictionary in the shape of a study file.
        folder: What a path is relative to.

    Raises:
        InputError: If it is not a valid study of that question.
    """
    key = f"system.{link.key}"
    name = linked_name(given)
    file = None
    if isinstance(given, str | Path):
        path = _find(link, given, folder)
        settings: Mapping[str, Any] = study_file.read_document(path, by_hand=True)
        folder = path.parent
        file = name if folder == study_file.BUNDLED else str(path)
    elif isinstance(given, Mapping):
        settings = given
    else:
        raise InputError(Fault(f"must be the path or bundled name of a {link.question} study.", key=key, value=given))
    if (question := settings.get("question")) != link.question:
        found = f"Its question is {question!r}." if question else "It has no question."
        raise InputError(Fault(f"is not a {link.question} study. {found} Name one that is.", key=key, value=name))

    try:
        study_file.check_format(settings, file)
        outline = parse(study_file.Outline, settings)
        problem = build_problem(problem_class(link.question), outline, TableSource(folder, open_link))
    except InputError as error:
        raise error.within(file or key) from None
    problem.warnings += doubts(settings, outline, problem)
    if outline.scenarios:
        problem.warnings.append(no_effect("scenarios", Message("Only the study that is run can have them.")))
    deciding = [digest(problem.spec.tables), problem.spec.system.model_dump(), problem.spec.costs.model_dump()]
    text = json.dumps([*deciding, outline.plan], sort_keys=True, default=str)
    return LinkedStudy(problem, name, hashlib.sha256(text.encode()).hexdigest())


def _find(link: Link, given: str | Path, folder: Path) -> Path:
    path = resolve(given, folder)
    if path is None and str(given) in study_file.bundled():
        return study_file.bundled()[str(given)]
    if path is not None and path.is_dir():
        path = resolve("study.toml", path)
    if path is None or path.suffix.lower() in (".csv", ".xlsx", ".dss", ".zip"):
        bundled = ", ".join(name for name in study_file.bundled() if name.startswith(link.question))
        cure = f"Give the study.toml that `relplan import` wrote, relative to this file, or one of {bundled}."
        raise InputError(Fault(f"is not a {link.question} study. {cure}", key=f"system.{link.key}", value=str(given)))
    return path

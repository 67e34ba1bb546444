"""The formats that can be imported. To add one, write its function and give it a row in `FORMATS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import Fault, InputError
from ..tables.files import shown
from .bdgd import from_bdgd
from .imported import Imported, existing
from .matpower import from_matpower
from .opendss import from_opendss
from .pandapower import from_pandapower
from .rts_gmlc import from_rts_gmlc, is_rts_gmlc


@dataclass(frozen=True)
class Format:
    """Another tool's kind of file, and its importer."""

    name: str  # as it reads in a sentence
    suffixes: tuple[str, ...]
    importer: Callable[..., Imported]  # takes the path, and those of `options` that the user gave
    questions: tuple[str, ...]  # an importer that offers several takes `question` too
    options: tuple[str, ...] = ()
    may_be_folder: bool = False
    recognizes: Callable[[Path], bool] | None = None  # for a folder that is told by what it holds


FORMATS = (
    Format("an OpenDSS script", (".dss",), from_opendss, ("devices",), ("faults_per_km", "transformer_fuses")),
    Format("a BDGD", (".gdb", ".zip"), from_bdgd, ("devices",), ("faults_per_km", "feeders"), may_be_folder=True),
    Format("a MATPOWER case", (".m",), from_matpower, ("adequacy",)),
    Format(
        "a pandapower network",
        (".json",),
        from_pandapower,
        ("devices", "adequacy"),
        ("faults_per_km", "transformer_fuses"),
    ),
    Format("a data set like RTS-GMLC", (), from_rts_gmlc, ("adequacy",), recognizes=is_rts_gmlc),
)

# Each option's flag, and why it does not apply to the formats that lack it.
_FLAGS = {
    "faults_per_km": ("--faults-per-km", "it has no lengths"),
    "feeders": ("--feeder", "only a BDGD lists its feeders"),
    "transformer_fuses": ("--transformer-fuses", "it has no service transformer that would be left without a fuse"),
}


def from_file(
    path: str | Path,
    *,
    faults_per_km: float | None = None,
    feeders: Sequence[str] = (),
    question: str | None = None,
    transformer_fuses: bool = False,
) -> Imported:
    """Import an OpenDSS, BDGD, MATPOWER or pandapower file, told by the ending of its name, or RTS-GMLC's folder.

    Args:
        path: A `.dss` script, a `.gdb` folder or its `.zip`, a `.m` case, pandapower's `.json`, or such a folder.
        faults_per_km: Permanent faults a year on each km of a feeder's lines, in place of the file's or typical rates.
        feeders: The codes or names of the feeders to take from a BDGD. By default, all.
        question: "devices" or "adequacy", where the format can give either. By default, the one that suits the network.
        transformer_fuses: Whether to give each service transformer a fuse, where the file has none.

    Returns:
        The tables, the study, and the account of what was read, assumed and left out.

    Raises:
        InputError: If the file is missing, damaged or of another format, or an option does not apply to its format.

    Example:
        Write a study and run it::

            imported = from_file("Master.dss", faults_per_km=0.1)
            result = Study.load(imported.write("feeder")).run()
    """
    path = existing(path)
    kind = _format_of(path)
    options: dict[str, object] = {}
    if faults_per_km is not None:
        options["faults_per_km"] = faults_per_km
    if feeders:
        options["feeders"] = feeders
    if transformer_fuses:
        options["transformer_fuses"] = True
    for option in options:
        if option not in kind.options:
            flag, reason = _FLAGS[option]
            raise InputError(Fault(f"is {kind.name}, so {flag} does not apply: {reason}. Leave it out.", shown(path)))
    if question is not None and question not in kind.questions:
        offered = " or ".join(kind.questions)
        message = f"is {kind.name}, so --question {question} does not apply: it holds the data for {offered} only."
        raise InputError(Fault(f"{message} Leave it out.", shown(path)))
    if question is not None and len(kind.questions) > 1:
        options["question"] = question
    return kind.importer(path, **options)


def _format_of(path: Path) -> Format:
    for kind in FORMATS:
        if path.suffix.lower() in kind.suffixes and (kind.may_be_folder or not path.is_dir()):
            return kind
        if kind.recognizes and kind.recognizes(path):
            return kind
    *others, last = (f"{kind.name} ({' or '.join(kind.suffixes) or 'its folder'})" for kind in FORMATS)
    tables = "Tables of your own need no import: name them under [system] in a study."
    message = f"is not in a format that can be imported. Give {', '.join(others)} or {last}. {tables}"
    raise InputError(Fault(message, shown(path)))

"""Telling a file's format."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import Fault, InputError
from ..tables.files import shown
from .bdgd import from_bdgd
from .imported import Imported, existing
from .matpower import from_matpower
from .opendss import from_opendss
from .pandapower import from_pandapower


def from_file(path: str | Path, *, faults_per_km: float | None = None, feeders: Sequence[str] = ()) -> Imported:
    """Import an OpenDSS, BDGD, MATPOWER or pandapower file, by the ending of its name."""
    path = existing(path)
    suffix = path.suffix.lower()
    if suffix in (".gdb", ".zip"):
        return from_bdgd(path, faults_per_km=faults_per_km, feeders=feeders)
    if suffix not in (".dss", ".m", ".json") or path.is_dir():
        known = "an OpenDSS script (.dss), a BDGD (.gdb or its .zip), a MATPOWER case (.m) or pandapower's .json"
        tables = "Tables of your own need no import: name them under [system] in a study."
        raise InputError(Fault(f"is not in a format that can be imported. Give {known}. {tables}", shown(path)))
    if feeders:
        raise InputError(Fault("is not a BDGD, so --feeder does not apply. Leave it out.", shown(path)))
    if suffix == ".dss":
        return from_opendss(path, faults_per_km=faults_per_km)
    if suffix == ".json":
        return from_pandapower(path, faults_per_km=faults_per_km)
    if faults_per_km is not None:
        raise InputError(Fault("has no lengths, so --faults-per-km does not apply. Leave it out.", shown(path)))
    return from_matpower(path)

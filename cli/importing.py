"""The command `import`, which writes a study from another tool's file."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .console import warn
from .flags import Force, Json


def import_file(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="OpenDSS .dss, BDGD .gdb or .zip, MATPOWER .m, pandapower .json, or a folder like RTS-GMLC.",
        ),
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write study.toml and its tables.")],
    faults_per_km: Annotated[
        float | None, typer.Option("--faults-per-km", help="Permanent faults a year on each km of a feeder's lines.")
    ] = None,
    feeders: Annotated[
        list[str] | None, typer.Option("--feeder", metavar="CODE", help="Only this feeder of a BDGD. Repeatable.")
    ] = None,
    question: Annotated[
        str | None,
        typer.Option("--question", metavar="NAME", help="devices or adequacy, where the format can give either."),
    ] = None,
    transformer_fuses: Annotated[
        bool, typer.Option("--transformer-fuses", help="Give a fuse to each service transformer that has none.")
    ] = False,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Turn another tool's network into a study."""
    from ..systems.importers import from_file

    imported = from_file(
        file, faults_per_km=faults_per_km, feeders=feeders or (), question=question, transformer_fuses=transformer_fuses
    )
    path = imported.write(folder, force=force)
    if as_json:
        account = {key: getattr(imported, key) for key in ("question", "read", "assumed", "left_out", "warnings")}
        print(json.dumps({"study": str(path), **account}, indent=1))
    else:
        print(f"{imported}\n\nWrote {path}. Replace what is assumed, then: relplan run {path}")
        for name in imported.other_studies:
            print(f"For a plan of {Path(name).stem} on the same network: relplan run {path.with_name(name)}")
    warn(imported.warnings)

"""The layers of a BDGD as DataFrames, under the names that they have had since 2021."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Fault, InputError, missing_extra
from ...tables.files import reading, shown
from ...tables.sheet import MOST_ROWS, as_text, plain

_OLDER_LAYERS = {"UNTRMT": "UNTRD", "UCBT_tab": "UCBT", "UCMT_tab": "UCMT", "CTMT": "CTMT_tab"}
_OLDER_FIELDS = {"PAC_INI": "PAC", "UNI_TR_MT": "UNI_TR_D"}
_MONTHLY = ("ENE", "FIC", "DIC")  # twelve fields, or in older years one for the whole year
_NUMBERS = ("COMP", *_MONTHLY)
ENDS = ["x1", "y1", "x2", "y2"]


class Geodatabase:
    def __init__(self, path: Path) -> None:
        try:
            import pyogrio
            import shapely
        except ImportError:
            raise missing_extra("bdgd", "Importing a BDGD") from None
        self._ogr, self._shapely, self.file = pyogrio, shapely, shown(path)
        self._path = self._folder(path)
        with self._reading():
            self._layers = {name.lower(): name for name, _ in pyogrio.list_layers(self._path)}

    def _folder(self, path: Path) -> str:
        """The geodatabase as GDAL names it. Anything else that GDAL could open is refused."""
        with reading(path):
            if path.is_dir():
                folders = {str(path.absolute()) for _ in path.glob("*.gdbtable")}
            else:
                try:
                    with zipfile.ZipFile(path) as archive:
                        tables = [PurePosixPath(name) for name in archive.namelist() if name.endswith(".gdbtable")]
                except (zipfile.BadZipFile, ValueError, NotImplementedError):
                    raise self._fault("is not a zip file, or is cut short. Download it again.") from None
                inside = {table.parent for table in tables if "__MACOSX" not in table.parts}
                folders = {f"/vsizip/{{{path.absolute()}}}/{folder}" for folder in inside}
        if len(folders) != 1:
            raise self._fault(f"holds {len(folders) or 'no'} geodatabases. Give one .gdb folder, or a zip of one.")
        return folders.pop().removesuffix("/.")

    def _fault(self, message: str) -> InputError:
        return InputError(Fault(message, self.file))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except (RuntimeError, UnicodeError, self._shapely.errors.ShapelyError):
            raise self._fault("is damaged or cut short. Download it again.") from None

    def has(self, layer: str) -> bool:
        return self._find(layer) is not None

    def _find(self, layer: str) -> str | None:
        return self._layers.get(layer.lower()) or self._layers.get(_OLDER_LAYERS.get(layer, "").lower())

    def read(
        self,
        layer: str,
        needed: str,
        optional: str = "",
        feeders: Sequence[str] = (),
        box: tuple[float, ...] | None = None,
        geometry: bool = False,
    ) -> pd.DataFrame:
        """The named fields, with monthly ones summed, and the ends of each geometry. A missing layer has no rows."""
        wanted = [*needed.split(), *optional.split()]
        values: dict[str, np.ndarray] = {}
        fields: dict[str, list[str]] = {name: [] for name in wanted}
        shapes, count = None, 0
        if name := self._find(layer):
            with self._reading():
                info = self._ogr.read_info(self._path, layer=name)
                fields = {field: _stored_as(field, info["fields"]) for field in wanted}
                self._check(name, [field for field in needed.split() if not fields[field]], info, bool(feeders or box))
                quoted = ", ".join("'" + feeder.replace("'", "''") + "'" for feeder in feeders)
                columns = [column for stored in fields.values() for column in stored]
                meta, _, shapes, data = self._ogr.raw.read(
                    self._path,
                    layer=name,
                    columns=columns + (_stored_as("CTMT", info["fields"]) if feeders and "CTMT" not in wanted else []),
                    read_geometry=geometry,
                    where=f"CTMT IN ({quoted})" if feeders else None,
                    bbox=box if info["geometry_type"] else None,
                )
            values, count = dict(zip(meta["fields"], data, strict=True)), len(data[0])
            if not (feeders or box) and count < info["features"]:
                raise self._fault(f"has only {count:,} of the {info['features']:,} rows of {name}. Download it again.")
        table = pd.DataFrame({field: _joined(field, [values[c] for c in fields[field]], count) for field in wanted})
        if geometry:
            table[ENDS] = self._ends(shapes, count)
        return table

    def _check(self, layer: str, missing: list[str], info: dict[str, Any], filtered: bool) -> None:
        if missing:
            raise self._fault(f"has no field {', '.join(missing)} in its layer {layer}. Give the BDGD as it was filed.")
        if info["features"] > MOST_ROWS and not filtered:
            count = f"{info['features']:,} rows in {layer}, and the limit is {MOST_ROWS:,}"
            raise self._fault(f"has {count}. Pick some feeders with --feeder.")

    def _ends(self, shapes: np.ndarray | None, count: int) -> np.ndarray:
        ends = np.full((count, 4), np.nan)
        if shapes is not None:
            with self._reading():
                points, owner = self._shapely.get_coordinates(self._shapely.from_wkb(shapes), return_index=True)
            rows, first, sizes = np.unique(owner, return_index=True, return_counts=True)
            ends[rows] = np.column_stack([points[first], points[first + sizes - 1]])
        return ends


def _stored_as(field: str, stored: Sequence[str]) -> list[str]:
    names = {name.upper(): name for name in stored}
    months = [names[name] for month in range(1, 13) if (name := f"{field}_{month:02}") in names]
    if field in _MONTHLY and months:
        return months
    return [names[name] for name in (field, _OLDER_FIELDS.get(field)) if name in names][:1]


def _joined(field: str, columns: list[np.ndarray], count: int) -> pd.Series:
    """Numbers summed, and NaN if there are none. Text trimmed, since an empty field often holds a space."""
    if field in _NUMBERS:
        numbers = pd.DataFrame({n: _numbers(column) for n, column in enumerate(columns)}, index=range(count))
        return numbers.sum(axis="columns", min_count=1).astype(float)
    cells = columns[0].tolist() if columns else [""] * count
    return pd.Series([(cell if type(cell) is str else as_text(plain(cell))).strip() for cell in cells], dtype=object)


def _numbers(column: np.ndarray) -> np.ndarray:
    if column.dtype != object:
        return column.astype(float)
    return pd.to_numeric(pd.Series(column).astype(str).str.replace(",", "."), errors="coerce").to_numpy(float)

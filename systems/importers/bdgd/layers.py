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

_OLDER_LAYERS = {
    "CTMT": "CTMT_tab",
    "UNTRMT": "UNTRD",
    "UCBT_tab": "UCBT",
    "UCMT_tab": "UCMT",
    "UGBT_tab": "UGBT",
    "UGMT_tab": "UGMT",
}
_OLDER_FIELDS = {"PAC_INI": "PAC", "UNI_TR_MT": "UNI_TR_D"}
_MONTHLY = ("ENE", "FIC", "DIC")  # twelve fields, or in older years one for the whole year
_NUMBERS = ("COMP", "POT_INST", *_MONTHLY)
_CODES = ("P_N_OPE", "SIT_ATIV", "TLCD", "CLAS_SUB", "FAS_CON", "TIP_INST")  # read in upper case

ENDS = ["x1", "y1", "x2", "y2"]  # the first and the last point of a geometry
_LINK_FIELDS = "COD_ID PAC_1 PAC_2 CTMT"  # a unit, the two nodes that it joins, and its feeder
LINK = [*_LINK_FIELDS.split(), *ENDS]


def rows(table: pd.DataFrame, fields: str) -> Iterator[tuple[Any, ...]]:
    """Some fields of each row. `fields` has spaces between their names."""
    return zip(*(table[field].tolist() for field in fields.split()), strict=True)


class Geodatabase:
    """A BDGD that is open for reading: a `.gdb` folder, or a zip of one."""

    def __init__(self, path: Path) -> None:
        try:
            import pyogrio
            import shapely
        except ImportError:
            raise missing_extra("bdgd", "Importing a BDGD") from None
        self.file = shown(path)
        self._ogr = pyogrio
        self._shapely = shapely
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
        """Whether the layer is there, under this name or its older one."""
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
        """Some fields of a layer, with monthly ones summed over the year. A missing layer has no rows.

        Args:
            layer: The layer's name.
            needed: The fields that it must have, with spaces between them.
            optional: The fields that are empty where it lacks them.
            feeders: Only the rows of the feeders with these codes. By default, all.
            box: Only the rows within this west, south, east and north.
            geometry: Whether to add the columns `ENDS`.
        """
        wanted = [*needed.split(), *optional.split()]
        name = self._find(layer)
        if name is None:
            table = pd.DataFrame({field: _joined(field, [], 0) for field in wanted})
            return table.assign(**dict.fromkeys(ENDS, np.nan)) if geometry else table

        filtered = bool(feeders or box)
        with self._reading():
            info = self._ogr.read_info(self._path, layer=name)
            stored = {field: _stored_as(field, info["fields"]) for field in wanted}
            self._check(name, [field for field in needed.split() if not stored[field]], info, filtered)
            columns = [column for names in stored.values() for column in names]
            if feeders and "CTMT" not in wanted:  # GDAL filters only by what it reads
                columns += _stored_as("CTMT", info["fields"])
            quoted = ", ".join("'" + feeder.replace("'", "''") + "'" for feeder in feeders)
            meta, _, shapes, data = self._ogr.raw.read(
                self._path,
                layer=name,
                columns=columns,
                read_geometry=geometry,
                where=f"CTMT IN ({quoted})" if feeders else None,
                bbox=box if info["geometry_type"] else None,
            )
        values = dict(zip(meta["fields"], data, strict=True))
        count = len(data[0])
        if not filtered and count < info["features"]:
            raise self._fault(f"has only {count:,} of the {info['features']:,} rows of {name}. Download it again.")
        table = pd.DataFrame({field: _joined(field, [values[c] for c in stored[field]], count) for field in wanted})
        if geometry:
            table[ENDS] = self._ends(shapes, count)
        return table

    def read_links(
        self,
        layer: str,
        needed: str = "",
        optional: str = "",
        feeders: Sequence[str] = (),
        box: tuple[float, ...] | None = None,
    ) -> pd.DataFrame:
        """As `read`, for a layer of lines or devices. It has the columns `LINK` too."""
        links = self.read(layer, f"{_LINK_FIELDS} {needed}", optional, feeders, box, geometry=True)
        for end in ("PAC_1", "PAC_2"):  # ends that have no PAC do not meet each other
            links[end] = links[end].mask(links[end] == "", links["COD_ID"] + f" {end}")
        return links

    def read_if_there(self, layer: str, needed: str, optional: str = "", feeders: Sequence[str] = ()) -> pd.DataFrame:
        """As `read`, for a layer that only the account uses. Where that cannot be read, it has no rows."""
        try:
            return self.read(layer, needed, optional, feeders)
        except InputError:
            return pd.DataFrame(columns=[*needed.split(), *optional.split()])

    def _check(self, layer: str, missing: list[str], info: dict[str, Any], filtered: bool) -> None:
        if missing:
            raise self._fault(f"has no field {', '.join(missing)} in its layer {layer}. Give the BDGD as it was filed.")
        if info["features"] > MOST_ROWS and not filtered:
            count = f"{info['features']:,} rows in {layer}, and the limit is {MOST_ROWS:,}"
            raise self._fault(f"has {count}. Pick some feeders with --feeder.")

    def _ends(self, shapes: np.ndarray | None, count: int) -> np.ndarray:
        """The first and last point of each geometry, as [row, ENDS]. A row without one has NaN."""
        ends = np.full((count, len(ENDS)), np.nan)
        if shapes is not None:
            with self._reading():
                points, row_of_point = self._shapely.get_coordinates(self._shapely.from_wkb(shapes), return_index=True)
            drawn, first, sizes = np.unique(row_of_point, return_index=True, return_counts=True)
            last = first + sizes - 1
            ends[drawn] = np.column_stack([points[first], points[last]])
        return ends


def _stored_as(field: str, stored: Sequence[str]) -> list[str]:
    """The layer's own names for a field: its twelve months, or its present or older name, or none."""
    names = {name.upper(): name for name in stored}
    months = [f"{field}_{month:02}" for month in range(1, 13)] if field in _MONTHLY else []
    if found := [names[month] for month in months if month in names]:
        return found
    return [names[name] for name in (field, _OLDER_FIELDS.get(field)) if name in names][:1]


def _joined(field: str, columns: list[np.ndarray], count: int) -> pd.Series:
    """Numbers summed, and NaN if there are none. Text trimmed, since an empty field often holds a space."""
    if field in _NUMBERS:
        numbers = pd.DataFrame({n: _numbers(column) for n, column in enumerate(columns)}, index=range(count))
        return numbers.sum(axis="columns", min_count=1).astype(float)
    cells = columns[0] if columns else np.full(count, "", dtype=object)
    which, values = pd.factorize(cells)  # codes repeat, so each is made text once
    texts = [(value if type(value) is str else as_text(plain(value))).strip() for value in values.tolist()]
    if field in _CODES:
        texts = [text.upper() for text in texts]
    texts.append("")  # for a null, whose number is -1
    return pd.Series(np.array(texts, dtype=object)[which], dtype=object)


def _numbers(column: np.ndarray) -> np.ndarray:
    """Some filings store numbers as text, with a decimal comma."""
    if column.dtype != object:
        return column.astype(float)
    return pd.to_numeric(pd.Series(column).astype(str).str.replace(",", "."), errors="coerce").to_numpy(float)

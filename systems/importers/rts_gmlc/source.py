"""The CSV files of RTS-GMLC, each read as any table of ours is. A column's name is its header, in lower case."""

from pathlib import Path

import pandas as pd

from ...account import Account
from ...errors import Fault, InputError
from ...tables import Column, Rows, Table, read_tables
from ...tables.files import resolve, shown

_SOURCE_FOLDERS = (".", "SourceData", "RTS_Data/SourceData")
_HOURS_IN_A_DAY = 24

_ENDS = (
    Column("uid", str, "The branch's name.", unique=True),
    Column("from_bus", str, "One end."),
    Column("to_bus", str, "The other end."),
)
_TABLES = (
    Table(
        "bus",
        "The buses.",
        (
            Column("bus_id", str, "The bus's number.", unique=True),
            Column("mw_load", float, "Its load."),
            Column("area", str, "The area whose load it shares."),
            Column("mw_shunt_g", float, "What its shunt conductance draws.", default=0.0),
        ),
    ),
    Table(
        "gen",
        "The units and batteries.",
        (
            Column("gen_uid", str, "The unit's name.", unique=True),
            Column("bus_id", str, "Its bus."),
            Column("unit_type", str, "Such as CT, WIND or STORAGE.", word=True),
            Column("pmax_mw", float, "Its capacity.", minimum=0),
            Column("mttf_hr", float, "Mean time to failure, or 0.", minimum=0),
            Column("mttr_hr", float, "Mean time to repair.", minimum=0),
            Column("fuel", str, "Such as Coal, Solar or Storage.", default="", word=True),
            Column("for", float, "The forced outage rate.", default=None, minimum=0),
            Column("scheduled_maint_weeks", float, "Planned outages in a year.", default=0.0),
            Column("pump_load_mw", float, "The most that a store draws.", default=None),
            Column("storage_roundtrip_efficiency", float, "In percent.", default=None, minimum=0, maximum=100),
        ),
    ),
    Table(
        "branch",
        "The lines and transformers.",
        (
            *_ENDS,
            Column("x", float, "Its reactance, per unit."),
            Column("cont_rating", float, "Its continuous rating.", minimum=0),
            Column("perm_outrate", float, "Permanent outages a year.", minimum=0),
            Column("duration", float, "The hours that each lasts.", minimum=0),
            Column("tr_ratio", float, "A transformer's tap ratio, or 0.", default=0.0, minimum=0),
            Column("tran_outrate", float, "Transient outages a year.", default=0.0),
        ),
    ),
    Table(
        "dc_branch",
        "The DC links.",
        (
            *_ENDS,
            Column("mw_load", float, "The most that it carries."),
            Column("line_for_perm", float, "Permanent outages of the line a year.", default=None, minimum=0),
            Column("mttr_line_hours", float, "The hours that each lasts.", default=None, minimum=0),
        ),
        optional=True,
    ),
    Table(
        "storage",
        "The reservoirs and tanks.",
        (
            Column("gen_uid", str, "The unit that it belongs to."),
            Column("storage", str, "Its name.", unique=True),
            Column("max_volume_gwh", float, "The most that it holds.", minimum=0),
            Column("initial_volume_gwh", float, "What it holds at first.", default=0.0, minimum=0),
            Column("position", str, "head or tail.", default="head", word=True),
        ),
        optional=True,
    ),
    Table(
        "timeseries_pointers",
        "Where each series is.",
        (
            Column("simulation", str, "DAY_AHEAD or REAL_TIME.", word=True),
            Column("category", str, "Such as Generator or Area.", word=True),
            Column("object", str, "The unit, store or area."),
            Column("parameter", str, "Such as PMax MW or MW Load.", word=True),
            Column("data_file", str, "The file, from the folder of the pointers."),
        ),
        optional=True,
    ),
)
_DATE = ("year", "month", "day")
_SERIES = Table(
    "series",
    "Hourly figures, with a column for each unit or area.",
    (
        *(Column(part, int, "Of the date.") for part in _DATE),
        Column("period", int, "The hour of the day, from 1.", minimum=1, maximum=_HOURS_IN_A_DAY),
    ),
    others=Column("a unit or an area", float, "Its figure in that hour.", unit="MW"),
)


def is_rts_gmlc(path: Path) -> bool:
    """Whether a path is the folder of such a data set, its RTS_Data or its SourceData."""
    return _source_folder(path) is not None


def _source_folder(path: Path) -> Path | None:
    for name in _SOURCE_FOLDERS:
        if buses := resolve(f"{name}/bus.csv", path):
            return buses.parent
    return None


class Source:
    """A data set's tables, and its series as they are asked for.

    Attributes:
        tables: By the name of the file. An optional one that is absent has no rows.
    """

    def __init__(self, path: Path, account: Account) -> None:
        folder = _source_folder(path)
        if folder is None:
            message = "has no SourceData/bus.csv. Give a folder in the layout of RTS-GMLC."
            raise InputError(Fault(message, shown(path)))
        self._folder = folder
        self._account = account
        self._series: dict[Path, pd.DataFrame] = {}  # by file
        files = {}
        for table in _TABLES:
            if file := resolve(f"{table.name}.csv", folder):
                files[table.name] = file.name
            elif not table.optional:
                raise InputError(Fault(f"has no {table.name}.csv. Copy the whole of SourceData.", shown(folder)))
        self.tables = self._read(_TABLES, files)

    def series(self, data_file: str, *headers: str) -> pd.Series:
        """The MW in each hour, from the first of `headers` that a pointer's file has."""
        file = resolve(data_file, self._folder)
        if file is None:
            message = "names a day-ahead series that was not found. Add the file, or correct the path."
            raise InputError(Fault(message, shown(self._folder / "timeseries_pointers.csv"), value=data_file))
        if file not in self._series:
            self._series[file] = self._hourly(file)
        for header in headers:
            if header in self._series[file]:
                return self._series[file][header]
        message = f"has no column {headers[0]}, which timeseries_pointers.csv looks for here. Correct either."
        raise InputError(Fault(message, shown(file)))

    def _read(self, tables: tuple[Table, ...], files: dict[str, str]) -> dict[str, Rows]:
        read = read_tables(tables, files, self._folder)
        self._account.warnings += [warning for rows in read.values() for warning in rows.warnings]
        return read

    def _hourly(self, file: Path) -> pd.DataFrame:
        """A file of series in the order of time. Its hours must follow each other, and be those of the other files."""
        frame = self._read((_SERIES,), {"series": str(file.absolute())})["series"].frame
        days = pd.to_datetime(frame[list(_DATE)], errors="coerce")
        if days.isna().any() or days.empty:
            raise InputError(Fault("has no hours, or a date that does not exist. Correct it.", shown(file)))
        starts = days + pd.to_timedelta(frame["period"] - 1, unit="h")
        frame = frame.drop(columns=[*_DATE, "period"]).set_axis(starts).sort_index()

        steps = frame.index.to_series().diff().iloc[1:]
        is_leap_day_skipped = (steps == pd.Timedelta(hours=25)) & (steps.index.strftime("%m-%d %H") == "03-01 00")
        broken = steps.index[(steps != pd.Timedelta(hours=1)) & ~is_leap_day_skipped]
        if len(broken):
            place = f"{broken[0]:%Y-%m-%d}, period {broken[0].hour + 1}"
            raise InputError(Fault(f"skips or repeats an hour at {place}. Give each hour once.", shown(file)))
        for other, series in self._series.items():
            if not series.index.equals(frame.index):
                message = f"has {_span(frame)}, and {other.name} has {_span(series)}. Give all the same hours."
                raise InputError(Fault(message, shown(file)))
        return frame


def _span(series: pd.DataFrame) -> str:
    return f"{len(series):,} hours from {series.index[0]:%Y-%m-%d}"

"""The curves of load and of capacity: checking them, and finding the one that each bus and each unit follows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import Fault, suggest
from ...tables import Rows, as_word
from .grid import FIRM

LARGEST_LOAD_SHARE = 10
NO_COLUMN = -1


class Curves(NamedTuple):
    """The curves that are in use."""

    followed: np.ndarray  # for each bus or unit, its column of `shares`
    shares: np.ndarray  # hours × curves


def curve_names(table: Rows) -> list[str]:
    """Every column of a table of curves but `hour`."""
    return list(table.frame.columns.drop("hour"))


def common_hours(load: Rows, capacity: Rows, faults: list[Fault]) -> np.ndarray:
    """The numbers of the hours, which both tables must share. Without either table there is one hour."""
    for table in (load, capacity):
        if len(table):
            hours = table["hour"]
            skipped = ~np.isin(hours - 1, hours) & (hours > hours.min())
            faults += table.faults(skipped, "hour", "has no hour just before it. Give a row for every hour.")
    given = [np.sort(table["hour"]) for table in (load, capacity) if len(table)]
    if len(given) == 2 and not np.array_equal(given[0], given[1]):
        of_load, of_capacity = (f"{len(hours):,} hours, from {hours[0]} to {hours[-1]}" for hours in given)
        cure = f"has {of_capacity}, while load_curves has {of_load}. Give both tables the same hours."
        faults.append(Fault(cure, capacity.file, table=capacity.table))
    return given[0] if given else np.ones(1, dtype=int)


def load_curves(buses: Rows, table: Rows, hours: int, faults: list[Fault]) -> Curves:
    """The curve of each bus: its own, or else its area's, or else `all`. Without the table, load stays at its peak."""
    constant = Curves(np.zeros(len(buses), dtype=int), np.ones((hours, 1)))
    if not len(table):
        return constant
    names = curve_names(table)
    for name in names:
        cure = "is too large for a share of the peak. Write 0.85 for 85%, and divide MW by the peak."
        faults += table.faults(np.abs(table[name]) > LARGEST_LOAD_SHARE, name, cure)[:1]
    has_load = buses["peak_load_mw"] != 0
    column = _column_of_each_bus(buses, has_load, table, faults)

    without_curve = has_load & (column == NO_COLUMN)
    for bus in buses.frame[without_curve].drop_duplicates("area").itertuples():
        cure = (
            f"has no curve for area {bus.area!r}, where bus {bus.bus!r} has load. "
            f"Add a column {bus.area!r}, or one named 'all'."
        )
        faults.append(Fault(cure, table.file, table=table.table))
    if without_curve.any() or not has_load.any():
        return constant
    column[~has_load] = column[has_load][0]  # any will do, and this adds no curve
    in_use, followed = np.unique(column, return_inverse=True)
    return Curves(followed, _in_order(table, [names[index] for index in in_use]))


def capacity_curves(units: Sequence[Rows], table: Rows, hours: int, faults: list[Fault]) -> Curves:
    """The curve of each unit in the tables `units`. One that names none follows the column `FIRM`."""
    names = curve_names(table) if len(table) else []
    for name in names:
        cure = "must be a share of capacity, from 0 to 1. Write 0.85 for 85%, and divide MW by capacity_mw."
        faults += table.faults((table[name] < 0) | (table[name] > 1), name, cure)[:1]

    column = np.concatenate([_column_of_each_unit(rows, names, faults) for rows in units])
    has_curve = column != NO_COLUMN
    in_use, place = np.unique(column[has_curve], return_inverse=True)
    followed = np.full(len(column), FIRM)
    followed[has_curve] = place + 1
    if not len(in_use):
        return Curves(followed, np.ones((hours, 1)))
    shares = _in_order(table, [names[index] for index in in_use])
    return Curves(followed, np.insert(shares, FIRM, 1.0, axis=1))


def columns_named_for(ids: np.ndarray, names: list[str]) -> np.ndarray:
    """The column named for each id, or `NO_COLUMN`. One that is no id as it stands may differ in case and spacing."""
    known = set(ids)
    exact = {name: index for index, name in enumerate(names)}
    loose = {as_word(name): index for name, index in exact.items() if name not in known}
    found = {name: exact.get(name, loose.get(as_word(name), NO_COLUMN)) for name in known}
    return np.array([found[name] for name in ids], dtype=int)


def _column_of_each_unit(units: Rows, names: list[str], faults: list[Fault]) -> np.ndarray:
    wanted = units["curve"]
    column = columns_named_for(wanted, names)
    unknown = (wanted != "") & (column == NO_COLUMN)
    for index in np.flatnonzero(unknown)[:5]:
        hint = suggest(wanted[index], names) if names else "Add that table, or leave curve empty."
        faults.append(units.fault(index, "curve", f"is not a column of capacity_curves. {hint}"))
    return column


def _column_of_each_bus(buses: Rows, has_load: np.ndarray, table: Rows, faults: list[Fault]) -> np.ndarray:
    names = curve_names(table)
    of_bus = columns_named_for(buses["bus"], names)
    of_area = columns_named_for(buses["area"], names)
    of_all = columns_named_for(np.array(["all"]), names)[0]

    known = list(dict.fromkeys(["all", *buses["area"], *buses["bus"]]))
    for index in sorted(set(range(len(names))) - {*of_bus, *of_area, of_all}):
        cure = f"is not a bus, an area or 'all'. {suggest(names[index], known)}"
        faults.append(Fault(cure, table.file, table=table.table, column=names[index]))

    # Numbered areas and buses can share names. Such a column is the area's, unless others are plainly for buses.
    all_could_be_areas = set(of_bus) - {NO_COLUMN} <= set(of_area)
    areas_cover_the_load = of_all != NO_COLUMN or (of_area[has_load] != NO_COLUMN).all()
    if all_could_be_areas and areas_cover_the_load:
        of_bus[:] = NO_COLUMN
    else:
        follows_area = has_load & (of_bus == NO_COLUMN) & (of_area != NO_COLUMN)
        cure = "names both an area and a bus, while other columns are for buses. Give the areas names of their own."
        for index in np.intersect1d(of_area[follows_area], of_bus):
            faults.append(Fault(cure, table.file, table=table.table, column=names[index]))
    return np.select([of_bus != NO_COLUMN, of_area != NO_COLUMN], [of_bus, of_area], of_all)


def _in_order(table: Rows, names: list[str]) -> np.ndarray:
    """Some columns as an array of hours × curves, from the first hour to the last."""
    by_hour = np.argsort(table["hour"])
    return np.column_stack([table[name][by_hour] for name in names])

"""A pandapower network's tables, from a `net` or from its JSON.

pandapower's own loader imports whatever modules a file names. The tables are plain JSON, so they are read here.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ...account import Account, naming
from ...errors import Fault, InputError
from ...tables import decode
from ...tables.files import read_bytes, shown
from ...tables.sheet import MOST_MEGABYTES
from ..imported import distinct

_BUSES = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
_POWERS = ("p_mw", "p_dc_mw", "p_a_mw", "p_b_mw", "p_c_mw", "ps_mw", "pz_mw", "pn_mech_mw")
_REACTIVE_ONLY = ("svc", "ssc")
_CURE = "Open it with a recent pandapower, and save it with pandapower.to_json."
_DAMAGED = object()  # stands for a table that could not be read


def load_json(path: Path) -> dict[str, Any]:
    """The tables and settings of a saved network, without its results."""
    text = decode(read_bytes(path, MOST_MEGABYTES), shown(path))
    try:
        saved = json.loads(text)
        if saved["_class"] != "pandapowerNet":
            raise ValueError(saved["_class"])
        content = _parsed(saved["_object"])
        return {name: _value(value) for name, value in content.items() if not name.startswith("res_")}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(Fault(f"is not a pandapower network, or is cut short. {_CURE}", shown(path))) from None


def _parsed(value: Any) -> Any:
    """pandapower nests JSON as text within JSON."""
    return json.loads(value) if isinstance(value, str) else value


def _value(value: Any) -> Any:
    if not (isinstance(value, dict) and "_object" in value):
        return value
    if value.get("_class") != "DataFrame":
        return value["_object"]
    table = _parsed(value["_object"])
    try:
        return pd.DataFrame(table["data"], index=table["index"], columns=table["columns"])
    except (ValueError, TypeError, LookupError):  # as for one with several levels of labels, which is none of ours
        return _DAMAGED


def saved_object(cell: Any) -> tuple[str, Mapping[str, Any]]:
    """The class and the attributes of a controller or a relay, live or as JSON holds it."""
    if isinstance(cell, Mapping):
        return cell["_class"], _parsed(cell["_object"])
    return type(cell).__name__, vars(cell)


class Net:
    """Tables with buses and elements by name, and without what is out of service.

    Attributes:
        source: The name of the file or the network.
        base_mva: The base of per-unit values.
        buses: The buses in service, by name.
        kv: The nominal voltage of each bus, in service or not, by name.
    """

    def __init__(self, content: Mapping[str, Any], source: str, account: Account) -> None:
        self.source = source
        self.base_mva = float(content.get("sn_mva", 1))
        self._content = content
        self._account = account
        self._used = {"bus"}
        if self.table("bus").empty:
            raise ValueError("it has no buses")
        buses = self._named("bus")
        self._bus_names = buses["name"]
        self.kv = dict(zip(buses["name"], buses["vn_kv"], strict=True))
        is_live = buses["in_service"].astype(bool)
        self.buses = buses[is_live].set_index("name", drop=False)
        account.left_out += naming(
            "1 bus out of service: {names}.", "{count:,} buses out of service: {names}.", buses["name"][~is_live]
        )

    def table(self, kind: str) -> pd.DataFrame:
        """A table as it was saved. One that the network lacks has no rows."""
        self._used.add(kind)
        table = self._content.get(kind)
        if table is None:
            return pd.DataFrame()
        if not isinstance(table, pd.DataFrame):
            raise TypeError(f"its table {kind} is damaged")
        return table

    def _named(self, kind: str) -> pd.DataFrame:
        """Elements keep their names if all have one of their own, and else go by their index."""
        table = self.table(kind)
        names = [str(name).strip() for name in table["name"].dropna()] if "name" in table else []
        if len(set(names) - {""}) < len(table):
            names = [f"{index}" if kind == "bus" else f"{kind} {index}" for index in table.index]
        elif kind != "bus":
            names = [f"{kind} {name}" if name.isdigit() else name for name in names]
        return table.assign(name=pd.Series(distinct(names), index=table.index, dtype=object))

    def all_elements(self, kind: str, **defaults: Any) -> pd.DataFrame:
        """A table with names for its buses. `defaults` stand in for columns and cells that are missing."""
        table = self._named(kind)
        for column, default in ({"in_service": True} | defaults).items():
            if column in table:
                table[column] = table[column].astype(object).where(table[column].notna(), default)
            else:
                table[column] = default
        for column in table.columns.intersection(_BUSES):
            lost = table["name"][~table[column].isin(self._bus_names.index)]
            if len(lost):
                raise InputError(Fault(f"has {lost.iloc[0]} on a bus that does not exist. Correct it.", self.source))
            table[column] = table[column].map(self._bus_names)
        return table

    def elements(self, kind: str, **defaults: Any) -> list[Any]:
        """Those of `all_elements` that are in service, on buses in service, as named tuples. The rest are counted."""
        if self.table(kind).empty:
            return []
        table = self.all_elements(kind, **defaults)
        on_live_buses = table.filter(_BUSES).isin(list(self.buses.index)).all(axis="columns")
        is_live = table["in_service"].astype(bool) & on_live_buses
        self._account.left_out += naming(
            "1 {kind} element that is out of service, or on a bus that is: {names}.",
            "{count:,} {kind} elements that are out of service, or on a bus that is: {names}.",
            table["name"][~is_live],
            kind=kind,
        )
        return list(table[is_live].itertuples())

    def bus(self, index: int) -> str | None:
        """The name of a bus, if it is in service."""
        name = self._bus_names[index]
        return name if name in self.buses.index else None

    def characteristic(self, table: str, element: Any, step: float) -> pd.Series:
        """The row of a table of characteristics that holds for a transformer or a shunt at this step."""
        rows = self.table(table)
        if len(rows):
            rows = rows[(rows["id_characteristic"] == element.id_characteristic_table) & (rows["step"] == step)]
        if rows.empty:
            raise InputError(Fault(f"has no row in {table} for {element.name} at step {step:g}. Add it.", self.source))
        return rows.iloc[-1]

    def places(self) -> dict[str, tuple[float, float]]:
        """The coordinates of the buses that have any."""
        places = {}
        for row in self.table("bus_geodata").itertuples():  # before pandapower 3
            if row.Index in self._bus_names.index:
                places[self._bus_names[row.Index]] = (row.x, row.y)
        for name, point in self.buses.get("geo", {}).items():
            with suppress(TypeError, ValueError, LookupError):
                x, y = _parsed(point)["coordinates"][:2]
                places[name] = (float(x), float(y))
        return places

    def account_for_the_rest(self) -> None:
        """Name the elements of the tables that nobody asked for, with the power that they are set to."""
        self._warn_of_controllers()
        for kind, table in self._content.items():
            if kind in self._used or not isinstance(table, pd.DataFrame) or "in_service" not in table:
                continue
            live = self._named(kind)[table["in_service"].astype(bool)]
            mw = live.filter(_POWERS).astype(float).abs().sum(axis="columns") * live.get("scaling", 1.0)
            if kind in _REACTIVE_ONLY:
                self._account.left_out += naming(
                    "1 {kind} element: {names}.", "{count:,} {kind} elements: {names}.", live["name"], kind=kind
                )
            elif live.filter(_POWERS).columns.empty:
                self._account.warnings += naming(
                    "1 {kind} element is left out: {names}. If it carries power, add it to the tables.",
                    "{count:,} {kind} elements are left out: {names}. If they carry power, add them to the tables.",
                    live["name"],
                    kind=kind,
                )
            else:
                self._account.warnings += naming(
                    "1 {kind} element of {mw:,g} MW is left out: {names}. It neither draws nor supplies power here.",
                    "{count:,} {kind} elements of {mw:,g} MW are left out: {names}. They neither draw nor supply power "
                    "here.",
                    live["name"],
                    kind=kind,
                    mw=mw.sum(),
                )

    def _warn_of_controllers(self) -> None:
        controllers = self.table("controller")
        classes = [saved_object(row.object)[0] for row in controllers.itertuples() if row.in_service]
        self._account.warnings += naming(
            "1 controller is not run: {names}. Taps and powers stay as they were saved, and follow no time series.",
            "{count:,} controllers are not run: {names}. Taps and powers stay as they were saved, and follow no time "
            "series.",
            classes,
        )
        self._account.warnings += naming(
            "1 table of profiles is left out: {names}. Loads and units stay at their saved powers.",
            "{count:,} tables of profiles are left out: {names}. Loads and units stay at their saved powers.",
            self._content.get("profiles", ()),  # as SimBench's networks have
        )

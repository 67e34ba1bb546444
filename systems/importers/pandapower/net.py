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
_CURE = "Open it with a recent pandapower, and save it with pandapower.to_json."


def load_json(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, MOST_MEGABYTES), shown(path))
    try:
        content = json.loads(text)
        content = {content["_class"]: content["_object"]}["pandapowerNet"]
        content = json.loads(content) if isinstance(content, str) else content
        return {name: _value(value) for name, value in content.items() if not name.startswith("res_")}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(Fault(f"is not a pandapower network, or is cut short. {_CURE}", shown(path))) from None


def _value(value: Any) -> Any:
    if not (isinstance(value, dict) and "_object" in value):
        return value
    if value.get("_class") != "DataFrame":
        return value["_object"]
    table = json.loads(value["_object"])
    with suppress(ValueError, TypeError):  # tables with several levels of labels are none of ours
        return pd.DataFrame(table["data"], index=table["index"], columns=table["columns"])
    return None


class Net:
    """Tables with buses and elements by name, and without what is out of service."""

    def __init__(self, content: Mapping[str, Any], source: str, account: Account) -> None:
        self.source, self._account = source, account
        self._tables = {name: table for name, table in content.items() if isinstance(table, pd.DataFrame)}
        self._used = {"bus", "bus_geodata"}
        self.base_mva = float(content.get("sn_mva", 1))
        buses = self._named("bus")
        self._names = buses["name"]
        live = buses["in_service"].astype(bool)
        account.left_out += naming(
            "1 bus out of service, with all that is on them: {names}.",
            "{count:,} buses out of service, with all that is on them: {names}.",
            buses["name"][~live],
        )
        self.buses = buses[live].set_index("name", drop=False)

    def _named(self, kind: str) -> pd.DataFrame:
        """Elements keep their names if all have one of their own, and else go by their index."""
        table = self._tables[kind]
        names = [str(name).strip() for name in table["name"].dropna()] if "name" in table else []
        if len(set(names) - {""}) < len(table):
            names = [f"{index}" if kind == "bus" else f"{kind} {index}" for index in table.index]
        elif kind != "bus":
            names = [f"{kind} {name}" if name.isdigit() else name for name in names]
        return table.assign(name=pd.Series(distinct(names), index=table.index, dtype=object))

    def elements(self, kind: str, idle_too: bool = False, **defaults: Any) -> list[Any]:
        """The rows of a table as named tuples. `defaults` stand in for columns and cells that are missing."""
        self._used.add(kind)
        if kind not in self._tables or self._tables[kind].empty:
            return []
        table = self._named(kind)
        for column, default in ({"in_service": True} | defaults).items():
            table[column] = (
                table[column].astype(object).where(table[column].notna(), default) if column in table else default
            )
        for column in table.columns.intersection(_BUSES):
            if len(lost := table["name"][~table[column].isin(self._names.index)]):
                raise InputError(Fault(f"has {lost.iloc[0]} on a bus that does not exist. Correct it.", self.source))
            table[column] = table[column].map(self._names)
            table = table[table[column].isin(self.buses.index)]
        if not idle_too:
            live = table["in_service"].astype(bool)
            self._account.left_out += naming(
                "1 {kind} element out of service: {names}.",
                "{count:,} {kind} elements out of service: {names}.",
                table["name"][~live],
                kind=kind,
            )
            table = table[live]
        return list(table.itertuples())

    def bus(self, index: int) -> str | None:
        """The name of a bus, if it is in service."""
        name = self._names[index]
        return name if name in self.buses.index else None

    def places(self) -> dict[str, tuple[float, float]]:
        if "bus_geodata" in self._tables:  # before pandapower 3
            return {self._names[row.Index]: (row.x, row.y) for row in self._tables["bus_geodata"].itertuples()}
        places = {}
        for name, point in self.buses.get("geo", {}).items():
            with suppress(TypeError, ValueError, LookupError):
                x, y = (json.loads(point) if isinstance(point, str) else point)["coordinates"][:2]
                places[name] = float(x), float(y)
        return places

    def account_for_the_rest(self) -> None:
        """Count the elements of the tables that nobody asked for."""
        for kind, table in self._tables.items():
            if kind not in self._used and len(table) and "in_service" in table and kind != "controller":
                names = self._named(kind)["name"]
                if kind in ("dcline", "line_dc", "vsc", "tcsc"):
                    self._account.warnings += naming(
                        "1 {kind} element left out: {names}. The model has plain AC branches only.",
                        "{count:,} {kind} elements left out: {names}. The model has plain AC branches only.",
                        names,
                        kind=kind,
                    )
                else:
                    self._account.left_out += naming(
                        "1 {kind} element: {names}.",
                        "{count:,} {kind} elements: {names}.",
                        names,
                        kind=kind,
                    )

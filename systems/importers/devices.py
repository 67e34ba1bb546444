"""Feeders as the tables and study of the `devices` question."""

from collections import Counter
from dataclasses import fields
from math import isfinite

import pandas as pd

from ..account import Account, naming
from ..errors import Fault, InputError
from ..messages import Message
from .feeders import DEVICES, TRIPPING, Feeders, Load, Tie, strongest
from .imported import Imported, distinct, rounded

# Typical values, for files that have none. The manual lists them.
OVERHEAD_FAULTS_PER_KM, OVERHEAD_REPAIR_HOURS = 0.1, 3.0
CABLE_FAULTS_PER_KM, CABLE_REPAIR_HOURS = 0.03, 8.0
TRANSFORMER_FAILURE_RATE, TRANSFORMER_SWAP_HOURS = 0.015, 4.0
LATERAL_KW = 500  # the most mean load that a fuse is trusted to carry

_SETTINGS = """\
[system]
tables = "."
tie_hours = 1                  # ASSUMED: a crew closes a tie, and opens a manual switch, in an hour
# devices.switch.open_hours = 0.5

[costs]                        # ASSUMED, all of them: installed, in US dollars like the built-in interruption costs
fuse = 1_500
switch = 4_000
remote_switch = 15_000
recloser = 25_000
tie = 20_000
interest = 0.08
amortization_years = 20
upkeep = 0.02

[options]
main = ["switch", "remote_switch", "recloser"]
lateral = ["fuse"]             # with "switch" too, a plan may put one in the place of a fuse
max_in_series = {in_series}              # ASSUMED: tripping devices that can be coordinated, {counting}
# max = {{ recloser = 4 }}

[limits]                       # for the cheapest plan that meets a target
# saidi = 2.0
"""


def check_rate(faults_per_km: float | None) -> None:
    if faults_per_km is not None and not 0 <= faults_per_km <= 1000:
        message = "must be a number of faults a year on each km, from 0 to 1,000. A typical one is 0.1."
        raise InputError(Fault(message, key="--faults-per-km", value=faults_per_km))


def as_devices(
    network: Feeders,
    source: str,
    account: Account,
    history: pd.DataFrame | None = None,
    transformer_fuses: bool = False,
) -> Imported:
    """`network` is radial already. `history` has a row for each recorded consumer: node, saifi and saidi."""
    _keep_what_is_fed(network, account)
    _check(network, source)
    _protect_heads(network, account)
    for link, name in zip(network.links, distinct(_section_id(link.name) for link in network.links), strict=True):
        link.name = name
    tables = {
        "sources": pd.DataFrame({"node": network.sources}),
        "sections": _sections(network),
        "loads": _loads(network),
        "ties": _ties(network),
        "nodes": _nodes(network),
        "history": _history(network, history, account),
    }
    account.read[:0] = _summary(network, tables)
    account.assumed.append(
        Message("Prices, switching times and the cost of interruptions are typical: see study.toml.")
    )
    counting = "with the transformer's own fuse" if transformer_fuses else "with the breaker"
    settings = _SETTINGS.format(in_series=4 + transformer_fuses, counting=counting)
    return Imported(
        source, "devices", {name: rounded(table) for name, table in tables.items()}, settings, **vars(account)
    )


def _keep_what_is_fed(network: Feeders, account: Account) -> None:
    fed = network.nodes
    lost = [load for load in network.loads if load.node not in fed]
    account.warnings += naming(
        "1 load that no source feeds is left out: {names}. Its customers number {customers:,}, and draw {kw:,.1f} kW. "
        "Check the connections in the file.",
        "{count:,} loads that no source feeds are left out: {names}. Their customers number {customers:,}, and draw "
        "{kw:,.1f} kW. Check the connections in the file.",
        (load.name for load in lost),
        customers=sum(load.customers for load in lost),
        kw=sum(load.average_kw for load in lost),
    )
    network.loads = [load for load in network.loads if load.node in fed]
    useful: list[Tie] = []
    idle = []
    for tie in network.ties:
        if tie.a != tie.b and {tie.a, tie.b} <= fed:
            useful.append(tie)
        else:
            idle.append(tie.name)
    network.ties = useful
    account.left_out += naming(
        "1 open switch with nothing fed on the far side: {names}.",
        "{count:,} open switches with nothing fed on the far side: {names}.",
        idle,
    )
    used = {link.a for link in network.links} | {load.node for load in network.loads}
    used |= {node for tie in network.ties for node in (tie.a, tie.b)}
    network.sources = [source for source in dict.fromkeys(network.sources) if source in used]


def _check(network: Feeders, source: str) -> None:
    if not network.links:
        raise InputError(Fault("has no line that a source feeds. Check that it is the whole network.", source))
    if not any(load.customers for load in network.loads):
        raise InputError(Fault("has no customers on its feeders, so there is nothing to plan for. Add loads.", source))
    for link in network.links:
        if link.length_km < 0 or not all(0 <= value < 1e30 for value in (link.failure_rate, link.repair_hours)):
            message = f"gives {link.name} a length, a rate or a repair time that is negative or missing. Correct it."
            raise InputError(Fault(message, source))
    for load in network.loads:
        if not (0 <= load.average_kw < 1e30 and load.customers >= 0):
            raise InputError(Fault(f"gives load {load.name} no usable demand or customers. Correct it.", source))


def _protect_heads(network: Feeders, account: Account) -> None:
    sources = set(network.sources)
    for link in network.links:
        link.at_a, link.device = strongest(link.at_a, link.device), ""
    bare = [link for link in network.links if link.a in sources and link.at_a not in TRIPPING]
    for link in bare:
        link.at_a = "breaker"
        link.assumed = ", ".join(filter(None, [link.assumed, "start_device"]))
    account.assumed += naming(
        "1 feeder is given a breaker at its head: {names}.",
        "{count:,} feeders are given a breaker at the head: {names}.",
        (link.name for link in bare),
    )


def _section_id(name: str) -> str:
    return name.replace(":end", " end")  # which would name a position


def _sections(network: Feeders) -> pd.DataFrame:
    columns = {
        "section": "name",
        "from_node": "a",
        "to_node": "b",
        "length_km": "length_km",
        "failure_rate": "failure_rate",
        "repair_hours": "repair_hours",
        "kind": "kind",
        "start_device": "at_a",
        "end_device": "at_b",
        "assumed": "assumed",
    }
    return pd.DataFrame({column: [getattr(link, key) for link in network.links] for column, key in columns.items()})


def _loads(network: Feeders) -> pd.DataFrame:
    table = pd.DataFrame({key.name: [getattr(load, key.name) for load in network.loads] for key in fields(Load)})
    return table.assign(name=distinct(table["name"])).rename(columns={"name": "load"})


def _ties(network: Feeders) -> pd.DataFrame:
    names = distinct(tie.name for tie in network.ties)
    rows = [(name, tie.a, tie.b, "yes" if tie.built else "no") for name, tie in zip(names, network.ties, strict=True)]
    return pd.DataFrame(rows, columns=["tie", "node_a", "node_b", "built"])


def _nodes(network: Feeders) -> pd.DataFrame:
    """A node without coordinates takes those of its neighbor, from above if it can."""
    places = {node: place for node, place in network.places.items() if all(map(isfinite, place))}
    down = [(link.a, link.b) for link in network.links]
    for known, unknown in (*down, *((b, a) for a, b in reversed(down)), *down):
        if known in places:
            places.setdefault(unknown, places[known])
    nodes = (*network.sources, *(link.b for link in network.links))
    return pd.DataFrame([(node, *places[node]) for node in nodes if node in places], columns=["node", "x", "y"])


def _history(network: Feeders, consumers: pd.DataFrame | None, account: Account) -> pd.DataFrame:
    if consumers is None:
        return pd.DataFrame(columns=["section", "saifi", "saidi"])
    head = consumers["node"].map({node: link.name for node, link in network.heads().items()}).rename("section")
    means = consumers.groupby(head)[["saifi", "saidi"]].mean()
    usable = (means > 0).all(axis="columns")
    account.warnings += naming(
        "1 feeder has no recorded interruptions to calibrate to: {names}. Add a row to history.csv, or the assumed "
        "rates stand as they are.",
        "{count:,} feeders have no recorded interruptions to calibrate to: {names}. Add rows to history.csv, or the "
        "assumed rates stand as they are.",
        means.index[~usable],
    )
    return means[usable].reset_index()


def _summary(network: Feeders, tables: dict[str, pd.DataFrame]) -> list[Message]:
    sections = tables["sections"]
    loads = tables["loads"]
    heads = network.heads()
    devices = Counter(device for link in network.links for device in (link.at_a, link.at_b) if device)
    return [
        Message(
            "Feeders: {feeders:,}. Sections: {sections:,}, with a known length of {km:,.1f} km.",
            feeders=sections["from_node"].isin(network.sources).sum(),
            sections=len(sections),
            km=sections["length_km"].sum(),
        ),
        Message(
            "Loads: {loads:,}. Customers: {customers:,}, who draw {kw:,.0f} kW.",
            loads=len(loads),
            customers=loads["customers"].sum(),
            kw=loads["average_kw"].sum(),
        ),
        Message(
            "Breakers: {breaker:,}. Reclosers: {recloser:,}. Fuses: {fuse:,}. Switches: {switch:,} manual and "
            "{remote_switch:,} remote.",
            **{device: devices[device] for device in DEVICES if device},
        ),
        Message(
            "Ties: {ties:,}, with {within:,} within a feeder.",
            ties=len(network.ties),
            within=sum(heads.get(tie.a) is heads.get(tie.b) for tie in network.ties),
        ),
    ]

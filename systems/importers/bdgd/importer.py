"""The BDGD's medium-voltage network as feeders."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...account import Account, naming
from ...errors import Fault, refuse, suggest
from ...messages import Message
from .. import typical
from ..devices import as_devices
from ..feeders import Feeders, Link
from ..imported import Imported, existing
from ..radial import customers_below, depths, make_radial, mark_laterals
from . import codes
from .layers import LINK, Geodatabase, rows
from .loads import account_for_the_rest, add_loads
from .places import in_meters, node_places
from .ties import add_ties

_NEEDED_LAYERS = ("CTMT", "SSDMT", "UNSEMT", "UNTRMT", "UCBT_tab")
_MISDRAWN_METERS = 100  # by which a line's nodes lie farther apart than it is long
_BREAKERS = ("one_shot_breaker", "remote_breaker")
_HEAD_DEVICES = (*_BREAKERS, "recloser")
_RULES = (
    "momentary_minutes = 3          # PRODIST leaves shorter interruptions out of FEC and DEC",
    "devices.breaker.recloses = true  # ASSUMED: the breaker at each feeder's head recloses",
)


def from_bdgd(path: str | Path, *, feeders: Sequence[str] = (), faults_per_km: float | None = None) -> Imported:
    """Import a BDGD as a `devices` study, calibrated to each feeder's recorded FEC and DEC.

    Args:
        path: A `.gdb` folder, or a zip of one.
        feeders: The codes (`COD_ID`) or names (`NOME`) of the feeders to take. By default, all.
        faults_per_km: Permanent faults a year on each km of line before calibration, in place of the typical rates.

    Returns:
        The tables, the study, and the account of what was read, assumed and left out.

    Raises:
        InputError: If the file is damaged, lacks a layer or a field, or has no such feeder.
    """
    path = existing(path)
    typical.check_rate(faults_per_km)
    account = Account()
    base = Geodatabase(path)
    missing = [layer for layer in _NEEDED_LAYERS if not base.has(layer)]
    refuse(Fault(f"has no layer {layer}. Give the whole BDGD, as ANEEL publishes it.", base.file) for layer in missing)
    circuits = _circuits(base, [feeders] if isinstance(feeders, str) else feeders)
    picked = circuits["COD_ID"].tolist() if feeders else []

    lines = base.read_links("SSDMT", "COMP", "FAS_CON TIP_INST", picked)
    switches = base.read_links("UNSEMT", "TIP_UNID P_N_OPE", "TLCD SIT_ATIV", picked)
    regulators = base.read_links("UNREMT", "", "", picked)
    transformers = base.read("UNTRMT", "COD_ID PAC_1", "PAC_2 TIP_UNID", picked).drop_duplicates("COD_ID")
    is_open = switches["P_N_OPE"] == codes.OPEN
    closed = pd.concat([layer[LINK] for layer in (switches[~is_open], regulators, lines)])  # in the links' order
    places = node_places(closed)
    _account_for_misdrawn(lines, places, account)

    network = Feeders(places={node: (x, y) for node, x, y in places.itertuples()})
    network.links = [
        *_switches(switches[~is_open], account),
        *_connections(regulators),
        *_lines(lines, faults_per_km, account),
    ]
    _add_heads(network, circuits, closed["CTMT"].tolist(), account)
    _add_step_transformers(network, transformers, account)
    add_ties(network, base, picked, switches[is_open], regulators, places, account)
    records = add_loads(network, base, picked, transformers, account)
    account_for_the_rest(base, picked, account)
    make_radial(network, account)
    _mark_head_breakers(network)
    mark_laterals(network, typical.LATERAL_KW)
    account.assumed += [
        Message(
            "A lateral is what lies below a fuse, lacks a phase, or carries under {kw:,} kW and leads to no other "
            "feeder.",
            kw=typical.LATERAL_KW,
        ),
        Message("The breaker at each feeder's head recloses."),
    ]
    return as_devices(network, path.name, account, records=records, transformer_fuses=True, rules=_RULES)


def _circuits(base: Geodatabase, wanted: Sequence[str]) -> pd.DataFrame:
    """The rows of CTMT for the feeders that were asked for by code or name, or for all."""
    circuits = base.read("CTMT", "COD_ID PAC_INI", "NOME").drop_duplicates("COD_ID")
    if not wanted:
        return circuits
    known = {name.lower(): code for code, name in rows(circuits, "COD_ID NOME")}
    known |= {code.lower(): code for code in circuits["COD_ID"]}
    found = {name: known.get(str(name).strip().lower()) for name in wanted}
    refuse(
        Fault(f"is not a feeder of {base.file}. {suggest(name, circuits['COD_ID'])}", key="--feeder", value=name)
        for name, code in found.items()
        if code is None
    )
    return circuits[circuits["COD_ID"].isin(found.values())]


def _account_for_misdrawn(lines: pd.DataFrame, places: pd.DataFrame, account: Account) -> None:
    starts = in_meters(places.reindex(lines["PAC_1"]).to_numpy())
    ends = in_meters(places.reindex(lines["PAC_2"]).to_numpy())
    meters_apart = np.linalg.norm(starts - ends, axis=1)
    account.assumed += naming(
        "1 line is connected as its PACs say, though drawn over {meters} m from there: {names}.",
        "{count:,} lines are connected as their PACs say, though drawn over {meters} m from there: {names}.",
        lines["COD_ID"][meters_apart > lines["COMP"] + _MISDRAWN_METERS],
        meters=_MISDRAWN_METERS,
    )


def _lines(lines: pd.DataFrame, faults_per_km: float | None, account: Account) -> list[Link]:
    overhead_rate = typical.OVERHEAD_FAULTS_PER_KM if faults_per_km is None else faults_per_km
    cable_rate = typical.CABLE_FAULTS_PER_KM if faults_per_km is None else faults_per_km
    links = []
    for name, from_node, to_node, meters, phases, installation in rows(
        lines.fillna({"COMP": 0}), "COD_ID PAC_1 PAC_2 COMP FAS_CON TIP_INST"
    ):
        link = Link(name, from_node, to_node, length_km=meters / 1000, assumed="failure_rate, repair_hours")
        link.phases = sum(phase in phases for phase in "ABC") or 3
        link.overhead = codes.CABLE not in installation
        link.failure_rate = link.length_km * (overhead_rate if link.overhead else cable_rate)
        link.repair_hours = typical.OVERHEAD_REPAIR_HOURS if link.overhead else typical.CABLE_REPAIR_HOURS
        links.append(link)
    account.assumed.append(
        Message(
            "Lines have {line_rate:g} faults a year on each km, repaired in {line_hours:g} hours, and transformers "
            "{transformer_rate:g}, swapped in {swap_hours:g}. Each feeder's are then scaled to its recorded FEC and "
            "DEC, in history.csv.",
            line_rate=overhead_rate,
            line_hours=typical.OVERHEAD_REPAIR_HOURS,
            transformer_rate=typical.TRANSFORMER_FAILURE_RATE,
            swap_hours=typical.TRANSFORMER_SWAP_HOURS,
        )
    )
    if cable_km := sum(link.length_km for link in links if not link.overhead):
        account.assumed.append(
            Message(
                "The {km:,.1f} km of cable have {rate:g} faults a year on each km, all permanent, repaired in "
                "{hours:g} hours.",
                km=cable_km,
                rate=cable_rate,
                hours=typical.CABLE_REPAIR_HOURS,
            )
        )
    account.warnings += naming(
        "1 line has no length, and so never fails: {names}. Edit sections.csv.",
        "{count:,} lines have no length, and so never fail: {names}. Edit sections.csv.",
        lines["COD_ID"][lines["COMP"].isna()],
    )
    return links


def _connections(units: pd.DataFrame) -> list[Link]:
    """Links that have no length and never fail."""
    return [Link(name, start, end, length_km=0.0) for name, start, end in rows(units, "COD_ID PAC_1 PAC_2")]


def _switches(closed: pd.DataFrame, account: Account) -> list[Link]:
    """A link for each closed unit of UNSEMT, with its device."""
    links = _connections(closed)
    unknown = defaultdict(list)
    connecting = []
    for link, (code, remote, status) in zip(links, rows(closed, "TIP_UNID TLCD SIT_ATIV"), strict=True):
        device = codes.DEVICES.get(code, "switch")
        if status == codes.DEACTIVATED or not device:
            connecting.append(link.name)
            continue
        link.device = codes.REMOTE.get(device, device) if remote in codes.YES else device
        if code not in codes.DEVICES:
            unknown[code].append(link.name)
    for code, names in sorted(unknown.items()):
        account.warnings += naming(
            "1 closed device of the unknown TIP_UNID {code} is taken as a switch: {names}. If it trips, change its "
            "start_device in sections.csv.",
            "{count:,} closed devices of the unknown TIP_UNID {code} are taken as switches: {names}. If they trip, "
            "change their start_device in sections.csv.",
            names,
            code=code,
        )
    account.assumed += naming(
        "1 jumper or deactivated device only connects: {names}.",
        "{count:,} jumpers and deactivated devices only connect: {names}.",
        connecting,
    )
    account.warnings += naming(
        "1 device has a P_N_OPE that is neither A nor F, and is taken as closed: {names}. Check the layer UNSEMT.",
        "{count:,} devices have a P_N_OPE that is neither A nor F, and are taken as closed: {names}. Check the layer "
        "UNSEMT.",
        closed["COD_ID"][closed["P_N_OPE"] != codes.CLOSED],
    )
    return links


def _add_heads(network: Feeders, circuits: pd.DataFrame, circuit_of_link: list[str], account: Account) -> None:
    """Give each feeder a source of its own and one head, which takes the feeder's code as its name."""
    feeders_starting_at = Counter(circuits["PAC_INI"])

    def own_node(node: str, circuit: str) -> str:
        """A busbar from which several feeders start is a node of its own for each."""
        return f"{node} {circuit}" if feeders_starting_at[node] > 1 else node

    touching = defaultdict(list)
    for link, circuit in zip(network.links, circuit_of_link, strict=True):
        link.from_node = own_node(link.from_node, circuit)
        link.to_node = own_node(link.to_node, circuit)
        touching[link.from_node].append(link)
        touching[link.to_node].append(link)

    lost = []
    for code, first_node in rows(circuits, "COD_ID PAC_INI"):
        start = own_node(first_node, code)
        if not touching[start]:
            lost.append(code)
            continue
        source = _source_behind_breaker(start, touching)
        if source is None:
            source = f"{code} source"
            network.links.append(Link(code, source, start, length_km=0.0))
        else:
            touching[source][0].name = code
        network.sources.append(source)
    account.warnings += naming(
        "1 feeder whose PAC_INI is on no line or device is left out: {names}. Check the layer CTMT.",
        "{count:,} feeders whose PAC_INI is on no line or device are left out: {names}. Check the layer CTMT.",
        lost,
    )


def _source_behind_breaker(start: str, touching: dict[str, list[Link]]) -> str | None:
    """The side of a breaker at a feeder's PAC_INI that has nothing else on it, if there is one."""
    breakers = [link.seen_from(start) for link in touching[start] if link.device in _HEAD_DEVICES]
    for breaker in breakers:
        if len(touching[breaker.to_node]) == 1:
            return breaker.to_node
    return start if breakers and len(touching[start]) == 1 else None


def _mark_head_breakers(network: Feeders) -> None:
    """A breaker that carries all of its feeder's customers is the substation's, even a few spans down, and recloses."""
    heads = network.heads()
    customers = customers_below(network)
    for link in network.links:
        if link.device in _BREAKERS and customers[link.to_node] == customers[heads[link.to_node].to_node]:
            link.device = "breaker"


def _add_step_transformers(network: Feeders, transformers: pd.DataFrame, account: Account) -> None:
    """A transformer between two medium voltages connects, unless a feeder of its own starts beyond it."""
    steps = transformers[transformers["TIP_UNID"].isin(codes.BETWEEN_MEDIUM_VOLTAGES) & (transformers["PAC_2"] != "")]
    if steps.empty:
        return
    fed = set(depths(network.links, network.sources))
    links = _connections(steps)
    network.links += [link for link in links if not link.ends <= fed]
    account.warnings += naming(
        "1 transformer between two medium voltages has a source on each side, and is left out: {names}. Faults above "
        "it do not reach the feeder below it. Join the two in sections.csv if they should.",
        "{count:,} transformers between two medium voltages have a source on each side, and are left out: {names}. "
        "Faults above them do not reach the feeders below them. Join those in sections.csv if they should.",
        (link.name for link in links if link.ends <= fed),
    )

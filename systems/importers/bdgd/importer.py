"""The BDGD, the geodatabase that each Brazilian distributor files with ANEEL."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import Fault, refuse, suggest
from ...settings import HOURS_PER_YEAR
from .. import devices as typical
from ..feeders import Feeders, Link, Load, Tie, make_radial, mark_laterals
from ..imported import Account, Imported, counted, existing
from .layers import ENDS, Geodatabase
from .places import box_around, in_meters, node_places, within_a_meter

_DEVICES = {"19": "switch", "22": "fuse", "27": "fuse", "29": "breaker", "32": "recloser", "35": "remote_switch"}
_SECTORS = {  # by the first two letters of CLAS_SUB
    "RE": "residential",
    "CO": "commercial",
    "IN": "industrial",
    "RU": "agriculture",
    "PP": "government",
    "SP": "government",
    "IP": "government",
    "CP": "office",
    "CS": "large_user",
}
_LINK = "COD_ID PAC_1 PAC_2 CTMT"


def from_bdgd(path: str | Path, *, feeders: Sequence[str] = (), faults_per_km: float | None = None) -> Imported:
    """Import a BDGD, a `.gdb` folder or its zip, as a `devices` study. `feeders` picks some by code or name."""
    path, account = existing(path), Account()
    typical.check_rate(faults_per_km)
    base = Geodatabase(path)
    missing = [layer for layer in ("CTMT", "SSDMT", "UNSEMT", "UNTRMT", "UCBT_tab") if not base.has(layer)]
    refuse(Fault(f"has no layer {layer}. Give the whole BDGD, as ANEEL publishes it.", base.file) for layer in missing)
    circuits = _circuits(base, [feeders] if isinstance(feeders, str) else feeders)
    picked = circuits["COD_ID"].tolist() if feeders else []

    lines = base.read("SSDMT", f"{_LINK} COMP", feeders=picked, geometry=True)
    switches = base.read("UNSEMT", f"{_LINK} TIP_UNID P_N_OPE", "TLCD", picked, geometry=True)
    regulators = base.read("UNREMT", _LINK, feeders=picked, geometry=True)
    for layer in (lines, switches, regulators):
        _part_unnamed_nodes(layer)
    is_open = switches["P_N_OPE"].str.upper() == "A"
    closed = _closed(switches[~is_open], regulators, lines)
    places = node_places(closed)
    _account_for_gaps(lines, places, account)

    network = Feeders(places=dict(zip(places.index, zip(places["x"], places["y"], strict=True), strict=True)))
    network.links = _switches(switches[~is_open], account)
    network.links += [Link(name, a, b, length_km=0.0) for name, a, b in _rows(regulators, "COD_ID PAC_1 PAC_2")]
    network.links += _lines(lines, faults_per_km, account)
    _add_heads(network, circuits, closed["CTMT"].tolist(), account)
    _add_ties(network, switches[is_open], regulators, places, _neighbors(base, picked, places), account)
    consumers = _add_loads(network, base, picked, account)
    make_radial(network, account)
    mark_laterals(network, typical.LATERAL_KW)
    account.assumed.append(
        f"A lateral is what lies below a fuse, or carries under {typical.LATERAL_KW} kW and leads to no other feeder."
    )
    return typical.as_devices(network, path.name, account, consumers, transformer_fuses=True)


def _rows(table: pd.DataFrame, fields: str) -> zip:
    return zip(*(table[field].tolist() for field in fields.split()), strict=True)


def _closed(*layers: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([layer[[*_LINK.split(), *ENDS]] for layer in layers])


def _circuits(base: Geodatabase, wanted: Sequence[str]) -> pd.DataFrame:
    circuits = base.read("CTMT", "COD_ID PAC_INI", "NOME").drop_duplicates("COD_ID")
    codes = {name.lower(): code for code, name in _rows(circuits, "COD_ID NOME")}
    codes |= {code.lower(): code for code in circuits["COD_ID"]}
    unknown = [name for name in wanted if str(name).strip().lower() not in codes]
    message = f"is not a feeder of {base.file}."
    refuse(Fault(f"{message} {suggest(name, circuits['COD_ID'])}", key="--feeder", value=name) for name in unknown)
    return (
        circuits[circuits["COD_ID"].isin([codes[str(name).strip().lower()] for name in wanted])] if wanted else circuits
    )


def _part_unnamed_nodes(layer: pd.DataFrame) -> None:
    """Ends that have no PAC do not meet each other."""
    for side in ("PAC_1", "PAC_2"):
        layer[side] = layer[side].mask(layer[side] == "", layer["COD_ID"] + f" {side}")


def _account_for_gaps(lines: pd.DataFrame, places: pd.DataFrame, account: Account) -> None:
    a, b = (in_meters(places.reindex(lines[side]).to_numpy()) for side in ("PAC_1", "PAC_2"))
    stretched = lines["COD_ID"][np.linalg.norm(a - b, axis=1) > lines["COMP"] + 100]
    account.assume(stretched, "line{s} connected as the PACs say, though drawn over 100 m from there")


def _lines(lines: pd.DataFrame, faults_per_km: float | None, account: Account) -> list[Link]:
    rate = typical.OVERHEAD_FAULTS_PER_KM if faults_per_km is None else faults_per_km
    hours = typical.OVERHEAD_REPAIR_HOURS
    account.assumed.append(
        f"Lines have {rate:g} faults a year on each km, repaired in {hours:g} hours, and transformers "
        f"{typical.TRANSFORMER_FAILURE_RATE:g}, swapped in {typical.TRANSFORMER_SWAP_HOURS:g}. Each feeder's are then "
        "scaled to its recorded FEC and DEC, in history.csv."
    )
    account.warn(lines["COD_ID"][lines["COMP"].isna()], "line{s} with no length, taken as 0", "Edit sections.csv.")
    lines = lines.assign(km=lines["COMP"].fillna(0) / 1000)
    return [
        Link(name, a, b, rate * km, hours, km, assumed="failure_rate, repair_hours")
        for name, a, b, km in _rows(lines, "COD_ID PAC_1 PAC_2 km")
    ]


def _switches(switches: pd.DataFrame, account: Account) -> list[Link]:
    kinds = switches["TIP_UNID"].map(_DEVICES)
    for code, names in switches["COD_ID"][kinds.isna()].groupby(switches["TIP_UNID"]):
        account.assume(names, f"closed device{{s}} of TIP_UNID {code} taken as a switch")
    kinds = kinds.fillna("switch")
    kinds = kinds.mask(
        (kinds == "switch") & switches["TLCD"].str.upper().isin(["1", "S", "SIM", "TRUE"]), "remote_switch"
    )
    rows = _rows(switches.assign(kind=kinds), "COD_ID PAC_1 PAC_2 kind")
    return [Link(name, a, b, length_km=0.0, device=kind) for name, a, b, kind in rows]


def _add_heads(network: Feeders, circuits: pd.DataFrame, circuit_of_link: list[str], account: Account) -> None:
    """Give each feeder a source of its own and one head, which takes the feeder's code as its name."""
    sharing = Counter(circuits["PAC_INI"])
    touching = defaultdict(list)
    for link, circuit in zip(network.links, circuit_of_link, strict=True):
        for side in "ab":
            if sharing[node := getattr(link, side)] > 1:  # a busbar from which several feeders start
                setattr(link, side, f"{node} {circuit}")
            touching[getattr(link, side)].append(link)
    lost = []
    for code, start in _rows(circuits, "COD_ID PAC_INI"):
        start = f"{start} {code}" if sharing[start] > 1 else start
        breakers = [link.seen_from(start) for link in touching[start] if link.device in ("breaker", "recloser")]
        dead_ends = [link.b for link in breakers if len(touching[link.b]) == 1]
        if not touching[start]:
            lost.append(code)
            continue
        if dead_ends or (breakers and len(touching[start]) == 1):
            source = dead_ends[0] if dead_ends else start
            touching[source][0].name = code
        else:
            network.links.append(Link(code, source := f"{code} source", start, length_km=0.0))
        network.sources.append(source)
    account.warn(lost, "feeder{s} whose PAC_INI is on no line or device, left out", "Check the layer CTMT.")


def _neighbors(base: Geodatabase, picked: list[str], places: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The nodes and the open switches of the feeders that were not picked, near those that were."""
    if not picked or places.empty:
        return places.iloc[:0], pd.DataFrame()
    near = base.read("SSDMT", _LINK, box=box_around(places.to_numpy()), geometry=True)
    box = box_around(np.append(near[ENDS], places))  # wider, to take in what tells which way those lines run
    switches = base.read("UNSEMT", f"{_LINK} P_N_OPE", box=box, geometry=True)
    switches = switches[~switches["CTMT"].isin(picked)]
    is_open = switches["P_N_OPE"].str.upper() == "A"
    closed = _closed(switches[~is_open], *(base.read(n, _LINK, box=box, geometry=True) for n in ("UNREMT", "SSDMT")))
    theirs = node_places(closed[~closed["CTMT"].isin(picked)])
    return theirs.drop(places.index, errors="ignore"), switches[is_open]


def _add_ties(
    network: Feeders,
    switches: pd.DataFrame,
    regulators: pd.DataFrame,
    places: pd.DataFrame,
    neighbors: tuple[pd.DataFrame, pd.DataFrame],
    account: Account,
) -> None:
    ours, (theirs, their_switches) = {node for link in network.links for node in (link.a, link.b)}, neighbors
    known = ours | set(theirs.index)
    joined = {frozenset((link.a, link.b)) for link in network.links}
    regulated = {frozenset(ends) for ends in _rows(regulators, "PAC_1 PAC_2")}
    own = len(switches)
    switches = pd.concat([switches, their_switches]) if len(their_switches) else switches
    nearby = within_a_meter(pd.concat([places, theirs]), switches[["x1", "y1"]].to_numpy(float))
    one_sided, bypasses, backups = [], [], []
    for row, ((name, *ends), near) in enumerate(zip(_rows(switches, "COD_ID PAC_1 PAC_2"), nearby, strict=True)):
        ends = [node for node in dict.fromkeys(ends) if node in known]
        if len(ends) == 1:
            ends += [node for node in near if node != ends[0] and frozenset((node, ends[0])) not in joined][:1]
        if row >= own and not (len(ends) == 2 and ours.intersection(ends)):
            continue
        if len(ends) < 2:
            one_sided.append(name)
        elif frozenset(ends) in regulated:
            bypasses.append(name)
        else:
            network.ties.append(Tie(name, *ends))
            backups += [node for node in ends if node not in ours]
    account.leave_out(one_sided, "open device{s} with no far side")
    account.leave_out(bypasses, "open device{s} across a regulator")
    account.assume(backups, "node{s} beyond a tie, on a feeder that was not picked, taken as a source that never fails")
    network.sources += list(dict.fromkeys(backups))
    network.places |= {node: tuple(theirs.loc[node]) for node in backups}


def _add_loads(network: Feeders, base: Geodatabase, picked: list[str], account: Account) -> pd.DataFrame:
    """One load for each transformer or medium-voltage node, and sector. Gives the consumers' records."""
    transformers = base.read("UNTRMT", "COD_ID PAC_1", "PAC_2", picked).drop_duplicates("COD_ID")
    low = base.read("UCBT_tab", "UNI_TR_MT CLAS_SUB ENE", "SIT_ATIV FIC DIC", picked)
    medium = base.read("UCMT_tab", "PAC CLAS_SUB ENE", "SIT_ATIV FIC DIC", picked)
    if not base.has("UCMT_tab"):
        account.warnings.append("There is no layer UCMT_tab, so no consumer at medium voltage is counted.")
    low = low.assign(name=low["UNI_TR_MT"], node="transformer " + low["UNI_TR_MT"], transformer=True)
    medium = medium.assign(name="MV " + medium["PAC"], node=medium["PAC"], transformer=False)
    consumers = pd.concat([layer for layer in (low, medium) if len(layer)] or [low], ignore_index=True)
    active = consumers["SIT_ATIV"].str.upper() == "AT" if consumers["SIT_ATIV"].any() else consumers["name"].notna()
    if not active.all():
        account.left_out.append(f"{counted((~active).sum(), 'inactive consumer{s}')}.")
    consumers = consumers[active]
    sector = consumers["CLAS_SUB"].str[:2].str.upper().map(_SECTORS)
    account.assume(consumers["CLAS_SUB"][sector.isna()].unique(), "unknown class{es} of consumer taken as residential")
    consumers = consumers.assign(sector=sector.fillna("residential"))

    groups = consumers.groupby(["name", "node", "transformer", "sector"])["ENE"].agg(["size", "sum"])
    served = set()
    for (name, node, transformer, sector), customers, kwh in groups.itertuples():
        load = Load(f"{name} {sector}", node, customers, max(kwh, 0) / HOURS_PER_YEAR, sector)
        if transformer and name not in served:
            served.add(name)
            load.transformer_failure_rate = typical.TRANSFORMER_FAILURE_RATE
            load.transformer_repair_hours = typical.TRANSFORMER_SWAP_HOURS
            load.assumed = "transformer_failure_rate, transformer_repair_hours"
        network.loads.append(load)
    _add_transformers(network, transformers, served, account)
    records = consumers[["FIC", "DIC"]].fillna(0).to_numpy(float)
    return pd.DataFrame({"node": consumers["node"], "saifi": records[:, 0], "saidi": records[:, 1]})


def _add_transformers(network: Feeders, transformers: pd.DataFrame, served: set[str], account: Account) -> None:
    """Each has a fuse of its own. Without it, a plan would buy hundreds that are there already."""
    nodes = {node for link in network.links for node in (link.a, link.b)}
    used = np.array([name in served for name in transformers["COD_ID"]], dtype=bool)
    account.leave_out(transformers["COD_ID"][~used], "transformer{s} with no active consumer")
    for name, primary, secondary in _rows(transformers[used], "COD_ID PAC_1 PAC_2"):
        node = secondary if primary not in nodes and secondary in nodes else primary
        own = f"transformer {name}"
        network.links.append(Link(own, node, own, length_km=0.0, device="fuse", assumed="start_device"))
    account.assumed.append(f"Each of {counted(used.sum(), 'transformer{s}')} has a fuse of its own.")

"""Feeders as the tables and study of the `devices` question."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from math import inf, isfinite, nan

import pandas as pd

from ..account import Account, naming
from ..errors import Fault, InputError
from ..messages import Message
from . import typical
from .devices_study import devices_study
from .feeders import TRIPPING, Feeders, Load, Tie, amounts, strongest
from .imported import Imported, distinct, rounded
from .maintenance_study import MAINTENANCE_STUDY, maintenance_study

_WITH_HISTORY = (
    f"temporary_ratio = {typical.TEMPORARY_RATIO}            # ASSUMED: temporary faults for each permanent one",
    "# Enter the part of each feeder's record that no device can cure (planned work, low voltage, loss of supply) in",
    "# history.csv, as other_saifi and other_saidi. It is ASSUMED to be 0, which overstates what a plan gains. In a",
    "# sample of ANEEL's log of interruptions it is about a fifth of the record.",
)
_WITHOUT_HISTORY = (
    "# With no record to calibrate to, the assumed rates stand for all lasting interruptions. Once history.csv has",
    "# one, with the causes that no device can cure (about a fifth) as other_saifi and other_saidi, add:",
    f"# temporary_ratio = {typical.TEMPORARY_RATIO}",
)


def as_devices(
    network: Feeders,
    source: str,
    account: Account,
    *,
    records: pd.DataFrame | None = None,
    transformer_fuses: bool = False,
    rules: Sequence[str] = (),
) -> Imported:
    """The last step of every import of feeders.

    Args:
        network: A network that is radial already. What it holds that is not fed is taken out.
        source: The name of the file.
        account: What was read, assumed and left out so far.
        records: Where the format holds them, a row for each consumer: `node`, and its interruptions (`saifi`) and
            hours out (`saidi`) in a year.
        transformer_fuses: Whether each service transformer has a fuse.
        rules: More lines of TOML for the study's `[system]`.

    Raises:
        InputError: If there is no line or no customer, or a figure is negative or missing.
    """
    _keep_what_is_fed(network, account)
    _check(network, source)
    _protect_heads(network, account)
    _name_sections(network)
    history = _history(network, records, account)
    tables = {
        "sources": pd.DataFrame({"node": network.sources}),
        "sections": rounded(_sections(network, set(history["section"]))),
        "loads": rounded(_loads(network)),
        "ties": _ties(network),
        "nodes": rounded(_nodes(network)),
        "history": rounded(history),
        "areas": _areas(network),
    }
    devices = Counter(device for link in network.links for device in (link.start_device, link.end_device))
    account.read[:0] = _summary(network, tables["sections"], devices)
    if network.ties:
        account.assumed.append(Message("A tie can carry any load, until you give it a capacity_kw in ties.csv."))
    account.assumed.append(
        Message("Prices, switching times and the cost of interruptions are typical: see study.toml.")
    )
    if records is not None:
        rules = [*rules, *(_WITH_HISTORY if len(history) else _WITHOUT_HISTORY)]
    settings = devices_study(devices, rules, transformer_fuses)
    maintenance = maintenance_study(network, history)
    other_studies = {MAINTENANCE_STUDY: maintenance} if maintenance else {}
    return Imported(source, "devices", tables, settings, **vars(account), other_studies=other_studies)


def _keep_what_is_fed(network: Feeders, account: Account) -> None:
    """Take out the loads and ties that no source feeds, and say so. Sources that feed nothing go too."""
    fed = network.nodes
    lost = [load for load in network.loads if load.node not in fed]
    account.warnings += naming(
        "1 load that no source feeds is left out: {names}. Its customers number {customers:,}, and draw {kw:,.1f} kW. "
        "Check the connections in the file.",
        "{count:,} loads that no source feeds are left out: {names}. Their customers number {customers:,}, and draw "
        "{kw:,.1f} kW. Check the connections in the file.",
        (load.name for load in lost),
        **amounts(lost),
    )
    network.loads = [load for load in network.loads if load.node in fed]

    def joins_fed_nodes(tie: Tie) -> bool:
        return tie.node_a != tie.node_b and tie.ends <= fed

    account.left_out += naming(
        "1 open switch with nothing fed on the far side: {names}.",
        "{count:,} open switches with nothing fed on the far side: {names}.",
        (tie.name for tie in network.ties if not joins_fed_nodes(tie)),
    )
    network.ties = [tie for tie in network.ties if joins_fed_nodes(tie)]

    in_use = {link.from_node for link in network.links}
    in_use.update(load.node for load in network.loads)
    in_use.update(node for tie in network.ties for node in tie.ends)
    network.sources = [source for source in dict.fromkeys(network.sources) if source in in_use]


def _check(network: Feeders, source: str) -> None:
    """Refuse a network with no line or no customer, or with a figure that is negative or missing."""
    if not network.links:
        raise InputError(Fault("has no line that a source feeds. Check that it is the whole network.", source))
    if not any(load.customers for load in network.loads):
        raise InputError(Fault("has no customers on its feeders, so there is nothing to plan for. Add loads.", source))
    for link in network.links:
        if link.length_km < 0 or not (0 <= link.failure_rate < inf and 0 <= link.repair_hours < inf):
            message = f"gives {link.name} a length, a rate or a repair time that is negative or missing. Correct it."
            raise InputError(Fault(message, source))
    for load in network.loads:
        if not (0 <= load.average_kw < inf and load.customers >= 0):
            raise InputError(Fault(f"gives load {load.name} no usable demand or customers. Correct it.", source))


def _protect_heads(network: Feeders, account: Account) -> None:
    """Put each link's own device at its start, and assume a breaker where a feeder's head has none that trips."""
    for link in network.links:
        link.start_device = strongest(link.start_device, link.device)
        link.device = ""
    sources = set(network.sources)
    bare = [link for link in network.links if link.from_node in sources and link.start_device not in TRIPPING]
    for link in bare:
        link.assume_device("breaker")
    account.assumed += naming(
        "1 feeder is given a breaker at its head: {names}.",
        "{count:,} feeders are given a breaker at the head: {names}.",
        (link.name for link in bare),
    )


def _name_sections(network: Feeders) -> None:
    """Give each link a name of its own, without the ":end" that would name a position."""
    names = distinct(link.name.replace(":end", " end") for link in network.links)
    for link, name in zip(network.links, names, strict=True):
        link.name = name


def _sections(network: Feeders, calibrated: set[str]) -> pd.DataFrame:
    """`calibrated` names the heads of the feeders that have a record."""
    columns = (
        "from_node",
        "to_node",
        "length_km",
        "failure_rate",
        "repair_hours",
        "kind",
        "start_device",
        "end_device",
    )
    table = pd.DataFrame({"section": [link.name for link in network.links]})
    for column in columns:
        table[column] = [getattr(link, column) for link in network.links]

    # Where some feeders have a record, the study has temporary faults. The rates of the others already include them.
    heads = network.heads()
    permanent_only = [
        link.failure_rate > 0 and (not link.overhead or (calibrated and heads[link.to_node].name not in calibrated))
        for link in network.links
    ]
    if any(permanent_only):
        table["temporary_rate"] = [0.0 if only else nan for only in permanent_only]
    table["assumed"] = [link.assumed for link in network.links]
    return table


def _loads(network: Feeders) -> pd.DataFrame:
    table = pd.DataFrame({key.name: [getattr(load, key.name) for load in network.loads] for key in fields(Load)})
    table["name"] = distinct(table["name"])
    if not table["area"].any():
        del table["area"]
    return table.rename(columns={"name": "load"})


def _areas(network: Feeders) -> pd.DataFrame:
    """The areas that have customers, with empty limits for the user to fill in."""
    areas = sorted({load.area for load in network.loads if load.area and load.customers})
    return pd.DataFrame({"area": areas}).assign(saifi_limit=nan, saidi_limit=nan)


def _ties(network: Feeders) -> pd.DataFrame:
    ties = network.ties
    table = pd.DataFrame(
        {
            "tie": distinct(tie.name for tie in ties),
            "node_a": [tie.node_a for tie in ties],
            "node_b": [tie.node_b for tie in ties],
            "built": ["yes" if tie.built else "no" for tie in ties],
        },
        dtype=object,
    )
    if any(tie.remote for tie in ties):
        table["close_hours"] = [typical.REMOTE_HOURS if tie.remote else nan for tie in ties]
        table["assumed"] = ["close_hours" if tie.remote else "" for tie in ties]
    return table


def _nodes(network: Feeders) -> pd.DataFrame:
    """The file's own coordinates. A node without any takes those of its neighbor, from above if it can."""
    places = {node: place for node, place in network.places.items() if all(map(isfinite, place))}
    downward = [(link.from_node, link.to_node) for link in network.links]
    upward = [(link.to_node, link.from_node) for link in reversed(network.links)]
    for node, neighbor in (*downward, *upward, *downward):
        if node in places:
            places.setdefault(neighbor, places[node])
    nodes = (*network.sources, *(link.to_node for link in network.links))
    return pd.DataFrame([(node, *places[node]) for node in nodes if node in places], columns=["node", "x", "y"])


def _history(network: Feeders, records: pd.DataFrame | None, account: Account) -> pd.DataFrame:
    """Each feeder's SAIFI and SAIDI (FEC and DEC): the means of its consumers' interruptions and hours out."""
    if records is None:
        return pd.DataFrame(columns=["section", "saifi", "saidi"])
    head_of_node = {node: head.name for node, head in network.heads().items()}
    feeder = records["node"].map(head_of_node).rename("section")
    means = records.groupby(feeder)[["saifi", "saidi"]].mean()
    usable = (means > 0).all(axis="columns")
    account.warnings += naming(
        "1 feeder has no recorded interruptions to calibrate to: {names}. Add a row to history.csv, or the assumed "
        "rates stand as they are.",
        "{count:,} feeders have no recorded interruptions to calibrate to: {names}. Add rows to history.csv, or the "
        "assumed rates stand as they are.",
        means.index[~usable],
    )
    if usable.any():
        account.assumed.append(
            Message(
                "Overhead lines have {ratio:g} temporary faults for each permanent one, and faults on the feeder cause "
                "its whole record. Enter other causes in history.csv.",
                ratio=typical.TEMPORARY_RATIO,
            )
        )
    return means[usable].reset_index().assign(other_saifi=0.0, other_saidi=0.0, assumed="other_saifi, other_saidi")


def _summary(network: Feeders, sections: pd.DataFrame, devices: Counter[str]) -> list[Message]:
    """Sentences that count what was read."""
    heads = network.heads()

    def count(family: str) -> int:
        return sum(number for device, number in devices.items() if device.endswith(family))

    return [
        Message(
            "Feeders: {feeders:,}. Sections: {sections:,}, with a known length of {km:,.1f} km.",
            feeders=sections["from_node"].isin(network.sources).sum(),
            sections=len(sections),
            km=sections["length_km"].sum(),
        ),
        Message(
            "Loads: {loads:,}. Customers: {customers:,}, who draw {kw:,.0f} kW.",
            loads=len(network.loads),
            **amounts(network.loads),
        ),
        Message(
            "Breakers: {breakers:,}. Reclosers: {reclosers:,}. Sectionalizers: {sectionalizers:,}. Fuses: {fuses:,}. "
            "Switches: {manual:,} manual and {remote:,} remote.",
            breakers=count("breaker"),
            reclosers=count("recloser"),
            sectionalizers=count("sectionalizer"),
            fuses=devices["fuse"],
            manual=devices["switch"],
            remote=devices["remote_switch"],
        ),
        Message(
            "Ties: {ties:,}, with {within:,} within a feeder and {remote:,} that close without a crew.",
            ties=len(network.ties),
            within=sum(heads.get(tie.node_a) is heads.get(tie.node_b) for tie in network.ties),
            remote=sum(tie.remote for tie in network.ties),
        ),
    ]

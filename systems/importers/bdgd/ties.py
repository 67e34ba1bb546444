"""The BDGD's open switches as ties. The far side of one often has no matching PAC, and is found on the map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...account import Account, naming
from ..feeders import Feeders, Tie
from . import codes
from .layers import ENDS, LINK, Geodatabase, rows
from .places import box_around, node_places, within_a_meter


def add_ties(
    network: Feeders,
    base: Geodatabase,
    picked: Sequence[str],
    switches: pd.DataFrame,
    regulators: pd.DataFrame,
    places: pd.DataFrame,
    account: Account,
) -> None:
    """Add a tie for each open switch, and a source for each node of another feeder that one leads to.

    Args:
        network: The closed links of the feeders that are imported.
        base: The BDGD.
        picked: The codes of those feeders, or none if they are all of the BDGD's.
        switches: Their open units of UNSEMT.
        regulators: Their units of UNREMT.
        places: `x` and `y` of their nodes.
        account: Takes the switches that are left out.
    """
    ours = {node for link in network.links for node in link.ends}
    their_places, their_switches = _neighbors(base, picked, places)
    known = ours | set(their_places.index)
    closed_pairs = {link.ends for link in network.links}
    regulated_pairs = {frozenset(ends) for ends in rows(regulators, "PAC_1 PAC_2")}
    own_count = len(switches)
    if len(their_switches):
        switches = pd.concat([switches, their_switches])
    nearby = within_a_meter(pd.concat([places, their_places]), switches[["x1", "y1"]].to_numpy(float))

    one_sided = []
    bypasses = []
    deactivated = []
    for row, switch in enumerate(switches.itertuples()):
        ends = [node for node in dict.fromkeys((switch.PAC_1, switch.PAC_2)) if node in known]
        if len(ends) == 1:
            apart = [node for node in nearby[row] if node != ends[0] and frozenset((node, ends[0])) not in closed_pairs]
            ends += apart[:1]
        if row >= own_count and not (len(ends) == 2 and ours.intersection(ends)):
            continue  # another feeder's switch, which does not lead to ours
        if switch.SIT_ATIV == codes.DEACTIVATED:
            deactivated.append(switch.COD_ID)
        elif len(ends) < 2:
            one_sided.append(switch.COD_ID)
        elif frozenset(ends) in regulated_pairs:
            bypasses.append(switch.COD_ID)
        else:
            remote = switch.TLCD in codes.YES or switch.TIP_UNID == codes.AUTOMATIC_TRANSFER
            network.ties.append(Tie(switch.COD_ID, ends[0], ends[1], remote=remote))
    account.left_out += naming(
        "1 open device with no far side: {names}.", "{count:,} open devices with no far side: {names}.", one_sided
    )
    account.left_out += naming(
        "1 open device across a regulator: {names}.", "{count:,} open devices across a regulator: {names}.", bypasses
    )
    account.left_out += naming(
        "1 open device that is deactivated: {names}.",
        "{count:,} open devices that are deactivated: {names}.",
        deactivated,
    )

    backups = list(dict.fromkeys(node for tie in network.ties for node in (tie.node_a, tie.node_b) if node not in ours))
    account.assumed += naming(
        "1 node beyond a tie, on a feeder that was not picked, is taken as a source that never fails: {names}.",
        "{count:,} nodes beyond a tie, on feeders that were not picked, are taken as sources that never fail: {names}.",
        backups,
    )
    network.sources += backups
    network.places |= {node: tuple(their_places.loc[node]) for node in backups}


def _neighbors(base: Geodatabase, picked: Sequence[str], places: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The places of the nodes, and the open switches, of the feeders that lie near those that were picked."""
    if not picked or places.empty:
        return places.iloc[:0], pd.DataFrame()
    near = base.read_links("SSDMT", box=box_around(places.to_numpy()))
    box = box_around(np.append(near[ENDS], places))  # wider, to take in what tells which way those lines run
    switches = base.read_links("UNSEMT", "TIP_UNID P_N_OPE", "TLCD SIT_ATIV", box=box)
    switches = switches[~switches["CTMT"].isin(picked)]
    is_open = switches["P_N_OPE"] == codes.OPEN
    layers = (switches[~is_open], base.read_links("UNREMT", box=box), base.read_links("SSDMT", box=box))
    closed = pd.concat([layer[LINK] for layer in layers])
    their_places = node_places(closed[~closed["CTMT"].isin(picked)])
    return their_places.drop(places.index, errors="ignore"), switches[is_open]

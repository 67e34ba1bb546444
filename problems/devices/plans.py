"""A plan as a study writes it, checked against the network."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...systems.descriptions.devices import Network
from ...systems.errors import SHOWN, Fault, suggest

TIE = "tie"
REMOTE_TIE = "remote_tie"


class Additions(NamedTuple):
    """What a plan adds. Positions and ties are in order."""

    positions: np.ndarray
    kinds: np.ndarray  # of the device at each of the positions
    ties: np.ndarray  # that it builds
    remote_ties: np.ndarray  # that it puts under remote control

    def written(self, network: Network) -> dict[str, list[str]]:
        """The plan as a study file has it."""
        plan = {
            network.kinds[kind].name: network.positions[self.positions[self.kinds == kind]].tolist()
            for kind in np.unique(self.kinds)
        }
        for item, ties in ((TIE, self.ties), (REMOTE_TIE, self.remote_ties)):
            if len(ties):
                plan[item] = network.ties.id[ties].tolist()
        return plan


def tie_items(network: Network) -> tuple[str, ...]:
    """The items that are not devices. A study that calls a kind of device `remote_tie` keeps that meaning."""
    return (TIE,) if REMOTE_TIE in network.kind_numbers else (TIE, REMOTE_TIE)


def read_additions(network: Network, plan: Mapping[str, Any], section: str, faults: list[Fault]) -> Additions:
    """Read `plan`, or anything written like one under the key `section`. What is wrong goes to `faults`."""
    devices = np.zeros(len(network.devices), int)
    ties = {TIE: np.zeros(0, int), REMOTE_TIE: np.zeros(0, int)}
    for item, names in plan.items():
        key = f"{section}.{item}"
        if not known_item(network, item, key, faults):
            continue
        if not isinstance(names, list | tuple | np.ndarray) or not all(map(_is_name, names)):
            faults.append(Fault('must be a list of names, such as ["5", "7:end"].', key=key, value=names))
        elif item in tie_items(network):
            ties[item] = np.unique(_locate(pd.Index(network.ties.id, dtype=object), names, "tie", key, faults))
        else:
            _place(network, network.kind_numbers[item], names, devices, key, faults)

    built = network.ties.built
    standing = 'stands already. To plan it anew, set its built to false, or add "tie" to system.remove.'
    for tie in ties[TIE][built[ties[TIE]]]:
        faults.append(Fault(standing, key=f"{section}.{TIE}", value=network.ties.id[tie]))
    absent = f"is not built, so it cannot be controlled. Add it to {section}.{TIE} too."
    for tie in np.setdiff1d(ties[REMOTE_TIE][~built[ties[REMOTE_TIE]]], ties[TIE]):
        faults.append(Fault(absent, key=f"{section}.{REMOTE_TIE}", value=network.ties.id[tie]))
    positions = np.flatnonzero(devices)
    return Additions(positions, devices[positions], ties[TIE], ties[REMOTE_TIE])


def known_item(network: Network, item: str, key: str, faults: list[Fault]) -> bool:
    known = [*network.kind_numbers, *tie_items(network)]
    if item not in known:
        faults.append(Fault(f"is not a known device. {suggest(item, known)}", key=key))
    return item in known


def locate_positions(network: Network, names: Iterable[Any], key: str, faults: list[Fault]) -> np.ndarray:
    return _locate(network.positions, names, "section, nor a section's :end", key, faults)


def _place(network: Network, kind: int, names: Any, devices: np.ndarray, key: str, faults: list[Fault]) -> None:
    """Enter a kind in `devices` at the named positions."""
    positions = locate_positions(network, names, key, faults)
    repeated = pd.Index(positions).duplicated() | (devices[positions] > 0)
    taken = "is given twice, and a position holds one device. Keep one of them."
    faults += [Fault(taken, key=key, value=name) for name in network.positions[positions[repeated]]]
    devices[positions] = kind
    if not network.trips[kind]:
        unprotected = "starts a feeder, so its device must trip. Choose a kind that does, or the section's :end."
        heads = positions[network.parent[positions] < 0]
        faults += [Fault(unprotected, key=key, value=name) for name in network.positions[heads]]


def _locate(known: pd.Index, names: Iterable[Any], what: str, key: str, faults: list[Fault]) -> np.ndarray:
    wanted = np.array([str(name).strip() for name in names], dtype=object)
    found = known.get_indexer(wanted)
    for count, name in enumerate(wanted[found < 0]):
        hint = suggest(name, known) if count < SHOWN else ""
        faults.append(Fault(f"is not a known {what}. {hint}", key=key, value=name))
    return found[found >= 0]


def _is_name(name: Any) -> bool:
    return isinstance(name, str | int | np.integer) and not isinstance(name, bool)

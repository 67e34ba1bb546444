"""A plan as a study writes it, checked against the network, and what it costs."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...evaluators.devices import Choices
from ...systems.descriptions.devices import Network
from ...systems.errors import SHOWN, Fault, suggest
from ..finance import present_worth_factor
from .settings import Costs

TIE = "tie"


class Additions(NamedTuple):
    """What a plan adds."""

    positions: np.ndarray  # in order
    kinds: np.ndarray
    ties: np.ndarray  # in order

    def written(self, network: Network) -> dict[str, list[str]]:
        plan = {network.kinds[kind].name: network.positions[self.positions[self.kinds == kind]].tolist()
                for kind in np.unique(self.kinds)}  # fmt: skip
        return plan | ({TIE: network.ties.id[self.ties].tolist()} if len(self.ties) else {})


def read_additions(network: Network, plan: Mapping[str, Any], section: str, faults: list[Fault]) -> Additions:
    """Read `plan`, or anything written like one. What is wrong goes to `faults`."""
    devices, ties = np.zeros(len(network.devices), int), np.zeros(0, int)
    for item, names in plan.items():
        key = f"{section}.{item}"
        if not known_item(network, item, key, faults):
            continue
        if not isinstance(names, list | tuple | np.ndarray) or not all(map(_is_name, names)):
            faults.append(Fault('must be a list of names, such as ["5", "7:end"].', key=key, value=names))
        elif item == TIE:
            ties = np.unique(_locate(pd.Index(network.ties.id, dtype=object), names, "tie", key, faults))
            standing = 'stands already. To plan it anew, set its built to false, or add "tie" to system.remove.'
            faults += [Fault(standing, key=key, value=name) for name in network.ties.id[ties[network.ties.built[ties]]]]
        else:
            places = locate_positions(network, names, key, faults)
            repeated = pd.Index(places).duplicated() | (devices[places] > 0)
            taken = "is given twice, and a position holds one device. Keep one of them."
            faults += [Fault(taken, key=key, value=name) for name in network.positions[places[repeated]]]
            devices[places] = kind = network.kind_numbers[item]
            if not network.trips[kind]:
                bare = "starts a feeder, so its device must trip. Choose a kind that does, or the section's :end."
                heads = places[network.parent[places] < 0]
                faults += [Fault(bare, key=key, value=name) for name in network.positions[heads]]
    positions = np.flatnonzero(devices)
    return Additions(positions, devices[positions], ties)


def known_item(network: Network, item: str, key: str, faults: list[Fault]) -> bool:
    known = [*network.kind_numbers, TIE]
    if item not in known:
        faults.append(Fault(f"is not a known device. {suggest(item, known)}", key=key))
    return item in known


def locate_positions(network: Network, names: Iterable[Any], key: str, faults: list[Fault]) -> np.ndarray:
    return _locate(network.positions, names, "section, nor a section's :end", key, faults)


def _locate(known: pd.Index, names: Iterable[Any], what: str, key: str, faults: list[Fault]) -> np.ndarray:
    wanted = np.array([str(name).strip() for name in names], dtype=object)
    found = known.get_indexer(wanted)
    for count, name in enumerate(wanted[found < 0]):
        hint = suggest(name, known) if count < SHOWN else ""
        faults.append(Fault(f"is not a known {what}. {hint}", key=key, value=name))
    return found[found >= 0]


def _is_name(name: Any) -> bool:
    return isinstance(name, str | int | np.integer) and not isinstance(name, bool)


class Prices:
    """The prices of a study. One that was not given is NaN, which is a fault only where it is needed."""

    def __init__(self, network: Network, costs: Costs, faults: list[Fault]) -> None:
        given = costs.model_dump(exclude_none=True)
        for key in costs.model_extra or {}:
            if key not in network.kind_numbers:
                hint = suggest(key, dict.fromkeys([*Costs.model_fields, *network.kind_numbers]))
                faults.append(Fault(f"is not a known key, nor a kind of device. {hint}", key=f"costs.{key}"))
        self.network, self.costs = network, costs
        self.of_kind = np.array([0.0, *(given.get(name, np.nan) for name in network.kind_numbers)])
        self.of_tie = np.where(np.isnan(network.ties.cost), given.get(TIE, np.nan), network.ties.cost)
        known = costs.interest is not None and costs.amortization_years is not None
        # The present value of 1 a year over the amortization period, and the yearly cost of 1 of capital.
        self.annuity = float(present_worth_factor(given["interest"], given["amortization_years"])) if known else None
        self.yearly = (1 + costs.upkeep) / self.annuity if self.annuity else 0.0

    def lacking(self, kinds: np.ndarray, ties: np.ndarray, buyer: str) -> list[Fault]:
        """The keys that buying these would need, and that the study does not give."""
        keys = [self.network.kinds[kind].name for kind in np.unique(kinds) if np.isnan(self.of_kind[kind])]
        if kinds.any() or len(ties):
            keys += [key for key in ("interest", "amortization_years") if getattr(self.costs, key) is None]
        faults = [Fault(f"is missing, and is needed for what {buyer}. Add it.", key=f"costs.{key}") for key in keys]
        if (unpriced := self.network.ties.id[ties[np.isnan(self.of_tie[ties])]]).size:
            cure = "Add it, or give each tie a cost in its table. To build none, set options.max.tie = 0."
            faults.append(Fault(f"is missing, and {buyer} the tie {unpriced[0]}. {cure}", key="costs.tie"))
        return faults

    def choices(self, positions: np.ndarray, new_kinds: np.ndarray, ties: np.ndarray) -> Choices:
        """Genes whose values from 1 on buy `new_kinds[position]`, where 0 pads a row."""
        standing = self.network.devices[positions, None]
        kinds = np.hstack([standing, np.where(new_kinds > 0, new_kinds, standing)])
        prices = np.hstack([np.zeros(standing.shape), self.of_kind[new_kinds]])
        return Choices(positions, kinds, prices, ties, self.of_tie[ties])

"""From `[options]` to genes: one for each position that a plan may change, then one for each candidate tie."""

from typing import NamedTuple

import numpy as np

from ...evaluators.devices.tree import below
from ...systems.descriptions.devices import Network
from ...systems.errors import Fault, refuse, suggest
from .plans import TIE, Additions, known_item, locate_positions, read_additions
from .settings import Options


class Menu(NamedTuple):
    positions: np.ndarray
    kinds: np.ndarray  # [position, value - 1]; 0 pads a row
    ties: np.ndarray
    lowest: np.ndarray  # of each gene: 1 where something must be bought

    @property
    def highest(self) -> np.ndarray:
        return np.r_[(self.kinds > 0).sum(axis=1), np.ones(len(self.ties), int)]

    def buying(self, network: Network, item: str) -> np.ndarray:
        """The value of each gene that buys this item, or -1."""
        if item == TIE:
            return np.r_[np.full(len(self.positions), -1), np.ones(len(self.ties), int)]
        offered = self.kinds == network.kind_numbers[item]
        return np.r_[np.where(offered.any(axis=1), offered.argmax(axis=1) + 1, -1), np.full(len(self.ties), -1)]

    def additions(self, x: np.ndarray) -> Additions:
        used = np.flatnonzero(x[: len(self.positions)])
        return Additions(self.positions[used], self.kinds[used, x[used] - 1], self.ties[x[len(self.positions) :] > 0])


def read_menu(network: Network, options: Options) -> Menu:
    faults: list[Fault] = []
    required = read_additions(network, options.require, "options.require", faults)
    forbidden = locate_positions(network, options.forbid, "options.forbid", faults)
    caps = {item: cap for item, cap in options.max.items() if known_item(network, item, f"options.max.{item}", faults)}
    for name in network.positions[np.intersect1d(required.positions, forbidden)]:
        faults.append(Fault("is also in options.require. Take it out of one.", key="options.forbid", value=name))
    for item, names in required.written(network).items():
        if len(names) > caps.get(item, len(names)):
            message = f"is less than the {len(names)} of options.require. Raise it."
            faults.append(Fault(message, key=f"options.max.{item}", value=caps[item]))

    ties = np.union1d(np.flatnonzero(~network.ties.built & (caps.get(TIE) != 0)), required.ties)
    allowed = _allowed(network, options, faults)
    allowed[:, [kind for name, kind in network.kind_numbers.items() if caps.get(name) == 0]] = False
    allowed[forbidden] = False
    allowed[np.arange(len(allowed)), network.devices] = False  # the same again would change nothing
    allowed[required.positions] = False
    allowed[required.positions, required.kinds] = True
    needed = np.isin(np.arange(len(allowed)), required.positions)
    if options.protect_laterals:
        needed |= _protect_laterals(network, allowed, needed, faults)
    refuse(faults)

    positions = np.flatnonzero(allowed.any(axis=1) & (needed | _matters(network, ties)))
    offered = allowed[positions]
    kinds = np.argsort(~offered, axis=1, kind="stable")[:, : offered.sum(axis=1).max(initial=1)]
    kinds *= np.take_along_axis(offered, kinds, axis=1)
    return Menu(positions, kinds, ties, np.r_[needed[positions], np.isin(ties, required.ties)].astype(int))


def _allowed(network: Network, options: Options, faults: list[Fault]) -> np.ndarray:
    """[position, kind]: what the lists for mains and laterals allow."""
    listed = np.zeros((2, len(network.kinds)), bool)
    for row, (key, names) in enumerate({"main": options.main, "lateral": options.lateral}.items()):
        for name in names:
            if name in network.kind_numbers:
                listed[row, network.kind_numbers[name]] = True
            else:
                hint = suggest(name, network.kind_numbers)
                faults.append(Fault(f"is not a known device. {hint}", key=f"options.{key}", value=name))
    allowed = np.repeat(listed[network.sections.lateral.astype(int)], 2, axis=0)
    allowed[1::2] &= ~network.trips & options.both_ends
    allowed[2 * network.heads] = False
    return allowed


def _protect_laterals(network: Network, allowed: np.ndarray, required: np.ndarray, faults: list[Fault]) -> np.ndarray:
    """Leave only tripping kinds where a lateral leaves a main. Gives the positions where one must be bought."""
    sections, starts = network.sections, np.zeros(len(allowed), bool)
    starts[::2] = sections.lateral & (sections.parent >= 0) & ~sections.lateral[sections.parent]
    allowed[starts] &= network.trips
    bare = starts & (required | ~network.trips[network.devices])
    if (stuck := network.positions[bare & ~allowed.any(axis=1)]).size:
        names = ", ".join(stuck[:10]) + ", ..." * (len(stuck) > 10)
        message = (
            f"needs a tripping device at the start of {names}, where none is allowed. "
            "Add one to options.lateral, and check options.max, forbid and require."
        )
        faults.append(Fault(message, key="options.protect_laterals"))
    return bare


def _matters(network: Network, candidate_ties: np.ndarray) -> np.ndarray:
    """Whether a device at each position could change anything, whatever the rest of the plan.

    It can do so only by keeping faults below it from what is above, or by letting a tie below it pick up load. To
    replace a device that trips may also make room for another in series.
    """
    ends = network.ties.elements[np.r_[np.flatnonzero(network.ties.built), candidate_ties]].ravel()
    reasons = np.r_[network.failures.element, ends[ends >= 0]]
    return (below(reasons, np.ones(len(reasons)), network.end) > 0) | network.trips[network.devices]

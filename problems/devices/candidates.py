"""From `[options]` to genes: one for each position that a plan may change, then one for each such tie.

A *position* is where a device can stand: number 2 s is the start of section s, and 2 s + 1 its end. A *kind* is a type
of device, by its number in the network, where 0 is none.
"""

from typing import NamedTuple

import numpy as np

from ...evaluators.devices.tree import sum_below
from ...systems.descriptions.devices import Network
from ...systems.errors import Fault, refuse, suggest
from .plans import REMOTE_TIE, TIE, Additions, known_item, locate_positions, read_additions, tie_items
from .settings import Options

ABSENT, MANUAL, REMOTE = range(3)  # the states of a tie
NO_VALUE = -1
POSITIONS_NAMED = 10  # in an error
STARTS = slice(0, None, 2)  # the positions at the sections' starts
ENDS = slice(1, None, 2)


class Purchase(NamedTuple):
    """How the genes buy one item. Each array has an entry for each gene, which is `NO_VALUE` where there is none."""

    value: np.ndarray  # that buys it
    also: np.ndarray | None  # a second such value: a new tie may come with remote control
    instead: np.ndarray  # the value that does without it, if the options allow one

    def bought(self, X: np.ndarray) -> np.ndarray:
        """Whether each gene of one plan or of many buys the item."""
        return self.value == X if self.also is None else (self.value == X) | (self.also == X)


class CandidateLocations(NamedTuple):
    """The genes. A gene's value 0 keeps what stands, and its values from 1 on are the entries of its row."""

    positions: np.ndarray  # in the network, of those that have a gene
    kinds: np.ndarray  # [position, value - 1]; 0 pads a row
    ties: np.ndarray  # likewise
    tie_states: np.ndarray  # [tie, value - 1]: MANUAL or REMOTE; ABSENT pads a row
    lowest: np.ndarray  # [gene]: 1 where something must be bought

    @classmethod
    def of_plan(cls, network: Network, added: Additions) -> tuple["CandidateLocations", np.ndarray]:
        """A gene for each thing that a plan adds, whatever the options are; and the plan in those genes."""
        ties = np.union1d(added.ties, added.remote_ties)
        states = _packed(np.column_stack([~network.ties.built[ties], np.isin(ties, added.remote_ties)]))
        lowest = np.zeros(len(added.kinds) + len(ties), int)
        candidates = cls(added.positions, added.kinds[:, None], ties, states, lowest)
        return candidates, candidates.highest

    @property
    def highest(self) -> np.ndarray:
        """[gene]: its highest value, as pymoo's `xu`."""
        return np.r_[(self.kinds > 0).sum(axis=1), (self.tie_states != ABSENT).sum(axis=1)]

    def purchase(self, network: Network, item: str) -> Purchase:
        """How the genes buy a kind of device, a tie, or remote control."""
        no_positions = np.full(len(self.positions), NO_VALUE)
        also = None
        if item not in tie_items(network):
            value = np.r_[_value_of(self.kinds, network.kind_numbers[item]), np.full(len(self.ties), NO_VALUE)]
            instead = self.lowest + (value == self.lowest)  # another kind, where something must be bought
        elif item == REMOTE_TIE:
            value = np.r_[no_positions, _value_of(self.tie_states, REMOTE)]
            instead = value - 1  # the tie as it stands, or built without remote control
        else:  # a new tie, which any value from 1 on builds
            value = np.r_[no_positions, np.where(network.ties.built[self.ties], NO_VALUE, 1)]
            instead = np.zeros(len(value), int)
            if self.tie_states.shape[1] > 1:
                also = np.where(value == 1, 2, NO_VALUE)
        allowed = (value != NO_VALUE) & (self.lowest <= instead) & (instead <= self.highest)
        return Purchase(value, also, np.where(allowed, instead, NO_VALUE))

    def additions(self, network: Network, x: np.ndarray) -> Additions:
        """What the genes of one plan add."""
        position_values, tie_values = np.split(x, [len(self.positions)])
        used = np.flatnonzero(position_values)
        changed = np.flatnonzero(tie_values)
        ties = self.ties[changed]
        remote = self.tie_states[changed, tie_values[changed] - 1] == REMOTE
        kinds = self.kinds[used, position_values[used] - 1]
        return Additions(self.positions[used], kinds, ties[~network.ties.built[ties]], ties[remote])

    def genes(self, network: Network, added: Additions) -> np.ndarray:
        """The genes of as much of a plan as they can hold."""
        kinds = np.zeros(len(network.devices), int)
        kinds[added.positions] = added.kinds
        states = np.full(len(network.ties.id), ABSENT)
        states[added.ties] = MANUAL
        states[added.remote_ties] = REMOTE
        values = [
            _value_of(self.kinds, kinds[self.positions, None]),
            _value_of(self.tie_states, states[self.ties, None]),
        ]
        return np.concatenate(values).clip(0)


def read_candidates(network: Network, options: Options) -> CandidateLocations:
    """The genes that the options give.

    Raises:
        InputError: If the options name what is not there, or contradict each other.
    """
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
    if options.remote_ties and REMOTE_TIE not in tie_items(network):
        cure = f"needs the name {REMOTE_TIE}, which system.devices has taken. Give that kind another name."
        faults.append(Fault(cure, key="options.remote_ties"))

    allowed = _listed(network, options, faults)
    allowed[:, [kind for name, kind in network.kind_numbers.items() if caps.get(name) == 0]] = False
    allowed[forbidden] = False
    allowed[np.arange(len(allowed)), network.devices] = False  # the same again would change nothing
    allowed[required.positions] = False
    allowed[required.positions, required.kinds] = True
    must_buy = np.isin(np.arange(len(allowed)), required.positions)
    if options.protect_laterals:
        must_buy |= _protect_laterals(network, allowed, must_buy, faults)
    refuse(faults)

    allowed_states = _tie_states(network, options, caps, required)
    ties = np.flatnonzero(allowed_states.any(axis=1))
    positions = np.flatnonzero(allowed.any(axis=1) & (must_buy | _matters(network, ties)))
    lowest = np.r_[must_buy[positions], np.isin(ties, np.r_[required.ties, required.remote_ties])].astype(int)
    return CandidateLocations(positions, _packed(allowed[positions, 1:]), ties, _packed(allowed_states[ties]), lowest)


def _listed(network: Network, options: Options, faults: list[Fault]) -> np.ndarray:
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
    allowed[ENDS] &= ~network.trips & options.both_ends
    allowed[2 * network.heads] = False  # the start of a feeder stays as it is
    return allowed


def _protect_laterals(network: Network, allowed: np.ndarray, required: np.ndarray, faults: list[Fault]) -> np.ndarray:
    """Leave only tripping kinds where a lateral leaves a main. Gives the positions where one must be bought."""
    sections = network.sections
    taps = np.zeros(len(allowed), bool)
    taps[STARTS] = sections.lateral & (sections.parent >= 0) & ~sections.lateral[sections.parent]
    allowed[taps] &= network.trips
    unprotected = taps & (required | ~network.trips[network.devices])
    stuck = network.positions[unprotected & ~allowed.any(axis=1)]
    if len(stuck):
        names = ", ".join(stuck[:POSITIONS_NAMED]) + ", ..." * (len(stuck) > POSITIONS_NAMED)
        message = (
            f"needs a tripping device at the start of {names}, where none is allowed. "
            "Add one to options.lateral, and check options.max, forbid and require."
        )
        faults.append(Fault(message, key="options.protect_laterals"))
    return unprotected


def _tie_states(network: Network, options: Options, caps: dict[str, int], required: Additions) -> np.ndarray:
    """[tie, 2]: whether a plan may build each tie as a manual one, and whether it may have it remote."""
    ties = network.ties
    manual = ~ties.built & (caps.get(TIE) != 0)
    manual[required.ties] = True
    on_offer = options.remote_ties and caps.get(REMOTE_TIE) != 0
    remote = on_offer & (ties.built | manual) & (ties.close_hours != network.settings.remote_tie_hours)
    remote[required.remote_ties] = True
    manual[required.remote_ties] = False
    return np.column_stack([manual, remote])


def _matters(network: Network, candidate_ties: np.ndarray) -> np.ndarray:
    """Whether a device at each position could change anything, whatever the rest of the plan.

    It can do so only by keeping faults below it from what is above, or by letting a tie below it pick up load. To
    replace a device that trips may also make room for another in series.
    """
    terminals = network.ties.elements[np.r_[np.flatnonzero(network.ties.built), candidate_ties]].ravel()
    reasons = np.r_[network.failures.element, terminals[terminals >= 0]]
    return (sum_below(reasons, np.ones(len(reasons)), network.end) > 0) | network.trips[network.devices]


def _packed(allowed: np.ndarray) -> np.ndarray:
    """For each row, the numbers of its true columns, counted from 1. They come first, and 0 pads the row."""
    width = allowed.sum(axis=1).max(initial=1)
    columns = np.argsort(~allowed, axis=1, kind="stable")[:, :width]
    return (columns + 1) * np.take_along_axis(allowed, columns, axis=1)


def _value_of(rows: np.ndarray, wanted: int | np.ndarray) -> np.ndarray:
    """The value with which each gene gets what is wanted, or `NO_VALUE`."""
    offered = (rows == wanted) & (rows > 0)
    return np.where(offered.any(axis=1), offered.argmax(axis=1) + 1, NO_VALUE)

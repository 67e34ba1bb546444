"""All the sequences of each group, as paths through a small graph.

Multipliers commute, so a piece's failure rate depends only on how often it has had each action. That is its *state*.
An *arc* takes a group from a state to the next by one action. Three actions over ten years make 59,049 sequences, and
only 660 arcs.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from ....evaluators.maintenance.outcomes import ACTION, Assets
from .groups import Columns


class Arcs(NamedTuple):
    """Each field has an entry for each arc. No two groups share the number of a state."""

    group: np.ndarray
    year: np.ndarray
    action: np.ndarray
    source: np.ndarray  # the state before
    target: np.ndarray  # the state after
    factor: np.ndarray  # the failure rate in the arc's year, over that before the first year

    @classmethod
    def of(cls, assets: Assets) -> "Arcs":
        """Every arc of these groups."""
        parts = []
        states_so_far = 0
        for kind in np.unique(assets.kind):
            own = cls._of_type(assets.multiplier[kind, : assets.action_count[kind]], assets.years)
            members = np.flatnonzero(assets.kind == kind)
            state_count = own.target.max() + 1
            tiled = cls(*(np.tile(field, len(members)) for field in own))
            first_state = np.repeat(states_so_far + state_count * np.arange(len(members)), len(own.year))
            group = np.repeat(members, len(own.year))
            parts.append(
                tiled._replace(group=group, source=first_state + tiled.source, target=first_state + tiled.target)
            )
            states_so_far += state_count * len(members)
        return cls(*(np.concatenate(field) for field in zip(*parts, strict=True)))

    @classmethod
    def _of_type(cls, multipliers: np.ndarray, years: int) -> "Arcs":
        numbers = {(0,) * len(multipliers): 0}  # of the states, each as a count for each action
        arcs = []
        for year in range(years):
            for state in [state for state in numbers if sum(state) == year]:
                for action in range(len(multipliers)):
                    after = (*state[:action], state[action] + 1, *state[action + 1 :])
                    arcs.append((year, action, numbers[state], numbers.setdefault(after, len(numbers))))
        year_of_arc, action_of_arc, source, target = np.array(arcs).T
        factor_of_state = (multipliers ** np.array(list(numbers))).prod(axis=1)
        return cls(np.zeros_like(source), year_of_arc, action_of_arc, source, target, factor_of_state[target])

    def only(self, kept: np.ndarray) -> "Arcs":
        return Arcs(*(field[kept] for field in self))

    def regrets(self, price: np.ndarray) -> np.ndarray:
        """What the cheapest path through each arc costs above its group's cheapest, given the price of each arc."""
        years = [np.flatnonzero(self.year == year) for year in range(self.year.max() + 1)]
        to_reach = np.full(self.target.max() + 1, np.inf)  # by state
        to_finish = to_reach.copy()
        to_reach[self.source[years[0]]] = 0
        to_finish[self.target[years[-1]]] = 0
        for arcs in years:
            np.minimum.at(to_reach, self.target[arcs], to_reach[self.source[arcs]] + price[arcs])
        for arcs in reversed(years):
            np.minimum.at(to_finish, self.source[arcs], price[arcs] + to_finish[self.target[arcs]])
        through = to_reach[self.source] + price + to_finish[self.target]
        cheapest = np.full(self.group.max() + 1, np.inf)
        np.minimum.at(cheapest, self.group, through)
        return through - cheapest[self.group]

    def paths(self, flow: np.ndarray) -> tuple[Columns, np.ndarray]:
        """A whole flow on the arcs, as sequences and the number of pieces that follow each."""
        left = flow.copy()
        leaving: dict[int, list[int]] = {}
        for arc in np.flatnonzero(flow).tolist():
            leaving.setdefault(self.source[arc], []).append(arc)
        paths = []
        pieces = []
        for first in np.flatnonzero((flow > 0) & (self.year == 0)).tolist():
            while left[first]:
                path = [first]
                while (state := self.target[path[-1]]) in leaving:
                    path.append(max(leaving[state], key=left.__getitem__))
                paths.append(path)
                pieces.append(left[path].min())
                left[path] -= pieces[-1]
        arcs = np.array(paths)
        return Columns(self.group[arcs[:, 0]], self.action[arcs].astype(ACTION)), np.array(pieces)


def arc_count(assets: Assets) -> int:
    """How many arcs `Arcs.of` would make."""
    groups_by_actions = np.bincount(assets.action_count[assets.kind]).tolist()
    return sum(
        groups * actions * comb(assets.years + actions - 1, actions) for actions, groups in enumerate(groups_by_actions)
    )

"""Identical pieces, taken together, and the sequences of actions that are on offer to them."""

from typing import NamedTuple

import numpy as np

from ....evaluators.maintenance.outcomes import ACTION, Assets, totals


class Columns(NamedTuple):
    """Sequences of actions, each on offer to a group."""

    group: np.ndarray
    sequence: np.ndarray  # [column, year]

    def only(self, kept: np.ndarray) -> "Columns":
        return Columns(self.group[kept], self.sequence[kept])

    def union(self, other: "Columns") -> "Columns":
        rows = np.unique(np.concatenate([np.column_stack(self), np.column_stack(other)]), axis=0)
        return Columns(rows[:, 0].copy(), rows[:, 1:].astype(ACTION))


class AssetGroups(NamedTuple):
    """The pieces in groups whose members no row can tell apart. A *group plan* has one sequence for each group."""

    assets: Assets  # one piece of each group
    size: np.ndarray  # [group]
    group_of_piece: np.ndarray

    @classmethod
    def of(cls, assets: Assets) -> "AssetGroups":
        """The groups are in order of their areas and then their types, so that neighbors share their rows."""
        traits = [*assets.network_row.T[::-1], assets.kind, assets.fec_weight, assets.rate]
        if assets.network_row.size:  # on a tree, the type settles the rest
            traits += [assets.corrective_weight, *assets.network_weight.T, *assets.cost.T]
        order = np.lexsort(traits[::-1])
        starts_group = np.zeros(len(order), dtype=bool)
        starts_group[0] = True
        for trait in traits:
            starts_group[1:] |= np.diff(trait[order]) != 0
        group_of_piece = np.empty_like(order)
        group_of_piece[order] = starts_group.cumsum() - 1
        return cls(assets.only(order[starts_group]), np.bincount(group_of_piece), group_of_piece)

    def outcome(self, group_plan: np.ndarray) -> np.ndarray:
        """The outcome when all the pieces of each group follow its sequence."""
        one_part = np.zeros_like(self.size)
        return self.assets.base_outcome() + totals(self.assets, group_plan, self.size, one_part, 1)[0]

    def added_by(self, columns: Columns) -> np.ndarray:
        """[column, row, year]: what one piece that follows each column adds to the outcome."""
        count = len(columns.group)
        once = np.ones_like(columns.group)
        return totals(self.assets.only(columns.group), columns.sequence, once, np.arange(count), count)

    def dealt(self, group_plan: np.ndarray, columns: Columns, taken: np.ndarray) -> np.ndarray:
        """The plan in which so many pieces take each column, the first of their group. The rest follow `group_plan`."""
        plan = group_plan[self.group_of_piece]
        members = np.argsort(self.group_of_piece, kind="stable")
        next_member = self.size.cumsum() - self.size
        for column in np.flatnonzero(taken):
            group = columns.group[column]
            first = next_member[group]
            next_member[group] += taken[column]
            plan[members[first : next_member[group]]] = columns.sequence[column]
        return plan

"""Other good plans, near the best. They meet the limits, but nothing proves that no plan lies between.

A *move* gives one piece a sequence of low regret, or one that another piece of its group has. From the best plan, and
then from each next best in turn, every move and every pair of moves is tried.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....evaluators.maintenance.outcomes import ACTION, Assets, outcomes
from ....evaluators.maintenance.sequences import rivals
from .goal import Goal
from .groups import AssetGroups, Columns

OFFERS = 160  # sequences of low regret
MOST_MOVES = 300
MOST_PAIRS = 200  # that are looked at, of those within the limits
DECIMALS = 5  # of scaled rows: plans that agree to these differ only in which of two like pieces does what


class _Candidate(NamedTuple):
    value: float
    plan: np.ndarray
    rows: np.ndarray


def next_best(
    goal: Goal, assets: Assets, groups: AssetGroups, plan: np.ndarray, prices: np.ndarray, count: int
) -> list[np.ndarray]:
    """Up to `count` plans within the limits, the best first. That is `plan`, unless a move improves on it."""
    _, first_member = np.unique(groups.group_of_piece, return_index=True)
    group, sequence, _ = rivals(groups.assets, goal.prices(np.nan_to_num(prices)), plan[first_member], OFFERS, np.inf)
    offers = Columns(group, sequence).union(Columns(group, plan[first_member[group]]))

    rows = goal.rows(outcomes(assets, plan[None])[0])
    best = _Candidate(goal.value(rows), plan, rows)
    chosen = [best]
    seen = {_fingerprint(rows)}
    waiting: list[_Candidate] = []
    while len(chosen) < count:
        waiting += _neighbors(goal, groups, offers, chosen[-1], seen, count)
        if not waiting:
            break
        waiting.sort(key=lambda candidate: candidate.value, reverse=True)
        chosen.append(waiting.pop())
    is_better = [each.value < best.value - 10.0**-DECIMALS for each in chosen]
    ranked = sorted(chosen, key=lambda candidate: candidate.value) if any(is_better) else chosen
    return [candidate.plan for candidate in ranked]


def _fingerprint(rows: np.ndarray) -> bytes:
    return (rows.round(DECIMALS) + 0.0).tobytes()  # adding zero turns -0 into 0


def _neighbors(
    goal: Goal, groups: AssetGroups, offers: Columns, start: _Candidate, seen: set[bytes], most: int
) -> Iterator[_Candidate]:
    """The best plans within the limits that are one or two moves from `start`. They are added to `seen`."""
    piece, sequence = _moves(groups, offers, start.plan)
    group = groups.group_of_piece[piece]
    added = groups.added_by(Columns(group, sequence)) - groups.added_by(Columns(group, start.plan[piece]))
    effect = goal.rows(added)

    room = goal.highest - start.rows
    is_allowed = piece[:, None] < piece  # [move, move]: each pair once, and of two pieces
    for row in np.flatnonzero(2 * effect.max(axis=0) > room):
        is_allowed &= effect[:, row, None] <= room[row] - effect[:, row]
    first, second = np.nonzero(is_allowed)
    of_objective = effect[:, goal.is_objective]
    values = (start.rows[goal.is_objective] + of_objective[first] + of_objective[second]).max(axis=1)
    best_pairs = (
        np.argpartition(values, MOST_PAIRS)[:MOST_PAIRS] if len(values) > MOST_PAIRS else np.arange(len(values))
    )

    found = 0
    for pair in best_pairs[np.lexsort((best_pairs, values[best_pairs]))]:
        moves = [first[pair], second[pair]]
        rows = start.rows + effect[moves].sum(axis=0)
        if _fingerprint(rows) not in seen:
            seen.add(_fingerprint(rows))
            plan = start.plan.copy()
            for move in moves:  # the move that changes nothing is the first of its pair
                plan[piece[move]] = sequence[move]
            yield _Candidate(values[pair], plan, rows)
            found += 1
            if found == most:
                return


def _moves(groups: AssetGroups, offers: Columns, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The piece and the new sequence of each move. The first changes nothing, so that a pair can be a single move.

    Of the pieces that share a group and a sequence, two are enough. The first move's piece is -1, which no other has.
    """
    holders: dict[int, dict[bytes, list[int]]] = {group: {} for group in offers.group.tolist()}
    for piece in np.flatnonzero(np.isin(groups.group_of_piece, offers.group)).tolist():
        holders[groups.group_of_piece[piece]].setdefault(plan[piece].tobytes(), []).append(piece)
    pieces = [-1]
    sequences = [plan[-1]]
    for rank in (0, 1):
        for group, sequence in zip(offers.group.tolist(), offers.sequence, strict=True):
            for held, members in holders[group].items():
                if rank < len(members) and held != sequence.tobytes():
                    pieces.append(members[rank])
                    sequences.append(sequence)
    return np.array(pieces[:MOST_MOVES]), np.array(sequences[:MOST_MOVES], dtype=ACTION)

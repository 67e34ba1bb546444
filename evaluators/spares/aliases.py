"""Picking one of many risks in proportion to its rate, in constant time: Walker's alias method.

The risks are dealt into pairs that are all equally likely. A draw picks a pair, and then one of its two. The pairs are
made as in Vose, A Linear Algorithm for Generating Random Numbers with a Given Distribution.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels import inlined
from ..streams import Key

_HALF = np.uint64(32)  # bits
_CERTAIN = 2**32


class AliasTables(NamedTuple):
    """Several tables, end to end."""

    starts: np.ndarray  # of each table among the pairs, and then the end of the last
    pairs: np.ndarray  # pairs × 2 risks
    odds: np.ndarray  # of the first of each pair, out of 2³²


def alias_tables(tables: Sequence[tuple[np.ndarray, np.ndarray]]) -> AliasTables:
    """From each table's risks, which are whole numbers, and their rates."""
    pairs, odds = [], []
    for risks, rates in tables:
        possible = risks[rates > 0]
        partners, shares = _pair_off(rates[rates > 0])
        pairs.append(np.column_stack([possible, possible[partners]]))
        odds.append(np.clip(np.rint(shares * _CERTAIN), 0, _CERTAIN - 1))
    starts = np.cumsum([0, *map(len, odds)], dtype=np.uint64)
    return AliasTables(starts, np.concatenate(pairs).astype(np.uint32), np.concatenate(odds).astype(np.uint32))


def _pair_off(rates: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Each risk's partner, and its own share of their pair. A partner above the mean rate gives what it lacks."""
    shares = (rates * len(rates) / (rates.sum() or 1)).tolist()
    partners = list(range(len(rates)))
    below = [risk for risk in partners if shares[risk] < 1]
    above = [risk for risk in partners if shares[risk] >= 1]
    while below and above:
        short = below.pop()
        donor = above.pop()
        partners[short] = donor
        shares[donor] -= 1 - shares[short]
        (below if shares[donor] < 1 else above).append(donor)
    return partners, np.array(shares)


@inlined
def pick(tables: AliasTables, table: int, bits: Key) -> int:
    """A risk of one table. The high half of the bits picks a pair, and the low half one of the two."""
    first = tables.starts[table]
    size = tables.starts[table + 1] - first
    pair = first + (((bits >> _HALF) * size) >> _HALF)
    return tables.pairs[pair, np.uint8(np.uint32(bits) >= tables.odds[pair])]

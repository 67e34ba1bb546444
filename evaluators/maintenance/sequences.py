"""The cheapest sequences of actions for each piece alone, once each entry of the outcome has a price.

From any year on, a sequence costs a line in the piece's failure rate, so the least cost to go is the lower envelope of
lines. A backward pass builds the envelopes, and keeps only the lines that are lowest at a rate that the piece can have.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel, step
from ..runtime import slices, spread
from .outcomes import ACTION, CORRECTIVE, FEC, SPENDING, Assets
from .tournament import enter, tournament, winner

PIECES_FOR_A_THREAD = 4096
ROOM = 256  # lines; a piece that needs more starts the work again with more


class Envelopes(NamedTuple):
    """One piece's cost to go. The lines of a year are those from `first[year]` up to `last[year]`, steepest first."""

    slope: np.ndarray
    intercept: np.ndarray
    first: np.ndarray
    last: np.ndarray
    failure_price: np.ndarray  # by year
    lowest_rate: np.ndarray  # that the piece can bring into each year
    highest_rate: np.ndarray
    cursor: np.ndarray  # by action, the next line to merge


class Rivals(NamedTuple):
    """The sequences of least regret found so far. A sequence's regret is what it costs above its piece's cheapest."""

    piece: np.ndarray  # -1 in a free slot
    sequence: np.ndarray
    regrets: np.ndarray  # a tournament


class Path(NamedTuple):
    """Where a depth-first walk through one piece's sequences stands, year by year."""

    action: np.ndarray
    tried: np.ndarray
    rate: np.ndarray
    regret: np.ndarray


def _envelopes(assets: Assets, room: int) -> Envelopes:
    years = assets.years + 1
    (slope, intercept), (first, last) = np.zeros((2, room)), np.zeros((2, years), dtype=np.int64)
    price, lowest, highest = np.zeros((3, years))
    return Envelopes(slope, intercept, first, last, price, lowest, highest, np.zeros(assets.cost.shape[1], np.int64))


@inlined
def _add_line(ahead: Envelopes, first: int, last: int, slope: float, intercept: float) -> int:
    """Put a line that is no steeper than the others on an envelope, and give the envelope's new end."""
    slopes, intercepts = ahead.slope, ahead.intercept
    while last > first and intercept <= intercepts[last - 1]:
        last -= 1
    if last > first and slope >= slopes[last - 1]:
        return last
    while last > first + 1:
        top, under = last - 1, last - 2  # the top line stays if it is lowest somewhere between its neighbors
        enters = (intercepts[top] - intercepts[under]) * (slopes[top] - slope)
        leaves = (intercept - intercepts[top]) * (slopes[under] - slopes[top])
        if enters < leaves:
            break
        last -= 1
    slopes[last], intercepts[last] = slope, intercept
    return last + 1


@inlined
def _height(ahead: Envelopes, line: int, rate: float) -> float:
    return ahead.intercept[line] + ahead.slope[line] * rate


@inlined
def _step_back(assets: Assets, prices: np.ndarray, kind: int, year: int, ahead: Envelopes) -> None:
    """Build a year's envelope: each action before each line of the next year's, merged in order of slope."""
    end = first = last = ahead.last[year + 1]
    for action in range(assets.choices[kind]):
        ahead.cursor[action] = ahead.first[year + 1]
    for _ in range(assets.choices[kind] * (end - ahead.first[year + 1])):
        steepest, chosen = -np.inf, 0
        for action in range(assets.choices[kind]):
            if ahead.cursor[action] < end:
                slope = assets.multiplier[kind, action] * (
                    ahead.failure_price[year] + ahead.slope[ahead.cursor[action]]
                )
                if slope > steepest:
                    steepest, chosen = slope, action
        intercept = prices[SPENDING, year] * assets.cost[kind, chosen] + ahead.intercept[ahead.cursor[chosen]]
        ahead.cursor[chosen] += 1
        last = _add_line(ahead, first, last, steepest, intercept)
    low, high = ahead.lowest_rate[year], ahead.highest_rate[year]
    while last - first > 1 and _height(ahead, first + 1, low) <= _height(ahead, first, low):
        first += 1
    while last - first > 1 and _height(ahead, last - 2, high) <= _height(ahead, last - 1, high):
        last -= 1
    ahead.first[year], ahead.last[year] = first, last


@step
def _look_ahead(assets: Assets, prices: np.ndarray, piece: int, ahead: Envelopes) -> bool:
    """Build all the envelopes of a piece, and say whether there was room for them."""
    kind = assets.kind[piece]
    least = most = assets.multiplier[kind, 0]
    for action in range(1, assets.choices[kind]):
        least, most = min(least, assets.multiplier[kind, action]), max(most, assets.multiplier[kind, action])
    low = high = assets.rate[piece]
    for year in range(assets.years):
        ahead.failure_price[year] = (
            prices[FEC, year] * assets.share[piece] + prices[CORRECTIVE, year] * assets.corrective[kind]
        )
        ahead.lowest_rate[year], ahead.highest_rate[year] = low, high
        low, high = low * least, high * most
    ahead.first[assets.years], ahead.last[assets.years] = 0, 1  # past the horizon, the line at zero
    for year in range(assets.years - 1, -1, -1):
        most_lines = assets.choices[kind] * (ahead.last[year + 1] - ahead.first[year + 1])
        if ahead.last[year + 1] + most_lines > len(ahead.slope):
            return False
        _step_back(assets, prices, kind, year, ahead)
    return True


@inlined
def _cost_to_go(
    assets: Assets, prices: np.ndarray, ahead: Envelopes, kind: int, year: int, rate: float, action: int
) -> float:
    """The least cost from a year on, for a piece that brings `rate` into it and gets `action`."""
    rate *= assets.multiplier[kind, action]
    later = np.inf
    for line in range(ahead.first[year + 1], ahead.last[year + 1]):
        later = min(later, _height(ahead, line, rate))
    return prices[SPENDING, year] * assets.cost[kind, action] + ahead.failure_price[year] * rate + later


@inlined
def _best_action(
    assets: Assets, prices: np.ndarray, ahead: Envelopes, kind: int, year: int, rate: float
) -> tuple[int, float]:
    best, least = 0, np.inf
    for action in range(assets.choices[kind]):
        cost = _cost_to_go(assets, prices, ahead, kind, year, rate, action)
        if cost < least:
            best, least = action, cost
    return best, least


@lean_kernel
def _fill_cheapest(assets: Assets, prices: np.ndarray, ahead: Envelopes, plan: np.ndarray) -> bool:
    for piece in range(len(plan)):
        if not _look_ahead(assets, prices, piece, ahead):
            return False
        kind, rate = assets.kind[piece], assets.rate[piece]
        for year in range(assets.years):
            plan[piece, year] = _best_action(assets, prices, ahead, kind, year, rate)[0]
            rate *= assets.multiplier[kind, plan[piece, year]]
    return True


def cheapest(assets: Assets, prices: np.ndarray) -> np.ndarray:
    """The plan whose outcome costs least at these prices, none of which may be negative."""
    plan = np.zeros((len(assets.rate), assets.years), dtype=ACTION)

    def fill(part: slice) -> None:
        room = ROOM
        while not _fill_cheapest(assets.only(part), prices, _envelopes(assets, room), plan[part]):
            room *= 8

    spread(fill, slices(len(plan), len(plan) // PIECES_FOR_A_THREAD))
    return plan


@inlined
def _offer(found: Rivals, piece: int, sequence: np.ndarray, regret: float, planned: np.ndarray) -> None:
    """Put a sequence in the place of the worst rival, unless it is the one planned."""
    differs = False
    for year in range(len(sequence)):
        differs |= sequence[year] != planned[year]
    if differs:
        slot = winner(found.regrets)
        enter(found.regrets, slot, regret)
        found.piece[slot] = piece
        for year in range(len(sequence)):
            found.sequence[slot, year] = sequence[year]


@lean_kernel
def _fill_rivals(
    assets: Assets, prices: np.ndarray, ahead: Envelopes, plan: np.ndarray, path: Path, found: Rivals
) -> bool:
    """The envelopes give the least regret below each branch, so the walk enters none in vain."""
    for piece in range(len(plan)):
        if not _look_ahead(assets, prices, piece, ahead):
            return False
        kind, year = assets.kind[piece], 0
        path.rate[0], path.tried[0] = assets.rate[piece], 0
        while year >= 0:
            if path.tried[year] == assets.choices[kind]:
                year -= 1
                continue
            best, least = _best_action(assets, prices, ahead, kind, year, path.rate[year])
            path.action[year] = action = (best + path.tried[year]) % assets.choices[kind]
            path.tried[year] += 1
            cost = _cost_to_go(assets, prices, ahead, kind, year, path.rate[year], action)
            regret = path.regret[year] + (cost - least)
            if not regret < found.regrets[1]:
                continue
            if year == assets.years - 1:
                _offer(found, piece, path.action, regret, plan[piece])
            else:
                year += 1
                path.rate[year] = path.rate[year - 1] * assets.multiplier[kind, action]
                path.regret[year], path.tried[year] = regret, 0
    return True


def rivals(
    assets: Assets, prices: np.ndarray, plan: np.ndarray, count: int, below: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Up to `count` sequences of least regret, other than the plan's and with a regret `below` a given one.

    Gives their pieces, the sequences, and a regret that every sequence left out has at least.
    """
    path, room = Path(*(np.zeros(assets.years, dtype=kind) for kind in (np.int64, np.int64, float, float))), ROOM
    while True:
        found = Rivals(np.full(count, -1), np.zeros((count, assets.years), dtype=ACTION), tournament(count, below))
        if _fill_rivals(assets, prices, _envelopes(assets, room), plan, path, found):
            taken = found.piece >= 0
            return found.piece[taken], found.sequence[taken], float(found.regrets[1])
        room *= 8

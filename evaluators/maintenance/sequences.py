"""The cheapest sequences of actions for each piece alone, once each entry of the outcome has a price.

For a piece that brings the failure rate r into year t, the least cost to go is

    V_t(r) = min over actions a of  action price(t, a) + failure price(t) × m_a r + V_t+1(m_a r)

with m_a the multiplier. Each sequence costs a line in r, so V_t is the lower envelope of lines. A backward pass builds
the envelopes, and keeps only the lines that are lowest at a rate that the piece can have.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel, step
from ..runtime import slices, spread
from .outcomes import ACTION, CORRECTIVE, FEC, SPENDING, Assets
from .tournament import ROOT, enter, largest, tournament, winner

PIECES_FOR_A_THREAD = 4096
FIRST_ROOM = 256  # lines; if a piece needs more, the work starts again
MORE_ROOM = 8  # times as many


class Prices(NamedTuple):
    """What a sequence is charged."""

    on_outcome: np.ndarray  # [row, year]; none may be negative
    dearest_action: np.ndarray  # [year]: an action that costs more is barred. Each piece must have one that does not.


class Envelopes(NamedTuple):
    """One piece's cost to go. The lines of a year are those from `first[year]` up to `last[year]`, steepest first."""

    slope: np.ndarray
    intercept: np.ndarray
    first: np.ndarray
    last: np.ndarray
    failure_price: np.ndarray  # [year]
    action_price: np.ndarray  # [year, action]; infinite if it is barred
    lowest_rate: np.ndarray  # that the piece can bring into each year
    highest_rate: np.ndarray
    next_line: np.ndarray  # [action]: to merge

    @classmethod
    def empty(cls, assets: Assets, lines: int) -> "Envelopes":
        years = assets.years + 1
        actions = assets.cost.shape[1]
        return cls(
            slope=np.zeros(lines),
            intercept=np.zeros(lines),
            first=np.zeros(years, dtype=np.int64),
            last=np.zeros(years, dtype=np.int64),
            failure_price=np.zeros(years),
            action_price=np.zeros((years, actions)),
            lowest_rate=np.zeros(years),
            highest_rate=np.zeros(years),
            next_line=np.zeros(actions, dtype=np.int64),
        )


class Rivals(NamedTuple):
    """The sequences of least regret found so far. A sequence's *regret* is what it costs above its piece's cheapest."""

    piece: np.ndarray  # -1 in a free slot
    sequence: np.ndarray
    regrets: np.ndarray  # a tournament


class Path(NamedTuple):
    """Where a depth-first walk through one piece's sequences stands. Each field is by year."""

    action: np.ndarray
    actions_tried: np.ndarray
    rate: np.ndarray  # that is brought into the year
    regret: np.ndarray  # of the years before


@inlined
def _add_line(ahead: Envelopes, first: int, last: int, slope: float, intercept: float) -> int:
    """Put a line that is no steeper than the others on an envelope, and give the envelope's new end."""
    slopes = ahead.slope
    intercepts = ahead.intercept
    while last > first and intercept <= intercepts[last - 1]:
        last -= 1
    if last > first and slope >= slopes[last - 1]:
        return last
    while last > first + 1:
        # The top line stays if it is lowest somewhere between its neighbors. Both crossings are cross-multiplied.
        top = last - 1
        under = last - 2
        takes_over_at = (intercepts[top] - intercepts[under]) * (slopes[top] - slope)
        gives_way_at = (intercept - intercepts[top]) * (slopes[under] - slopes[top])
        if takes_over_at < gives_way_at:
            break
        last -= 1
    slopes[last] = slope
    intercepts[last] = intercept
    return last + 1


@inlined
def _height(ahead: Envelopes, line: int, rate: float) -> float:
    return ahead.intercept[line] + ahead.slope[line] * rate


@inlined
def _step_back(assets: Assets, kind: int, year: int, ahead: Envelopes) -> None:
    """Build a year's envelope: each action before each line of the next year's, merged in order of slope."""
    end_of_next_year = ahead.last[year + 1]
    for action in range(assets.action_count[kind]):
        is_barred = ahead.action_price[year, action] == np.inf
        ahead.next_line[action] = end_of_next_year if is_barred else ahead.first[year + 1]
    first = last = end_of_next_year
    while True:
        steepest = -np.inf
        chosen = -1
        for action in range(assets.action_count[kind]):
            line = ahead.next_line[action]
            if line < end_of_next_year:
                slope = assets.multiplier[kind, action] * (ahead.failure_price[year] + ahead.slope[line])
                if slope > steepest:
                    steepest = slope
                    chosen = action
        if chosen < 0:
            break
        intercept = ahead.action_price[year, chosen] + ahead.intercept[ahead.next_line[chosen]]
        ahead.next_line[chosen] += 1
        last = _add_line(ahead, first, last, steepest, intercept)

    low = ahead.lowest_rate[year]
    high = ahead.highest_rate[year]
    while last - first > 1 and _height(ahead, first + 1, low) <= _height(ahead, first, low):
        first += 1
    while last - first > 1 and _height(ahead, last - 2, high) <= _height(ahead, last - 1, high):
        last -= 1
    ahead.first[year] = first
    ahead.last[year] = last


@inlined
def _price_year(assets: Assets, prices: Prices, piece: int, year: int, ahead: Envelopes) -> None:
    """Note what a failure of the piece, and each action on it, is charged in a year."""
    on_outcome = prices.on_outcome
    price = on_outcome[FEC, year] * assets.fec_weight[piece]
    price += on_outcome[CORRECTIVE, year] * assets.corrective_weight[piece]
    for slot in range(assets.network_row.shape[1]):
        price += on_outcome[assets.network_row[piece, slot], year] * assets.network_weight[piece, slot]
    ahead.failure_price[year] = price
    for action in range(assets.cost.shape[1]):
        cost = assets.cost[piece, action]
        is_barred = cost > prices.dearest_action[year]
        ahead.action_price[year, action] = np.inf if is_barred else on_outcome[SPENDING, year] * cost


@step
def _look_ahead(assets: Assets, prices: Prices, piece: int, ahead: Envelopes) -> bool:
    """Build all the envelopes of a piece, and say whether there was room for them."""
    kind = assets.kind[piece]
    least = most = assets.multiplier[kind, 0]
    for action in range(1, assets.action_count[kind]):
        least = min(least, assets.multiplier[kind, action])
        most = max(most, assets.multiplier[kind, action])
    low = high = assets.rate[piece]
    for year in range(assets.years):
        _price_year(assets, prices, piece, year, ahead)
        ahead.lowest_rate[year] = low
        ahead.highest_rate[year] = high
        low *= least
        high *= most
    ahead.first[assets.years] = 0  # past the horizon there is one line, at zero
    ahead.last[assets.years] = 1
    for year in range(assets.years - 1, -1, -1):
        most_lines = assets.action_count[kind] * (ahead.last[year + 1] - ahead.first[year + 1])
        if ahead.last[year + 1] + most_lines > len(ahead.slope):
            return False
        _step_back(assets, kind, year, ahead)
    return True


@inlined
def _cost_to_go(assets: Assets, ahead: Envelopes, kind: int, year: int, rate: float, action: int) -> float:
    """The least cost from a year on, for a piece that brings `rate` into it and gets `action`."""
    rate *= assets.multiplier[kind, action]
    later = np.inf
    for line in range(ahead.first[year + 1], ahead.last[year + 1]):
        later = min(later, _height(ahead, line, rate))
    return ahead.action_price[year, action] + ahead.failure_price[year] * rate + later


@inlined
def _best_action(assets: Assets, ahead: Envelopes, kind: int, year: int, rate: float) -> tuple[int, float]:
    """The action of least cost to go, and that cost."""
    best = 0
    least = np.inf
    for action in range(assets.action_count[kind]):
        cost = _cost_to_go(assets, ahead, kind, year, rate, action)
        if cost < least:
            best = action
            least = cost
    return best, least


@lean_kernel
def _fill_cheapest(assets: Assets, prices: Prices, ahead: Envelopes, plan: np.ndarray) -> bool:
    for piece in range(len(plan)):
        if not _look_ahead(assets, prices, piece, ahead):
            return False
        kind = assets.kind[piece]
        rate = assets.rate[piece]
        for year in range(assets.years):
            action, _ = _best_action(assets, ahead, kind, year, rate)
            plan[piece, year] = action
            rate *= assets.multiplier[kind, action]
    return True


def cheapest(assets: Assets, prices: Prices) -> np.ndarray:
    """The plan whose outcome costs least at these prices."""
    plan = assets.idle()

    def fill(part: slice) -> None:
        room = FIRST_ROOM
        while not _fill_cheapest(assets.only(part), prices, Envelopes.empty(assets, room), plan[part]):
            room *= MORE_ROOM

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
def _fill_rivals(assets: Assets, prices: Prices, ahead: Envelopes, plan: np.ndarray, path: Path, found: Rivals) -> bool:
    """The envelopes give the least regret below each branch, so the walk enters none in vain."""
    for piece in range(len(plan)):
        if not _look_ahead(assets, prices, piece, ahead):
            return False
        kind = assets.kind[piece]
        year = 0
        path.rate[0] = assets.rate[piece]
        path.actions_tried[0] = 0
        while year >= 0:
            if path.actions_tried[year] == assets.action_count[kind]:
                year -= 1
                continue
            best, least = _best_action(assets, ahead, kind, year, path.rate[year])
            action = (best + path.actions_tried[year]) % assets.action_count[kind]  # the best one first
            path.action[year] = action
            path.actions_tried[year] += 1
            cost = _cost_to_go(assets, ahead, kind, year, path.rate[year], action)
            regret = path.regret[year] + (cost - least)
            if not regret < largest(found.regrets):
                continue
            if year == assets.years - 1:
                _offer(found, piece, path.action, regret, plan[piece])
            else:
                year += 1
                path.rate[year] = path.rate[year - 1] * assets.multiplier[kind, action]
                path.regret[year] = regret
                path.actions_tried[year] = 0
    return True


def rivals(
    assets: Assets, prices: Prices, plan: np.ndarray, count: int, below: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Up to `count` sequences of least regret, other than the plan's and with a regret `below` a given one.

    Returns:
        Their pieces, the sequences, and a regret that every sequence left out has at least.
    """
    years = assets.years
    path = Path(np.zeros(years, np.int64), np.zeros(years, np.int64), np.zeros(years), np.zeros(years))
    room = FIRST_ROOM
    while True:
        found = Rivals(np.full(count, -1), np.zeros((count, years), dtype=ACTION), tournament(count, below))
        if _fill_rivals(assets, prices, Envelopes.empty(assets, room), plan, path, found):
            taken = found.piece >= 0
            return found.piece[taken], found.sequence[taken], float(found.regrets[ROOT])
        room *= MORE_ROOM

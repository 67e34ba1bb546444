"""The steady state of a Markov chain that has too many states to list, cut off where they become negligible."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

import numpy as np

from ...systems.errors import Fault, InputError

NEGLIGIBLE = 1e-13
MOST_STATES = 30_000
LAYERS = 12  # of new states between two solutions

S = TypeVar("S", bound=Hashable)


def stationary(start: S, moves: Callable[[S], Iterable[tuple[float, S]]]) -> tuple[list[S], np.ndarray]:
    """The states that matter and their chances. `moves` gives the rate to each next state."""
    exits: dict[S, list[tuple[float, S]]] = {}

    def leaving(state: S) -> list[tuple[float, S]]:
        if state not in exits:
            exits[state] = [(rate, after) for rate, after in moves(state) if rate > 0 and after != state]
        return exits[state]

    index, chances = {start: 0}, np.ones(1)
    while True:
        edge, known = dict(zip(index, chances.tolist(), strict=True)), len(index)
        for _ in range(max(LAYERS, known // 8)):
            inflow: dict[S, float] = defaultdict(float)
            for state, chance in edge.items():
                for rate, after in leaving(state):
                    if after not in index:
                        inflow[after] += chance * rate
            guess = {state: flow / sum(rate for rate, _ in leaving(state)) for state, flow in inflow.items()}
            edge = {state: min(chance, 1.0) for state, chance in guess.items() if chance > NEGLIGIBLE}
            index |= {state: place for place, state in enumerate(edge, len(index))}
            if len(index) > MOST_STATES:
                cure = f"needs more than {MOST_STATES:,} states for this fleet and stock. Use simulation."
                raise InputError(Fault(cure, key="method.name", value="markov"))
        if len(index) == known:
            return list(index), chances
        chances = _solve([[(rate, index.get(after, 0)) for rate, after in exits[state]] for state in index])


def _solve(exits: list[list[tuple[float, int]]]) -> np.ndarray:
    """Balance the flows. What leaves the known states has been sent back to the first, so that none is a trap."""
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import spsolve

    rates, targets = zip(*(move for moves in exits for move in moves), strict=True)
    sources = np.repeat(np.arange(len(exits)), [len(moves) for moves in exits])
    flows = coo_array((rates, (targets, sources)), shape=(len(exits), len(exits))).tocsc()
    # The leak keeps the system regular where the first state is all but never visited.
    balance = (diags_array(flows.sum(axis=0) * (1 + 1e-14)) - flows).tocsc()
    weights = np.concatenate([[1.0], spsolve(balance[1:, 1:], flows[1:, [0]].toarray().ravel())])
    return np.maximum(weights, 0) / weights.sum()

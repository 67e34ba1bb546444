"""The steady state of a Markov chain that has too many states to list, cut off where they become negligible."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

import numpy as np

from ...systems.errors import Fault, InputError

NEGLIGIBLE = 1e-12
MOST_STATES = 30_000
DIRECT = 2_000  # states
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
                raise _too_large()
        if len(index) == known:
            return list(index), chances
        chances = _solve([[(rate, index.get(after, 0)) for rate, after in exits[state]] for state in index])


def _solve(exits: list[list[tuple[float, int]]]) -> np.ndarray:
    """Balance the flows. What leaves the known states has been sent back to the first, so that none is a trap."""
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator, gmres, splu

    size = len(exits)
    rates, targets = zip(*(move for moves in exits for move in moves), strict=True)
    sources = np.repeat(np.arange(size), [len(moves) for moves in exits])
    flows = sparse.coo_array((rates, (targets, sources)), shape=(size, size)).tocsc()
    outflow = flows.sum(axis=0)
    # One balance follows from the others, so the first says instead that the chances add up to 1.
    balance = sparse.vstack([np.ones((1, size)), (sparse.diags_array(outflow) - flows).tocsr()[1:]], format="csc")
    first = np.eye(1, size)[0]
    if size <= DIRECT:
        return np.maximum(splu(balance).solve(first), 0)
    # The factors of a larger chain fill in. Sweeps of Gauss and Seidel, down and then up, guide an iteration instead.
    down, up = (splu(half(balance, format="csc"), "NATURAL", 0) for half in (sparse.tril, sparse.triu))
    diagonal = balance.diagonal()
    sweeps = LinearOperator(balance.shape, lambda error: up.solve(diagonal * down.solve(error)))
    chances, failed = gmres(balance, first, M=sweeps, rtol=1e-12, restart=80, maxiter=10)
    if failed:
        raise _too_large()
    return np.maximum(chances, 0)


def _too_large() -> InputError:
    cure = "has too many states for this fleet and stock. Use simulation."
    return InputError(Fault(cure, key="method.name", value="markov"))

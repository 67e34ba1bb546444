"""The steady state of a Markov chain that has too many states to list, cut off where they become negligible.

States are found outward from the first. A new one is kept if a guess at its chance, its inflow over its rate of
leaving, is not negligible. The known states are then balanced, and the search goes on from their true chances, until
it finds no more.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from typing import TypeVar

import numpy as np

from ...systems.errors import Fault, InputError

NEGLIGIBLE = 1e-12
MOST_STATES = 30_000
MOST_STATES_TO_FACTOR = 2_000
FEWEST_LAYERS = 12  # of new states between two balances
STATES_PER_LAYER = 8  # a long, thin chain gets another layer for each so many known states

S = TypeVar("S", bound=Hashable)


def stationary(start: S, moves: Callable[[S], Iterable[tuple[float, S]]]) -> tuple[list[S], np.ndarray]:
    """The states that matter, and their chances.

    Args:
        start: A likely state.
        moves: The rate from a state to each next one.

    Raises:
        InputError: Too many states matter.
    """

    @cache
    def exits(state: S) -> list[tuple[float, S]]:
        return [(rate, after) for rate, after in moves(state) if rate > 0 and after != state]

    places = {start: 0}
    chances = np.ones(1)
    while True:
        known = len(places)
        layer = dict(zip(places, chances.tolist(), strict=True))
        for _ in range(max(FEWEST_LAYERS, known // STATES_PER_LAYER)):
            inflow: dict[S, float] = defaultdict(float)
            for state, chance in layer.items():
                for rate, after in exits(state):
                    if after not in places:
                        inflow[after] += chance * rate
            guesses = {state: flow / sum(rate for rate, _ in exits(state)) for state, flow in inflow.items()}
            layer = {state: min(chance, 1.0) for state, chance in guesses.items() if chance > NEGLIGIBLE}
            places |= {state: place for place, state in enumerate(layer, len(places))}
            if len(places) > MOST_STATES:
                raise _too_large()
        if len(places) == known:
            return list(places), chances
        # What leaves the known states is sent back to the first, so that none is a trap.
        chances = _balance([[(rate, places.get(after, 0)) for rate, after in exits(state)] for state in places])


def _balance(exits: list[list[tuple[float, int]]]) -> np.ndarray:
    """The chances with which each state's inflow equals its outflow, from its rate to each state by number."""
    from scipy import sparse
    from scipy.sparse.linalg import LinearOperator, gmres, splu

    size = len(exits)
    rates, targets = zip(*(move for moves in exits for move in moves), strict=True)
    sources = np.repeat(np.arange(size), [len(moves) for moves in exits])
    flows = sparse.coo_array((rates, (targets, sources)), shape=(size, size)).tocsc()
    net_outflow = (sparse.diags_array(flows.sum(axis=0)) - flows).tocsr()
    # One balance follows from the others, so the first says instead that the chances add up to 1.
    equations = sparse.vstack([np.ones((1, size)), net_outflow[1:]], format="csc")
    right_side = np.zeros(size)
    right_side[0] = 1
    if size <= MOST_STATES_TO_FACTOR:
        return np.maximum(splu(equations).solve(right_side), 0)

    # The factors of a larger chain fill in. Sweeps of Gauss and Seidel, down and then up, guide an iteration instead.
    down = splu(sparse.tril(equations, format="csc"), "NATURAL", diag_pivot_thresh=0)
    up = splu(sparse.triu(equations, format="csc"), "NATURAL", diag_pivot_thresh=0)
    diagonal = equations.diagonal()
    sweeps = LinearOperator(equations.shape, lambda error: up.solve(diagonal * down.solve(error)))
    chances, failed = gmres(equations, right_side, M=sweeps, rtol=1e-12, restart=80, maxiter=10)
    if failed:
        raise _too_large()
    return np.maximum(chances, 0)


def _too_large() -> InputError:
    cure = "has too many states for this fleet and stock. Use simulation."
    return InputError(Fault(cure, key="method.name", value="markov"))

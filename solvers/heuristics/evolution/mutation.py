"""How the forms of the evolution strategy choose parents and mutate them."""

import numpy as np

from ....operators import Operators
from ....operators.adapters import count_of_moves
from ..forms import Form

LARGEST_SIGMA = 0.5


def parents_by_rank(parents: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` rows among so many `parents`, which stand best first. Half of them fall on the best quarter."""
    return (parents * rng.random(count) ** 2).astype(int)


def recombined(X: np.ndarray, parents: np.ndarray, form: Form) -> np.ndarray:
    """`X`, in which the share `settings.crossover` of the plans is crossed in place with a random parent."""
    rng = form.rng
    mated = rng.random(len(X)) < form.settings.crossover
    if mated.any():
        mates = parents[rng.integers(len(parents), size=mated.sum())]
        X[mated] = form.operators.cross(X[mated], mates, rng)
    return X


def mutated(X: np.ndarray, form: Form) -> np.ndarray:
    """Repaired offspring. The share `settings.moves` gets the question's moves, and the rest noise. `X` is spoiled."""
    settings = form.settings
    operators = form.operators
    rng = form.rng
    with_moves = round(len(X) * settings.moves)
    X[with_moves:] = with_noise(X[with_moves:], settings.sigma, operators, rng)
    moves = np.ones(len(X), dtype=int) if form.moves_are_dear else count_of_moves(len(X), rng)
    moves[with_moves:] = 0
    return operators.neighbors(X, rng, moves)


def with_noise(X: np.ndarray, sigma: float | None, operators: Operators, rng: np.random.Generator) -> np.ndarray:
    """x + round(σ N(0, 1)) for every gene, held to the ranges. Without a `sigma`, about two genes of a plan change."""
    noise = rng.standard_normal(X.shape, dtype=np.float32) * (sigma or _sigma_for(len(operators.free)))
    return np.minimum(np.maximum(X + np.rint(noise), operators.xl), operators.xu)


def _sigma_for(genes: int) -> float:
    """Rounding undoes noise under 1/2, and the tail past that is close to exp(−1 / 8σ²) / 3. Set it to 4 / genes.

    Half of those steps are lost at the ends of the ranges.
    """
    return min(LARGEST_SIGMA, 0.5 / np.sqrt(2 * np.log(max(genes / 12, 1.5))))

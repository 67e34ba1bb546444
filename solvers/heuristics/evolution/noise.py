"""The Gaussian mutation that every form of the evolution strategy has."""

import numpy as np

from ....operators import Operators

LARGEST_SIGMA = 0.5


def with_noise(X: np.ndarray, sigma: float | None, operators: Operators, rng: np.random.Generator) -> np.ndarray:
    """x + round(σ N(0, 1)) for every gene, held to the ranges. Without a `sigma`, about two genes of a plan change."""
    noise = rng.standard_normal(X.shape, dtype=np.float32) * (sigma or _sigma_for(len(operators.free)))
    return np.minimum(np.maximum(X + np.rint(noise), operators.xl), operators.xu)


def _sigma_for(genes: int) -> float:
    """Rounding undoes noise under 1/2, and the tail past that is close to exp(−1 / 8σ²) / 3. Set it to 4 / genes.

    Half of those steps are lost at the ends of the ranges.
    """
    return min(LARGEST_SIGMA, 0.5 / np.sqrt(2 * np.log(max(genes / 12, 1.5))))

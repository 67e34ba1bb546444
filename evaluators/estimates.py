"""Means of independent blocks of samples, and the standard error of anything derived from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

Derivation = Callable[[np.ndarray], Mapping[str, np.ndarray]]


@dataclass(frozen=True)
class Tally:
    """The count, means and co-moments of blocks, for several plans. Its size does not grow with the count."""

    blocks: int
    mean: np.ndarray  # plans × quantities
    comoment: np.ndarray  # plans × quantities × quantities

    @classmethod
    def of(cls, values: np.ndarray) -> "Tally":
        """From each block's means: plans × blocks × quantities."""
        mean = values.mean(axis=1)
        centered = values - mean[:, None]
        return cls(values.shape[1], mean, np.einsum("pbi,pbj->pij", centered, centered))

    def __add__(self, other: "Tally") -> "Tally":
        blocks, shift = self.blocks + other.blocks, other.mean - self.mean
        between = shift[:, :, None] * shift[:, None, :] * (self.blocks * other.blocks / blocks)
        return Tally(blocks, self.mean + shift * (other.blocks / blocks), self.comoment + other.comoment + between)

    @np.errstate(invalid="ignore")  # a metric that is infinite has no error
    def standard_errors(self, derive: Derivation) -> dict[str, np.ndarray]:
        """The delta method, with each slope taken over a small part of its quantity's own standard error."""
        covariance = self.comoment / max(self.blocks * (self.blocks - 1), 1)
        spread = np.sqrt(np.einsum("pii->pi", covariance))
        scale = spread[:, :, None] * spread[:, None, :]
        correlation = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
        part = 0.01
        steps = [part * spread * unit for unit in np.eye(spread.shape[1])]
        sides = [(derive(self.mean + step), derive(self.mean - step)) for step in steps]
        errors = {}
        for name in sides[0][0]:
            effect = np.stack([(up[name] - down[name]) / (2 * part) for up, down in sides], axis=1)
            errors[name] = np.sqrt(np.maximum(np.einsum("pi...,pij,pj...->p...", effect, correlation, effect), 0))
        return errors


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """A quotient that is NaN, and so reported as null, where there is nothing to divide by."""
    return numerator / np.where(denominator > 0, denominator, np.nan)

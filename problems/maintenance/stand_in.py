"""A problem that is linear in the pieces' rates, to steer by in the place of one that has `breach_chance`."""

from copy import copy
from typing import TYPE_CHECKING

import numpy as np

from ...evaluators.maintenance.outcomes import Assets
from ..metrics import Metric
from ..years import BREACH_CHANCE
from .problem import MaintenanceProblem

if TYPE_CHECKING:
    from .years import Tangents

MARGIN = 0.001  # of the chance, for what a tangent misses of a curve


def linear_stand_in(problem: MaintenanceProblem, x: np.ndarray, margin: float = MARGIN) -> MaintenanceProblem:
    """The problem without `breach_chance`, but much like it near the plan `x`. No figure of it is ever reported.

    As an objective, the chance gives way to the indices that have limits. As a limit, it gives way to a yearly limit
    on its tangent for each index, which is a row of the outcome like any other.
    """
    name = BREACH_CHANCE.name
    assert problem.year_risk is not None
    objectives = [other for other in problem.objectives if other != name]
    if name in problem.objectives:
        indices = problem.year_risk.indices
        objectives += np.where(indices.area < 0, indices.names, "worst_area_ratio").tolist()
    limits = {other: bound for other, bound in problem.limits.items() if other != name}

    stand_in = copy(problem)
    if name in problem.limits:
        chance = np.asarray(problem.limits[name]).item() * (1 - margin)
        tangents = problem.year_risk.tangents(problem.by_piece(x), chance)
        names = [f"tangent {index}" for index in range(len(tangents.base))]
        first_row = len(problem.assets.base)
        stand_in.assets = _with_rows(problem.assets, tangents)
        stand_in.rows = problem.rows | {each: [first_row + index] for index, each in enumerate(names)}
        stand_in.declared = problem.declared | {each: Metric(each, "", "", yearly=True) for each in names}
        limits |= {each: tuple(ceilings) for each, ceilings in zip(names, tangents.ceiling.T.tolist(), strict=True)}
    return stand_in.restated(list(dict.fromkeys(objectives)), limits)


def _with_rows(assets: Assets, tangents: "Tangents") -> Assets:
    """The assets with one more row of the outcome for each tangent, and the slots that each piece needs for those."""
    first_row = len(assets.base)
    slots_needed = np.diff(tangents.weight.indptr)
    is_needed = np.arange(slots_needed.max(initial=0)) < slots_needed[:, None]
    row = np.full(is_needed.shape, first_row)
    weight = np.zeros(is_needed.shape)
    row[is_needed] += tangents.weight.indices
    weight[is_needed] = tangents.weight.data
    weight /= np.where(assets.rate > 0, assets.rate, np.inf)[:, None]
    return assets._replace(
        network_row=np.hstack([assets.network_row, row]),
        network_weight=np.hstack([assets.network_weight, weight]),
        base=np.r_[assets.base, tangents.base],
    )

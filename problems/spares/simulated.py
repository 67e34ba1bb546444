"""The simulation as a sampled problem sees it: blocks of quantities, and what becomes of their details."""

import math
from collections.abc import Mapping
from copy import copy
from typing import Self

import numpy as np
import pandas as pd

from ...evaluators.estimates import ControlVariates
from ...evaluators.spares.simulation import Simulator
from ...evaluators.spares.tallies import ENERGY, WHOLE_FLEET
from ...evaluators.spares.weights import CONTROL_VARIATES
from ...systems.descriptions.spares import Fleet
from ..sampled import Estimate, Sample
from .metrics import COST, TAIL_COST, Prices, quantities
from .tail import Pilot, Tail, tail_costs

FEWEST_FOR_SHORTAGE = 1024  # periods. With fewer, that control variate fits single years better than it should.
REMEMBERED_TAILS = 50_000
DOUBT = 0.05  # of an upper bound with 95% confidence
Z_95 = 1.96
CERTAIN = 1 - 1e-9  # a chance that only rounding keeps from 1


class FleetSampler:
    """Samples plans, whose stock levels are given as plans × items × years.

    Args:
        fleet: The stations and the rules.
        prices: What units and interruptions cost.
        block_size: The periods of a block.
        reduces_variance: Whether to use bursts and control variates.
    """

    def __init__(self, fleet: Fleet, prices: Prices, block_size: int, reduces_variance: bool) -> None:
        self.simulator = Simulator(fleet, prices.energy, prices.unit, reduces_variance)
        self.energy_cost = prices.energy
        self.block_size = block_size
        self.control_variates = CONTROL_VARIATES if reduces_variance else 0
        self._final_tail: Tail | None = None  # of the one plan that a copy is focused on
        self._rough_tails: dict[tuple[int, bytes], Tail] = {}  # by the pilot's key and a plan's stock levels

    def focused(self, owned: np.ndarray, pilot_key: np.uint64, precision: float, fewest: int, most: int) -> Self:
        """A copy for the final score of one plan, which will take from `fewest` to `most` periods."""
        focused = copy(self)
        if most >= FEWEST_FOR_SHORTAGE:
            focused.simulator = self.simulator.with_shortage_of(owned[0])
        focused._rough_tails = {}
        focused._final_tail = Pilot(self.simulator, pilot_key, self.block_size).fine(owned, precision, fewest, most)
        return focused

    def sample(
        self, owned: np.ndarray, key: np.uint64, blocks: range, detail: bool, pilot_key: np.uint64 | None
    ) -> Sample:
        """The quantities in each block, and then the control variates. Without a pilot, the tail's cost is left 0."""
        outcomes = self.simulator.run(owned, key, blocks, self.block_size, by_kind=detail)
        by_year = outcomes.tallies[:, :, WHOLE_FLEET]
        values = quantities(by_year.sum(axis=2), energy_cost=0.0)
        values[..., COST] = (by_year[..., ENERGY] * self.energy_cost).sum(axis=2)
        if self._final_tail:
            values[..., TAIL_COST] = tail_costs(outcomes, np.array([self._final_tail.threshold]))
        elif pilot_key is not None:
            values[..., TAIL_COST] = tail_costs(outcomes, self._rough_thresholds(owned, pilot_key))
        else:
            values[..., TAIL_COST] = 0

        controls = outcomes.controls[:, : self.control_variates]
        details = _block_sums(outcomes.tallies[0], controls) if detail else {}
        if detail and self._final_tail:
            details["tail_levels"] = self._final_tail.levels * len(blocks)
            details["tail_weights"] = self._final_tail.weight_above_levels(outcomes)
        same_for_all_plans = np.broadcast_to(controls, (len(owned), *controls.shape))
        return Sample(np.concatenate([values, same_for_all_plans], axis=-1), details)

    def unseen_bound(self, periods: int) -> float:
        """With 95% confidence, the most that the chance of an event can be if no period had it.

        That is 1 − 0.05^(1/n) for the periods as they are drawn, and no event is drawn less often than its true chance
        times the share of plain periods.
        """
        return min(-math.expm1(math.log(DOUBT) / periods) / self.simulator.plain_share, 1)

    def doubt_certainties(self, estimate: Estimate) -> None:
        """Give a chance that was seen never, or always, the error that so many periods leave."""
        for name, is_of_none in (("reliability", True), ("long_outage_chance", False)):
            chance = 1 - estimate.metrics[name] if is_of_none else estimate.metrics[name]
            if not 0 < chance < CERTAIN:
                never_seen = chance <= 0
                estimate.metrics[name] = float(never_seen == is_of_none)
                least_error = self.unseen_bound(estimate.samples) / Z_95
                estimate.standard_errors[name] = max(estimate.standard_errors[name], least_error)

    def _rough_thresholds(self, owned: np.ndarray, pilot_key: np.uint64) -> np.ndarray:
        if len(self._rough_tails) > REMEMBERED_TAILS:
            self._rough_tails = {}
        known = self._rough_tails  # another thread may start a new one meanwhile
        names = [(int(pilot_key), levels.tobytes()) for levels in owned]
        if new := [row for row, name in enumerate(names) if name not in known]:
            tails = Pilot(self.simulator, pilot_key, self.block_size).rough(owned[new])
            known.update(zip([names[row] for row in new], tails, strict=True))
        return np.array([known[name].threshold for name in names])


def tail_table(details: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The chance that a period's interruptions cost more than each of some levels."""
    weights = details["tail_weights"]
    table = pd.DataFrame({"interruption_cost": details["tail_levels"], "chance_of_more": weights[:-1] / weights[-1]})
    return table.drop_duplicates("interruption_cost")


def _block_sums(tallies: np.ndarray, controls: np.ndarray) -> dict[str, np.ndarray]:
    """What `controlled_tallies` needs of some blocks, from one plan's tallies and the control variates in each."""
    return {
        "tallies": tallies.sum(axis=0),
        "squares": (tallies**2).sum(axis=0),
        "products": np.tensordot(tallies, controls, axes=(0, 0)),
        "controls": controls.sum(axis=0),
        "control_products": controls.T @ controls,
    }


def controlled_tallies(means: Mapping[str, np.ndarray], blocks: int) -> tuple[np.ndarray, np.ndarray]:
    """The tallies and their standard errors, from the means of `_block_sums` over all the blocks.

    They get the same correction as the totals, which is linear. So the years add up to those, unless one has too few
    events to be corrected.
    """
    tallies = means["tallies"]
    controls = means["controls"]
    fit = ControlVariates(blocks, controls, blocks * (means["control_products"] - np.outer(controls, controls)))
    squares = blocks * np.maximum(means["squares"] - tallies**2, 0)
    cross = blocks * (means["products"] - tallies[..., None] * controls)
    return fit.corrected(tallies, squares, cross)

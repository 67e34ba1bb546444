"""What devices and ties cost."""

import numpy as np

from ...evaluators.devices import Choices
from ...systems.descriptions.devices import Network
from ...systems.errors import Fault, suggest
from ..finance import present_worth_factor
from .candidates import ABSENT, REMOTE, CandidateLocations
from .plans import REMOTE_TIE, TIE
from .settings import Costs


class Prices:
    """The prices of a study. One that was not given is NaN, which is a fault only where it is needed.

    Attributes:
        present_worth: The present value of 1 a year over the amortization period, if the study gives one.
        yearly: The yearly cost of 1 of capital: i / (1 − (1 + i)^−n) × (1 + upkeep).
    """

    def __init__(self, network: Network, costs: Costs, faults: list[Fault]) -> None:
        for key in costs.model_extra or {}:
            if key not in network.kind_numbers:
                hint = suggest(key, [*Costs.model_fields, "currency", *network.kind_numbers])
                faults.append(Fault(f"is not a known key, nor a kind of device. {hint}", key=f"costs.{key}"))
        given = costs.model_dump(exclude_none=True)
        self.network = network
        self.costs = costs
        self.of_kind = np.array([0.0, *(given.get(name, np.nan) for name in network.kind_numbers)])
        self.of_tie = np.where(np.isnan(network.ties.cost), given.get(TIE, np.nan), network.ties.cost)
        self.of_remote_tie = given.get(REMOTE_TIE, np.nan)
        self.present_worth: float | None = None
        if costs.interest is not None and costs.amortization_years is not None:
            self.present_worth = float(present_worth_factor(costs.interest, costs.amortization_years))
        self.yearly = (1 + costs.upkeep) / self.present_worth if self.present_worth else 0.0

    def lacking(self, candidates: CandidateLocations, buyer: str, new_ties: bool = True) -> list[Fault]:
        """The keys that buying from the candidates would need, and that the study does not give.

        Args:
            buyer: Words for the message, such as "the plan buys".
            new_ties: Whether the ties to build count. A study that only evaluates need not price its candidates.
        """
        network = self.network
        remote = bool((candidates.tie_states == REMOTE).any())
        ties = candidates.ties[~network.ties.built[candidates.ties] & new_ties]
        keys = [network.kinds[kind].name for kind in np.unique(candidates.kinds) if np.isnan(self.of_kind[kind])]
        if remote and np.isnan(self.of_remote_tie):
            keys.append(REMOTE_TIE)
        if candidates.kinds.any() or len(ties) or remote:
            keys += [key for key in ("interest", "amortization_years") if getattr(self.costs, key) is None]
        faults = [Fault(f"is missing, and is needed for what {buyer}. Add it.", key=f"costs.{key}") for key in keys]
        unpriced = network.ties.id[ties[np.isnan(self.of_tie[ties])]]
        if len(unpriced):
            cure = "Add it, or give each tie a cost in its table. To build none, set options.max.tie = 0."
            faults.append(Fault(f"is missing, and {buyer} the tie {unpriced[0]}. {cure}", key="costs.tie"))
        return faults

    def choices(self, candidates: CandidateLocations) -> Choices:
        """What each value of each gene does and costs, for the evaluator."""
        network = self.network
        new_kinds = np.insert(candidates.kinds, 0, 0, axis=1)
        kinds = np.where(new_kinds > 0, new_kinds, network.devices[candidates.positions, None])

        states = np.insert(candidates.tie_states, 0, ABSENT, axis=1)
        stands = network.ties.built[candidates.ties, None]
        manual_hours = np.where(stands | (states != ABSENT), network.ties.close_hours[candidates.ties, None], np.inf)
        tie_hours = np.where(states == REMOTE, network.settings.remote_tie_hours, manual_hours)
        to_build = np.where(~stands & (states != ABSENT), self.of_tie[candidates.ties, None], 0.0)
        to_control = np.where(states == REMOTE, self.of_remote_tie, 0.0)
        return Choices(
            candidates.positions, kinds, self.of_kind[new_kinds], candidates.ties, tie_hours, to_build + to_control
        )

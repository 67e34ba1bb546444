"""Logic as linear inequalities. A *signal* is 0, 1, or a linear expression that is one of them in any whole plan."""

from typing import Any

import pyomo.core as pyo

Signal = Any


class Logic:
    """Gates that add their variables and rows to a Pyomo model.

    Where an outage can only do harm, the program wants each as small as it may be, and half of the rows suffice. With
    `two_sided`, every gate is pinned from both sides.
    """

    def __init__(self, model: Any, two_sided: bool) -> None:
        self.two_sided = two_sided
        model.signal = self.signals = pyo.VarList(bounds=(0, 1))
        model.gate = self.rows = pyo.ConstraintList()

    def unless(self, harm: Signal, cure: Signal) -> Any:
        """harm AND NOT cure, as a variable:  z ≥ harm − cure,  and z ≤ harm,  z ≤ 1 − cure."""
        result = self.signals.add()
        self.rows.add(result + cure >= harm)
        if self.two_sided:
            self.rows.add(result <= harm)
            self.rows.add(result + cure <= 1)
        return result

    def both(self, one: Signal, other: Signal, pinned: bool = False) -> Signal:
        """one AND other, for a cure:  z ≤ one,  z ≤ other,  and z ≥ one + other − 1."""
        if isinstance(one, int):
            return other if one else 0
        if isinstance(other, int):
            return one if other else 0
        result = self.signals.add()
        self.rows.add(result <= one)
        self.rows.add(result <= other)
        if self.two_sided or pinned:
            self.rows.add(result + 1 >= one + other)
        return result

    def any_of(self, cures: list[Signal]) -> Signal:
        """The OR of cures:  z ≤ their sum,  and z ≥ each. From one side, the sum itself serves."""
        if any(isinstance(cure, int) and cure for cure in cures):
            return 1
        open_ones = [cure for cure in cures if not isinstance(cure, int)]
        if len(open_ones) < 2 or not self.two_sided:
            return sum(open_ones)
        result = self.signals.add()
        self.rows.add(result <= sum(open_ones))
        for cure in open_ones:
            self.rows.add(result >= cure)
        return result

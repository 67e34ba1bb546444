"""Where the pieces stand. It is all that a study with its own tree of sections does otherwise than one on a network."""

from typing import Protocol

import numpy as np
import pandas as pd

from ...evaluators.maintenance.outcomes import Assets
from ...evaluators.maintenance.weights import assets_on_tree
from ...systems.descriptions.maintenance import Catalog, Pieces, read_tree
from ...systems.descriptions.maintenance.doubts import doubts_of_tree
from ...systems.errors import Fault, refuse
from ...systems.messages import Message, no_effect
from ..spec import Spec


class Placement(Protocol):
    """The pieces of a study, and what their failures do where they stand."""

    pieces: Pieces
    permanent_rate: np.ndarray  # [piece]: before the first year, with `system.failure_scale`
    assets: Assets
    warnings: list[str]

    def route(self) -> np.ndarray:
        """The pieces in the order in which a crew would go about them."""

    def where(self, pieces: np.ndarray) -> dict[str, np.ndarray]:
        """The columns that lead a work list of these pieces."""

    def extent(self, pieces: np.ndarray) -> dict[str, np.ndarray]:
        """The columns that say how much ground each covers, and where to find it."""

    def tables(self, plan: np.ndarray, outcomes: np.ndarray, years: list[int]) -> dict[str, pd.DataFrame]:
        """More tables for a result. `outcomes` are those of the plan, of doing nothing and of the safest plan."""

    def counts(self) -> dict[str, float]:
        """Figures that let a user check what was read."""


class OnTree:
    """The `Placement` of a study with the table `sections`."""

    def __init__(self, spec: Spec, catalog: Catalog, faults: list[Fault]) -> None:
        self.tree = read_tree(spec.tables, faults)
        refuse(faults)
        self.pieces = self.tree.pieces
        self.assets = assets_on_tree(self.tree, catalog, spec.system.years, spec.system.failure_scale)
        self.permanent_rate = self.assets.rate
        self.warnings: list[str] = [*doubts_of_tree(spec.tables)]
        if "interruption_scale" in spec.costs.model_fields_set:
            reason = Message("Interruptions have a cost only with system.network.")
            self.warnings.append(no_effect("costs.interruption_scale", reason))

    def route(self) -> np.ndarray:
        return np.argsort(self.tree.section_of_piece, kind="stable")

    def where(self, pieces: np.ndarray) -> dict[str, np.ndarray]:
        return {"section": self.tree.sections[self.tree.section_of_piece[pieces]]}

    def extent(self, pieces: np.ndarray) -> dict[str, np.ndarray]:
        return {}

    def tables(self, plan: np.ndarray, outcomes: np.ndarray, years: list[int]) -> dict[str, pd.DataFrame]:
        return {}

    def counts(self) -> dict[str, float]:
        return {"customers": round(self.tree.customers)}

"""A plan as a study file or a work list writes it, and as actions by [piece, year]."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...systems.descriptions.maintenance import NONE, Catalog, Pieces, action_name
from ...systems.errors import SHOWN, Fault, refuse, suggest
from ...systems.tables import Column, Rows, Table
from ..base import GENE, Plan

WORK_LIST = Table(
    "work_list",
    "The jobs of a plan.",
    (
        Column("year", int, "The year of the job.", portuguese=("ano",)),
        Column("equipment", str, "The piece's id.", portuguese=("equipamento",)),
        Column("action", str, "What is done to it.", portuguese=("ação",)),
    ),
    optional=True,
    portuguese=("lista de serviços",),
)


class PlanNames:
    """Turns the ids of pieces and the names of actions into their numbers, and back."""

    def __init__(self, pieces: Pieces, catalog: Catalog, years: Sequence[int]) -> None:
        self.pieces = pieces
        self.catalog = catalog
        self.years = list(years)

    def numbered(self, plan: Plan) -> np.ndarray:
        """[piece, year]: the actions of a plan such as `{"E04": ["preventive", "none"]}`.

        Raises:
            InputError: With each entry that does not suit the system.
        """
        numbers = np.zeros((len(self.pieces.id), len(self.years)), dtype=GENE)
        known: dict[tuple[Any, ...], list[int]] = {}  # few sequences differ, so each is looked up once for its type
        listed = []
        sequences = []
        faults: list[Fault] = []
        for name, sequence in plan.items():
            try:
                piece = self._piece_numbers[str(name)]
                key = (self._kinds[piece], *self._whole(sequence))
                if key not in known:
                    known[key] = [self._actions_of(piece)[action_name(str(action))] for action in sequence]
            except (KeyError, TypeError):
                faults.append(self._fault(str(name), sequence, hint=len(faults) < SHOWN))
            else:
                listed.append(piece)
                sequences.append(known[key])
        refuse(faults)
        if listed:
            numbers[listed] = sequences
        return numbers

    def written(self, plan: np.ndarray) -> dict[str, Any]:
        """A plan as a study file writes it. The pieces that get no work are left out."""
        worked = np.flatnonzero(plan.any(axis=1))
        names = self.catalog.actions[self.pieces.kind[worked, None], plan[worked]]
        return dict(zip(self.pieces.id[worked].tolist(), names.tolist(), strict=True))

    def from_work_list(self, rows: Rows) -> dict[str, Any]:
        """The plan that the rows of a `WORK_LIST` make, as a study file writes it.

        Raises:
            InputError: With the place of each wrong row.
        """
        faults: list[Fault] = []
        pieces = rows.locate("equipment", self.pieces.id, "piece of equipment", faults)
        outside = f"is not a year of the study. Choose from {self.years[0]} to {self.years[-1]}."
        faults += rows.faults(~np.isin(rows["year"], self.years), "year", outside)
        repeated = rows.frame.duplicated(["year", "equipment"]).to_numpy()
        faults += rows.faults(repeated, "equipment", "has two jobs in that year. Keep one of the rows.")
        refuse(faults)
        plan: dict[str, Any] = {}
        for row, (year, piece, action) in enumerate(zip(rows["year"], pieces, rows["action"], strict=True)):
            actions = self._actions_of(piece)
            if action_name(action) not in actions and len(faults) < SHOWN:
                faults.append(rows.fault(row, "action", f"is not an action of that piece. {suggest(action, actions)}"))
            sequence = plan.setdefault(self.pieces.id[piece], [NONE] * len(self.years))
            sequence[self.years.index(year)] = action
        refuse(faults)
        return plan

    @cached_property
    def _piece_numbers(self) -> dict[str, int]:
        return {name: piece for piece, name in enumerate(self.pieces.id.tolist())}

    @cached_property
    def _kinds(self) -> list[int]:
        return self.pieces.kind.tolist()

    @cached_property
    def _action_numbers(self) -> list[dict[str, int]]:
        """By type."""
        rows = zip(self.catalog.actions, self.catalog.action_count, strict=True)
        return [{name: action for action, name in enumerate(names[:count])} for names, count in rows]

    def _actions_of(self, piece: int) -> dict[str, int]:
        return self._action_numbers[self._kinds[piece]]

    def _is_whole(self, sequence: Any) -> bool:
        return isinstance(sequence, list | tuple) and len(sequence) == len(self.years)

    def _whole(self, sequence: Any) -> Sequence[Any]:
        if not self._is_whole(sequence):
            raise TypeError(sequence)
        return sequence

    def _fault(self, name: str, sequence: Any, hint: bool) -> Fault:
        """What is wrong with one entry of a plan. Hints are slow, so only faults that will be shown get one."""
        key = f"plan.{name}"
        if name not in self._piece_numbers:
            cure = suggest(name, self._piece_numbers) if hint else ""
            return Fault(f"is not a known piece of equipment. {cure}", key=key)
        if not self._is_whole(sequence):
            return Fault(f"must be a list of {len(self.years)} actions, one for each year.", key=key, value=sequence)
        piece = self._piece_numbers[name]
        actions = self._actions_of(piece)
        kind = self.catalog.types[self._kinds[piece]]
        action = next(action for action in sequence if action_name(str(action)) not in actions)
        return Fault(f"is not an action of the type {kind!r}. {suggest(action, actions)}", key=key, value=action)

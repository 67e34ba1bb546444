"""The types of equipment, and the actions that each type can get."""

from dataclasses import dataclass

import numpy as np

from ...errors import SHOWN, Fault
from ...tables.schema import Rows
from .tables import NONE, NONE_IN_PORTUGUESE

HIGHEST_MULTIPLIER = 100


@dataclass(frozen=True, eq=False)
class Catalog:
    """Action 0 of a type is `none`, and the rest run from the weakest to the strongest.

    A type with fewer actions than the most repeats `none` to fill its row.
    """

    types: np.ndarray
    corrective_cost: np.ndarray  # [type], of one permanent fault
    action_count: np.ndarray  # [type]
    actions: np.ndarray  # [type, action]: the names
    cost: np.ndarray  # [type, action]
    cost_per_km: np.ndarray  # [type, action]
    multiplier: np.ndarray  # [type, action]: this year's failure rate over last year's

    def action_costs(self, kind: np.ndarray, length_km: np.ndarray) -> np.ndarray:
        """[piece, action]: what each action costs on pieces of these types and lengths."""
        return self.cost[kind] + self.cost_per_km[kind] * length_km[:, None]


def action_name(text: str) -> str:
    """Actions are the user's own names, but for `none`, which may come in any letter case or in Portuguese."""
    return NONE if text.lower() in (NONE, *NONE_IN_PORTUGUESE) else text


def read_catalog(types: Rows, actions: Rows, faults: list[Fault]) -> Catalog:
    """The catalog. It is of no use if anything is added to `faults`."""
    faults += _impossible_multipliers(actions)
    cost_per_km = actions["cost_per_km"] if "cost_per_km" in actions.frame else np.zeros(len(actions))

    def weakness(row: int) -> tuple[bool, float, float, float, str]:
        name = actions["action"][row]
        is_work = action_name(name) != NONE
        return is_work, -actions["rate_multiplier"][row], -actions["cost"][row], -cost_per_km[row], name

    rows_by_type = [sorted(rows, key=weakness) or [0] for rows in _rows_by_type(types, actions, faults)]
    most_actions = max(map(len, rows_by_type))
    rows = np.array([own + own[:1] * (most_actions - len(own)) for own in rows_by_type])
    names = actions["action"][rows]
    names[:, 0] = NONE
    return Catalog(
        types=types["type"],
        corrective_cost=types["corrective_cost"],
        action_count=np.array([len(own) for own in rows_by_type]),
        actions=names,
        cost=actions["cost"][rows],
        cost_per_km=cost_per_km[rows],
        multiplier=actions["rate_multiplier"][rows],
    )


def _rows_by_type(types: Rows, actions: Rows, faults: list[Fault]) -> list[list[int]]:
    """For each type, its rows of `actions`."""
    kind = actions.locate("type", types["type"], "type", faults)
    row_by_name: list[dict[str, int]] = [{} for _ in range(len(types))]
    repeated = np.zeros(len(actions), dtype=bool)
    for row in np.flatnonzero(kind >= 0).tolist():
        first_row = row_by_name[kind[row]].setdefault(action_name(actions["action"][row]), row)
        repeated[row] = first_row != row
    faults += actions.faults(repeated, "action", "is given twice for this type. Keep one row.")
    lacks_none = np.array([NONE not in own for own in row_by_name], dtype=bool)
    cure = "Add a row to the actions that says what doing nothing does to its failure rate."
    faults += types.faults(lacks_none, "type", f"has no action {NONE!r}. {cure}")
    return [list(own.values()) for own in row_by_name]


def _impossible_multipliers(actions: Rows) -> list[Fault]:
    """These are changes or percentages, where a factor is wanted."""
    multiplier = actions["rate_multiplier"]
    faults = []
    for row in np.flatnonzero((multiplier < 0) | (multiplier > HIGHEST_MULTIPLIER))[:SHOWN]:
        value = multiplier[row]
        cure = f"must be from 0 to {HIGHEST_MULTIPLIER}: it is this year's failure rate over last year's."
        if value > 0:
            cure += f" For {value:g}% write {value / 100:g}."
        elif value >= -100:
            fall = -value if value >= -1 else -value / 100
            cure += f" For {100 * fall:g}% fewer failures write {1 - fall:g}."
        faults.append(actions.fault(row, "rate_multiplier", cure))
    return faults

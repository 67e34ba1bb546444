"""The tables of a maintenance plan: its jobs, and each year's figures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...evaluators.maintenance.outcomes import CORRECTIVE, DEC, FEC, FIRST_AREA, INTERRUPTION, SPENDING, outcomes
from ...systems.descriptions.maintenance import Catalog
from ...systems.tables import Rows
from .placement import Placement


@dataclass(frozen=True)
class PlanDetails:
    """Makes the tables of plans, which are given as actions by [piece, year]."""

    placement: Placement
    catalog: Catalog
    equipment: Rows
    years: list[int]
    yearly_limits: Mapping[str, np.ndarray]

    def tables(self, plan: np.ndarray) -> dict[str, pd.DataFrame]:
        """All of them, by name."""
        assets = self.placement.assets
        compared = outcomes(assets, np.stack([plan, assets.idle(), assets.safest()]))
        tables = {"work_list": self.work_list(plan), "years": self.by_year(plan, compared)}
        return tables | self.placement.tables(plan, compared, self.years)

    def work_list(self, plan: np.ndarray) -> pd.DataFrame:
        """One row for each job, by year and then along the crews' route, with the user's own columns of its piece."""
        placement = self.placement
        pieces = placement.pieces
        assets = placement.assets
        route = placement.route()
        year, stop = np.nonzero(plan[route].T)
        piece = route[stop]
        kind = pieces.kind[piece]
        action = plan[piece, year]
        factors = assets.factors(plan)
        first_rate = placement.permanent_rate[piece]
        columns = {
            "year": self.years[0] + year,
            **placement.where(piece),
            "equipment": pieces.id[piece],
            "type": self.catalog.types[kind],
            "action": self.catalog.actions[kind, action],
            "cost": assets.cost[piece, action],
            "failure_rate_before": first_rate * np.where(year > 0, factors[piece, year - 1], 1),
            "failure_rate_after": first_rate * factors[piece, year],
            **placement.extent(piece),
        }
        for header, cells in self.equipment.extra.items():
            columns[f"{header} (equipment)" if header in columns else str(header)] = cells.to_numpy()[pieces.row[piece]]
        return pd.DataFrame(columns)

    def by_year(self, plan: np.ndarray, compared: np.ndarray) -> pd.DataFrame:
        """One row for each year. `compared` has the outcomes of the plan, of doing nothing and of the safest plan."""
        planned, idle, safest = compared
        indices = {"saifi": FEC, "saidi": DEC} if len(planned) > DEC else {"saifi": FEC}
        columns = {"year": self.years, "jobs": np.count_nonzero(plan, axis=0)}
        columns |= {name: planned[row] for name, row in indices.items()}
        if len(planned) > FIRST_AREA:
            columns["worst_area_ratio"] = planned[FIRST_AREA:].max(axis=0)
        columns["yearly_spending"] = planned[SPENDING]
        columns["corrective_spending"] = planned[CORRECTIVE]
        if len(planned) > INTERRUPTION:
            columns["yearly_interruption_cost"] = planned[INTERRUPTION]
        columns |= {f"{name}_limit": limit for name, limit in self.yearly_limits.items()}
        for name, row in indices.items():
            columns[f"{name}_doing_nothing"] = idle[row]
            columns[f"lowest_{name}"] = safest[row]
        return pd.DataFrame(columns)

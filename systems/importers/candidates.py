"""Made-up reinforcements of an imported grid, so that its study runs as it is and shows the form of the tables."""

import pandas as pd

from . import typical_grid as typical

_OF_EACH_KIND = 2
_MOST_PRICED_LOADS = 4  # a branch is priced by its rating, up to this many times the load that it is for


def made_up_candidates(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables of candidates, from the study's `buses`, `generators` and `branches`."""
    return {
        "candidate_generators": _new_units(tables["buses"]),
        "candidate_branches": _second_circuits(tables["buses"], tables["generators"], tables["branches"]),
    }


def _new_units(buses: pd.DataFrame) -> pd.DataFrame:
    """A unit for half the load of each of the largest buses."""
    largest = buses[buses["peak_load_mw"] > 0].nlargest(_OF_EACH_KIND, "peak_load_mw")
    capacity_mw = _two_digits(largest["peak_load_mw"] / 2)
    units = pd.DataFrame(
        {"generator": "new unit at " + largest["bus"], "bus": largest["bus"], "capacity_mw": capacity_mw}
    )
    units = units.join(typical.unit_outage_hours(capacity_mw))
    return units.assign(annual_cost=capacity_mw * typical.UNIT_COST_PER_MW, assumed="all")


def _second_circuits(buses: pd.DataFrame, generators: pd.DataFrame, branches: pd.DataFrame) -> pd.DataFrame:
    """A second circuit to the buses that would be left the shortest by the loss of their strongest branch."""
    load_mw = buses.set_index("bus")["peak_load_mw"]
    own_mw = generators.groupby("bus")["capacity_mw"].sum()

    ends = pd.concat([branches.assign(bus=branches[end]) for end in ("from_bus", "to_bus")], ignore_index=True)
    ratings_mw = ends["rating_mw"].fillna(load_mw.sum()).groupby(ends["bus"])
    supply_left_mw = (ratings_mw.sum() - ratings_mw.max()).add(own_mw, fill_value=0)

    strongest = ends.loc[ratings_mw.idxmax()].set_index("bus")
    strongest = strongest.assign(load_mw=load_mw, deficit_mw=load_mw - supply_left_mw)
    at_risk = strongest[(strongest["load_mw"] > 0) & (strongest["failure_rate"] > 0)]
    worst_first = at_risk.sort_values("deficit_mw", ascending=False, kind="stable")
    chosen = worst_first.drop_duplicates("branch").head(_OF_EACH_KIND).reset_index(drop=True)

    priced_mw = chosen["rating_mw"].fillna(chosen["load_mw"]).clip(upper=_MOST_PRICED_LOADS * chosen["load_mw"])
    return chosen[branches.columns.drop("assumed")].assign(
        branch=[f"second {name}" for name in chosen["branch"]],
        annual_cost=_two_digits(priced_mw * typical.BRANCH_COST_PER_MW),
        assumed="all",
    )


def _two_digits(values: pd.Series) -> pd.Series:
    """Rounded to two significant digits, as befits a guess."""
    return values.map(lambda value: float(f"{value:.2g}")).astype(float)

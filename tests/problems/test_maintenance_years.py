"""The chance of a breach under a maintenance plan, against a simulation of years and against trying every plan."""

import numpy as np
import pytest

from made_up.devices import as_utilities_run_it, feeders, tangle
from made_up.maintenance import on_network, with_lengths
from relplan.solvers.exact import breaches
from relplan.solvers.exact.enumeration import PlanCount
from relplan.studies import Study
from relplan.systems.errors import InputError
from twins import years as twin

YEARS = 60_000


def maintenance(network, limits, **system):
    return Study({"question": "maintenance", "system": on_network(network, **system), "limits": limits})


@pytest.mark.parametrize("own_weather", [{}, {"year_spread": 0}])
def test_each_year_against_a_simulation(own_weather):
    network = with_lengths(as_utilities_run_it(tangle(4), 4, area_limit=1.5))
    network["system"]["year_spread"] = 0.5
    study = maintenance(network, {"saidi": [4, 3]}, years=2, failure_scale=0.9, **own_weather)
    scored = study.problem.assess({})
    table = scored.tables["single_year"]
    assert scored.metrics["breach_chance"] == table["chance_above"].max() > 0.05

    simulated = {"system": network["system"] | own_weather, "limits": {"saidi": None}}
    for year, rows in table.groupby("year"):
        lines = 0.9 * (0.35 + 0.4 * 1.25**year + 0.25 * 1.1**year)
        transformers = 0.9 * 1.08**year

        def factor(place, lines=lines, transformers=transformers):
            return lines if isinstance(place, tuple) else transformers

        years = twin.simulated(simulated, {}, YEARS, np.random.default_rng(year), factor)
        expected = (years > [(4, 3)[year - 1], 1.5, 3]).mean(axis=0)
        assert rows["chance_above"].to_numpy() == pytest.approx(expected, abs=0.007)


@pytest.fixture(scope="module")
def study():
    """Pruning on four sections for two years, which is 6,561 plans."""
    network = with_lengths(feeders(1, 4, seed=2, ties=0))
    for row in network["system"]["sections"]:
        row |= {"failure_rate": 10 * row["failure_rate"], "start_device": "breaker"}
    pieces = [{"equipment": f"P{n}", "type": "vegetation", "section": str(n), "share": 0.9} for n in range(4)]
    return maintenance(network, {"saifi": 1.7, "breach_chance": 0.2}, years=2, equipment=pieces)


@pytest.mark.parametrize("solver", ["exact", "dfs-sa", "es"])
def test_solvers_steer_by_tangents_to_the_cheapest_plan(study, solver, monkeypatch):
    measures = study.problem.measure(study.problem.plans(10_000))
    costs = measures["total_cost"]
    cheapest = costs[measures["breach_chance"] <= 0.2].min()
    assert cheapest > 1.01 * costs[(measures["saifi"] <= 1.7).all(axis=1)].min()

    monkeypatch.setattr(breaches, "FEW", PlanCount(0, 0))
    monkeypatch.setattr(breaches, "VERY_FEW", PlanCount(0, 0))
    result = study.with_settings({"solver.evaluations": 100}).run(solver)
    assert result.status == "feasible"
    assert result.metrics["total_cost"] == pytest.approx(cheapest)


def test_the_safest_plan_has_the_lowest_chance(study):
    lowest = study.problem.measure(study.problem.plans(10_000))["breach_chance"].min()
    result = study.with_settings({"limits.breach_chance": 0.001}).run()
    assert result.status == "infeasible"
    assert result.metrics["breach_chance"] == pytest.approx(lowest)


def test_a_front_runs_from_the_cheapest_plan_to_the_safest(study):
    changes = {"objectives": ["total_cost", "breach_chance"], "limits.breach_chance": None, "solver.evaluations": 400}
    chances = [point["metrics"]["breach_chance"] for point in study.with_settings(changes).run("nsga2").front]
    safest = study.problem.measure(study.problem.assets.safest().reshape(1, -1))["breach_chance"][0]
    assert chances[0] > 0.2
    assert chances[-1] == pytest.approx(safest, abs=0.002)


def test_the_chance_needs_a_network_and_a_limit(study):
    with pytest.raises(InputError, match=r"needs limits\.saifi"):
        study.with_settings({"limits.saifi": None})
    with pytest.raises(InputError, match="needs a network"):
        Study.load("maintenance-30", {"limits.breach_chance": 0.1})

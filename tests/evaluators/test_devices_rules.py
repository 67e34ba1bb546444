"""The evaluator against published figures, hand calculations and the graph search."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from made_up.devices import DEVICES, as_utilities_run_it, feeders, tangle
from relplan.evaluators.devices.parts import weighted
from relplan.evaluators.devices.rings import tie_support
from relplan.evaluators.runtime import using
from relplan.operators import operators_for
from relplan.operators.devices.placement import Placement
from relplan.problems.devices.linear import metric_rows
from relplan.studies import Study
from relplan.systems.errors import InputError
from twins import devices as twin

QUICK = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def as_built(name, changes=None):
    return Study.load(name, {"system.remove": []} | (changes or {})).evaluate()


def chain(devices, ties, **system):
    """Sections a, b, ... in a row from the source, of which only a fails, with a customer at the end of each."""
    names = "abcdefg"[: len(devices)]
    sections = [
        {"section": name, "from_node": above, "to_node": name, "failure_rate": int(name == "a"), "repair_hours": 5}
        | {"start_device": device}
        for name, above, device in zip(names, "S" + names, devices, strict=False)
    ]
    loads = [{"load": name, "node": name, "customers": 1, "average_kw": 1, "sector": "office"} for name in names]
    links = [{"tie": a + b, "node_a": a, "node_b": b} for a, b in ties]
    tables = {"sources": [{"node": "S"}], "sections": sections, "loads": loads, "ties": links}
    return {"question": "devices", "system": tables | system}


def hours_out(study):
    return Study(study).evaluate().tables["load_points"]["dic"].tolist()


def test_the_textbook_feeder():
    result = Study.load("devices-tutorial").evaluate()
    points = result.tables["load_points"]
    assert points["fic"].tolist() == pytest.approx([1.0, 1.4, 1.2, 1.0])
    assert points["dic"].tolist() == pytest.approx([1.5, 2.65, 3.3, 3.6])
    assert result.metrics["ens_mwh"] == pytest.approx(35.2)
    assert result.metrics["interruption_cost"] == pytest.approx(134970.4502932, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "saifi", "saidi", "ens_mwh", "cost"),
    [
        ("devices-rbts2", 0.2482109538784, 3.612587264151, 37.745679, 256786.068333),
        ("devices-rbts3", 0.3027836720634, 3.472643988977, 66.68024335, 319652.1120515),
        ("devices-rbts4", 0.2996558380414, 3.465248012136, 54.293335, 242998.3716929),
        ("devices-rbts5", 0.2324816305108, 3.551183170049, 40.1193607, 258392.4365743),
    ],
)
def test_the_rbts_buses_as_built(name, saifi, saidi, ens_mwh, cost):
    metrics = as_built(name).metrics
    found = [metrics[key] for key in ("saifi", "saidi", "ens_mwh", "interruption_cost")]
    assert found == pytest.approx([saifi, saidi, ens_mwh, cost], rel=1e-10)


def test_the_share_that_rests_on_long_interruptions():
    result = as_built("devices-rbts5")
    beyond = result.facts["damage_beyond"]
    assert beyond["interruption_cost"] == pytest.approx(
        {"flat": 43623.706, "proportional": 258392.44, "slope": 302062.35}
    )
    assert beyond["share"] == pytest.approx(1 - 43623.706 / 258392.44)
    assert "time to swap" in result.warnings[0]
    assert not as_built("devices-rbts5", {"system.damage_beyond": "flat"}).warnings


def test_the_costs_of_the_dissertations_plan():
    result = Study.load("devices-rbts4").evaluate({"switch": [5, "15", "23", "36", "54", "60", "65", "48:end"]})
    assert result.metrics["capital_cost"] == 8 * 20_337
    assert result.metrics["investment_cost"] == pytest.approx(16902.36590603, rel=1e-10)
    assert result.metrics["total_cost"] == pytest.approx(309145.7400929, rel=1e-10)
    present = sum(309145.7400929 / 1.08**year for year in range(1, 21))
    assert result.facts["present_value"]["total_cost"] == pytest.approx(present)


def test_a_fuse_that_has_not_blown_isolates_nothing():
    assert hours_out(chain(["breaker", "fuse", "switch"], ["cS"])) == [5, 5, 1]


def test_a_tie_within_the_dead_part_restores_nothing():
    assert hours_out(chain(["breaker", "switch", "switch"], ["ac", "bc"])) == [5, 5, 5]


def test_ties_work_in_chains():
    study = chain(["breaker", "switch", "switch", "switch"], ["dc", "cb", "bS"], tie_hours=2)
    for section in study["system"]["sections"][1:]:
        section["from_node"] = "a"
    assert hours_out(study) == [5, 2, 2, 2]


@settings(QUICK, max_examples=80)
@given(st.integers(0, 10**6), st.integers(0, 7), st.booleans())
def test_the_kernel_on_the_reduced_network_agrees_with_the_graph_search_on_the_whole(seed, ties, every_rule):
    rng = np.random.default_rng(seed)
    options = {
        "main": DEVICES[seed % 5 :],
        "lateral": ["fuse", "sectionalizer"][seed % 3 :],
        "both_ends": seed % 2 == 0,
    }
    study = tangle(seed, ties=ties) | {"options": options}
    study = as_utilities_run_it(study, seed) if every_rule else study
    problem = Study(study).problem
    problem, operators = problem.restated([*problem.declared.keys() - {"breach_chance"}]), operators_for(problem)
    X = operators.sample(2, rng)
    X = np.vstack([X, operators.neighbors(X[-1:], rng)])  # which shares feeders with the plan before it
    measures = problem.measure(X)
    for row, x in enumerate(X):
        expected = twin.indices(study["system"], problem.decode(x))
        assert {name: measures[name][row] for name in expected} == pytest.approx(expected, rel=1e-9, abs=1e-11)

    plan = problem.decode(X[0])
    assessed = problem.assess(plan)
    assert {name: assessed.metrics[name] for name in measures} == pytest.approx(
        {name: values[0] for name, values in measures.items()}, abs=1e-9
    )
    points = assessed.tables["load_points"].set_index("load").to_dict("index")
    for load, expected in twin.load_points(study["system"], plan).items():
        del expected["momentary"], expected["hours_out"]
        assert {name: points[load][name] for name in expected} == pytest.approx(expected, abs=1e-9)


@QUICK
@given(st.integers(0, 10**6))
def test_a_position_without_a_gene_could_change_nothing(seed):
    study = tangle(seed, sections=8, ties=1) | {"options": {"main": ["recloser"], "lateral": ["recloser"]}}
    for row in [*study["system"]["sections"][::2], *study["system"]["loads"]]:
        row |= {key: 0 for key in row if key.endswith("failure_rate")}
    problem = Study(study).problem
    network, plan = problem.network, {"tie": ["T0"]}
    starts = 2 * np.flatnonzero(network.sections.parent >= 0)
    for position in network.positions[np.setdiff1d(starts, problem.candidates.positions)]:
        with_device = twin.indices(study["system"], plan | {"recloser": [position]})
        assert with_device == pytest.approx(twin.indices(study["system"], plan))


def test_each_device_saves_what_would_be_lost_without_it():
    study = Study.load("devices-rbts5")
    plan = {"switch": ["4", "7:end"], "fuse": ["3"], "tie": ["T1"]}
    result = study.evaluate(plan)
    assert len(result.tables["new_devices"]) == 4
    for row in result.tables["new_devices"].itertuples():
        without = study.problem.assess(plan | {row.device: [p for p in plan[row.device] if p != row.position]}, False)
        lost = without.metrics["interruption_cost"] - result.metrics["interruption_cost"]
        assert row.interruption_cost_saved == pytest.approx(lost)


@pytest.mark.parametrize("seed", range(4))
def test_the_benefit_of_a_device_is_exact_with_ties_between_feeders(seed):
    study = as_utilities_run_it(feeders(3, 12, seed, main=DEVICES[1:], lateral=["fuse", "switch"]), seed)
    problem = Study(study).problem.restated(["interruption_cost"], {})
    rng, blocks = np.random.default_rng(seed), problem.reduced.gene_blocks
    x = problem.genes(rng.integers(0, problem.xu + 1) * (rng.random(problem.n_var) < 0.4))
    placement = Placement(problem, rng)
    weights = metric_rows(problem, "interruption_cost").weights(np.ones(1))
    tree = weighted(problem.reduced.tree, problem.reduced.consumers, *weights)
    shares = (placement.values == np.where(np.isin(range(len(tree.gene)), blocks), x[tree.gene], 0)).astype(float)
    support = tie_support(tree, x)
    benefit = placement._benefit(tree, shares, placement.opens * support.can_carry[:, None], support)[:, blocks]

    genes, values = np.nonzero(placement.offered[:, blocks].T)
    X = np.tile(x, (len(genes), 1))
    X[np.arange(len(genes)), genes] = values
    saved = problem.measure(x[None])["interruption_cost"] - problem.measure(X)["interruption_cost"]
    assert benefit[values, genes] - benefit[x[genes], genes] == pytest.approx(saved, abs=1e-6)


def test_scores_do_not_depend_on_threads_or_on_the_batch():
    problem = Study(feeders(4, 40, inner_ties=1) | {"objectives": ["total_cost", "worst_dic"]}).problem
    operators, rng = operators_for(problem), np.random.default_rng(0)
    X = operators.neighbors(operators.sample(1, rng).repeat(600, axis=0), rng)
    with using(jobs=2):
        together = problem.evaluate(X)[0]
    with using(jobs=1):
        assert np.array_equal(together[::-1], problem.evaluate(X[::-1])[0])
        assert np.array_equal(together[7], problem.evaluate(X[7])[0])


def test_depth_needs_no_recursion():
    count = 5000
    sections = [
        {"section": n, "from_node": n - 1, "to_node": n, "failure_rate": 1, "repair_hours": 3, "start_device": "fuse"}
        for n in range(1, count + 1)
    ]
    loads = [{"load": "L", "node": count // 2, "customers": 1, "average_kw": 1, "sector": "office"}]
    system = {"sources": [{"node": 0}], "sections": sections, "loads": loads}
    assert Study({"question": "devices", "system": system}).evaluate().metrics["saidi"] == 3 * count / 2


def test_calibration_matches_each_feeder_as_built():
    history = [{"section": "1", "saifi": 4, "saidi": 9}, {"section": "23", "saifi": 2, "saidi": 0.1}]
    plain, result = as_built("devices-rbts5"), as_built("devices-rbts5", {"system.history": history})
    expected = plain.tables["feeders"].set_index("feeder")[["saifi", "saidi"]]
    expected.loc[["1", "23"]] = [[4, 9], [2, 0.1]]
    assert result.tables["feeders"][["saifi", "saidi"]].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-9)
    assert result.tables["calibration"]["rate_factor"][0] == pytest.approx(4 / plain.tables["feeders"]["saifi"][0])

    stripped = Study.load("devices-rbts5", {"system.history": history}).evaluate()
    assert stripped.tables["calibration"].equals(result.tables["calibration"])
    assert any("manual switches worthless" in warning and "23 (" in warning for warning in result.warnings)


def test_the_repair_factor_is_a_root_and_not_a_ratio():
    study = chain(["breaker", "switch"], ["bS"], history=[{"section": "a", "saifi": 2, "saidi": 21}])
    factors = Study(study).evaluate().tables["calibration"].iloc[0]
    assert (factors["rate_factor"], factors["repair_factor"]) == pytest.approx((2, 4))  # 2 × (4 × 5 + 1) / 2 = 21


def test_a_history_out_of_reach_is_refused():
    study = chain(["breaker", "switch"], ["bS"], history=[{"section": "a", "saifi": 2, "saidi": 3}])
    study["system"]["loads"][0]["customers"] = 0  # the other one is always back in an hour
    with pytest.raises(InputError, match="however long the repairs"):
        Study(study)

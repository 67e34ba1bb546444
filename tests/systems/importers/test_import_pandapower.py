"""pandapower networks, against pandapower's own DC power flow."""

import copy
import json

import numpy as np
import pytest

from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.importers import from_file, from_pandapower

pp = pytest.importorskip("pandapower")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

CABLE, OVERHEAD = "NA2XS2Y 1x185 RM/25 12/20 kV", "149-AL1/24-ST1A 110.0"


@pytest.fixture(scope="module")
def ring():
    """Two feeders from one substation, open between their ends."""
    net = pp.create_empty_network()
    grid = pp.create_bus(net, 110, name="grid")
    bar, a, b, c = (pp.create_bus(net, 20, name=name, geodata=(n, 1)) for n, name in enumerate(["bar", "a", "b", "c"]))
    pp.create_ext_grid(net, grid)
    pp.create_transformer(net, grid, bar, "25 MVA 110/20 kV")
    for name, ends in {
        "first": (bar, a),
        "second": (b, a),
        "link": (b, c),
        "other": (bar, c),
        "planned": (a, c),
    }.items():
        pp.create_line(net, *ends, 2, CABLE, name=name, in_service=name != "planned")
    pp.create_switch(net, a, 1, "l")
    pp.create_switch(net, c, 2, "l", closed=False)
    pp.create_loads(net, [a, b, c], 2.0, scaling=0.5)
    pp.create_sgen(net, b, 1)
    return net


def test_a_radial_network(ring, tmp_path):
    imported = from_pandapower(ring)
    sections = imported.tables["sections"].set_index("section")
    assert sections["start_device"].to_dict() == {
        "first": "breaker",
        "second": "switch",
        "link": "",
        "other": "breaker",
    }
    assert imported.tables["ties"][["tie", "built"]].to_numpy().tolist() == [["link", "yes"], ["planned", "no"]]
    assert "1 generator or negative load of 1 MW" in imported.warnings[0]
    result = Study.load(imported.write(tmp_path)).evaluate()
    # Each cable fails 0.06 times a year, for 8 hours. Switching takes one: a waits 8 + 1 + 1, b 1 + 8 + 8, and c 8.
    assert result.metrics["ens_mwh"] == pytest.approx(0.06 * (10 + 17 + 8))


def test_a_file_gives_what_the_net_gives(ring, tmp_path):
    pp.to_json(ring, tmp_path / "ring.json")
    saved, live = from_file(tmp_path / "ring.json").tables, from_pandapower(ring).tables
    assert all(saved[name].equals(live[name]) for name in live)
    assert len(saved["nodes"]) == 5


def test_a_closed_loop_is_named_and_can_be_opened(ring):
    net = copy.deepcopy(ring)
    net.switch["closed"] = True
    meshed = from_pandapower(net)
    assert meshed.question == "adequacy"
    assert "1 closed loop" in meshed.warnings[0]
    assert "--question devices" in meshed.warnings[0]
    assert from_pandapower(net, question="devices").tables["ties"]["built"].tolist().count("yes") == 1


def test_a_line_to_a_bus_out_of_service_can_still_fail(ring):
    net = copy.deepcopy(ring)
    net.bus.loc[net.bus["name"] == "b", "in_service"] = False
    tables = from_pandapower(net).tables
    assert tables["sections"].set_index("section").loc["second", "failure_rate"] == 0.06
    assert tables["loads"]["node"].tolist() == ["a", "c"]


@pytest.mark.parametrize(("kind", "device"), [("CB_IDMT", "breaker"), ("fuse", "fuse"), ("LBS", "switch")])
def test_kinds_of_switch(ring, kind, device):
    net = copy.deepcopy(ring)
    net.switch.loc[0, "type"] = kind
    assert from_pandapower(net).tables["sections"].set_index("section").loc["second", "start_device"] == device


def test_a_saved_fuse_protects_its_switch(ring, tmp_path):
    from pandapower.protection.protection_devices.fuse import Fuse

    net = copy.deepcopy(ring)
    Fuse(net, switch_index=0, fuse_type="HV 100A")
    pp.to_json(net, tmp_path / "a.json")
    for given in (net, tmp_path / "a.json"):
        assert from_pandapower(given).tables["sections"].set_index("section").loc["second", "start_device"] == "fuse"


@pytest.fixture(scope="module")
def mesh():
    net = pp.create_empty_network(sn_mva=50)
    a, b, c, medium, far, low, bar = (pp.create_bus(net, kv) for kv in (110, 110, 110, 20, 20, 10, 20))
    pp.create_ext_grid(net, a)
    pp.create_line(net, a, b, 30, OVERHEAD, parallel=2, max_loading_percent=80)
    pp.create_line(net, b, c, 20, OVERHEAD, max_loading_percent=100)
    pp.create_impedance(net, a, c, 0, 0.1, 100)
    pp.create_line(net, medium, bar, 3, CABLE, max_loading_percent=100)
    pp.create_switch(net, bar, far, "b", z_ohm=0.5)
    taps = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 3, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(net, b, medium, 25, 115, 21, 0.3, 12, 0, 0, **taps)
    pp.create_transformer3w_from_parameters(
        net, c, far, low, 112, 21, 10.5, 60, 40, 25, 10, 11, 12, 0.3, 0.2, 0.1, 0, 0, tap_step_degree=0, **taps
    )
    pp.create_loads(net, [b, medium, low], [30, 15, 5])
    pp.create_sgen(net, far, -2, scaling=0.5)
    pp.create_shunt(net, c, 1, p_mw=0.5, vn_kv=100, step=2, max_step=2)
    pp.create_storage(net, medium, 3, 10)
    return net


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        ("trafo", {}),
        ("trafo", {"tap_side": "lv"}),
        ("trafo", {"tap_changer_type": None}),
        ("trafo3w", {"tap_side": "mv"}),
        ("trafo3w", {"tap_at_star_point": True}),
        ("trafo3w", {"tap_side": "lv", "tap_at_star_point": True}),
    ],
)
def test_a_meshed_network_has_the_same_dc_flows(mesh, table, changes):
    net = copy.deepcopy(mesh)
    net[table] = net[table].assign(**changes)
    pp.rundcpp(net, numba=False)
    tables = from_pandapower(net).tables

    buses = tables["buses"]["bus"].tolist()
    ends = tables["branches"][["from_bus", "to_bus"]].to_numpy()
    incidence = np.array([[(bus == start) - (bus == end) for bus in buses] for start, end in ends])
    susceptance = incidence.T @ (incidence / tables["branches"][["reactance_pu"]].to_numpy())
    angles = np.linalg.solve(susceptance[1:, 1:], -tables["buses"]["peak_load_mw"][1:] / 50)
    assert np.degrees(angles[:6]) == pytest.approx(net.res_bus["va_degree"][1:].to_numpy(), rel=1e-6)


def test_ratings(mesh):
    tables = from_pandapower(mesh).tables
    ratings = tables["branches"].set_index("branch")["rating_mw"]
    assert ratings[["line 0", "line 0 (2)"]].tolist() == pytest.approx([3**0.5 * 110 * 0.47 * 0.8] * 2)
    assert ratings["impedance 0"] == 100
    assert tables["generators"]["mttf_hours"].isna().all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, []),
        ({"tap_changer_type": "Ideal"}, ["1 phase shift of 2.58 degrees"]),  # 2 asin(0.045 / 2)
        ({"shift_degree": 150}, ["1 phase shift of 150 degrees"]),  # the other path to its low side has none
    ],
)
def test_phase_shifts_are_named(mesh, changes, words):
    net = copy.deepcopy(mesh)
    net.trafo = net.trafo.assign(**changes)
    said = [warning.split(" is left")[0] for warning in from_pandapower(net).warnings if "shift" in warning]
    assert said == words


def test_what_can_be_controlled(mesh):
    net = copy.deepcopy(mesh)
    pp.create_sgen(net, 1, 4, max_p_mw=9, controllable=False)
    pp.create_sgen(net, 1, 4, max_p_mw=9, controllable=True)
    pp.create_gen(net, 1, 5, max_p_mw=20)
    pp.create_gen(net, 1, 5, max_p_mw=20, controllable=False)
    pp.create_storage(net, 1, 0, 40, soc_percent=50, min_e_mwh=4, min_p_mw=-10, max_p_mw=10, controllable=True)
    pp.create_dcline(net, 0, 2, 10, 0, 0, 1, 1, max_p_mw=25)
    direct = [pp.create_bus_dc(net, 100) for _ in range(2)]
    pp.create_line_dc_from_parameters(net, *direct, 10, 0.01, 0.3)
    pp.create_vsc(net, 0, direct[0], 0.1, 1, 0.1)
    pp.create_vsc(net, 1, direct[1], 0.1, 1, 0.1)
    tables = from_pandapower(net).tables
    assert tables["generators"]["capacity_mw"].tolist()[1:] == [20, 5, 4, 9]
    assert tables["storage"][["power_mw", "energy_mwh", "initial_mwh"]].to_numpy().tolist() == [[10, 36, 16]]
    links = tables["branches"].query("dc == 'yes'")
    assert links["rating_mw"].tolist() == pytest.approx([25, np.nan, np.nan, 30], nan_ok=True)


def test_a_file_names_no_module_to_import(ring, tmp_path):
    content = json.loads(pp.to_json(ring))
    content["_object"]["extra"] = {"_module": "absent_module", "_class": "Thing", "_object": "{}"}
    (tmp_path / "a.json").write_text(json.dumps(content))
    assert from_file(tmp_path / "a.json").question == "devices"


@pytest.mark.parametrize(
    "text", ["[1]", '{"plan": {}}', '{"_class": "pandapowerNet", "_obj', '{"_class": "pandapowerNet", "_object": {}}']
)
def test_foreign_json(text, tmp_path):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=r"a\.json: is not a .*pandapower network"):
        from_file(tmp_path / "a.json")

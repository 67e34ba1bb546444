"""pandapower networks, against pandapower's own DC power flow."""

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
    assert "1 sgen element" in str(imported)
    result = Study.load(imported.write(tmp_path)).evaluate()
    # Each cable fails 0.06 times a year, for 8 hours. Switching takes one: a waits 8 + 1 + 1, b 1 + 8 + 8, and c 8.
    assert result.metrics["ens_mwh"] == pytest.approx(0.06 * (10 + 17 + 8))


def test_a_file_gives_what_the_net_gives(ring, tmp_path):
    pp.to_json(ring, tmp_path / "ring.json")
    saved, live = from_file(tmp_path / "ring.json").tables, from_pandapower(ring).tables
    assert all(saved[name].equals(live[name]) for name in live)
    assert len(saved["nodes"]) == 5


def test_a_meshed_network_has_the_same_dc_flows():
    net = pp.create_empty_network(sn_mva=50)
    a, b, c, medium, far, low = (pp.create_bus(net, kv) for kv in (110, 110, 110, 20, 20, 10))
    pp.create_ext_grid(net, a)
    pp.create_line(net, a, b, 30, OVERHEAD, parallel=2)
    pp.create_line(net, b, c, 20, OVERHEAD)
    pp.create_impedance(net, a, c, 0, 0.1, 100)
    pp.create_line(net, medium, far, 3, CABLE)
    unshifted = {
        "sn_mva": 25,
        "vn_hv_kv": 115,
        "vn_lv_kv": 21,
        "vkr_percent": 0.3,
        "vk_percent": 12,
        "pfe_kw": 0,
        "i0_percent": 0,
    }
    taps = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 3, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(net, b, medium, **unshifted, **taps)
    pp.create_transformer3w_from_parameters(net, c, far, low, 110, 20, 10, 60, 40, 25, 10, 11, 12, 0, 0, 0, 0, 0)
    pp.create_loads(net, [b, medium, low], [30, 15, 5])
    pp.rundcpp(net)
    tables = from_pandapower(net).tables

    buses = tables["buses"]["bus"].tolist()
    incidence = np.array(
        [[(bus == a) - (bus == b) for bus in buses] for a, b in tables["branches"][["from_bus", "to_bus"]].to_numpy()]
    )
    susceptance = incidence.T @ (incidence / tables["branches"][["reactance_pu"]].to_numpy())
    angles = np.linalg.solve(susceptance[1:, 1:], -tables["buses"]["peak_load_mw"][1:] / 50)
    assert np.degrees(angles[:5]) == pytest.approx(net.res_bus["va_degree"][1:].to_numpy(), rel=1e-6)
    assert tables["branches"]["rating_mw"][:2].tolist() == pytest.approx([3**0.5 * 110 * 0.47] * 2)
    assert tables["generators"]["mttf_hours"].isna().all()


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

"""A small made-up BDGD with the habits of real ones."""

import shutil

import pytest

from made_up.inputs import bdgd_chain, consumer, write_gdb
from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.importers import from_bdgd, from_file

pytest.importorskip("pyogrio")


def line(name, a, b, feeder, *points):
    return {"COD_ID": name, "PAC_1": a, "PAC_2": b, "CTMT": feeder, "COMP": 1000, "at": points}


def device(name, a, b, feeder, kind, state, at, remote=0):
    return {
        "COD_ID": name,
        "PAC_1": a,
        "PAC_2": b,
        "CTMT": feeder,
        "TIP_UNID": kind,
        "P_N_OPE": state,
        "TLCD": remote,
        "at": at,
    }


def layers():
    """Feeder A runs east along y = 0, and B along y = 1000, then south to meet A's end at an open switch."""
    return {
        "CTMT": [{"COD_ID": "A", "NOME": "Centro", "PAC_INI": "a0"}, {"COD_ID": "B", "NOME": "Vila", "PAC_INI": "b0"}],
        "SSDMT": [
            line("1", "a0", "a1", "A", (0, 0), (500, 20), (1000, 0)),
            line("2", "a3", "a2", "A", (1000, 0), (2000, 0)),  # typed against the flow, and drawn against that
            line("3", "a4", "a5", "A", (1000, 0), (1000, -1000)),
            line("4", "b0", "b1", "B", (2000, 1000), (1000, 1000)),
            line("5", "b3", "b4", "B", (2000, 0.5), (2000, 1000)),
            line("6", "x", "y", "B", (0, 5000), (1000, 5000)),
        ],
        "UNSEMT": [
            device("DJ", "a0", "bar", "A", "29", "F", (0, 0)),
            device("CS", "a1", "a2", "A", "19", "F", (1000, 0), remote=1),
            device("CF", "a4", "a1", "A", "22", "F", (1000, 0)),
            device("odd", "b2", "b3", "B", "99", "F", (2000, 1000)),
            device("NA", "nowhere", "a3", "A", "19", "A", (2000, 0)),
            device("bypass", "b1", "b2", "B", "57", "A", (2000, 1000)),
            device("capacitor", "bank", "a5", "A", "57", "A", (1000, -1000)),
        ],
        "UNREMT": [{"COD_ID": "RT", "PAC_1": "b1", "PAC_2": "b2", "CTMT": "B", "at": (2000, 1000)}],
        "UNTRMT": [
            {"COD_ID": name, "PAC_1": node, "CTMT": name[0]}
            for name, node in (("A1", "a5"), ("B1", "b4"), ("B2", "b1"))
        ],
        "UCBT_tab": [
            consumer("A", "RE1", 8760, 2, 4, UNI_TR_MT="A1"),
            consumer("A", "RE2", 8760, 3, 6, UNI_TR_MT="A1"),
            consumer("A", "CO1", 17520, 4, 8, UNI_TR_MT="A1"),
            consumer("A", "RE1", 8760, 50, 50, "DS", UNI_TR_MT="A1"),
            consumer("B", "RU1", 8760, 1, 5, UNI_TR_MT="B1"),
        ],
        "UCMT_tab": [consumer("A", "IN", 876_000, 3, 6, PAC="a3")],
    }


@pytest.fixture(scope="module")
def gdb(tmp_path_factory):
    return write_gdb(tmp_path_factory.mktemp("bdgd") / "utility.gdb", layers())


def test_the_network(gdb):
    imported = from_bdgd(gdb)
    sections = imported.tables["sections"].set_index("section")
    assert imported.tables["sources"]["node"].tolist() == ["bar", "B source"]
    devices = {"A": "breaker", "CS": "remote_switch", "CF": "fuse", "B": "breaker", "odd": "switch"}
    assert sections["start_device"][lambda found: found != ""].to_dict() == devices | {
        "transformer A1": "fuse",
        "transformer B1": "fuse",
    }
    assert sections.loc[["1", "2", "3"], ["from_node", "kind"]].to_numpy().tolist() == [
        ["a0", "main"],
        ["a2", "main"],
        ["a4", "lateral"],
    ]
    assert imported.tables["ties"].to_numpy().tolist() == [["NA", "a3", "b4", "yes"]]
    assert imported.tables["nodes"].set_index("node").loc["a3"].tolist() == pytest.approx([-50 + 2000 / 111_195, 0])
    for words in (
        "no far side: capacitor",
        "regulator: bypass",
        "1 inactive",
        "consumer: B2",
        "feeds: 6",
    ):
        assert words in " ".join(str(imported).split())
    assert "TIP_UNID 99" in imported.warnings[0]


def test_one_load_for_each_sector_and_one_rate_for_each_transformer(gdb):
    loads = from_bdgd(gdb).tables["loads"].set_index("load")[["customers", "average_kw", "transformer_failure_rate"]]
    assert loads.T.to_dict("list") == {
        "A1 commercial": [1, 2, 0.015],
        "A1 residential": [2, 2, 0],
        "B1 agriculture": [1, 1, 0.015],
        "MV a3 industrial": [1, 100, 0],
    }


def test_the_study_gives_the_recorded_indices(gdb, tmp_path):
    archive = shutil.make_archive(tmp_path / "filing", "zip", gdb.parent)
    result = Study.load(from_file(archive).write(tmp_path / "out")).evaluate()
    assert (result.metrics["saifi"], result.metrics["saidi"]) == pytest.approx((13 / 5, 29 / 5))
    maintained = Study.load(tmp_path / "out/maintenance.toml").run()
    assert maintained.settings["limits"] == pytest.approx({"saifi": 13 / 5, "saidi": 29 / 5}, rel=0.01)
    assert maintained.plan and maintained.gap < 1e-3


@pytest.mark.parametrize(("feeder", "far_side", "customers"), [("A", "b4", 4), ("vila", "a3", 1)])
def test_a_picked_feeder_keeps_its_tie_to_the_neighbor(gdb, feeder, far_side, customers):
    tables = from_bdgd(gdb, feeders=[feeder]).tables
    assert (tables["ties"]["tie"].tolist(), tables["sources"]["node"].iloc[-1]) == (["NA"], far_side)
    assert (tables["loads"]["customers"].sum(), len(tables["history"])) == (customers, 1)


def test_the_names_of_older_years(tmp_path):
    new = bdgd_chain(3)
    old = {
        "CTMT": [{"COD_ID": "F", "PAC": "n0"}],
        "SSDMT": new["SSDMT"],
        "UNSEMT": new["UNSEMT"],
        "UNTRD": new["UNTRMT"],
    }
    old["UCBT"] = [
        {"UNI_TR_D": f"t{n}", "CLAS_SUB": "RE1", "SIT_ATIV": "AT", "ENE_01": 2400, "FIC": 3, "DIC": 5} for n in range(3)
    ]
    one, other = (from_bdgd(write_gdb(tmp_path / f"{n}.gdb", content)).tables for n, content in enumerate((new, old)))
    assert all(one[name].equals(other[name]) for name in one)


def test_feeders_that_share_a_busbar_stay_apart(tmp_path):
    content = layers()
    content["CTMT"][1]["PAC_INI"] = content["SSDMT"][3]["PAC_1"] = "a0"
    imported = from_bdgd(write_gdb(tmp_path / "shared.gdb", content))
    assert imported.tables["history"]["section"].tolist() == ["A", "B"]
    assert len(imported.warnings) == 1  # of the unknown device


def test_faults(gdb, tmp_path):
    with pytest.raises(InputError, match=r"--feeder = 'C'.*Choose from A, B"):
        from_bdgd(gdb, feeders=["C"])
    with pytest.raises(InputError, match="has no layer SSDMT"):
        from_bdgd(write_gdb(tmp_path / "a.gdb", {"CTMT": layers()["CTMT"]}))
    with pytest.raises(InputError, match="has no field PAC_INI in its layer CTMT"):
        from_bdgd(write_gdb(tmp_path / "b.gdb", layers() | {"CTMT": [{"COD_ID": "A"}]}))
    with open(shutil.make_archive(tmp_path / "cut", "zip", gdb.parent), "r+b") as archive:  # noqa: PTH123
        archive.truncate(3000)
    with pytest.raises(InputError, match="cut short"):
        from_bdgd(tmp_path / "cut.zip")
    with pytest.raises(InputError, match="holds no geodatabases"):
        from_bdgd(tmp_path)


def test_each_kind_of_unit(tmp_path):
    units = {  # code, status and remote control, and the device
        ("30", "AT", 1): "breaker",
        ("24", "AT", 1): "fuse",
        ("53", "AT", 0): "one_shot_breaker",
        ("29", "AT", 1): "remote_breaker",
        ("36", "AT", 0): "sectionalizer",
        ("35", "AT", 1): "remote_sectionalizer",
        ("28", "AT", 0): "remote_switch",
        ("47", "AT", 0): "switch",
        ("15", "AT", 0): "",
        ("32", "DS", 0): "",
    }
    content = bdgd_chain(2)
    content["UNSEMT"] = [
        device(f"u{n}", "n1" if n else "n0", f"x{n}", "F", code, "F", (0, 0), remote) | {"SIT_ATIV": status}
        for n, (code, status, remote) in enumerate(units)
    ]
    ties = (("19", "AT", 0), ("19", "AT", 1), ("18", "AT", 0), ("19", "DS", 0))
    content["UNSEMT"] += [
        device(f"tie {n}", "n2", f"x{n + 1}", "F", code, "A", (0, 0), remote) | {"SIT_ATIV": status}
        for n, (code, status, remote) in enumerate(ties)
    ]
    imported = from_bdgd(write_gdb(tmp_path / "units.gdb", content))
    found = imported.tables["sections"].set_index("section")["start_device"]
    assert found[["F", *(f"u{n}" for n in range(1, len(units)))]].tolist() == list(units.values())
    assert imported.tables["ties"]["close_hours"].fillna(1).tolist() == [1, 1 / 60, 1 / 60]
    assert not any("TIP_UNID" in warning for warning in imported.warnings)
    assert Study.load(imported.write(tmp_path / "out")).evaluate().metrics["saifi"] == pytest.approx(3)


def test_cables_step_transformers_areas_and_what_is_left_out(tmp_path):
    content = bdgd_chain(2)
    content["SSDMT"][0] |= {"TIP_INST": "RD_SUBT_URB", "COMP": 1000}
    content["SSDMT"][1] |= {"TIP_INST": "RD_AER_RUR", "COMP": 1000, "PAC_1": "beyond"}
    for transformer in content["UNTRMT"]:
        transformer |= {"PAC_2": "low", "TIP_UNID": "38"}
    content["UNTRMT"].append({"COD_ID": "step", "PAC_1": "n1", "CTMT": "F", "PAC_2": "beyond", "TIP_UNID": "54"})
    for area, row in enumerate(content["UCBT_tab"], 101):
        row["CONJ"] = area
    content["PIP"] = [consumer("F", "IP", 43_800, 0, 0)]
    content["UGBT_tab"] = [{"CTMT": "F", "POT_INST": 75}]
    imported = from_bdgd(write_gdb(tmp_path / "more.gdb", content))
    lines = imported.tables["sections"].set_index("section").loc[["s0", "s1"]].fillna({"temporary_rate": -1})
    assert lines[["failure_rate", "repair_hours", "temporary_rate"]].to_numpy().tolist() == [[0.03, 8, 0], [0.1, 3, -1]]
    assert imported.tables["loads"]["area"].tolist() == imported.tables["areas"]["area"].tolist() == ["101", "102"]
    assert "mean of 5.0 kW" in imported.warnings[1]
    assert "75 kW installed" in imported.warnings[2]


def test_only_feeders_with_a_record_get_temporary_faults(tmp_path):
    content = layers()
    content["UCBT_tab"][-1] = consumer("B", "RU1", 8760, 0, 0, UNI_TR_MT="B1")
    imported = from_bdgd(gdb := write_gdb(tmp_path / "half.gdb", content))
    rates = imported.tables["sections"].set_index("section")["temporary_rate"]
    assert rates.dropna().to_dict() == {"4": 0, "5": 0}
    assert "\ntemporary_ratio = 3" in imported.study
    assert "\n# temporary_ratio = 3" in from_bdgd(gdb, feeders=["B"]).study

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
        "TIP_UNID 99",
        "no far side: capacitor",
        "regulator: bypass",
        "1 inactive",
        "consumer: B2",
        "feeds: 6",
    ):
        assert words in str(imported)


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
    assert not imported.warnings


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

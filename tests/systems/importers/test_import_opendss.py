"""OpenDSS scripts, against OpenDSS's own RelCalc."""

import re
from pathlib import Path

import pytest

from made_up.inputs import opendss_feeder
from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.importers import from_opendss

opendssdirect = pytest.importorskip("opendssdirect")

CIRCUIT = """\
New Circuit.small bus1=s
New Line.a bus1=s bus2=b length=2 units=km
New Load.p bus1=b kW=10 NumCust=5
"""


@pytest.fixture
def imported(tmp_path):
    def importing(script, **options):
        (tmp_path / "master.dss").write_text(CIRCUIT + script)
        return from_opendss(tmp_path / "master.dss", **options)

    return importing


def sections(result):
    return result.tables["sections"].set_index("section")


@pytest.mark.parametrize("seed", range(3))
def test_indices_are_those_of_relcalc(seed, tmp_path):
    script = opendss_feeder(40, seed)
    dss = opendssdirect.dss.NewContext()
    dss.Text.Commands(f"{script}\nSet controlmode=off\nSolve\nRelCalc")
    dss.Meters.First()
    (tmp_path / "a.dss").write_text(script)
    no_switching = {f"system.devices.{kind}.open_hours": 100 for kind in ("breaker", "recloser")}
    metrics = Study.load(from_opendss(tmp_path / "a.dss").write(tmp_path / "out"), no_switching).evaluate().metrics
    assert (metrics["saifi"], metrics["saidi"]) == pytest.approx((dss.Meters.SAIFI(), dss.Meters.SAIDI()), rel=1e-9)


def test_what_fails(imported):
    found = sections(
        imported("""
        New LineCode.c faultrate=9 units=kft
        New Line.coded b c linecode=c length=3
        New Line.sw bus1=c bus2=d switch=yes
        New Reactor.r bus1=d bus2=e x=1
        New Transformer.plain buses=[e f]
        New Transformer.told buses=[f g] faultrate=0.02 pctperm=50 repair=6
        New Capacitor.shunt bus1=g
        """)
    )
    rates = {"a": 0.04, "coded": 0.06, "sw": 0.00002, "reactor.r": 0, "transformer.plain": 0, "transformer.told": 0.01}
    assert found["failure_rate"].to_dict() == pytest.approx(rates)
    assert found.loc["coded", "length_km"] == pytest.approx(0.9144)
    assert found["start_device"].tolist() == ["breaker", "", "switch", "", "", ""]


def test_lengths_in_feet_are_warned_of_and_cured(imported):
    script = "New Line.feet bus1=b bus2=c length=5280 units=ft r1=0.1"
    assert "--faults-per-km" in imported(script).warnings[0]
    cured = imported(script, faults_per_km=0.1)
    assert (sections(cured).loc["feet", "failure_rate"], cured.warnings) == (pytest.approx(0.1609344), [])
    with pytest.raises(InputError, match="--faults-per-km"):
        imported(script, faults_per_km=float("nan"))


@pytest.mark.parametrize(
    "opening",
    [
        "~ enabled=no",
        "Open Line.t 2",
        "Disable Line.t",
        "Line.t.enabled=false",
        "New SwtControl.c SwitchedObj=Line.t Action=open",
    ],
)
def test_an_open_switch_is_a_tie(imported, opening):
    result = imported(
        f"New Line.c bus1=b bus2=c\nNew Line.d bus1=b bus2=d\nNew Line.t bus1=c bus2=d switch=y\n{opening}"
    )
    assert result.tables["ties"].to_numpy().tolist() == [["t", "c", "d", "yes"]]
    assert (sections(result).index.tolist(), result.warnings) == (["a", "c", "d"], [])


def test_a_closed_loop_is_opened_at_its_switch(imported):
    result = imported("New Line.t bus1=b bus2=c switch=y\nNew Line.d bus1=b bus2=d\nNew Line.e bus1=d bus2=c")
    assert result.tables["ties"]["tie"].tolist() == ["t"]
    assert "closed loop" in result.warnings[0]
    assert sections(result)["failure_rate"].sum() == pytest.approx(0.04 + 0.00002 + 0.02 + 0.02)


def test_single_phases_in_parallel_are_one_link(imported):
    bank = "".join(f"New Line.p{n} phases=1 bus1=b.{n} bus2=c.{n} length={n} repair={n}\n" for n in (1, 2, 3))
    found = sections(imported(f"{bank}New Line.spur phases=1 bus1=d.1 bus2=c.1\nNew Fuse.f Line.spur 1"))
    assert found.loc["p1", ["failure_rate", "repair_hours", "kind"]].tolist() == pytest.approx([0.12, 14 / 6, "main"])
    assert found.loc["spur", ["from_node", "kind", "start_device"]].tolist() == ["c", "lateral", "fuse"]


def test_feeders_start_at_the_meters(imported):
    lines = "".join(f"New Line.{b} bus1={a} bus2={b}\nNew Load.{b} bus1={b}\n" for a, b in ("bc", "cd", "be", "bf"))
    meters = "New EnergyMeter.1 Line.c\nNew EnergyMeter.2 element=Line.d terminal=1\nNew EnergyMeter.3 el=Line.e"
    result = imported(f"{lines}{meters}\nNew Line.t bus1=d bus2=f switch=y enabled=no")
    assert sections(result)["start_device"].to_dict() == {"c": "breaker", "d": "", "e": "breaker"}
    assert result.tables["sources"]["node"].tolist() == ["b", "f"]
    assert "2 loads below no meter: p, f." in result.left_out


def test_files_as_windows_names_them(imported, tmp_path):
    (tmp_path / "Parts").mkdir()
    (tmp_path / "Parts" / "Lines.DSS").write_bytes(
        "! São José\r\nnew line.c bus1=b bus2=c\r\nredir MORE".encode("cp1252")
    )
    (tmp_path / "Parts" / "more.dss").write_text("/* New Line.x\n*/\nNew Line.d bus1=c bus2=d // last\n~ length=5")
    (tmp_path / "XY.csv").write_text("S, 1, 2\nc 3 4")
    result = imported(
        'var @xy=xy.CSV\nRedirect "C:\\Users\\me\\parts\\lines.dss"\nBatchEdit Line.[cd] repair=7\nBuscoords @xy'
    )
    assert sections(result)[["failure_rate", "repair_hours"]].to_numpy().tolist() == [[0.04, 3], [0.02, 7], [0.1, 7]]
    assert result.tables["nodes"].to_numpy().tolist() == [["s", 1, 2], ["b", 1, 2], ["c", 3, 4], ["d", 3, 4]]


def test_a_script_runs_nothing_and_writes_nothing(imported, tmp_path):
    folder, editor = Path.cwd(), opendssdirect.dss.Basic.AllowEditor()
    result = imported(f"""
        DOScmd touch {tmp_path}/ran
        Set DataPath={tmp_path} Editor=touch DemandInterval=yes
        New LoadShape.y npts=2 mult=(file=absent.csv) action=dblsave
        New Generator.g bus1=b UserModel=absent.so DebugTrace=yes
        ~ ShaftModel=absent.so
        New EnergyMeter.m Line.a 1 save
        ~ action=zonedump
        Edit Load.p yearly=y
        Solve
        Export Voltages {tmp_path}/voltages.csv
        Save Circuit dir={tmp_path}/saved
        Show Voltages
        """)
    assert [path.name for path in tmp_path.iterdir()] == ["master.dss"]
    assert (Path.cwd(), opendssdirect.dss.Basic.AllowEditor()) == (folder, editor)
    assert "doscmd, export, save, show" in str(result)
    assert "1 generator element" in str(result)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("Redirect absent.dss", "line 4: names absent.dss, which was not found"),
        ("Redirect MASTER.dss", "line 4: leads back to master.dss"),
        ("New Line.c bus1=b bus2=c nonsense=1", "line 4: OpenDSS refuses it"),
        ("Dear reader", "line 4: has 'dear', which is not an OpenDSS command"),
        ("New Line.c bus1=b bus2=c length=-1", "negative"),
        ("Disable Load.p", "has no customers"),
        ("Clear", "defines no circuit"),
    ],
)
def test_faults(imported, script, words):
    with pytest.raises(InputError, match=re.escape(words)):
        imported(script)


def test_a_second_definition_edits_the_first(imported):
    found = sections(imported("New Line.c bus1=b bus2=c\nNew LINE.A repair=5\n~length=3"))
    assert found[["failure_rate", "repair_hours"]].to_numpy().tolist() == [[0.06, 5], [0.02, 3]]

"""OpenDSS scripts, against OpenDSS's own RelCalc."""

import os
import re
import sys
from pathlib import Path

import pytest

from made_up.inputs import opendss_feeder
from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.importers import from_opendss
from relplan.systems.importers.opendss import engine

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
        "New SwtControl.c Line.t\nBatchEdit SwtControl..* Normal=open",
        "New Fuse.f Line.t Action=open",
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
    assert "2 loads below no meter: p, f. Their customers number 6, and draw 20.0 kW." in result.left_out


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
    assert "1 generator or battery" in result.warnings[0]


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


def in_the_engine(script):
    """The engine, once it has solved the whole script as it stands."""
    dss = opendssdirect.dss.NewContext()
    dss.Text.Commands(f"{CIRCUIT}{script}\nBatchEdit Load..* kv=115\nSolve")
    return dss


@pytest.mark.parametrize(
    "script",
    [
        "Load.p.kWh=7200\n~ kWhDays=10\nSet CFactors=2",
        "Load.p.xfkVA=100\nSolve LoadM=(1 4 /)",
        "New Load.f bus1=b status=fixed\nNew Load.e like=f bus1=b status=exempt\nSet LoadMult=3e-1 Year=3 %growth=9",
        "New LoadShape.y npts=2 mult=[30 50]\n~ UseActual=yes\nEdit Load.p daily=y",
        "New Load.q bus1=b kW=70\nOpen Load.q 1",
    ],
)
def test_loads_draw_what_the_engine_serves(imported, script):
    served_kw = -in_the_engine(script).Circuit.TotalPower()[0]
    assert imported(script).tables["loads"]["average_kw"].sum() == pytest.approx(served_kw, rel=1e-3)


@pytest.mark.parametrize("values", ["mult=(file=my_shape.csv column=2 header=yes)", "csvfile='My Plant.txt'"])
def test_a_shape_in_kw_is_read_from_its_file(imported, tmp_path, values):
    script = f"New LoadShape.y npts=2 {values} UseActual=yes\nLoad.p.yearly=y"
    assert "load shape with UseActual could not be read" in imported(script).warnings[0]
    (tmp_path / "My_Shape.CSV").write_text("hour,kw\n1,300\n2,500\n")
    (tmp_path / "my plant.txt").write_text("300\n500\n")
    assert imported(script).tables["loads"]["average_kw"].tolist() == [500]


@pytest.mark.parametrize(
    "control",
    [
        "State=open\nClose Line.t 1",
        "Action=open\nClose Line.t 1",
        "Action=open\nSolve\nClose Line.t 1",
        "State=open Normal=closed",
        "Action=open Lock=yes",
        "Action=close\nOpen Line.t 1",
    ],
)
def test_a_switch_stands_as_the_engine_leaves_it(imported, control):
    script = f"New Line.t bus1=b bus2=c switch=y\nNew Load.q bus1=c kW=90\nNew SwtControl.c Line.t 1 {control}"
    served_kw = -in_the_engine(script).Circuit.TotalPower()[0]
    assert imported(script).tables["loads"]["average_kw"].sum() == pytest.approx(served_kw, rel=1e-3)


def test_a_line_keeps_the_unit_that_it_was_given(imported):
    found = sections(
        imported("""
        New Line.c bus1=b bus2=c length=4 un=m r1=1 // not units=km
        New Line.d like=c bus1=c bus2=d
        New Line.e bus1=d bus2=e length=4 ! units=ft
        BatchEdit Line.e units=mi r1=1
        """)
    )
    assert found["length_km"].tolist() == pytest.approx([2, 0.004, 0.004, 6.437376])


def test_a_device_covers_every_winding_and_each_opens_by_itself(imported):
    script = """
        New Transformer.t windings=4 buses=[c b d e] faultrate=0.5 pctperm=100 repair=10
        New Fuse.f Transformer.t 2
        Open Transformer.t 4
        """
    found = sections(imported(script))[["from_node", "to_node", "failure_rate", "start_device"]]
    assert found.iloc[1:].to_numpy().tolist() == [
        ["b", "transformer.t", 0.5, "fuse"],
        ["transformer.t", "c", 0, ""],
        ["transformer.t", "d", 0, ""],
    ]


def test_service_transformers_and_their_lines(imported):
    script = """
        New Transformer.step buses=[b c] kvs=[115 13.8]
        New Transformer.t buses=[c low] kvs=[13.8 0.38]
        New Line.street bus1=low bus2=house
        New Load.q bus1=house
        """
    assert "0.020 faults a year" in imported(script).warnings[0]
    fused = imported(script, transformer_fuses=True)
    assert sections(fused)["kind"].tolist() == ["main", "main", "lateral", "lateral"]
    assert sections(fused)["start_device"].tolist() == ["breaker", "", "fuse", ""]
    assert not fused.warnings


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("New EnergyMeter.m Line.a Int_Rate=2 Int_Duration=1.5", "Int_Rate is 2 a year"),
        ("New EnergyMeter.m Line.a ZoneList=[Line.a]", "not run: ZoneList"),
        ("Line.a.faultrate=0,1", "faultrate=0,1 (master.dss:4)"),
        ("Load.p.RelWeight=9", "RelWeight, of 9"),
        ("New Load.q bus1=b kW=-30", "negative load, of -30.0 kW"),
        ("New PVSystem.a pmpp=7\nNew Storage.b kWrated=9\nNew Generator.c\nDisable Generator.*", "of 16.0 kW"),
        ("New Fault.f bus1=b bus2=c", "fault.f"),
        ("New Transformer.t buses=[b c] faultrate=0.5", "but no pctperm"),
        ("New LineCode.c faultrate=9\nNew LineCode.d faultrate=0.1", "1 line code"),
        ("New Fuse.f Line.a 2", "0.040 more faults"),
        ("New Relay.r Line.a type=voltage", "does not watch for fault current"),
        ("Open Line.a 1 2", "only some of its phases"),
        ("Set CktModel=positive", "positive-sequence"),
    ],
)
def test_what_is_not_modeled_is_named_with_its_amount(imported, script, words):
    (warning,) = imported(script).warnings
    assert words in warning


def test_relays_reclose_if_they_have_the_shots(imported, tmp_path):
    script = "New Line.c bus1=b bus2=c\nNew Load.q bus1=c\nNew Relay.head Line.a\nNew Relay.r Line.c shots=1"
    result = imported(script)
    assert "# temporary_ratio = 4\n" in result.study
    metrics = Study.load(result.write(tmp_path / "out"), {"system.temporary_ratio": 4}).evaluate().metrics
    # Line a's 0.16 temporary faults blink everyone. Line c's 0.08 put its one customer of six out.
    assert metrics["saifi"] == pytest.approx(0.04 + (0.02 + 0.08) / 6)
    assert metrics["maifi"] == pytest.approx(0.16)


def test_longitudes_and_latitudes_stay_as_they_are(imported, tmp_path):
    (tmp_path / "gis.csv").write_text("s,-28.0612345,-52.0123456\nb,-28.07,-52.02")
    nodes = imported("SetBusXY b 5 6\nGISCoords gis.csv").tables["nodes"]
    assert nodes.to_numpy().tolist() == [["s", -52.0123456, -28.0612345], ["b", -52.02, -28.07]]


def test_a_stray_nul_is_ignored(imported):
    assert sections(imported("Line.a.repair=4 \0\n"))["repair_hours"].tolist() == [4]


@pytest.mark.skipif(sys.platform != "linux", reason="only a fork inherits the patch")
def test_a_crash_of_the_engine_names_the_file(imported, monkeypatch):
    monkeypatch.setattr(engine, "read_circuit", lambda script, path: os.abort())
    with pytest.raises(InputError, match=r"master\.dss: made OpenDSS crash"):
        imported("")


def test_where_there_is_no_fork(imported, monkeypatch):
    monkeypatch.setattr(engine, "_CAN_FORK", False)
    assert sections(imported("")).index.tolist() == ["a"]

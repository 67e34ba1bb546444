"""A small data set in the layout of RTS-GMLC."""

import re

import pytest

from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.importers import from_file

FILES = {
    "SourceData/bus.csv": "Bus ID,MW Load,Area\n1,30,1\n2,10,1\n",
    "SourceData/gen.csv": (
        "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,FOR,MTTF Hr,MTTR Hr,Storage Roundtrip Efficiency\n"
        "coal,1,STEAM,Coal,50,0,0,0,0\n"
        "wind,2,WIND,Wind,20,0,0,0,0\n"
        "tower,2,CSP,Solar,10,0,0,0,0\n"
        "condenser,2,SYNC_COND,Sync_Cond,0,0,0,0,0\n"
        "battery,1,STORAGE,Storage,5,0,0,0,80\n"
    ),
    "SourceData/branch.csv": (
        "UID,From Bus,To Bus,X,Cont Rating,Perm OutRate,Duration,Tr Ratio\nA1,1,2,0.1,99,0,0,1.05\n"
    ),
    "SourceData/dc_branch.csv": "UID,From Bus,To Bus,MW Load,Line FOR Perm,MTTR Line Hours\nDC1,1,2,7,0,10\n",
    "SourceData/storage.csv": (
        "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\n"
        "tower,tank,1,0,head\nbattery,upper,0.01,0.002,head\nbattery,lower,0.5,0.5,tail\n"
    ),
    "SourceData/timeseries_pointers.csv": (
        "Simulation,Category,Object,Parameter,Scaling Factor,Data File\n"
        "DAY_AHEAD,Area,1,MW Load,40,../SERIES/load.csv\n"
        "DAY_AHEAD,Generator,wind,PMax MW,20,..\\series\\units.csv\n"
        "DAY_AHEAD,Generator,tank,Natural_Inflow,10,../series/units.csv\n"
        "DAY_AHEAD,Reserve,Spin,Requirement,1,../absent.csv\n"
        "REAL_TIME,Area,1,MW Load,40,../absent.csv\n"
    ),
    "series/load.csv": "Year,Month,Day,Period,1\n2020,1,1,1,40\n2020,1,1,3,60\n2020,1,1,2,80\n",
    "series/units.csv": "Year,Month,Day,Period,wind,tower\n2020,1,1,1,20,0\n2020,1,1,2,5,30\n2020,1,1,3,0,2\n",
}


@pytest.fixture
def imported(tmp_path):
    def importing(old="", new=""):
        for name, text in FILES.items():
            file = tmp_path / "set" / "RTS_Data" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text.replace(old, new))
        return from_file(tmp_path / "set")

    return importing


def test_the_mapping(imported):
    result = imported()
    tables = result.tables
    assert tables["buses"]["peak_load_mw"].tolist() == [60, 20]
    assert tables["load_curves"]["area 1"].tolist() == [0.5, 1, 0.75]
    assert tables["generators"]["curve"].tolist() == ["", "wind", "tower"]
    assert tables["capacity_curves"][["wind", "tower"]].to_numpy().tolist() == [[1, 0], [0.25, 1], [0, 0.2]]
    assert tables["storage"].iloc[0, :7].tolist() == ["battery", "1", 5, 10, 0.8, 1, 2]
    branches = tables["branches"][["reactance_pu", "rating_mw", "dc"]]
    assert branches.to_numpy().tolist() == [[0.105, 99, "no"], [0, 7, "yes"]]
    assert [warning.split(":")[0] for warning in result.warnings] == ["1 tank or reservoir of 1,000 MWh is left out"]


def test_the_study_gives_the_shortfall_by_hand(imported, tmp_path):
    # The battery fills to 2 + 0.8 × 5 = 6 MWh, and gives 5 and 1 against deficits of 15 and 8 MW.
    settings = {"system.network": False, "method.max_samples": 300}
    metrics = Study.load(imported().write(tmp_path / "out"), settings).evaluate().metrics
    assert metrics["epns_mw"] == pytest.approx((10 + 7) / 3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("coal,1,", "coal,9,", "is not in bus.csv"),
        ("SERIES/load", "SERIES/lost", "was not found"),
        ("Period,wind", "Period,gust", "has no column wind"),
        ("2020,1,1,3,60", "2020,1,1,4,60", "skips or repeats an hour at 2020-01-01, period 4"),
        ("2020,1,1,3,0,2\n", "", "has 2 hours from 2020-01-01, and load.csv has 3"),
    ],
)
def test_faults(imported, old, new, words):
    with pytest.raises(InputError, match=re.escape(words)):
        imported(old, new)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Generator,wind,PMax", "Generator,wind,PMin", "1 wind or solar unit of 20 MW"),
        ("Area,1,MW Load,40,../S", "Area,7,MW Load,40,../S", "draws its 40 MW in every hour"),
        ("1,20,0\n2020,1,1,2,5,", "1,1,0\n2020,1,1,2,0.25,", "looks like shares: wind"),
        ("Coal,50,0,", "Coal,50,0.1,", "The FOR of 1 unit, of 50 MW"),
        ("battery,upper,0.01,0.002,head\n", "", "1 battery of 5 MW is left out"),
    ],
)
def test_doubts(imported, old, new, words):
    assert any(words in warning for warning in imported(old, new).warnings)

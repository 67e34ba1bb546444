"""Users' own headers, units and totals, and the account of what was read."""

import pandas as pd
import pytest

from made_up.inputs import write_xlsx
from relplan.problems.questions import QUESTIONS, problem_class
from relplan.studies.results.record import shown_source
from relplan.systems.account import Account
from relplan.systems.errors import InputError
from relplan.systems.tables import Column, Table, read_tables
from relplan.systems.tables.headers import Vocabulary

STATIONS = Table(
    "stations",
    "",
    (
        Column("station", str, "", unique=True, portuguese=("subestação",)),
        Column("load_mw", float, "", minimum=0, unit="MW", portuguese=("carga", "demanda_mw")),
        Column("count", int, "", default=1, portuguese=("quantidade",)),
        Column("kind", ("main", "spur"), "", "main", portuguese=("tipo",), portuguese_words=(("derivação", "spur"),)),
    ),
    portuguese=("subestações",),
)
TIES = Table("ties", "", (Column("tie", str, ""),), optional=True, portuguese=("interligações",))


@pytest.fixture
def read(tmp_path):
    def reading(text, account=None, **columns):
        (tmp_path / "stations.csv").write_text(text, encoding="utf-8")
        system = {"tables": ".", "columns": {"stations": columns}}
        return read_tables([STATIONS, TIES], system, tmp_path, account)["stations"]

    return reading


def test_the_account_names_all_that_was_read_defaulted_and_left_out(read, tmp_path):
    (tmp_path / "README.txt").write_text("Our stations.")
    account = Account()
    rows = read("station,Carga (kW),count,notes\na,1500,,old\nb,20,2,", account)
    assert account == Account(
        read=["stations: 2 rows from stations.csv.", "stations: read Carga (kW) as load_mw."],
        assumed=[
            "stations: by default, kind = main, count = 1 in 1 empty cell.",
            "Not given, and taken as empty: ties.",
        ],
        left_out=["stations: the column notes was not read.", "The file README.txt was not read."],
    )
    assert rows.warnings == []


def test_an_unread_column_beside_a_missing_one(read):
    text = "station,load_mw,kind,Nº de trafos\na,1,main,3"
    (warning,) = read(text).warnings
    assert "Not read: 'Nº de trafos'. Missing, and taken by default: count." in warning
    assert (read(text, count="no de trafos")["count"].tolist(), read(text, count="Nº de trafos").warnings) == ([3], [])
    assert read(text, extra=["Nº de trafos"]).warnings == []


def test_an_unread_file_beside_a_missing_table(read, tmp_path):
    (tmp_path / "links.csv").write_text("tie\nt")
    (warning,) = read("station,load_mw\na,1").warnings
    assert "Not read: 'links.csv'. Missing, and taken as empty: ties." in warning
    (tmp_path / "links.csv").rename(tmp_path / "_links.csv")
    assert read("station,load_mw\na,1").warnings == []


def test_a_mapping_wins_over_our_own_name(read):
    rows = read("station,load_mw,Pico (kW)\na,1,2500", load_mw="Pico")
    assert (rows["load_mw"].tolist(), rows.extra.to_dict("list")) == ([2.5], {"load_mw": ["1"]})


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("station,load_mw\na,1", {"count": "Qtd"}, "no header. The headers found are 'station', 'load_mw'"),
        ("station,load_mw\na,1", {"Qtd": "count"}, "It is written { count = 'Qtd' }"),
        ("station,Pico\na,1", {}, "load_mw: is missing.*found are 'station', 'Pico'"),
        ("Nome;Pico\na;1,5", {}, "if the header is 'Nome', 'Pico'"),
        ("station,Carga,Demanda (MW)\na,1,2", {}, "could be any of 'Carga', 'Demanda"),
        ("station,Carga (MVA)\na,1", {}, "is in MVA, which does not convert to MW"),
        ("station,load_mw (kW)\na,1", {}, "states two units"),
        ("station,load_mw\n,kW\na,1", {}, "states two units"),
        ("subestação,carga,tipo\na,1,aérea", {}, "is not a known word"),
    ],
)
def test_what_cannot_be_matched_is_refused(read, text, columns, words):
    with pytest.raises(InputError, match=words):
        read(text, **columns)


def test_portuguese_with_or_without_accents(tmp_path):
    (tmp_path / "SUBESTACOES.csv").write_text("Subestacao;Demanda MW;Quantidade (un.);Tipo\na;1,5;2;DERIVACAO")
    rows = read_tables([STATIONS], {"tables": "."}, tmp_path)["stations"]
    assert (rows.frame.to_numpy().tolist(), rows.warnings) == ([["a", 1.5, 2, "spur"]], [])


def test_among_our_names_a_portuguese_one_may_be_the_users_own(read, tmp_path):
    (tmp_path / "interligações.csv").write_text("ano,obra\n2020,x")
    rows = read("station,load_mw,carga,count,tipo\na,1,9,2,aérea")
    assert rows.frame.to_numpy().tolist() == [["a", 1, 2, "main"]]
    assert "column tipo: is not read as kind" in rows.warnings[0]
    assert "The table ties is taken as empty" in rows.warnings[-1]


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_declared_name_means_its_own_column(question):
    for table in problem_class(question).tables:
        for column in table.columns:
            for name in column.portuguese:
                assert list(Vocabulary(table).meanings(name)) == [column], name


@pytest.mark.parametrize(
    ("name", "unit", "header", "cell", "value"),
    [
        ("load_mw", "MW", "Load [kW]", "1500", 1.5),
        ("length_km", "", "Length (m)", "750", 0.75),
        ("repair_hours", "h", "Repair (min)", "90", 1.5),
        ("repair_hours", "h", "Repair (dias)", "2", 48),
        ("age_years", "years", "Age (em meses)", "18", 1.5),
        ("rate", "1/year", "Rate (falhas/ano)", "0.5", 0.5),
        ("rate", "1/year", "Rate (per month)", "0.5", 6),
        ("rate", "1/year", "Rate (% a.a.)", "2", 0.02),
        ("rate", "1/year", "Rate (%)", "2%", 0.02),
        ("rate", "1/year", "Rate (f/km.yr)", "2", None),
        ("cost", "currency", "Cost (mil R$)", "1.5", 1500),
        ("cost", "currency", "Cost (R$/km)", "1.5", None),
        ("annual_cost", "currency", "Annual cost (US$/year)", "7", 7),
        ("cost_per_kw", "currency", "Cost per kW ($/MW)", "7000", 7),
        ("minutes", "", "Minutes (h)", "2", 120),
        ("start_year", "", "Start year (ano)", "2030", 2030),
        ("saidi", "", "SAIDI (min)", "90", None),
        ("customers", "", "Customers (thousands)", "1.5", 1500),
    ],
)
def test_units_are_converted_or_refused(name, unit, header, cell, value, tmp_path):
    tables = [Table("t", "", (Column(name, float, "", unit=unit),))]
    system = {"t": [{header: cell}]}
    if value is None:
        with pytest.raises(InputError, match="does not convert"):
            read_tables(tables, system, tmp_path)
    else:
        rows = read_tables(tables, system, tmp_path)["t"]
        assert (rows[name].tolist(), rows.warnings) == ([value], [])


@pytest.mark.parametrize(
    ("text", "loads", "words"),
    [
        ("station,Carga (pico)\na,2", [2], "states 'pico', which is not converted"),
        ("station,Load,count\n-,(kW),pcs\na,2000,1", [2], "row 2: is left out, since it states units"),
        ("station,load_mw\n,avg.\na,2", [2], "row 2: is left out, since it states units"),
        ("```csv\nstation,load_mw\na,2\n```\n", [2], None),
        ("station;load_mw\na;1,5\nb;2\nTOTAL;3,5", [1.5, 2], "row 4 = 'TOTAL': is left out"),
        ("station,load_mw\nTotal geral,99\na,1\nb,2", [1, 2], "row 2 = 'Total geral'"),
        ("station,load_mw\na,1\nb,2\nNorte Total,3\nc,4\nd,5\nSul Total,9", [1, 2, 4, 5], "'Norte Total'"),
        ("station,load_mw\na,1\nb,3\nMédia,2", [1, 3], "'Média'"),
        ("station,load_mw\na,1\nb,2\nc,4\n,7", [1, 2, 4], "has no name and is the sum"),
        ("a,1\nstation,load_mw\nb,2", [2], "row 1: looks like data, but is above the header"),
        ("station,load_mw\na,1\nb,2\nTotal Refinery,8\nMedia,5", [1, 2, 8, 5], None),
    ],
)
def test_rows_that_are_no_data(read, text, loads, words):
    rows = read(text)
    assert rows["load_mw"].tolist() == loads
    assert words in rows.warnings[0] if words else not rows.warnings


def test_a_lone_sheet_serves_the_one_table_needed(tmp_path):
    cells = [["station", "load_mw"], ["a", 1]]
    write_xlsx(tmp_path / "one.xlsx", {"Planilha1": cells, "Planilha2": [], "Leia-me": [["Notas"]]})
    assert len(read_tables([STATIONS, TIES], {"tables": "one.xlsx"}, tmp_path)["stations"]) == 1
    write_xlsx(tmp_path / "two.xlsx", {"2025": cells, "2026": cells})
    with pytest.raises(InputError, match="The sheets found are '2025', '2026'"):
        read_tables([STATIONS], {"tables": "two.xlsx"}, tmp_path)


def test_the_users_own_columns_are_kept_as_text(tmp_path):
    cells = [["a", 1, 70.0, pd.Timestamp("2020-01-31"), "x"], [None, None, None, None, None], ["b", 2, 8.5, None, "y"]]
    frame = pd.DataFrame(cells, columns=["station", "load_mw", "asset", "seen", "seen"])
    rows = read_tables([STATIONS], {"stations": frame}, tmp_path)["stations"]
    assert rows.extra.to_dict("list") == {"asset": ["70", "8.5"], "seen": ["2020-01-31", ""], "seen (5)": ["x", "y"]}


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_frame_with_dates_and_repeated_names_is_recorded_whole():
    frame = pd.DataFrame([[60, 7.5, pd.Timestamp("2020-01-31"), "x"]], columns=["count", "load_mw", "seen", "seen"])
    assert list(shown_source(frame)[0]) == ["count", "load_mw", "seen", "seen (4)"]

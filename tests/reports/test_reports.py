"""Reports of every question: users' text stays text, the files agree with the result, and the page works."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

from relplan.problems import Metric
from relplan.reports import print_summary, write_report
from relplan.reports.comparing import others
from relplan.reports.words import cells, estimate, heading, number
from relplan.studies import Study

NAMES = ["<b>x</b>", "=1+1", "[/bold]", r"$\x{$"]
A, B, C, D = NAMES
LINE = {"failure_rate": 0.5, "repair_hours": 8}
LOAD = {"customers": 100, "average_kw": 900, "sector": "commercial"}
BRANCH = {"reactance_pu": 0.1, "rating_mw": 80, "failure_rate": 20, "repair_hours": 30}
STUDIES = {
    "spares": Study.load("spares-132").settings,
    "devices": {
        "system": {
            "sources": [{"node": "S"}],
            "sections": [
                {"section": name, "from_node": start, "to_node": name, "start_device": "breaker" * (start == "S")}
                | LINE
                for name, start in zip(NAMES, ["S", A, B, C], strict=True)
            ],
            "loads": [{"load": name, "node": name} | LOAD for name in NAMES],
        },
        "costs": {"switch": 100, "interest": 0.1, "amortization_years": 20},
        "options": {"main": ["switch"]},
    },
    "maintenance": {
        "system": {
            "years": 2,
            "sections": [{"section": A, "customers": 10, "base_failure_rate": 0.1}],
            "equipment": [{"equipment": name, "section": A, "type": D, "failure_rate": 0.2} for name in NAMES],
            "types": [{"type": D, "corrective_cost": 50}],
            "actions": [
                {"type": D, "action": "none", "cost": 0, "rate_multiplier": 1.5},
                {"type": D, "action": B, "cost": 1, "rate_multiplier": 0.5},
            ],
        },
    },
    "adequacy": {
        "system": {
            "buses": [{"bus": name, "area": name, "peak_load_mw": 20} for name in NAMES],
            "generators": [{"generator": D, "bus": A, "capacity_mw": 100, "mttf_hours": 900, "mttr_hours": 40}],
            "branches": [{"branch": name, "from_bus": A, "to_bus": name} | BRANCH for name in NAMES[1:]],
            "candidate_branches": [{"branch": A, "from_bus": B, "to_bus": C, "annual_cost": 10} | BRANCH],
        },
        "costs": {"interruption_per_mwh": 100},
        "method": {"precision": 0.1},
    },
}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("question", STUDIES)
def test_text_stays_text(question, tmp_path, capsys):
    title = " ".join([B, A, C, D, "\x1b[2J"])
    result = Study(STUDIES[question] | {"question": question, "title": title}).run()
    print_summary(result)
    printed = capsys.readouterr().out
    assert all(name in printed for name in NAMES)
    assert "\x1b" not in printed

    write_report(result, tmp_path)
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert ("svg" in page.tags, "b" in page.tags) == (True, False)
    assert all(page.text.count(name) >= (2 if question == "spares" else 3) for name in NAMES)
    assert all(link.startswith(("#", "data:")) for link in page.links)

    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    texts = [cell for sheet in book for row in sheet.iter_rows() for cell in row if B in str(cell.value)]
    assert texts
    assert {cell.data_type for cell in texts} == {"s"}
    for file in tmp_path.glob("*.csv"):
        written = pd.read_csv(file, dtype=str, header=None, keep_default_na=False).to_numpy().ravel()
        assert not [cell for cell in written if cell.startswith("=")]


def test_the_files_hold_the_results_tables(tmp_path):
    result = Study.load("spares-132").run()
    write_report(result, tmp_path)
    for read in (
        pd.read_csv(tmp_path / "years.csv"),
        pd.read_excel(tmp_path / "tables.xlsx", "years", engine="openpyxl"),
    ):
        pd.testing.assert_frame_equal(read, result.tables["years"], check_dtype=False)


def test_rows_typed_into_the_study_are_on_record_as_a_table(tmp_path):
    rows = [{"count": 12, "load_mw": 7.123456}, {"count": 3, "load_mw": 9, "start_year": 2020}]
    write_report(Study.load("spares-132", {"system.transformers": rows}).evaluate(), tmp_path)
    text = " ".join(Page((tmp_path / "report.html").read_text(encoding="utf-8").replace("<t", " <t")).text.split())
    assert "The rows of system.transformers count load_mw start_year 12 7.123456 – 3 9 2020" in text


def test_next_best_plans_that_read_alike_are_told_by_their_changes():
    result = replace(Study.load("devices-rbts4").run(), plan={"switch": [str(section) for section in range(1, 61)]})
    other = {"switch": [*result.plan["switch"][1:], "61"]}
    listing = others(result, [result.alternatives[0] | {"plan": other}], "")
    assert listing.frame.iat[0, 0] == "switch: add 61 and drop 1"


def test_numbers_and_headings():
    assert [number(value) for value in (2128832.4, 0.99979364, 0.0261812, 3.2e-7, None)] == [
        *("2,128,832", "0.9997936", "0.02618", "3.20e-07", "–")
    ]
    assert (estimate(16540.31, 162.4), estimate(0.988408, 9.4e-5)) == ("16,540 ± 162", "0.988408 ± 0.000094")
    assert cells(pd.Series([2031, 2032], name="year")) == ["2031", "2032"]
    assert cells(pd.Series([48.333, 3.7, None])) == ["48.33", "3.70", "–"]
    declared = {"saidi": Metric("saidi", "h/year", "", "DEC")}
    assert [heading(name, declared) for name in ("eens_mwh_error", "saidi_before")] == [
        *("EENS (MWh) ±", "DEC (h/year), before")
    ]


@pytest.mark.parametrize("language", ["en", "pt"])
def test_a_users_table_with_dates_and_repeated_names_is_written(tmp_path, capsys, language):
    days = pd.to_datetime(["2030-01-02", None])
    columns = [days, days.tz_localize("UTC"), [1.5, np.inf], pd.array([7, None]), [[1], {"a": 2}], days - days[0]]
    table = pd.DataFrame(dict(enumerate(columns))).set_axis(["day", "day", 3, "n", "n", ("a", "b")], axis=1)
    result = Study.load("spares-132").evaluate()
    result = replace(result, question="own", tables={"History": table, "history/2": table[:0], "blank": table[[]]})
    print_summary(result, language)
    write_report(result, tmp_path, language)
    assert '<td class="short">2030-01-02</td>' in (tmp_path / "report.html").read_text(encoding="utf-8")
    header, first, second = openpyxl.load_workbook(tmp_path / "tables.xlsx")["History 2"].values
    assert header[:3] == ("day", "day", "3")
    assert (first[:5], second[:4]) == ((days[0], days[0], 1.5, 7, "[1]"), (None,) * 4)

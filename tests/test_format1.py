"""Files of format 1, as the first release wrote them. Every later version must open them whole."""

import json
from pathlib import Path

import pytest

from relplan.reports import print_summary, write_report
from relplan.studies import Benchmark, Result, Study, Sweep

FOLDER = Path(__file__).with_name("format1")
QUESTIONS = ("spares", "devices", "maintenance", "adequacy")
SAVED = {f"{question}/result.json": Result for question in QUESTIONS}
SAVED |= {"spares/front.json": Result, "spares/sweep.json": Sweep, "devices/benchmark.json": Benchmark}


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_study_still_gives_its_saved_figures(question):
    saved = Result.load(FOLDER / question)
    again = Study.load(FOLDER / question).evaluate(FOLDER / question / "result.json")
    for name, value in saved.metrics.items():
        noise = 6 * (saved.standard_errors.get(name) or 0)
        assert again.metrics[name] == (None if value is None else pytest.approx(value, rel=1e-8, abs=noise)), name


@pytest.mark.parametrize("file", SAVED)
def test_a_result_opens_whole_and_can_be_reported(file, tmp_path):
    stored, loaded = json.loads((FOLDER / file).read_text()), SAVED[file].load(FOLDER / file)
    kept = json.loads(loaded.to_json())
    assert {key: kept[key] for key in stored} == stored
    print_summary(loaded)
    write_report(loaded, tmp_path)
    assert SAVED[file].load(tmp_path) == loaded

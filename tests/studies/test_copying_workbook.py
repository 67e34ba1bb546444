"""A study copied with its tables in one workbook."""

import openpyxl
import pytest

from relplan.problems.questions import problem_class
from relplan.studies import copy_study
from relplan.studies.file import BUNDLED, bundled, read_document
from relplan.studies.results.record import digest
from relplan.systems.errors import InputError
from relplan.systems.tables import read_tables

STUDIES = ["adequacy-mrts-circuits", "devices-rbts2", "devices-tutorial", "maintenance-30", "spares-60"]


@pytest.mark.parametrize("language", ["en", "pt"])
@pytest.mark.parametrize("name", STUDIES)
def test_the_copy_has_the_same_tables_and_settings(name, language, tmp_path):
    original = read_document(bundled()[name])
    copy = read_document(copy_study(name, tmp_path, workbook=True, language=language))
    declared = problem_class(original["question"]).tables
    tables = read_tables(declared, copy["system"], tmp_path)
    assert digest(tables) == digest(read_tables(declared, original["system"], BUNDLED))
    assert [warning for rows in tables.values() for warning in rows.warnings] == []
    kept = {key: value for key, value in original["system"].items() if key not in tables}
    assert copy.pop("language", "en") == language
    assert copy == original | {"system": kept | {"tables": "system.xlsx"}}


def test_headers_have_notes_and_fixed_words_have_lists(tmp_path):
    copy_study("spares-60", tmp_path, workbook=True, language="pt-BR")
    sheet = openpyxl.load_workbook(tmp_path / "system.xlsx")["Transformadores"]
    assert sheet["A1"].value == "Carga (MW)"
    assert sheet["A1"].comment.text.startswith("load_mw\nA carga média")
    assert all(header.comment for header in sheet[1])
    assert '"sim,não"' in [rule.formula1 for rule in sheet.data_validations.dataValidation]


def test_a_workbook_is_not_overwritten(tmp_path):
    (tmp_path / "system.xlsx").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        copy_study("spares-60", tmp_path, workbook=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

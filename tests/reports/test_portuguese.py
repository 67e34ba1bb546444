"""No text is left in English: not in the catalogs, and not in any bundled study's summary, page, plots or workbook."""

import html
import json
import re
import runpy
from pathlib import Path

import openpyxl
import pytest

from relplan.reports import plots, print_summary, write_report
from relplan.studies import Study
from relplan.studies.file import bundled
from relplan.systems.languages import catalog

ENGLISH_WORDS = re.compile(r"\b(the|of|and|with|by|is|are|to|in|per|years?|costs?|hours|none|nothing)\b", re.I)
WORD = re.compile(r"(?<![A-Za-z])[A-Za-z][a-z]{2,}")
KEYS = re.compile(r"[\w.]*[._]\w+( = \S+)?|--\w+|[0-9a-f]{64}")


def test_every_text_of_the_source_is_in_the_catalog():
    texts = runpy.run_path(str(Path(__file__).parents[2] / "docs/translations.py"))["source_texts"]()
    english = {text if isinstance(text, str) else text[1] for file in texts.values() for text in file}
    missing = english - {text for context, text in catalog("pt").forms if context is None}
    assert not missing, "Run: python docs/translations.py"


def labels(figure, prefix):
    """In place of a figure's SVG, which is slow to draw, all its texts."""
    from matplotlib.text import Text

    for axes in figure.axes:
        axes.get_xticklabels()
        axes.get_yticklabels()
    return "".join(f"<text>{html.escape(text.get_text())}</text>" for text in figure.findobj(Text))


def texts_of(result, folder, language):
    """What a reader sees on the page, and the names of the workbook's sheets and columns."""
    page = write_report(result, folder, language)[0].read_text(encoding="utf-8")
    found = re.findall(r'(?:placeholder|title|aria-label|data-[\w-]+)="([^"]*)"', page.partition("<script>")[0])
    for data in re.findall(r'<script type="application/json">(.*?)</script>', page):
        for layer in json.loads(data).get("layers", ()):
            found += [layer["label"], *layer["shadings"], *(heading for heading, _ in layer["notes"])]
    found += re.split(r"<[^>]*>", re.sub(r"<(script|style).*?</\1>", "", page, flags=re.S))
    for sheet in openpyxl.load_workbook(folder / "tables.xlsx", read_only=True):
        names = [sheet.title, *(cell.value for cell in next(sheet.iter_rows(max_row=1), ()))]
        found += [name.replace("_", " ").capitalize() for name in names]  # so that none passes for a study's key
    return {html.unescape(text).strip() for text in found}


def users_words(study, result):
    """The keys and values of the study, and the text in its tables."""
    ids = [rows.frame.select_dtypes(exclude="number").to_csv() for rows in study.problem.spec.tables.values()]
    return set(WORD.findall(" ".join([json.dumps(result.settings), *ids])))


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_studys_report_has_no_english(name, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(plots, "svg", labels)
    quick = {"title": "Estudo", "solver.evaluations": 8, "method.precision": 0.5, "method.max_samples": 500}
    study = Study.load(name, quick)
    result = study.run(jobs=1) if name.startswith(("devices", "maintenance")) else study.evaluate(jobs=1)
    english = texts_of(result, tmp_path / "en", "en")
    portuguese = texts_of(result, tmp_path / "pt", "pt")
    print_summary(result, "pt")

    translations = {form for forms in catalog("pt").forms.values() for form in forms}
    own = users_words(study, result)
    for text in english & portuguese - translations:
        assert set(WORD.findall(text)) <= own, text
    for text in [*(portuguese - english), *capsys.readouterr().out.splitlines()]:
        assert not ENGLISH_WORDS.search(KEYS.sub("", text)), text

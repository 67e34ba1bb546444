"""No text is left in English: not in the catalogs, and not in any bundled study's summary, page, plots or workbook."""

import html
import json
import re
import runpy
from pathlib import Path

import pytest
from matplotlib.text import Text
from python_calamine import CalamineWorkbook

from relplan.problems.questions import QUESTIONS
from relplan.reports import plots, print_summary, write_report
from relplan.studies import Study
from relplan.studies.file import bundled
from relplan.systems.languages import catalog

WORD = re.compile(r"[^\W\d_]{2,}")
CODE = re.compile(r"\S*\w[._]\w\S*|--\w+|`\w+`|[0-9a-f]{64}|\w+\.{3}")  # keys, files, flags, digests and cut words


def test_every_text_of_the_source_is_in_the_catalog():
    texts = runpy.run_path(str(Path(__file__).parents[2] / "docs/translations.py"))["source_texts"]()
    english = {text if isinstance(text, str) else text[1] for file in texts.values() for text in file}
    missing = english - {text for context, text in catalog("pt").forms if context is None}
    assert not missing, "Run: python docs/translations.py"


@pytest.fixture(scope="module")
def portuguese():
    """Every word of the translations, outside their figures and keys."""
    files = [catalog("pt", question) for question in QUESTIONS]
    translations = " ".join({form for file in files for forms in file.forms.values() for form in forms})
    return set(WORD.findall(CODE.sub(" ", re.sub(r"\{.*?\}", " ", translations)).lower()))


def labels(figure, prefix):
    """In place of a figure's SVG, which is slow to draw, all its texts."""
    for axes in figure.axes:
        axes.get_xticklabels()
        axes.get_yticklabels()
    return "".join(f"<text>{html.escape(text.get_text())}</text>" for text in figure.findobj(Text))


def texts_of(folder):
    """What a reader sees on the page below its date, and the names of the workbook's sheets and columns."""
    page = re.sub(r"<time>.*?</time>", "", (folder / "report.html").read_text(encoding="utf-8"))
    found = re.findall(r'(?:placeholder|title|aria-label|data-[\w-]+)="([^"{]*)"', page.partition("<script>")[0])
    for data in re.findall(r'<script type="application/json">(.*?)</script>', page):
        for layer in json.loads(data).get("layers", ()):
            found += [layer["label"], *layer["shadings"], *(heading for heading, _ in layer["notes"])]
    found += re.split(r"<[^>]*>", re.sub(r"<(script|style).*?</\1>", "", page, flags=re.S))
    book = CalamineWorkbook.from_path(str(folder / "tables.xlsx"))
    for name in book.sheet_names:
        names = [name, *book.get_sheet_by_name(name).to_python(nrows=1)[0]]
        found += [name[:1].upper() + name[1:].replace("_", " ") for name in names]  # so that none passes for a key
    return [html.unescape(text) for text in found]


def users_words(study, result):
    """The keys and values of the study, the names and the text of its tables, and the libraries that computed."""
    tables = [rows.frame.to_csv() for rows in study.problem.spec.tables.values() if len(rows) < 1000]
    names = [[table.name, *(column.name for column in table.columns)] for table in study.problem.tables]
    return set(WORD.findall(" ".join([json.dumps([result.settings, result.run, result.versions, names]), *tables])))


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_studys_report_has_no_english(name, portuguese, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(plots, "svg", labels)
    quick = {"solver.evaluations": 8, "method.precision": 0.5, "method.max_samples": 500}
    study = Study.load(name, {"title": "Estudo", "language": "pt"} | quick)
    result = study.run("es", jobs=1) if name.startswith(("devices", "maintenance")) else study.evaluate(jobs=1)
    write_report(result, tmp_path)
    print_summary(result)

    own = users_words(study, result)
    english = {
        word: text
        for text in [*texts_of(tmp_path), *capsys.readouterr().out.splitlines()]
        for word in WORD.findall(CODE.sub(" ", text))
        if word.lower() not in portuguese and word not in own and not word.isupper()
    }
    assert not english

"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

from relplan.operators import operators_for
from relplan.reports import print_summary
from relplan.studies import Result, Study

ROOT = Path(__file__).parent.parent
PAGES = {str(path.relative_to(ROOT)): path for path in [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]}


def examples(page):
    return re.findall(r"^```(python|sh|toml)\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_examples_run(page, relplan):
    names = {}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, page, "exec"), names)
        elif language == "toml":
            if "question" in (settings := tomllib.loads(text)):
                assert Study(settings).run().status in ("optimal", "feasible")
        else:
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("relplan "):
                    done = relplan(*shlex.split(line, comments=True)[1:])
                    assert done.status == 0, f"{line}\n{done.err}"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", ["reference", "api"])
def test_the_reference_is_current(name):
    made = runpy.run_path(str(ROOT / f"docs/{name}.py"))["page"]()
    assert PAGES[f"docs/{name}.md"].read_text(encoding="utf-8") == made, f"Run: python docs/{name}.py"


def test_a_question_of_ones_own_brings_its_table_operators_proof_and_report(capsys, tmp_path):
    names = runpy.run_path(str(ROOT / "docs/tutorials/new_question.py"))
    problem, cheapest = names["study"].problem, names["cheapest"]
    assert isinstance(operators_for(problem), names["BestStretchesFirst"])
    assert (cheapest.status, cheapest.run["evaluations"]) == ("optimal", 0)
    assert cheapest.metrics["total_cost"] == pytest.approx(problem.evaluate(problem.plans(2**14)).min())
    capsys.readouterr()
    cheapest.save(tmp_path)
    print_summary(Result.load(tmp_path))
    assert "Interruptions avoided (per year)" in capsys.readouterr().out


def test_the_readme_leads_to_every_page():
    readme = PAGES["README.md"].read_text(encoding="utf-8")
    assert [page for page in PAGES if page != "README.md" and f"]({page})" not in readme] == []


def test_the_readme_tests_as_the_ci_does():
    [command] = re.findall(r"^python3 .*pytest$", PAGES["README.md"].read_text(encoding="utf-8"), re.M)
    assert command in (ROOT / ".ci/run").read_text(encoding="utf-8")

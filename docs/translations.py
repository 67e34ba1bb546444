"""Bring the catalogs up to date with the source, and list what is not translated.

    python docs/translations.py            every file of every language
    python docs/translations.py spares     only spares.po

Texts are the literal templates of `Message`, `plural` and `naming`, and the labels, units and descriptions that the
questions declare. A fixed word (`msgctxt "word"`) is added by hand, and kept.
"""

import ast
import re
import string
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from relplan.problems.metrics import MONEY
from relplan.problems.questions import QUESTIONS, problem_class
from relplan.systems.languages import CATALOGS, ENGLISH, LOCALES, WORD

ROOT = CATALOGS.parent.parent
LAYERS = ("cli", "reports", "studies", "solvers", "operators", "problems", "evaluators", "systems")
NEVER_IN_A_REPORT = ("systems/importers/", "studies/scripts/")
TEMPLATES = {"Message": 1, "sentence": 1, "plural": 2, "naming": 2}  # how many of a call's first arguments they are
SHARED = "reports"  # a text that is in this file is not repeated in another

# The file of a module's texts is that of the first pattern that its path holds.
FILES = {question: question for question in QUESTIONS} | {
    "sweep|regret": "studies",
    "benchmark|/lab/|heuristics": "lab",
    "^reports/|^cli/|languages": SHARED,
    "^systems/": "tables",
    "": "studies",
}

HEADER = r"""msgid ""
msgstr ""
"Project-Id-Version: relplan\n"
"Language: {locale}\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=utf-8\n"
"Content-Transfer-Encoding: 8bit\n"

"""

Text = str | tuple[str, str]  # a singular and its plural go together


def templates(path: Path) -> Iterator[Text]:
    """The literal templates of one module, in order."""
    calls = [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        arguments = call.args[: TEMPLATES.get(name, 0)]
        if len(arguments) == 2 and all(isinstance(argument, ast.Constant) for argument in arguments):
            yield arguments[0].value, arguments[1].value
        elif len(arguments) == 1:
            yield from _literals(arguments[0])


def _literals(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return _literals(node.body) + _literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def declared_texts(question: str) -> Iterator[str]:
    """What a question's metrics and result columns are called, and their units."""
    problem = problem_class(question)
    for metric in problem.metrics:
        yield from (metric.title, metric.description)
    for column in problem.result_columns:
        yield column.label
    for declaration in (*problem.metrics, *problem.result_columns):
        above, _, below = declaration.unit.partition("/")
        yield below if above in (MONEY, "1") else declaration.unit


def column_notes(question: str) -> Iterator[str]:
    """The descriptions of a question's input, which a new workbook has as notes."""
    problem = problem_class(question)
    for table in (*problem.tables, *(problem.link.tables if problem.link else ())):
        yield from (column.description for column in (*table.columns, table.others) if column)


def source_texts() -> dict[str, list[Text]]:
    """Every text that is to be translated, under the name of its file."""
    found: dict[str, list[Text]] = defaultdict(list)
    for path in sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")):
        place = path.relative_to(ROOT).as_posix()
        if not place.startswith(NEVER_IN_A_REPORT):
            file = next(name for pattern, name in FILES.items() if re.search(pattern, place))
            found[file] += templates(path)
    for question in QUESTIONS:
        found[question] += declared_texts(question)
        found["columns"] += column_notes(question)
    shared = set(found[SHARED])
    return {
        file: [text for text in dict.fromkeys(texts) if _wanted(text) and (file == SHARED or text not in shared)]
        for file, texts in found.items()
    }


def _wanted(text: Text) -> bool:
    """Whether it has words, unlike "{first} {rest}". Acronyms count, since SAIFI is FEC in Portuguese."""
    template = text if isinstance(text, str) else text[1]
    literal = "".join(part for part, *_ in string.Formatter().parse(template))
    return bool(re.search(r"[a-z]|[A-Z]{3}", literal))


def read_files(code: str) -> dict[str, Catalog]:
    files = {}
    for path in sorted((CATALOGS / code).glob("*.po")):
        with path.open("rb") as file:
            files[path.stem] = read_po(file)
    return files


def update(code: str, name: str, texts: list[Text], files: dict[str, Catalog]) -> list[Text]:
    """Write one file, with the translations that it or any other has. Gives the texts that have none."""
    own = list(files.get(name, ()))
    every = [entry for file in files.values() for entry in file] + own
    known = {entry.id: entry for entry in every if entry.id and not entry.context and _is_translated(entry.string)}
    fresh = Catalog(locale=LOCALES[code])
    fresh.mime_headers = [("Plural-Forms", "nplurals=2; plural=(n != 1);")]  # as in HEADER; Babel may count three
    for text in texts:
        empty = "" if isinstance(text, str) else ("", "")
        entry = fresh.add(text, known[text].string if text in known else empty)
        entry.flags = {"fuzzy"} if text in known and known[text].fuzzy else set()
        entry.user_comments = known[text].user_comments if text in known else []
    for entry in own:
        if entry.context == WORD:
            fresh.add(entry.id, entry.string, context=WORD)
    with (CATALOGS / code / f"{name}.po").open("wb") as file:
        file.write(HEADER.format(locale=LOCALES[code]).encode())
        write_po(file, fresh, width=0, omit_header=True, no_location=True)
    return [text for text in texts if text not in known or known[text].fuzzy]


def _is_translated(forms: str | tuple[str, ...]) -> bool:
    return bool(forms) and all(forms)


def main(names: list[str]) -> int:
    wanted = source_texts()
    if unknown := set(names) - set(wanted):
        sys.exit(f"There is no file {', '.join(sorted(unknown))}. Choose from {', '.join(sorted(wanted))}.")
    missing = 0
    for code in LOCALES.keys() - {ENGLISH}:
        (CATALOGS / code).mkdir(exist_ok=True)
        files = read_files(code)
        for name in names or sorted(wanted):
            for text in update(code, name, wanted[name], files):
                print(f"{code}/{name}.po: {text!r}")
                missing += 1
    print(f"Not translated: {missing}.")
    return int(missing > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

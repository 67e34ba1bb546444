"""Random tables of every question, saved in random dialects, read back the same. Random bytes never crash."""

import math
import random
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_equal

from made_up.inputs import csv_text, write_ods, write_xlsx
from relplan.problems.questions import QUESTIONS, problem_class
from relplan.systems.errors import InputError
from relplan.systems.tables import read_tables
from relplan.systems.tables.schema import REQUIRED

TABLES = {f"{question} {table.name}": table for question in QUESTIONS for table in problem_class(question).tables}
NAMES = [
    "007",
    "NA",
    "7",
    "1,5",
    "São José",
    'the "old" one',
    "a;b",
    "a|b",
    "null",
    "<b>x</b>",
    "$\\x{$",
    "x  y",
    "1e3",
]


def random_value(rng, column, row):
    if column.default is not REQUIRED and rng.random() < 0.3:
        return None
    if column.kind is bool or isinstance(column.kind, tuple):
        return rng.choice([True, False] if column.kind is bool else column.kind)
    if column.kind is str:
        return f"word_{row}" if column.word else NAMES[row] if column.unique else rng.choice(NAMES)
    low = max(-1e6, *(bound for bound in (column.minimum, column.above, -1e6) if bound is not None))
    high = min(1e7 if column.maximum is None else column.maximum, max(low, 0) + 10 ** rng.randrange(1, 8))
    if column.kind is int:
        return int(low) + 1 + row if column.unique else rng.randint(int(low) + (column.above is not None), int(high))
    value = round(rng.uniform(low, high), rng.choice([0, 1, 2, 4, 5]))
    return value if low < value <= high else float(high)


def spelled(rng, word):
    return rng.choice([str.lower, str.upper, str.title])(word).replace("_", rng.choice("_ ")) + rng.choice(["", " "])


def written(rng, column, value, marks):
    """`marks` is the decimal mark and the thousands separator, or None in a workbook."""
    if value is None:
        return ""
    if column.kind is bool:
        return spelled(rng, rng.choice(["yes", "true", "sim", "1"] if value else ["no", "false", "não", "0"]))
    if isinstance(column.kind, tuple) or column.word:
        return spelled(rng, value)
    if marks is None:
        return 7.0 if value == "7" else value
    if column.kind is str:
        return value + rng.choice(["", " "])
    exact = Decimal(str(value))
    if column.kind is int:  # a round thousand would be 1,000: one, or a thousand
        text = f"{exact:,}" if value % 1000 else str(value)
    else:
        text = rng.choice([f"{exact:,f}", f"{exact:f}", f"{exact:E}", f"{exact * 100:.5f}%", f"$ {exact:,f}"])
    return text.translate(str.maketrans({".": marks[0], ",": marks[1]}))


def laid_out(rng, table, columns, values, marks):
    """With titles, empty rows, an empty column and an extra one, and the columns in any order."""
    cells = [
        [spelled(rng, c.name) if c in table.columns else c.name, *(written(rng, c, v, marks) for v in values[c.name])]
        for c in columns
    ]
    height = len(cells[0])
    cells += [[""] * height] * rng.randrange(2) + [["Remarks", *rng.choices(NAMES, k=height - 1)]] * (
        rng.randrange(2) * (not table.others)
    )
    rng.shuffle(cells)
    rows = [list(row) for row in zip(*cells, strict=True)]
    rows.insert(rng.randint(1, height), rng.choice([[], [""] * len(cells)]))
    return rng.choice([[], [["Our network, as of May; checked"], []]]) + rows


def saved(rng, folder, table, columns, values):
    name = spelled(rng, table.name)
    if rng.random() < 0.2:
        write, suffix = rng.choice([(write_xlsx, "xlsx"), (write_ods, "ods")])
        return write(folder / f"book.{suffix}", {name: laid_out(rng, table, columns, values, None)})
    marks = rng.choice([(".", ","), (".", ""), (",", "."), (",", ""), (",", "\u00a0"), (".", "'")])
    separator, ending = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"])
    text = csv_text(laid_out(rng, table, columns, values, marks), separator, ending, quote_all=rng.random() < 0.2)
    text = rng.choice(["", "", f"sep={separator}{ending}"]) + text
    (folder / f"{name}.{rng.choice(['csv', 'CSV', 'txt'])}").write_bytes(
        text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )
    return folder


@pytest.mark.parametrize("name", TABLES)
def test_any_dialect_reads_back_the_same(name, tmp_path):
    table = TABLES[name]
    columns = [*table.columns, *(replace(table.others, name=area) for area in ["all", "Área 2"] if table.others)]
    for seed in range(25):
        rng = random.Random(f"{name} {seed}")
        values = {column.name: [random_value(rng, column, row) for row in range(1 + seed % 13)] for column in columns}
        (folder := tmp_path / str(seed)).mkdir()
        rows = read_tables([table], {"tables": saved(rng, folder, table, columns, values)}, Path())[table.name]
        assert (rows.warnings, rows.set_aside) == ([], [])
        for column in columns:
            nothing = column.default if column.default is not None else math.nan if column.kind in (int, float) else ""
            expected = [nothing if value is None else value for value in values[column.name]]
            assert_equal(rows[column.name].tolist(), expected, f"seed {seed}, column {column.name}")


SECTIONS = TABLES["devices sections"]
SAMPLE = b'section,from_node,to_node,failure_rate,repair_hours,kind\n1,S,"A",0.5,5,main\n2,A,B,"1,234.5",5,\n'
PIECES = [bytes([byte]) for byte in b"\",;\t\n\r\0 '=.-e%(9\xff\xfe\x1e\x1f"] + [
    b"sep=;\n",
    b"#REF!",
    b"\xef\xbb\xbf",
    b"1e999",
    b"kind",
]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 9), st.sampled_from(PIECES) | st.binary(max_size=3)),
        max_size=6,
    )
)
def test_a_mangled_file_gives_rows_or_our_error(edits, tmp_path_factory):
    data = SAMPLE
    for place, cut, piece in edits:
        data = data[:place] + piece + data[place + cut :]
    (path := tmp_path_factory.getbasetemp() / "mangled.csv").write_bytes(data)
    with suppress(InputError):
        rows = read_tables([SECTIONS], {"sections": path}, Path())["sections"]
        assert len(rows) == len(rows.lines) > 0
        assert all(map(math.isfinite, rows["failure_rate"]))

"""Made-up files of other tools, of any size, and tables saved in the ways that people save them."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import numpy as np


def opendss_feeder(lines, seed=0):
    """A random tree with a meter, a relay, fuses and reclosers, and rates of its own."""
    rng = np.random.default_rng(seed)
    script = ["New Circuit.made_up basekv=12.47 bus1=b0"]
    for n in range(1, lines + 1):
        above = 0 if n == 1 else rng.integers(max(1, n - 6), n)
        ends = (above, n) if n == 1 or rng.random() < 0.8 else (n, above)
        rates = f"faultrate={rng.uniform(0.05, 0.5):.3f} pctperm={rng.integers(10, 90)} repair={rng.integers(1, 9)}"
        own = rates if rng.random() < 0.7 else ""
        script.append(f"New Line.l{n} bus1=b{ends[0]} bus2=b{ends[1]} length={rng.uniform(0.1, 2):.3f} units=km {own}")
        script.append(f"New Load.p{n} bus1=b{n} kv=12.47 kw={rng.integers(1, 9)} numcust={rng.integers(1, 40)}")
        if n > 1 and ends[1] == n and rng.random() < 0.2:
            script.append(f"New {rng.choice(['Fuse', 'Recloser'])}.d{n} Line.l{n} 1")
    return "\n".join([*script, "New Relay.r Line.l1 1", "New EnergyMeter.m Line.l1 1", ""])


def matpower_ring(buses):
    """Buses in a ring, with a unit at every fourth."""
    numbers = range(1, buses + 1)
    matrices = {
        "bus": [f"{n} 1 {10 + n % 7} 0 0 0 1 1 0 230 1 1.1 0.9" for n in numbers],
        "gen": [f"{n} 0 0 0 0 1 100 1 80 0" for n in numbers[::4]],
        "branch": [f"{n} {n % buses + 1} 0 0.05 0 100 0 0 0 0 1 -360 360" for n in numbers],
    }
    body = "".join(
        f"mpc.{name} = [\n" + "".join(f"\t{row};\n" for row in rows) + "];\n" for name, rows in matrices.items()
    )
    return f"function mpc = ring\nmpc.version = '2';\nmpc.baseMVA = 100;\n{body}"


def write_gdb(path, layers):
    """`layers` holds rows as dictionaries. `at` is a point, or the points of a line, in meters from a corner."""
    import shapely
    from pyogrio.raw import write

    for name, rows in layers.items():
        fields = [field for field in rows[0] if field != "at"]
        columns = [np.array([row[field] for row in rows]) for field in fields]
        columns = [column.astype(object if column.dtype.kind == "U" else float) for column in columns]
        shapes, kind = None, None
        if "at" in rows[0]:
            points = [np.array(row["at"]) / 111_195 + (-50, 0) for row in rows]
            kind = "Point" if points[0].ndim == 1 else "MultiLineString"
            shapes = shapely.to_wkb([shapely.Point(p) if p.ndim == 1 else shapely.MultiLineString([p]) for p in points])
        crs = "EPSG:4674" if kind else None
        write(str(path), shapes, columns, fields, layer=name, driver="OpenFileGDB", geometry_type=kind, crs=crs)
    return path


def consumer(feeder, sector, kwh, fic, dic, active="AT", **place):
    """A row of UCBT_tab or UCMT_tab, with the same figures each month."""
    months = {
        f"{name}_{month:02}": value / 12
        for name, value in (("ENE", kwh), ("FIC", fic), ("DIC", dic))
        for month in range(1, 13)
    }
    return {"CTMT": feeder, "CLAS_SUB": sector, "SIT_ATIV": active, **place, **months}


def bdgd_chain(lines):
    """One feeder in a row, with a transformer and its consumer on each line."""
    numbers = range(lines)
    return {
        "CTMT": [{"COD_ID": "F", "PAC_INI": "n0"}],
        "SSDMT": [
            {
                "COD_ID": f"s{n}",
                "PAC_1": f"n{n}",
                "PAC_2": f"n{n + 1}",
                "CTMT": "F",
                "COMP": 9,
                "at": [(9 * n, 0), (9 * n + 9, 0)],
            }
            for n in numbers
        ],
        "UNSEMT": [
            {"COD_ID": "DJ", "PAC_1": "bar", "PAC_2": "n0", "CTMT": "F", "TIP_UNID": "29", "P_N_OPE": "F", "at": (0, 0)}
        ],
        "UNTRMT": [{"COD_ID": f"t{n}", "PAC_1": f"n{n + 1}", "CTMT": "F"} for n in numbers],
        "UCBT_tab": [consumer("F", "RE1", 2400, 3, 5, UNI_TR_MT=f"t{n}") for n in numbers],
    }


def csv_text(rows, separator=",", ending="\n", quote_all=False):
    text = io.StringIO(newline="")
    quoting = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue()


def write_xlsx(path, sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def write_ods(path, sheets):
    """A cell that is bytes goes in as it is."""

    def cell(value):
        if isinstance(value, bytes):
            return value.decode()
        if isinstance(value, str):
            text = escape(value).replace(" ", "<text:s/>")
            return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    tables = "".join(table(*sheet) for sheet in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return path

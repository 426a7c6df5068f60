"""Cells as their user sees them. The files in workbooks/ are made up, and were saved by LibreOffice."""

import struct
import subprocess
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from openpyxl import Workbook

from commands.intake.reading import folders, runs, workbooks
from commands.intake.reading.sheets import Upload, open_sheets
from ledger.core.errors import Invalid
from tests.support.services import program

SAVED = Path(__file__).parent / "workbooks"


def sheets(path):
    return open_sheets(Upload(Path(path), Path(path).name), len)


def cells(sheet):
    return [row for run in sheet.runs() for row in run.rows]


def zipped(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return Path(name)


def opened(*names):
    with folders.expanded([Upload(Path(name), name) for name in names]) as files:
        return [(one.name, one.path.read_bytes()) for one in files]


def test_line_numbers_allow_for_breaks_in_cells(monkeypatch):
    monkeypatch.setattr(runs, "RUN_ROWS", 2)
    Path("a.csv").write_bytes(b'a,b\r\n"c\r\nd",e\r\n\r\n"f,""g""",h\r\ni,j')
    read = [pair for run in sheets("a.csv")[0].runs() for pair in run.numbered()]
    assert read == [(1, ["a", "b"]), (2, ["c\r\nd", "e"]), (4, []), (5, ['f,"g"', "h"]), (6, ["i", "j"])]


@pytest.mark.parametrize("slash", ["/", "\\"])
def test_an_xlsx_keeps_errors_percentages_and_what_is_hidden(slash):
    with zipfile.ZipFile(SAVED / "marks.xlsx") as saved:
        bill, old = sheets(zipped("a.xlsx", {name.replace("/", slash): saved.read(name) for name in saved.namelist()}))
    assert [row[2] for row in cells(bill)] == ["", "Figure", "30%", "#N/A", "140", ""]
    assert (bill.hidden, bill.hidden_rows, bill.note, old.hidden) == (False, {5}, "", True)


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_workbooks_say_what_they_cannot_show(kind):
    bill, old = sheets(SAVED / f"marks.{kind}")
    assert (cells(bill)[4], old.hidden) == (["", "sum", "140"], True)
    assert "error cells read as blank" in bill.note


def test_an_xlsb():
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    row = record(0, bytes(17)) + record(6, bytes(8) + wide("MRC")) + record(5, struct.pack("<IId", 1, 0, 160.65))
    book = record(156, struct.pack("<II", 0, 1) + wide("r1") + wide("Bill")) + record(144) + record(132)
    link = '<Relationship Id="r1" Type="{}/worksheet" Target="worksheets/sheet1.bin"/>'
    link = link.format("http://schemas.openxmlformats.org/officeDocument/2006/relationships")
    root = link.replace('/worksheet"', '/officeDocument"').replace("worksheets/sheet1", "xl/workbook")
    parts = {
        "_rels/.rels": f"<Relationships>{root}</Relationships>",
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
        "xl/worksheets/sheet1.bin": record(129) + record(148, bytes(16)) + record(145) + row + record(146),
    }
    (sheet,) = sheets(zipped("a.xlsb", parts))
    assert cells(sheet) == [["MRC", "160.65"]]
    assert "hidden rows" in sheet.note


@pytest.mark.parametrize(
    ("value", "code", "seen"),
    [
        *[(0.07, "0%", "7%"), (0.1234, "0.0%", "12.34%"), (1, "0.00%", "100%"), (30, '0"%"', "30%"), ("x", "0%", "x")],
        *[(9.5, "[$€-407] #,##0.00", "9.5 €"), (-9, '"£"#,##0', "-9 £"), (9, "#,##0 [$CHF]", "9 CHF")],
        *[(9, "[$$-409]#,##0.00", "9"), (9, "[$USD] 0", "9"), (9, "[$-409]0", "9"), (9, "#,##0.00\\ _€", "9")],
    ],
)
def test_a_format_shows_its_percent_sign_or_foreign_currency(value, code, seen):
    book = Workbook()
    book.active["AB1"] = value
    book.active["AB1"].number_format = code
    book.save("a.xlsx")
    assert cells(sheets("a.xlsx")[0]) == [[""] * 27 + [seen]]


def test_a_formula_with_no_value_or_a_stand_in_zero():
    book = Workbook()
    book.active["B1"], book.active["C2"] = 2, "=B1*70"
    book.save("a.xlsx")
    with xlsxwriter.Workbook("b.xlsx") as other:
        sheet = other.add_worksheet()
        sheet.write("B1", 2)
        sheet.write("C2", "=B1*70")
    for name in ("a.xlsx", "b.xlsx"):
        assert cells(sheets(name)[0]) == [["", "2", ""], ["", "", "=B1*70 (never calculated)"]]


def test_the_size_of_other_workbooks_is_checked(monkeypatch):
    with pytest.raises(Invalid, match="too large"):
        sheets(SAVED / "stray.ods")
    monkeypatch.setattr(workbooks, "MOST_CELLS", 10)
    with pytest.raises(Invalid, match="limit of 10 cells"):
        sheets(SAVED / "marks.xls")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("\n<div>\n<TABLE border=1>", "a web page"),
        ("MIME-Version: 1.0\n\n<html>", "a web page"),
        ('<?xml version="1.0"?>\n<Workbook><Worksheet><Table>', "XML Spreadsheet 2003"),
    ],
)
def test_markup_named_xls_is_named(text, said, encoding):
    Path("a.xls").write_text(text, encoding)
    with pytest.raises(Invalid, match=said):
        sheets("a.xls")


def test_folders_and_zips_lose_only_litter():
    Path("year").mkdir()
    book = (SAVED / "marks.xlsx").read_bytes()
    for name, content in {"~$b.xlsx": b"x", ".DS_Store": b"x", "b.xlsx": book, "c.pdf": b"%PDF"}.items():
        Path("year", name).write_bytes(content)
    zipped("year/a.zip", {"q\\2.csv": "2", "../1.csv": "1", "__MACOSX/q/._2.csv": "x", "q/Thumbs.db": "x"})
    assert opened("year") == [
        ("year/a.zip/../1.csv", b"1"),
        ("year/a.zip/q/2.csv", b"2"),
        ("year/b.xlsx", book),
        ("year/c.pdf", b"%PDF"),
    ]


@pytest.mark.parametrize(
    ("limit", "most", "said"),
    [("MOST_FILES", 2, "2 files"), ("MOST_BYTES", 999, "999 bytes"), ("MOST_NESTING", 1, "nested")],
)
def test_limits_on_zips(monkeypatch, limit, most, said):
    zipped("a.zip", {"b.zip": zipped("b.zip", {"1.csv": "1" * 500, "2.csv": "2" * 500}).read_bytes()})
    assert len(opened("a.zip")) == 2
    monkeypatch.setattr(folders, limit, most)
    with pytest.raises(Invalid, match=said):
        opened("a.zip")


def test_an_empty_folder_and_a_zip_cut_short():
    Path("none").mkdir()
    Path("cut.zip").write_bytes(zipped("a.zip", {"1.csv": "1"}).read_bytes()[:40])
    for name, said in (("none", "holds no files"), ("cut.zip", "cut short")):
        with pytest.raises(Invalid, match=said):
            opened(name)


def test_a_bill_given_to_apply_is_pointed_to_the_importer(cdp):
    Path("a.csv").write_text("Café bill\nBAN;Qty;MRC\nA1;1;70\n", "cp1252")
    for name in ("a.csv", SAVED / "marks.xlsx", SAVED / "marks.xls"):
        assert "cdp import bills" in cdp(f"apply {name}", status=1).stderr
    Path("a.jsonl").write_text('"do": "true-up", "plan": "acme", "on": "2005-08-05"}')
    assert "not valid JSON" in cdp("apply a.jsonl", status=1).stderr


def formatted(value, code):
    """A workbook whose cell C4 has the value, below and beside empty cells."""
    book = Workbook()
    book.active["B3"], book.active["C4"] = "Phone", value
    book.active["C4"].number_format = code
    book.save("a.xlsx")
    return book


OUT_OF_RANGE = [
    *((value, "[h]:mm") for value in (2125550100, -2125550100, 1e300, -1e12)),
    *((-1e12, code) for code in ("yyyy-mm-dd", "h:mm")),
    (-1e300, "yyyy-mm-dd h:mm"),
]


@pytest.mark.parametrize(("value", "code"), OUT_OF_RANGE)
def test_a_number_out_of_range_for_its_time_format_is_refused_with_its_row(value, code, capfd):
    formatted(value, code)
    with pytest.raises(Invalid, match=r"a\.xlsx, row 4: .* out of range .* as a number or as text"):
        cells(sheets("a.xlsx")[0])
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("value", "code"), [(2125550100, "[h]:mm"), (-1e12, "yyyy-mm-dd")])
def test_so_is_one_in_an_xls(value, code, capfd):
    formatted(value, code)
    profile = f"-env:UserInstallation={Path('office').absolute().as_uri()}"
    subprocess.run([program("soffice"), profile, "--convert-to", "xls", "a.xlsx"], check=True, capture_output=True)
    with pytest.raises(Invalid, match=r"a\.xls, row 4: .* out of range"):
        cells(sheets("a.xls")[0])
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(("value", "code"), [(2125550100, "yyyy-mm-dd"), (-1234567890123, "0")])
def test_a_large_number_that_can_be_read_stays_that_number(value, code):
    formatted(value, code)
    assert cells(sheets("a.xlsx")[0])[3] == ["", "", str(value)]


def test_a_cell_out_of_range_spoils_only_its_own_sheet():
    book = formatted(-1e12, "[h]:mm")
    book.create_sheet("Bill")["A1"] = "MRC"
    book.save("a.xlsx")
    assert cells(sheets("a.xlsx")[1]) == [["MRC"]]

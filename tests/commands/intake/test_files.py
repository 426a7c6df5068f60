"""Limits, files that are not tables, and the encodings of request, tariff and mapping files."""

import json
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from commands.intake.profile import read_profile
from commands.intake.reading import sheets, workbooks
from commands.intake.reading.request_files import read_json
from ledger.core.errors import Invalid
from ledger.tariff.files import bundled_text
from tests.commands.intake.made_up import HEADER, SAMPLES, as_text, as_xlsx, grid, rows
from tests.support.facts import bill, subscribe

ROW = "A1,2005-02-01,C1,DS1,TMECS,Channel Termination,1,70.00"
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]


def test_a_file_over_the_limit_is_refused_unread(refused, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_BYTES", 10_000)
    assert "over the limit of 10,000 bytes" in refused(SAMPLES / "bills.csv")


def test_a_line_over_the_limit(refused):
    assert "a line over the limit" in refused(as_text(HEADER, "x" * 2 * sheets.MOST_LINE_BYTES))


def test_a_workbook_that_expands_past_the_limit(refused, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_EXPANDED_BYTES", 2**20)
    with zipfile.ZipFile(as_xlsx(grid(rows())), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2**20)
    assert Path("bills.xlsx").stat().st_size < 2**15
    assert "expands past the limit of 1,048,576 bytes" in refused("bills.xlsx")


def test_a_stray_cell_that_would_make_a_vast_grid(refused):
    book = Workbook()
    book.active["A1"], book.active["XFD1048576"] = "BAN", "stray"
    book.save("bills.xlsx")
    assert "16,000,000 cells" in refused("bills.xlsx")


def test_a_workbook_cut_short(refused):
    path = Path(as_xlsx(grid(rows())))
    path.write_bytes(path.read_bytes()[:3000])
    assert "damaged or cut short" in refused(path)


def test_a_formula_that_was_never_calculated_is_not_zero(refused):
    assert "=G2*70 (never calculated)" in refused(as_xlsx([HEADER.split(","), [*ROW.split(",")[:-1], "=G2*70"]]))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"%PDF-1.4", "is a PDF"),
        (b"\xd0\xcf\x11\xe0", "password-protected or not a workbook"),
        (b"<html><table>", "is a web page"),
        (bytes(range(256)), "not text"),
        (b"Dear customer\n", "no header row"),
        (f"{HEADER}\n".encode(), "it has no rows"),
        (f'{HEADER}\n{ROW}\nA1,"{ROW[3:]}\n{ROW}\n{ROW}\n'.encode(), "line 3: a quotation mark is never closed"),
    ],
)
def test_what_is_not_a_table_of_bills(refused, content, said):
    Path("bills.csv").write_bytes(content)
    assert said in refused("bills.csv")


def save(name, text, encoding):
    Path(name).write_bytes(("\n" + text.replace("\n", "\n\n")).replace("\n", "\r\n").encode(encoding))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_request_file(cdp, encoding):
    requests = [subscribe(customer="Café"), bill("2005-02", 24, 70.1)]
    save("requests.jsonl", "\n".join(json.dumps(one, ensure_ascii=False) for one in requests), encoding)
    first, second = json.loads(cdp("apply requests.jsonl --json").stdout)["events"]
    assert (first["data"]["customer"], second["data"]["billed"]) == ("Café", {"termination": "70.1"})


def test_a_request_file_in_a_code_page_needs_its_name(cdp):
    save("requests.jsonl", json.dumps(subscribe(customer="Café"), ensure_ascii=False), "cp1252")
    assert "line 2, is not utf-8" in cdp("apply requests.jsonl", status=1).stderr
    assert "Caf\\u00e9" in cdp("apply requests.jsonl --encoding cp1252 --json").stdout


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_tariff_file(cdp, book, encoding):
    save("own.toml", bundled_text("fcc1").replace('"fcc1"', '"own"').replace("value = 90", "value = 80", 1), encoding)
    cdp("subscribe beta --on 2005-01-15 --customer X --tariff own.toml --service switched-ds1,years=5,ds0s=1000")
    assert book.show("beta", as_of="2005-02-01")["pools"]["ds1"]["minimum"] == "800"


@pytest.mark.parametrize("text", ['{"a": 1, "a": 2}', '{"a": NaN}', "[" * 17 + "]" * 17, '{"a": 1,}'])
def test_json_that_is_ambiguous_or_broken(text):
    with pytest.raises(Invalid):
        read_json(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [("[colums]", "unknown field 'colums'"), ('rows.X = "miles"', "'count'"), ("X =", "not valid TOML")],
)
def test_a_mapping_file_with_a_mistake(text, said):
    with pytest.raises(Invalid, match=said):
        read_profile(text)


def test_an_empty_tariff_file_is_refused_by_its_name(cdp, tmp_path):
    (tmp_path / "own.toml").touch()
    line = "subscribe beta --on 2005-01-15 --customer X --tariff own.toml --service dds,years=3,ds0s=400"
    assert "own.toml holds no tariff" in cdp(line, status=1).output

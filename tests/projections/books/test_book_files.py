import csv
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from beancount import loader

from commands.intake.account_codes import read_account_codes
from ledger import Refusal
from tests.support.facts import do, shortfall

HOSTILE = '=1+1 "A\\" \n2005-01-01 open Assets:X\r\u2028; ünï \\'
PLAN = '@a "b" #c ^d'


@pytest.fixture
def hostile(book):
    opening, *rest = shortfall(PLAN)
    book.apply([opening | {"customer": HOSTILE}, *rest])
    book.apply(do("record-payment", "2005-09-09", PLAN, amount="1000.01", reference=HOSTILE))
    book.apply(do("write-off", "2005-10-01", PLAN, charge=9, amount="0.02", reason=HOSTILE * 70))
    return book


def bean_check(name):
    return subprocess.run([Path(sys.executable).with_name("bean-check"), name], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("options", "account", "closing"),
    [
        ("", "Assets:Receivable", "1999.97"),
        ("--from 2005-09-01 --through 2005-09-30", "Assets:Receivable", "1999.99"),
        ("--from 2006-01-01 --side customer", "Liabilities:Payable", "-1999.97"),
        ("--through 2005-01-01", "Assets:Receivable", "0"),
    ],
)
def test_beancount_accepts_the_export_and_reaches_the_same_receivable(hostile, cdp, options, account, closing):
    Path("codes.json").write_text('{"receivable": "12 \\"00\\\\", "cash": 1000}')
    cdp(f"journal {options} --accounts codes.json -o books.beancount")
    checked = bean_check("books.beancount")
    assert (checked.returncode, checked.stdout, checked.stderr) == (0, "", "")
    entries, _, _ = loader.load_file("books.beancount")
    postings = [posting for entry in entries for posting in getattr(entry, "postings", ())]
    assert sum(posting.units.number for posting in postings if posting.account == account) == Decimal(closing)


def test_beancount_would_notice_a_cent(hostile, cdp):
    cdp("journal -o books.beancount")
    Path("off.beancount").write_text(Path("books.beancount").read_text().replace("1000.01", "1000.00"))
    assert bean_check("off.beancount").returncode == 1


def test_a_spreadsheet_has_a_row_for_each_line_and_no_formula(hostile, cdp):
    cdp("journal -o j.csv")
    cdp("journal -o j.xlsx")
    with Path("j.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[:5] for row in rows[:3]] == [
        ["Entry", "Date", "Account", "Debit", "Credit"],
        ["J9", "2005-08-05", "receivable", "3000.00", ""],
        ["J9", "2005-08-05", "shortfall", "", "3000.00"],
    ]
    assert rows[1][5:7] == [f"'{HOSTILE}", f"'{PLAN}"]
    cells = list(openpyxl.load_workbook("j.xlsx").active.iter_rows())
    assert (len(cells), cells[1][3].value, cells[1][5].data_type) == (len(rows), 3000, "s")
    assert ".csv or .xlsx or .beancount" in cdp("journal -o j.pdf", status=1).output


@pytest.mark.parametrize(
    "content",
    [
        b'receivable = "1200"\ncash = 1000\n',
        b'\xef\xbb\xbf# ours\r\n[accounts]\r\nreceivable = "1200"\r\ncash = "1000"',
        b'{"receivable": "1200", "cash": 1000}',
        b"Account,Code,Name\r\nReceivable,1200,Trade debtors\r\n cash , 1000 ,\r\n,,\r\n",
        b",Code,Account\n,1200,receivable\n,1000\xc2\xa0,cash",
        b"sep=;\nreceivable;1200\ncash;1000",
        "receivable\t1200\r\ncash\t1000\r\n".encode("utf-16"),
    ],
)
def test_the_codes_are_read_as_people_save_them(content):
    Path("codes").write_bytes(content)
    assert {name: str(code) for name, code in read_account_codes("codes").items()} == {
        "receivable": "1200",
        "cash": "1000",
    }


@pytest.mark.parametrize("content", ["", "cash", "cash,1\ncash,2", "cash = 1\ncash = 2", 'cash,"1', "x" * 70_000])
def test_codes_that_cannot_be_read_are_refused(content):
    Path("codes").write_text(content)
    with pytest.raises(Refusal):
        read_account_codes("codes")

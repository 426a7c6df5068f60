from pathlib import Path

import openpyxl

from tests.support.facts import shortfall


def downloaded(web, button):
    with web.page.expect_download() as waiting:
        web.page.get_by_role("button", name=button).click()
    waiting.value.save_as(waiting.value.suggested_filename)
    return Path(waiting.value.suggested_filename)


def test_a_customer_reads_and_downloads_each_document(web, book):
    book.apply(shortfall())
    web.sign_in("customer", ["acme"])
    web.go("/plans/acme/notice")
    web.sees("The true-up for Feb to Jul 2005 comes to $3,000.00.")
    web.check()
    web.fill("Date", "2005-08-05")
    assert "<dd>5 Aug 2005</dd>" in downloaded(web, "Download the notice").read_text()

    web.go("/plans/acme/statement?as_of=2005-09-01")
    web.sees("$3,000.00 is owed on 1 Sep 2005.")
    web.check()
    assert downloaded(web, "Download the statement").name == "statement-acme-2005-09-01.html"

    web.go("/plans/acme/claim?charge=shortfall-ds1-2005-02")
    web.fill("The carrier's figure", "$3,100.00")
    web.page.get_by_label("Include the readings").check()
    web.press("Show")
    web.sees("We ask for a credit of $100.00")
    web.check()
    assert "We ask for a credit of $100.00" in downloaded(web, "Download the letter").read_text()
    assert openpyxl.load_workbook(downloaded(web, "Download the workbook")).sheetnames[:2] == ["Claim", "Ours"]
    web.fill("The carrier's figure", "31,00")
    web.press("Show")
    web.sees("is not a figure")

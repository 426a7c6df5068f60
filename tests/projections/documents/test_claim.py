import subprocess
from pathlib import Path

import openpyxl

from projections import reconcile
from tests.projections.documents.test_documents import text_of
from tests.support.facts import DS1_RATES, DS3_RATES, bill, bills, do, shortfall, subscribe
from tests.support.services import program

MARKUP, FORMULA = "<script>alert(1)</script>", '=HYPERLINK("x")'


def recalculated(paths):
    """By LibreOffice, from copies that hold the formulas and none of our values."""
    office = program("soffice", "libreoffice")
    for path in paths:
        openpyxl.load_workbook(path).save(path)
    profile = f"-env:UserInstallation={Path('office').absolute().as_uri()}"
    subprocess.run(
        [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", *paths],
        check=True,
        capture_output=True,
    )
    return [openpyxl.load_workbook(Path("out", path), data_only=True) for path in paths]


def figure(sheet, label):
    return next(f"{row[1].value:.2f}" for row in reversed(list(sheet.rows)) if label in (row[0].value or "").lower())


def test_the_workbook_recalculated_by_libreoffice_gives_the_ledgers_cents(cdp, book, argued):
    pool = {
        "switched-ds1": {"years": 5, "ds0s": 500},
        "special-ds1": {"years": 3, "ds0s": 500},
        "ief": {"years": 5, "ds0s": 672},
    }
    book.apply([*argued, subscribe(pool, plan="mixed", rates=[DS1_RATES, DS3_RATES])])
    book.apply(bills("2005-02", 30, 700, {"termination": "2100", "mileage": "700"}, plan="mixed"))
    book.apply(bills("2005-02", 30, 600, {"termination": "2000", "feature": "55"}, "special-ds1", plan="mixed"))
    book.apply([*bills("2005-02", 30, 672, {"ief": "1000"}, "ief", plan="mixed"), do("cancel", "2007-08-01", "mixed")])
    book.apply([subscribe(plan="tie"), *bills("2005-02", 6, 800, "4123.82", plan="tie")])
    claims = {
        "acme shortfall-ds1-2005-02 --claimed 9923.20 --all-readings": ("9161.60", "9923.20"),
        "acme shortfall-ds1-2005-02 --claimed 3000 --count 1900 --minimum 2000 --rate 5": ("9161.60", "3000.00"),
        "mixed overage-ds1-2005-02 --claimed 1": ("1020.00", None),
        # 31,710 under Option 2, and IEF's 1,000 x 0.9 x 50% x 30 months.
        "mixed termination --claimed 1": ("45210.00", None),
        # Exactly 3,092.865.
        "tie --period 2005-02/2005-07 --claimed 1": ("3092.87", None),
    }
    for number, claim in enumerate(claims):
        cdp(f"claim {claim} -o {number}")
    paths = [f"{number}.xlsx" for number in range(len(claims))]
    as_written = [figure(openpyxl.load_workbook(path, data_only=True)["Claim"], "our figure") for path in paths]
    changed = openpyxl.load_workbook("4.xlsx")
    next(row for row in changed["Ours"].rows if row[0].value == "2005-02")[2].value = 1500
    changed.save("changed.xlsx")

    *books, live = recalculated([*paths, "changed.xlsx"])
    found = [
        (figure(one["Claim"], "our figure"), figure(one["Carrier"], "amount due") if "Carrier" in one else None)
        for one in books
    ]
    assert found == list(claims.values())
    assert as_written == [ours for ours, _ in found]
    assert figure(live["Claim"], "our figure") == "6185.73"


def test_the_statement_holds_both_worksheets_and_the_evidence_and_users_text_stays_text(cdp, book):
    evidence = [{"name": f"{MARKUP}.csv", "sha256": "ab" * 32, "rows": 7}]
    book.apply(
        [subscribe(customer=FORMULA), *shortfall()[1:], bill("2005-03", 860, "4300", replace=True, evidence=evidence)]
    )
    book.apply(
        do("open-dispute", "2005-09-01", charge=9, claimed="3000", amount="300", reason=MARKUP, claim_number="+1")
    )
    cdp("claim acme shortfall-ds1-2005-02 --dated 2005-09-02 -o claim")

    statement = Path("claim.html").read_text()
    for expected in (
        "Amount: $2,700.00",
        "Amount: $3,000.00",
        "$300.00",
        "25.1.7(B)",
        "ab" * 32,
        "opened on those through number 11",
        "We ask for a credit of $300.00 against your charge of $3,000.00.",
        "2 Sep 2005",
        "&lt;script&gt;",
    ):
        assert expected in statement
    assert not any(outside in statement for outside in ("<script", "src=", "href=", "fcc1"))
    cells = {
        cell.value: cell.data_type
        for sheet in openpyxl.load_workbook("claim.xlsx")
        for row in sheet.rows
        for cell in row
    }
    assert [cells[text] for text in (FORMULA, MARKUP, "+1")] == ["s"] * 3


def written(name="claim"):
    book = openpyxl.load_workbook(f"{name}.xlsx")
    cells = " ".join(str(cell.value) for sheet in book for row in sheet.rows for cell in row)
    return text_of(Path(f"{name}.html").read_text()), cells


def test_a_reading_that_makes_the_carriers_case_is_left_out_unless_asked(cdp, book):
    book.apply([subscribe(), *bills("2005-02", 6, 800, {"termination": "4000", "feature": "800"})])
    # With features, $6 a DS0 and not $5: $3,600 against $3,000.
    result = reconcile(book, "acme", period="2005-02", claimed="3600")
    (meaning,) = result["explanations"][0]["meanings"]
    cdp("claim acme --period 2005-02 --claimed 3600 -o claim")
    for text in written():
        assert "We ask for a credit of $600.00" in text
        assert "counts $4,800.00 of feature charges, which section 25.1.7(B) leaves out. That adds $600.00" in text
        assert meaning not in text and "Assuming" not in text and "as we reconstruct it" not in text
    cdp("claim acme --period 2005-02 --claimed 3600 --all-readings -o claim")
    assert "as we reconstruct it" in written()[0] and "Assuming" in written()[1]


def test_a_reading_in_the_senders_favour_stays(cdp, book):
    book.apply([subscribe(), *bills("2005-02", 6, 800, {"termination": "3200", "mileage": "800"})])
    cdp("claim acme --period 2005-02 --claimed 5000 -o claim")
    # Without mileage, $4 a DS0.
    assert "$2,400.00 -$600.00" in written()[0]


def test_the_sender_is_warned_of_a_letter_that_its_working_does_not_support(cdp, book):
    book.apply([*shortfall(), do("open-dispute", "2005-09-01", charge=9, amount="300", reason="too high")])
    assert "asks for the $300.00 disputed, but its working shows a difference of $0.00" in cdp("claim acme 9").stderr
    low = cdp("claim acme 9 --claimed 2000")
    assert "We ask for no credit" in low.stdout
    assert "below ours" in low.stderr
    book.apply(do("close-dispute", "2005-10-01", charge=9, outcome="settled", credit="100"))
    cdp("claim acme 9 -o claim")
    assert "settled on 1 Oct 2005, with a credit of $100.00, which left the charge at $2,900.00" in written()[0]
    assert "Please confirm" not in written()[0]

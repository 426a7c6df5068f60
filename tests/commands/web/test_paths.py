"""Each role's job, by visible labels and within so many clicks. The service keeps the real date."""

import re
import zipfile
from datetime import timedelta
from pathlib import Path

from ledger.core import clock
from projections import journal
from projections.words import day_words
from tests.support.facts import DS1_RATES, bill, month_after, nets, shortfall, subscribe


def months_ago(count):
    return month_after(f"{clock.today():%Y-%m}", -count)


def circuit_plan_and_bills(book):
    """80 DS1s against a minimum of 90, for the six months that ended last month: 10 x $70 x 6 is $4,200 short."""
    book.apply(
        subscribe({"special-ds1": {"years": 5, "terminations": 100}}, rates=[DS1_RATES], on=f"{months_ago(7)}-15")
    )
    rows = [
        f"555-0100,{months_ago(count)}-01,Special DS1,{line}"
        for count in range(1, 7)
        for line in ("Channel Termination,80,5600", "Clear Channel Capability,4,800")
    ]
    Path("bills.csv").write_text("\n".join(["BAN,Bill Date,Service,Element,Qty,MRC", *rows]))


def test_a_finance_lead_goes_from_nothing_to_the_answer_in_six_clicks(web):
    web.sign_in("clerk")
    web.follow("New plan")
    web.follow("Add a spend contract")
    web.fill("Customer", "Example Robotics")
    web.fill("First day of the term", f"{months_ago(11)}-01")
    web.fill("Term, in years", "3")
    web.fill("Dollars committed each period", "$1,200,000")
    web.press("Preview")
    web.finds("it commits $1,200,000.00 in each of 3 periods")
    web.press("Record")
    web.finds("The plan is set up")
    web.fill("Paste the months", "$90,600.00\n" * 11)
    web.press("Preview")
    web.check()
    web.press("Record the bills")
    # 11 x 90,600 is 996,600, and a twelfth month leaves 112,800.
    web.finds("$996,600 of $1,200,000", "$203,400 to go by", "a shortfall charge of $112,800.00")
    assert web.clicks <= 6
    assert "Owed" not in web.page.locator("main").inner_text()
    web.page.set_viewport_size({"width": 360, "height": 700})
    assert web.page.locator(".chart svg:visible").bounding_box()["width"] < 360


def test_a_clerk_uploads_closes_bills_sends_and_locks_in_fifteen_clicks(book, web):
    circuit_plan_and_bills(book)
    web.sign_in("clerk")
    web.follow("Record the bills")
    web.drop("Files", "bills.csv")
    web.press("Preview")
    web.press("Record the bills")
    web.finds("the bills are recorded")
    web.follow("Close the month")
    web.finds("$4,200.00", "True-up")
    web.press("Record the close")
    web.follow("Next: bill the charges")
    web.fill("Invoice number", "INV-1")
    web.check()
    web.press("Record the invoices")
    web.finds("1 charge is now billed")
    web.press("Preview those ticked")
    web.press("Record as sent")
    sent = zipfile.ZipFile(web.download("Download those just recorded"))
    notice = sent.read(next(name for name in sent.namelist() if "notice" in name)).decode()
    assert "invoice INV-1" in notice
    assert day_words(clock.today() + timedelta(30)) in notice
    web.follow("Next: lock the books")
    web.check()
    web.press("Lock through")
    web.finds("The books are locked through")
    assert web.clicks <= 15
    assert journal(book)["locked_through"] == str(clock.today().replace(day=1) - timedelta(1))

    for name in ("Ageing", "Journal"):
        web.follow(name)
        web.finds("$4,200.00", "Example Carrier")
    assert "4200.00" in web.download("Export CSV").read_text()
    web.follow("Calendar")
    web.finds("$4,200.00 is due")
    book.apply(bill(months_ago(2), 2160, {"termination": "6300"}, "special-ds1", account="555-0100", replace=True))
    web.go("/send")
    web.finds("1 true-up restated since the results were sent")
    web.press("Mark as sent again")
    web.sees("No true-up's results are waiting")


def test_an_auditor_goes_from_bills_to_a_letter_in_twelve_clicks_before_the_true_up_is_run(book, web, cdp):
    circuit_plan_and_bills(book)
    cdp("parties acme --carrier 'Example Telecom' --carrier-address '1 Example Way' --customer-address '2 Sample Road'")
    cdp("parties acme --customer-contact audit@example.com")
    web.sign_in("clerk")
    web.follow("Record the bills")
    web.drop("Files", "bills.csv")
    web.press("Preview")
    web.press("Record the bills")
    web.follow("Check the carrier's figure")
    # With the features, the rate is 6,400 / 80 a DS1 and not $70.
    web.fill("The carrier's amount", "$4,800.00")
    web.press("Reconcile")
    web.finds("The carrier asks $600.00 more")
    web.follow("Open a dispute")
    web.press("Preview")
    web.check()
    web.press("Record")
    web.sees("Dispute opened")
    web.follow("Write the claim letter")
    web.check()
    letter = " ".join(re.sub("<[^>]+>", " ", web.download("Download the letter").read_text()).split())
    assert web.clicks <= 12
    assert nets(book) == {"shortfall": "4200.00"}
    counted = "The charge counts $4,800.00 of feature charges, which section 25.1.7(B) leaves out."
    assert letter.count(f"{counted} That adds $600.00 to the charge.") >= 1
    reply = f"Reply by {day_words(clock.today() + timedelta(30))}"
    for text in ("Example Telecom 1 Example Way", "2 Sample Road", "audit@example.com", "Account 555-0100", reply):
        assert text in letter
    assert "Our grounds" not in letter


def test_a_regulator_verifies_a_bundle_sees_its_charges_and_opens_its_report(book, web, cdp):
    book.apply(shortfall())
    key = cdp("keygen carrier.key").stdout.strip()
    cdp("bundle acme --key carrier.key -o acme.zip")
    web.sign_in("auditor")
    web.follow("Audit")
    web.drop("Bundle file", "acme.zip")
    web.fill("The carrier's public key", key)
    web.press("Verify the bundle")
    web.finds("is verified", "Shortfall, DS1 pool, Feb to Jul 2005", "$3,000.00", "This does not prove")
    web.follow("Open the report")
    web.finds("Audit report: Example Carrier", "Worksheets, as issued")
    assert web.clicks <= 4


def test_a_customer_sees_what_is_owed_and_disputes_it(book, web):
    circuit_plan_and_bills(book)
    book.apply([bill(months_ago(count), 1920, "5600", "special-ds1") for count in range(1, 7)])
    book.apply({"do": "true-up", "plan": "acme", "on": str(clock.today())})
    web.sign_in("customer", ["acme"])
    web.follow("Example Carrier")
    web.finds("You owe", "$4,200.00")
    web.follow("Open a dispute")
    web.fill("Reason", "Ten of these were moved, not disconnected.")
    web.press("Preview")
    web.press("Record")
    web.finds("Dispute opened", "Write the claim letter")
    assert web.clicks <= 4

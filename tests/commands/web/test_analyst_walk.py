from ledger.core import clock
from projections.words import month_words
from tests.support.facts import month_after


def test_an_analyst_goes_from_an_empty_ledger_to_a_paid_charge_and_audited_rates(book, web, tmp_path):
    # The service keeps the real date, so the first true-up is made to fall due last month.
    signed, *months = (month_after(f"{clock.today():%Y-%m}", count) for count in range(-8, -1))

    def record():
        web.press("Preview")
        web.check()
        web.press("Record")
        web.expect(web.page.get_by_role("status")).to_be_visible()
        web.check()

    def drop(label, *lines):
        (tmp_path / "sheet.csv").write_text("\n".join(lines))
        web.page.get_by_label(label).set_input_files(tmp_path / "sheet.csv")

    web.sign_in("clerk")
    web.follow("Set up a plan")
    web.page.get_by_role("radio").first.check()
    web.press("Continue")
    web.fill("Customer", "Example Carrier")
    web.fill("Short name", "acme")
    web.fill("Date signed", f"{signed}-15")
    web.tick("Special DS1")
    service = web.page.get_by_role("group", name="Special DS1", exact=True)
    service.get_by_label("Term").first.select_option(label="5 years")
    service.get_by_label("Terminations").fill("100")
    web.press("Continue")
    web.page.get_by_role("group", name="Termination rates, Special DS1").get_by_label("5-year rate").fill("$70.00")
    record()
    web.check()

    web.follow("Upload bills")
    rows = [f"{month}-01,Special DS1,ZZQX,{n},{n * 70}" for month, n in zip(months, [80] * 5 + [70], strict=True)]
    drop("Files", "Bill Date,Service,Element,Qty,MRC", *rows)
    web.press("Preview")
    web.finds("1 question to answer")
    web.choose("ZZQX", "termination")
    web.press("Preview")
    web.press("Record the bills")
    web.follow("Run what is due")
    record()
    web.sees("$4,900.00")
    web.follow(f"Correct {month_words(months[-1])}")
    web.fill("Terminations", "80")
    web.fill("Termination charges", "$5,600.00")
    record()
    # Ten terminations short of ninety, at $70, for six months.
    web.finds("$4,200.00", "Unbilled")

    # The carrier missed the correction.
    web.follow("Enter the carrier's figure")
    web.fill("The carrier's amount", "$4,900.00")
    web.press("Reconcile")
    web.finds("The carrier asks $700.00 more", "The simplest reason")
    web.follow("Open a dispute")
    record()
    web.finds("Disputed")
    web.follow("Claim letter")
    web.finds("$4,900.00")
    assert "$700.00" in web.download("Download the letter").read_text()
    web.follow("Overview")
    web.follow("Settle the dispute")
    web.fill("Credit", "$500.00")
    record()
    web.finds("Dispute settled", "$4,400.00")
    web.follow("Record a payment")
    record()
    web.finds("Nothing to pay", "Paid $4,400.00")
    assert book.balance("acme")["principal"] == "0.00"
    web.follow("Statement")
    web.finds("$4,400.00")

    web.follow("What if?")
    web.fill("How many circuits", "20")
    web.press("Compare the costs")
    web.finds("Costs compared", "Make no change, and stay", "Extend", "Cancel")

    web.page.get_by_role("link", name="Rates", exact=True).click()
    drop("Rate sheet", "Service,Element,5 Year,Effective", f"Special DS1,Termination,65,{months[-1]}-01")
    web.press("Preview the sheet")
    web.finds("$65.00")
    web.press("Record the rates")
    # The last bill: eighty at $70, against $65.
    web.finds("Overbilled", "$400.00")

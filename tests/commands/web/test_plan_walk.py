from ledger.core import clock
from tests.support.facts import bill, bills, do, month_after, shortfall, subscribe


def test_an_auditor_reads_a_plan_from_what_is_owed_to_the_proof(book, web):
    book.apply(shortfall())
    book.apply(bill("2005-03", 860, "4300", replace=True))
    web.sign_in("auditor")

    def start(link):
        web.follow("Portfolio")
        web.follow("acme")
        web.follow(link)

    web.follow("acme")
    web.finds("$2,700.00", "Unbilled", "Bills are missing from Aug 2005")
    web.follow("Shortfall, DS1 pool, Feb to Jul 2005")
    web.finds("was $3,000.00")
    web.follow("Enter the carrier's figure")
    web.fill("The carrier's amount", "$3,000.00")
    web.press("Reconcile")
    web.finds("The carrier asks $300.00 more", "leaves out a fact that counts", "Mar 2005: 860 DS0s")

    start("What if?")
    web.fill("How many circuits", "20")
    web.press("Compare the costs")
    web.finds("Costs compared", "Make no change, and stay")
    web.follow("Price a cancellation")
    web.fill("First day without the plan", "2006-01-01")
    web.press("Price it")
    web.finds("Cancelling on 1 Jan 2006 would cost")

    start("History")
    web.finds("True-up run")
    web.follow("True-up run")
    web.finds("as entry 8")
    start("Compare two dates")
    web.fill("First, as known at", "9")
    web.press("Compare")
    web.finds("3 figures differ")

    web.follow("Audit")
    web.press("Verify the ledger")
    web.finds("The ledger is verified")
    bundle = web.download("Download the bundle")
    web.fill("The carrier's public key", web.page.get_by_text("This service's public key").inner_text().split()[-1])
    web.page.get_by_label("Bundle file").set_input_files(bundle)
    web.press("Verify the bundle")
    web.finds("is verified", "Signed by")


def test_a_customer_sees_what_they_owe_and_why_and_can_only_dispute_it(book, web):
    # The service keeps the real date, and only a recent charge can be disputed.
    signed, first, run = (month_after(f"{clock.today():%Y-%m}", count) for count in (-8, -7, -1))
    book.apply([subscribe(on=f"{signed}-15"), *bills(first, 6, 800, "4000"), do("true-up", f"{run}-05")])
    book.apply(shortfall("secret"))
    web.sign_in("customer", ["acme"])
    web.finds("You owe", "$3,000.00")
    assert "secret" not in web.page.content()
    web.follow("acme")
    web.finds("You owe", "$3,000.00")
    for name in ("Record a payment", "Upload bills", "Correct", "Close the month", "Access"):
        assert not web.page.get_by_role("link", name=name).count()
    web.follow("Shortfall, DS1 pool, ")
    web.finds("The working", "900", "800")
    web.follow("Open a dispute")
    web.fill("Reason", "We had more in service.")
    web.press("Preview")
    web.check()
    web.press("Record")
    web.finds("$3,000.00 disputed since")
    web.follow("Withdraw the dispute")
    web.press("Preview")
    web.press("Record")
    web.sees("Dispute withdrawn")
    web.follow("Statement")
    web.finds("$3,000.00")

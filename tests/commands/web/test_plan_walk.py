from tests.support.facts import bill, shortfall


def test_an_auditor_reads_a_plan_from_what_is_owed_to_the_proof(book, web):
    book.apply(shortfall())
    book.apply(bill("2005-03", 860, "4300", replace=True))
    web.sign_in("auditor")

    def start(link):
        web.go("/plans/acme")
        web.follow(link)

    def finds(*texts):
        web.sees(*texts)
        web.check()

    web.go("/plans/acme")
    finds("$2,700.00", "Unbilled", "Bills are missing from Aug 2005")
    web.follow("Shortfall, DS1 pool, Feb to Jul 2005")
    finds("was $3,000.00")
    web.follow("Enter the carrier's figure")
    web.fill("The carrier's amount", "$3,000.00")
    web.press("Reconcile")
    finds("The carrier asks $300.00 more", "The carrier missed entry 10 (month's bill recorded)")

    start("What if?")
    web.fill("How many circuits", "20")
    web.press("Compare the costs")
    finds("Costs compared", "Make no change, and stay")
    web.follow("Price a cancellation")
    web.fill("First day without the plan", "2006-01-01")
    web.press("Price it")
    finds("Cancelling on 1 Jan 2006 would cost")

    start("History")
    finds("True-up run")
    web.follow("True-up run")
    finds("as entry 8")
    start("Compare two dates")
    web.fill("First, as known at", "9")
    web.press("Compare")
    finds("3 figures differ")

    web.follow("Audit")
    web.press("Verify the ledger")
    finds("The ledger is verified", "has no signing key")

from tests.support.facts import shortfall


def test_from_an_empty_ledger_to_a_plan_with_a_corrected_month(web, book):
    def under(group, label):
        return web.page.get_by_role("group", name=group, exact=True).get_by_label(label)

    web.sign_in("clerk")
    web.follow("New plan")
    web.check()
    web.page.get_by_role("radio").first.check()
    web.press("Continue")
    web.fill("Customer", "<i>Example</i> Carrier")
    web.fill("Short name", "acme")
    web.fill("Date signed", "2005-01-15")
    assert not web.page.get_by_label("Terminations").locator("visible=true").count()
    web.tick("Special DS1")
    under("Special DS1", "Term").first.select_option(label="5 years")
    web.press("Continue")
    web.sees("Give the size")
    web.check()
    under("Special DS1", "Terminations").fill("1,344")
    web.press("Continue")
    under("Termination rates, Special DS1", "5-year rate").fill("$140.00")
    web.press("Preview")
    web.sees("$140.00")
    web.check()
    web.press("Record")
    assert book.show("acme", as_of="2005-02-01")["services"]["special-ds1"]["rates"] == {"termination": "140"}

    for typed in ("$9,000.00", "$9,500.00"):
        web.follow("Enter or correct a month")
        web.fill("Month", "2005-02")
        web.press("Continue")
        web.fill("Terminations", "1,344")
        web.fill("Termination charges", typed)
        web.press("Preview")
        web.check()
        web.press("Record")
    assert book.history("acme")["events"][-1]["data"]["replaces"] == 2


def test_a_payment_through_an_edit_an_ended_session_and_back_then_access(web, book):
    book.apply(shortfall())
    web.sign_in("admin")
    web.go("/work?plan=acme")
    web.check()
    web.follow("Record a payment")
    web.fill("Amount", "$1,000.00")
    web.press("Preview")
    web.check()
    web.fill("Amount", "1,200")
    web.page.context.clear_cookies()
    web.press("Record")
    web.fill("Access token", web.tokens.create("admin")["token"])
    web.press("Sign in")
    web.press("Send it now")
    web.sees("You changed the form after its preview", "$1,200.00")
    web.press("Record")
    web.page.reload()
    web.sees("Already recorded")
    web.page.go_back()
    web.press("Record")
    web.sees("Already recorded")
    assert book.balance("acme")["paid"] == "1200.00"

    web.follow("Access")
    web.fill("Who it is for", "Example Carrier")
    web.choose("Role", "Customer: reads and disputes")
    web.press("Give access")
    web.sees("Tick the customer's plans.")
    web.page.get_by_label("acme").check()
    web.press("Give access")
    web.check()
    secret = web.page.get_by_label("New token").input_value()
    assert web.tokens.find(secret)["plans"] == ["acme"]
    web.page.reload()
    web.sees("made before")
    assert [one["role"] for one in web.tokens.all()].count("customer") == 1
    web.press("Revoke Example Carrier")
    web.sees("can no longer sign in")
    assert web.tokens.find(secret) is None

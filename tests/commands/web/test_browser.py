from pathlib import Path

import pytest

from tests.support.facts import month_after, subscribe
from tests.support.services import program, serving

ROWS = [f"{month_after('2005-02', number)}-01,Switched DS1,Channel Termination,35,4200.00" for number in range(6)]


def test_from_upload_through_true_up_and_time_travel_to_a_dispute(book):
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    chromium, expect = program("chromium", "chromium-browser", "google-chrome"), playwright.expect
    book.apply(subscribe(customer="<i>Example</i> Carrier"))
    Path("bills.csv").write_text("\n".join(["Bill Date,Service,Description,Qty,MRC", *ROWS]))

    with serving("cdp.db") as (address, link), playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"]).new_page()
        fetched, errors = [], []
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))

        def press(name, role="button"):
            page.get_by_role(role, name=name).first.click()

        page.goto(link.split()[-1])
        press("acme", "link")
        expect(page.get_by_role("heading", level=1)).to_have_text("<i>Example</i> Carrier")
        press("Upload bills", "link")
        page.get_by_label("Files", exact=True).set_input_files("bills.csv")
        press("Preview")
        expect(page.locator(".preview")).to_contain_text("$25,200.00")
        assert book.position() == 1
        press("Record")

        press("Record more", "link")
        press("True-up", "link")
        page.get_by_label("Date").fill("2005-08-05")
        page.get_by_label("Date").press("Enter")
        # $5 a DS0 x (900 - 840) x 6.
        expect(page.locator(".preview")).to_contain_text("$1,800.00")
        press("Record")
        press("See acme", "link")

        page.get_by_label("As of").fill("2005-04-10")
        press("Show")
        expect(page.locator("svg circle")).to_have_count(3)
        page.get_by_label("As of").fill("2005-09-01")
        page.get_by_label("As known at").fill("6")
        press("Show")
        expect(page.locator("svg circle")).to_have_count(5)
        assert page.url.endswith("?as_of=2005-09-01&known_at=6")
        press("Show all that is known now", "link")

        press("shortfall-ds1-2005-02", "link")
        press("Reconcile the carrier's figure", "link")
        page.get_by_label("The carrier's amount").fill("2000")
        press("Reconcile")
        press("Open a dispute", "link")
        page.get_by_label("Date").fill("2005-09-01")
        page.get_by_label("Reason").fill("Your count is too low.")
        press("Preview")
        press("Record")
        press("See acme", "link")
        expect(page.get_by_role("group", name="Disputes")).to_contain_text("$200.00")

        page.set_viewport_size({"width": 360, "height": 700})
        assert page.locator("html").evaluate("root => root.scrollWidth") <= 360
        assert (errors, [url for url in fetched if not url.startswith(address)]) == ([], [])
    assert book.disputes("acme")["disputes"][0]["claimed"] == "2000.00"

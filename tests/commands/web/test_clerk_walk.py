import zipfile

from tests.support.facts import DS1_RATES, nets, subscribe

ROWS = [f"2005-{month:02}-01,Special DS1,ZZQX,8,560" for month in range(2, 8)]


def test_a_clerk_goes_from_missing_bills_to_sent_results_and_files_a_rate(book, web, tmp_path):
    web.sign_in("clerk")
    web.sees("Set up a plan")
    web.check()
    book.apply(subscribe({"special-ds1": {"years": 5, "terminations": 10}}, rates=[DS1_RATES]))
    web.follow("Portfolio")
    web.follow("Missing bills")
    web.check()

    web.follow("Record the bills")
    (tmp_path / "bills.csv").write_text("\n".join(["Bill Date,Service,Element,Qty,MRC", *ROWS]))
    web.page.get_by_label("Files").set_input_files(tmp_path / "bills.csv")
    web.check()
    web.press("Preview")
    web.check()
    web.choose("ZZQX", "termination")
    web.press("Preview")
    web.check()
    web.press("Record the bills")
    web.page.get_by_role("link", name="Rates", exact=True).click()
    web.sees("Lines checked")
    web.check()
    web.follow("audit the bill files")
    web.check()

    web.follow("Close the month")
    web.fill("Close through", "2005-08-05")
    web.press("Preview")
    # One termination short of nine, at $70, for six months.
    web.sees("$420.00")
    web.check()
    web.press("Record the close")
    assert nets(book) == {"shortfall": "420.00"}

    web.follow("Send")
    web.sees("acme, Feb to Jul 2005")
    web.follow("Tick all")
    web.fill("Sent on", "2005-08-08")
    web.press("Preview those ticked")
    web.check()
    web.press("Record as sent")
    names = zipfile.ZipFile(web.download("Download those just recorded")).namelist()
    assert any("notice" in name for name in names)

    web.follow("Portfolio")
    web.follow("acme")
    web.follow("Correct Jul 2005")
    web.expect(web.page.get_by_label("Terminations").first).to_have_value("8")
    web.fill("Terminations", "9")
    web.fill("Termination charges", "$630.00")
    web.press("Preview")
    web.finds("$350.00")
    web.press("Record")
    assert nets(book) == {"shortfall": "350.00"}
    web.follow("Portfolio")
    web.fill("Search", "acme")
    web.page.get_by_label("Sort by").select_option(index=1)
    web.press("Show")
    web.finds("$350.00")
    assert "350.00" in web.download("Export CSV", "link").read_text()

    web.follow("File rates")
    web.check()
    web.fill("Takes effect on", "2005-08-10")
    web.choose("Service", "Special DS1")
    web.choose("Element", "Termination")
    web.choose("Which figure", "5-year rate")
    web.fill("New figure", "$75.00")
    web.press("Preview the change")
    web.sees("No one gains a free exit")
    web.fill("New figure", "$77.00")
    web.press("Record the filing")
    web.sees("Nothing was recorded", "Who gains a free exit", "10%")
    web.check()
    web.press("Record the filing")
    assert book.show("acme", as_of="2005-08-10")["services"]["special-ds1"]["free_exit_until"] == "2005-09-09"

import pytest

from commands.web import wording
from ledger import MissingBills
from ledger.core.errors import listed
from ledger.core.messages import Command, Field, Flag, Give, Message, Request, as_message, message_json, read_message
from ledger.tariff.check import check_tariff
from ledger.tariff.files import BUNDLED, read_tariff
from tests.support.facts import do
from tests.support.message_codes import sites

NO_EVENT = Message("example", "7 is not an event", "; {command} lists them", command=Command("history"))
NO_RATE = Message("no-rate-for-term", "no rate", "; record it with {request}", request=Request("change-rates"))


@pytest.mark.parametrize(
    ("message", "on_a_page"),
    [
        (NO_EVENT, "7 is not an event; the plan's page lists them"),
        (NO_RATE.prefixed("record-month"), "no rate; record it by changing the rates"),
        (NO_RATE.prefixed("plan acme") + " [25.1]", "plan acme: no rate; record it by changing the rates [25.1]"),
        (Message("example", "too large", ": use {command}", command=Command("backup")), "too large"),
        (Message("example", "give a later {flag}", flag=Flag("as-of")), "give a later “as of”"),
        (Message("example", "{field} is early", field=Field("records_from")), "records from is early"),
        (Message("example", "plan {plan} is new", plan="bill_day"), "plan bill_day is new"),
        (
            listed([NO_EVENT, NO_RATE]),
            "2 problems:\n  7 is not an event; the plan's page lists them\n  no rate; record it by changing the rates",
        ),
        (
            MissingBills("it", [("special-ds1", "2005-02")], "25.1").cited,
            "it needs bills that are not recorded: special-ds1 2005-02. Upload those bills, or enter each month [25.1]",
        ),
        (Message("example", "it is not valid", ". {command} says why", command=Command("tariff")), "it is not valid"),
        (Message("example", "{give}", give=Give("fill-down")), "tick “Blank cells repeat the row above”"),
        (Message("example", "{give}", give=Give("month")), "set “Month”"),
        (read_message(message_json(NO_EVENT.prefixed("plan a") + " [25.1]")), "plan a: 7 is not an event [25.1]"),
        ("a customer wrote; see `cdp show` and --month", "a customer wrote; see `cdp show` and --month"),
        ("account 'A--b' is 2005-02--x", "account 'A--b' is 2005-02--x"),
    ],
)
def test_a_message_points_to_pages(message, on_a_page):
    assert wording.plainly(message) == on_a_page


@pytest.mark.parametrize("name", [name for name in BUNDLED if read_tariff(name).warning])
def test_a_bundled_tariffs_warning_keeps_its_caveat_and_names_no_command(name):
    warning = read_tariff(name).warning
    on_a_page = wording.plainly(as_message(warning, "tariff-warning"))
    assert "cdp " not in on_a_page and warning.startswith(on_a_page.partition("; download")[0])
    assert f"Each subscription will warn: {on_a_page}." in wording.plainly(check_tariff(name)["cautions"])


def test_a_subscription_under_a_template_is_warned_in_a_pages_words(book):
    request = do("subscribe", "2023-01-01", customer="c", tariff="spend", services={"network": {"years": 3}})
    request |= {"id": "once", "commitments": {"spend": 1000}}
    for _ in ("first", "repeated"):
        assert f"plan acme: {wording.TARIFF_WARNINGS['spend']}" in wording.plainly(book.apply(request)["warnings"])


def test_pages_reword_only_codes_that_exist():
    reworded = {*wording.REMEDIES, *wording.TEMPLATES, "void-invalidates", "tariff-will-warn"}
    assert reworded - {site.code for site in sites()} == set()


def test_a_problem_gives_its_code_and_values(site):
    problem = site.api("clerk").get("/v1/plans/nobody").json()
    assert (problem["status"], problem["code"], problem["values"]["plan"]) == (404, "no-such-plan", "nobody")

import pytest

from commands.web import wording
from ledger import MissingBills
from ledger.core.errors import listed
from ledger.core.messages import Command, Field, Flag, Message, Request
from tests.support.message_codes import sites

NO_EVENT = Message("example", "7 is not an event", "; {command} lists them", command=Command("history"))
NO_RATE = Message("example", "no rate", "; record it with {request}", request=Request("change-rates"))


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
        ("it is not valid. `cdp tariff --check FILE` lists every mistake, with its line", "it is not valid"),
        ("give --fill-down", "give “fill down”"),
        ("account 'A--b' is 2005-02--x", "account 'A--b' is 2005-02--x"),
    ],
)
def test_a_message_points_to_pages(message, on_a_page):
    assert wording.plainly(message) == on_a_page


def test_pages_reword_only_codes_that_exist():
    assert {*wording.REMEDIES, *wording.TEMPLATES, "void-invalidates"} - {site.code for site in sites()} == set()


def test_a_problem_gives_its_code_and_values(site):
    problem = site.api("clerk").get("/v1/plans/nobody").json()
    assert (problem["status"], problem["code"], problem["values"]["plan"]) == (404, "no-such-plan", "nobody")

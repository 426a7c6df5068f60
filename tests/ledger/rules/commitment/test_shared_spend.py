"""Services that leave a pool of dollars. The commitment is $120,000 a period, and leaving owes all that is left."""

from fractions import Fraction
from random import Random

import pytest

from tests.support.contracts import in_dollars, months, signed, spending, terms
from tests.support.facts import do, minimum, month_after, nets

BOTH = ("data", "voice")
LEAVING = terms(method="remaining", option1_percent=100)
CONTRACT = in_dollars({"shortfall_elements": ["usage"]}, leaving=LEAVING, expiry=terms(default="end"))
YEAR_END = do("true-up", "2024-01-05")


def leaves(service, on, plan="acme"):
    return do("cancel", on, plan, services=[service])


def test_cancelling_an_idle_service_leaves_the_others_shortfall(book):
    book.apply([signed(CONTRACT, BOTH, years=1), *spending(6, 11000), *spending(6, 0, service="voice")])
    book.apply([leaves("voice", "2023-07-01"), do("give-notice", "2023-07-01", service="data", choice="discontinue")])
    book.apply([*spending(6, 0, "2023-07"), YEAR_END])
    assert nets(book) == {"shortfall": "54000.00"}


def test_an_idle_service_does_not_excuse_a_short_last_period(book):
    contract = CONTRACT | {"true_up": terms(months=8)}
    book.apply([signed(contract, BOTH, years=1), *spending(8, 15000), *spending(4, 1500, "2023-09")])
    book.apply([*spending(10, 0, service="voice"), leaves("voice", "2023-11-01"), YEAR_END])
    # Half a period's commitment, less $6,000.
    assert nets(book) == {"shortfall": "54000.00"}


def test_a_liability_in_a_periods_last_month_is_not_followed_by_a_shortfall(book):
    book.apply([signed(CONTRACT, years=1), *spending(12, 8000), do("cancel", "2023-12-15"), YEAR_END])
    assert nets(book) == {"termination": "24000.00"}


def test_a_service_whose_spend_nets_below_zero_has_no_share(book):
    book.apply([signed(CONTRACT, BOTH), *spending(3, 9000), *spending(3, -1000, service="voice")])
    book.apply(leaves("voice", "2023-04-01"))
    assert (nets(book), minimum(book, "2023-04-01", "main")) == ({}, "120000")


def test_a_late_bill_moves_the_liability_and_the_shortfall_together(book):
    book.apply([signed(CONTRACT, BOTH, years=1), *spending(12, 5000), *spending(6, 5000, service="voice")])
    book.apply([leaves("voice", "2023-07-01"), YEAR_END])
    # Half of the $60,000 unspent, and then 90,000 - 90,000.
    assert nets(book) == {"termination": "30000.00"}
    book.apply(spending(6, 0, service="voice", replace=True))
    assert nets(book) == {"shortfall": "60000.00"}


def test_the_worksheet_shows_what_came_off_the_commitment(book):
    book.apply([signed(CONTRACT, BOTH), *spending(12, 3000), *spending(6, 1000, service="voice")])
    book.apply([leaves("voice", "2023-07-01"), YEAR_END])
    (working,) = book.explain("acme", "shortfall-main-2023-01")["charges"][0]["worksheets"]
    steps = {step["key"]: step for step in working["worksheet"]["steps"]}
    # A quarter of 120,000 - 24,000.
    assert (steps["minimum"]["formula"], steps["minimum"]["result"]) == ("$1,440,000.00 ÷ 12 − $24,000.00", "96000")
    assert steps["amount"]["result"] == "54000"


@pytest.mark.parametrize(("agreed", "shortfall"), [(90000, "54000.00"), (102000, "59000.00")])
def test_an_amendment_after_a_departure_moves_the_period_by_its_difference(book, agreed, shortfall):
    book.apply([signed(CONTRACT, BOTH, years=1), *spending(12, 3000), *spending(6, 1000, service="voice")])
    book.apply([leaves("voice", "2023-07-01"), do("amend", "2023-08-01", pool="main", units=agreed, reason="agreed")])
    book.apply(YEAR_END)
    # The pool went on at $90,000. $12,000 more, for five months of twelve, is $5,000.
    assert nets(book) == {"termination": "24000.00", "shortfall": shortfall}


@pytest.mark.parametrize("seed", range(25))
def test_leaving_one_by_one_costs_the_same_as_leaving_together(book, seed):
    random, names = Random(seed), ["a", "b", "c"]
    services = {name: {"pool": "main", **terms(years=[1, 2, 3])} for name in names}
    contract = CONTRACT | {"services": services, "true_up": terms(months=random.choice([5, 7, 12]))}
    years = {name: {"years": random.randint(1, 3)} for name in names}
    count = random.randint(1, 11)
    on = f"{month_after('2023-01', count - 1)}-15"
    # Under the pace of every period, so that each service has something left of its own months.
    usage = {name: [random.choice([0, 700, 2500]) for _ in range(count)] for name in names}
    for plan in ("together", "apart"):
        book.apply(signed(contract, plan=plan) | {"services": years})
        for name in names:
            book.apply(
                [
                    months(month_after("2023-01", n), 1, {"usage": spent}, name, plan)[0]
                    for n, spent in enumerate(usage[name])
                ]
            )
    book.apply(do("cancel", on, "together"))
    book.apply([leaves(name, on, "apart") for name in random.sample(names, 3)])
    owed = []
    for plan in ("together", "apart"):
        book.apply(do("true-up", "2027-01-01", plan))
        owed.append(Fraction(book.charges(plan)["net"]))
    # Each minimum kept is rounded to the cent, and is owed for up to eight periods.
    assert abs(owed[0] - owed[1]) < Fraction(1, 10)

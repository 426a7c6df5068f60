"""A term's stated first day, a schedule of amounts, and a total: what they mean, and where they are refused."""

import pytest

from ledger import Refusal
from tests.support.contracts import contract, in_circuits, in_dollars, months, signed, spend_terms, spending, terms
from tests.support.facts import do, minimum, nets, void

RENEWS = {"expiry": terms(default="renew")}


def amend(on, **fields):
    return do("amend", on, pool="main", reason="agreed", **fields)


def liability(book, on):
    return book.quote("acme", on)["liability"]


def codes(applied):
    return [warning["code"] for warning in applied["warning_details"]]


@pytest.mark.parametrize("signed_on", ["2022-06-30", "2023-01-01", "2023-12-31"])
def test_a_term_counts_its_first_month_whenever_it_was_signed(book, signed_on):
    book.apply([contract(on=signed_on), *spending(12, 90), do("true-up", "2024-01-01")])
    assert nets(book) == {"shortfall": "120.00"}
    service = book.show("acme", as_of="2024-01-01")["services"]["data"]
    assert (service["starts"], service["ends"]) == ("2023-01-01", "2025-12-31")


def test_the_first_day_sets_the_bill_day(book):
    book.apply(contract(starts="2023-01-15"))
    assert book.status("acme", as_of="2023-02-01")["pools"]["main"]["ends"] == "2024-01-14"


def test_a_ratchet_turns_between_the_first_day_and_a_later_signing(book):
    tariff = spend_terms(ratchet=terms(months=1, percent=100))
    book.apply([contract(tariff, None, on="2023-06-10", commitments={"main": 1200}), *spending(6, 200)])
    assert minimum(book, "2023-02-01", "main") == "2400"


def test_an_extension_before_the_term_starts_does_not_start_before_it(book):
    book.apply([contract(years=1, on="2022-06-01"), do("extend", "2022-07-01", service="data", years=2)])
    service = book.show("acme", as_of="2023-03-01")["services"]["data"]
    assert (service["starts"], service["ends"]) == ("2023-01-01", "2024-12-31")


def test_the_last_amount_repeats_and_later_ones_reach_into_a_renewal(book):
    book.apply(contract(spend_terms(**RENEWS), [100, 0, 300], years=1))
    assert [minimum(book, f"{year}-01-01", "main") for year in range(2023, 2028)] == ["100", "0", "300", "300", "300"]


def test_an_amended_schedule_gives_its_period_the_new_amount_whole(book):
    book.apply([contract(schedule=[1200, 2400, 3600]), amend("2023-04-01", amount=0), *spending(24, 0)])
    book.apply([amend("2023-10-15", schedule=[600, 700]), do("true-up", "2025-01-01")])
    assert nets(book, by="period") == {"2023-01/2023-12": "600.00", "2024-01/2024-12": "700.00"}
    assert liability(book, "2025-01-01") == "700.00"


@pytest.mark.parametrize("field", ["amount", "units", "ds0s"])
def test_a_single_amount_moves_the_months_to_come_and_replaces_the_schedule(book, field):
    book.apply([contract(schedule=[1200, 2400, 3600]), amend("2023-09-15", **{field: 2400}), *spending(12, 0)])
    book.apply(do("true-up", "2024-01-01"))
    # Nine months at 1,200 and three at 2,400.
    assert (nets(book), liability(book, "2024-01-01")) == ({"shortfall": "1500.00"}, "4800.00")


def test_a_renewals_amount_replaces_the_schedule(book):
    renewal = do("give-notice", "2023-11-01", service="data", choice="renew", years=2, amount=50)
    book.apply([contract(schedule=[100, 200, 300], years=1), renewal])
    assert [minimum(book, day, "main") for day in ("2024-01-01", "2025-01-01")] == ["50", "50"]


def test_a_raise_is_not_undone_by_the_schedule(book):
    tariff = spend_terms({"overage_percent": 50, "raise_percent": 100})
    book.apply([contract(tariff, [1200, 1300, 1400, 9000], years=10), *spending(12, 200), do("true-up", "2024-01-01")])
    book.apply(do("raise-commitment", "2024-01-01", pool="main", amount=2400))
    assert [minimum(book, f"{year}-01-01", "main") for year in (2024, 2025, 2026)] == ["2400", "2400", "9000"]


def test_voiding_an_amendment_brings_the_schedule_back(book):
    book.apply([contract(schedule=[1200, 2400]), amend("2023-02-01", schedule=[0]), *spending(24, 100)])
    book.apply(do("true-up", "2025-01-01"))
    assert nets(book) == {}
    book.apply(void(2))
    assert nets(book) == {"shortfall": "1200.00"}


def test_a_total_alone_is_judged_once_and_a_late_bill_restates_it(book):
    book.apply([contract(schedule=None, total=5000), *spending(36, 100), do("true-up", "2026-01-01")])
    assert nets(book, by="period") == {"2025-01/2025-12": "1400.00"}
    book.apply(spending(1, 600, replace=True))
    assert nets(book, by="period") == {"2025-01/2025-12": "900.00"}
    (toward,) = [
        table
        for table in book.explain("acme", "shortfall-main-2025-01")["charges"][0]["worksheets"][-1]["worksheet"][
            "inputs"
        ]
        if table["title"] == "Toward the total"
    ]
    assert [row["cells"][2] for row in toward["rows"]] == ["", "1700", "1200"]


def test_a_total_is_judged_where_it_would_have_been_after_an_extension(book):
    book.apply([contract(schedule=[600], total=3000, years=2), do("extend", "2023-12-15", service="data", years=3)])
    book.apply([*spending(48, 60), do("true-up", "2027-01-01")])
    assert nets(book, by="period") == {"2024-01/2024-12": "1560.00"}


def test_a_total_cannot_be_amended_once_it_is_judged(book):
    book.apply(
        [contract(spend_terms(**RENEWS), [0], 1000, years=1), amend("2023-12-31", total=1500), *spending(12, 100)]
    )
    book.apply(do("true-up", "2024-01-01"))
    assert nets(book) == {"shortfall": "300.00"}
    with pytest.raises(Refusal, match="was judged when it ended, on 2023-12-31"):
        book.apply(amend("2024-01-01", total=1200))


@pytest.mark.parametrize(("total", "owed"), [(3800, "2000.00"), (6000, "4100.00")])
def test_leaving_owes_the_greater_of_the_amounts_and_the_total(book, total, owed):
    # 2023 counts 1,500, and 2024 has 400 so far: 800 + 1,200 of amounts, or the total less 1,900.
    book.apply([contract(total=9000), amend("2023-05-01", total=total)])
    book.apply([*spending(12, 125), *spending(4, 100, "2024-01")])
    assert liability(book, "2024-04-02") == owed


def test_a_quote_names_a_schedule_that_it_leaves_out(book):
    book.apply([contract(), amend("2024-06-01", schedule=[10])])
    assert codes(book.quote("acme", "2023-01-01")) == ["schedule-left-out"]


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (contract(spend_terms({"months": 1}), [100, 200, 300]), "schedule-length"),
        (contract(schedule=[1, 2, 3, 4]), "schedule-length"),
        (contract(total=3000), "total-below-amounts"),
        (contract(schedule=[0]), "commits-nothing"),
        (contract(spend_terms({"caps": {"marketplace": 25}}), None, 3000), "cap-of-nothing"),
    ],
)
def test_what_is_probably_not_meant_draws_one_warning(book, request_, code):
    assert codes(book.apply(request_)) == [code]


TWO = {"services": {"data": {"years": 3}, "voice": {"years": 3}}}
GRACE, RATCHET = {"expiry": terms(grace_months=1)}, {"ratchet": terms(months=12, percent=90)}


@pytest.mark.parametrize(
    ("requests", "why"),
    [
        ([contract(on="2024-01-01")], "by the end of its first period, 2023-12-31"),
        ([contract(starts="2023-01-29")], "a day from 1 to 28"),
        ([contract(bill_day=5)], "leave bill_day out"),
        ([contract(commitments={"main": 1})], "both a commitment and a schedule"),
        ([contract() | {"totals": {"other": 1}}], "names pool 'other'"),
        ([contract() | {"schedule": {"main": []}}], "at least 1"),
        ([signed(in_circuits(), starts="2023-01-01")], "only a plan in dollars"),
        ([signed(in_circuits(), schedule={"main": [1]})], "only a pool of dollars"),
        ([signed(in_circuits()), amend("2023-02-01", total=5)], "only a pool of dollars"),
        ([signed(in_circuits()), amend("2023-02-01", amount=5)], "an amount is in dollars"),
        ([contract(), amend("2023-02-01", amount=5, total=5)], "give either one minimum"),
        ([contract(), amend("2023-02-01")], "give either one minimum"),
        ([contract(), amend("2023-02-01", amount=5, units=5)], "give either amount or"),
        ([contract(in_dollars()) | TWO], "a schedule with several services"),
        ([contract(in_dollars()), do("add-service", "2023-03-01", service="voice", years=1)], "several services"),
        ([contract(spend_terms(**RATCHET))], "a schedule with a ratchet"),
        ([contract(), do("change-terms", "2023-05-01", terms=spend_terms(**RATCHET))], "a schedule with a ratchet"),
        ([contract(total=9000, records_from="2024-01")], "a total with records_from"),
        ([contract(spend_terms(carry={}), records_from="2024-01")], r"\[carry\] with records_from"),
        ([contract(spend_terms(**GRACE), total=9000)], "a total with grace"),
        ([contract(spend_terms(carry={}, **GRACE))], "no meaning in grace"),
        ([contract(spend_terms({"months": 24}), total=9000)], "not a whole number of 24-month"),
        ([contract(spend_terms({"months": 5}, {}))], "not a whole number of 5-month"),
        ([contract(spend_terms({"overage_percent": 10}), total=9000)], "a total with overage_percent"),
        ([contract(spend_terms({"overage_percent": 10})), amend("2023-02-01", total=1)], "with overage_percent"),
        ([contract(spend_terms(carry={"renewal_percent": 100}), total=9000)], "with carry.renewal_percent"),
        ([contract(spend_terms(carry={}, leaving=terms(option1_percent=50)))], 'needs method = "remaining"'),
        ([contract(spend_terms({"caps": {"gifts": 5}}))], "unknown rate element 'gifts'"),
        ([contract(spend_terms({"prepaid": True}, **RATCHET), None)], r"\[ratchet\] cannot have true_up.prepaid"),
        ([signed(in_dollars({"weights": {"usage": 50}}))], "several services cannot have true_up.weights"),
        ([signed(in_circuits({"overage_percent": 5}))], "only a pool of dollars can have"),
        ([contract(), do("change-terms", "2023-05-01", terms=spend_terms(carry={}))], r"is a \[carry\]"),
        ([contract(), do("change-terms", "2023-05-01", terms=spend_terms({"prepaid": True}))], "whether it is prepaid"),
    ],
)
def test_what_has_no_meaning_is_refused_in_words(book, requests, why):
    with pytest.raises(Refusal, match=why):
        book.apply(requests)


def test_a_month_needs_no_service_or_element_where_there_is_only_one_to_mean(book):
    book.apply([contract(), {"do": "record-month", "plan": "acme", "month": "2023-01", "amount": "75.50"}])
    assert codes(book.apply(months("2023-01", 1, {"usage": "75.5"}))) == ["month-unchanged"]


@pytest.mark.parametrize(
    ("subscription", "fields", "why"),
    [
        (signed(in_dollars(), ("data", "voice")), {}, "several services, data, voice; give service"),
        (signed(in_dollars() | {"elements": ["a", "b"]}), {}, "give billed by element: a, b"),
        (signed(in_circuits()), {"units": 5}, "give billed by element: port, transport"),
        (contract(), {"billed": {"usage": 1}}, "give either billed or amount"),
    ],
)
def test_a_month_that_could_mean_two_things_is_refused(book, subscription, fields, why):
    with pytest.raises(Refusal, match=why):
        book.apply([subscription, {"do": "record-month", "plan": "acme", "month": "2023-01", "amount": 5} | fields])


def test_a_warning_or_refusal_gives_both_of_its_figures_in_dollars(book):
    book.apply([contract(spend_terms({"overage_percent": 50, "raise_percent": 100})), *spending(12, 200)])
    renewal = do("give-notice", "2023-11-01", service="data", choice="renew", amount=600)
    assert "$600.00, is below its floor of $1,200.00" in book.apply(renewal, dry_run=True)["warnings"][0]
    with pytest.raises(Refusal, match=r"a raise to \$1,300.00 is too low: pool main needs at least \$2,400.00"):
        book.apply([do("true-up", "2024-01-01"), do("raise-commitment", "2024-01-01", pool="main", amount=1300)])

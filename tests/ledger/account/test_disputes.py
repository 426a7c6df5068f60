from decimal import Decimal

import pytest

from ledger import Conflict, Refusal
from tests.support.facts import bill, bills, do, edited_tariff, nets, shortfall, subscribe, void

CHARGE = "shortfall-ds1-2005-02"


def opened(on="2005-09-01", amount="1000", **fields):
    return do("open-dispute", on, charge=CHARGE, amount=amount, reason="a missed upgrade", **fields)


def closed(outcome, **fields):
    return do("close-dispute", "2005-10-01", charge=CHARGE, outcome=outcome, **fields)


def amend(ds0s):
    """Each DS0 of minimum is worth $30 of the shortfall."""
    return do("amend", "2005-02-01", pool="ds1", ds0s=ds0s, reason="agreed")


@pytest.fixture
def owing(book):
    book.apply(shortfall())
    return book


def test_opening_pins_the_position_and_shows_both_deadlines(owing):
    owing.apply(
        [opened(withheld="400", claim_number="C-1"), do("note-dispute", "2005-09-09", charge=9, note="sent PONs")]
    )
    (dispute,) = owing.disputes("acme")["disputes"]
    assert (dispute["pinned"], dispute["charged"], dispute["status"]) == (9, "3000.00", "open")
    assert (dispute["months_allowed_end"], dispute["next_true_up"]) == ("2006-02-05", "2006-02-01")
    assert dispute["notes"] == [{"on": "2005-09-09", "note": "sent PONs"}]
    assert owing.balance("acme", as_of="2005-09-30")["withheld"] == "400.00"


def test_a_dispute_is_accepted_until_the_later_deadline(owing):
    with pytest.raises(Refusal, match=r"too late.*25\.1\.7\(A\)\(4\)"):
        owing.apply(opened("2006-02-06"))
    assert owing.apply(opened("2006-02-05"))["position"] == 10


def test_number_11_has_no_deadline(book):
    book.apply([subscribe(tariff="fcc11"), *shortfall()[1:]])
    assert book.apply(opened("2009-01-01"))["events"][0]["type"] == "DisputeOpened"


@pytest.mark.parametrize(
    ("ending", "net"),
    [
        (closed("upheld"), "2000.00"),
        (closed("upheld", credit="250"), "2750.00"),
        (closed("settled", credit="600"), "2400.00"),
        (closed("denied"), "3000.00"),
        (closed("withdrawn"), "3000.00"),
    ],
)
def test_an_outcomes_credit_is_a_charge_entry(owing, ending, net):
    owing.apply([opened(), ending])
    assert nets(owing) == {"shortfall": net}
    assert nets(owing, as_of="2005-09-30") == {"shortfall": "3000.00"}


@pytest.mark.parametrize(("minimum", "net"), [(880, "2000.00"), (850, "1500.00"), (910, "2300.00")])
@pytest.mark.parametrize("restated_first", [True, False])
def test_a_restatement_never_credits_the_same_dollars_again(owing, minimum, net, restated_first):
    later = [amend(minimum), closed("upheld")]
    owing.apply([opened(), *(later if restated_first else reversed(later))])
    assert nets(owing) == {"shortfall": net}


def test_a_settled_charge_stays_settled_and_the_difference_is_reported(owing):
    owing.apply([opened(), closed("settled", credit="600")])
    result = owing.apply(amend(850))
    assert [event["type"] for event in result["events"]] == ["Amended"]
    assert "would have moved by -$1,500.00" in result["warnings"][0]
    assert (nets(owing), owing.charges("acme")["settled_differences"]) == (
        {"shortfall": "2400.00"},
        {CHARGE: "-1500.00"},
    )
    owing.apply({"do": "void", "plan": "acme", "position": 11, "reason": "never signed"})
    assert nets(owing) == {"shortfall": "1500.00"}


def test_an_auditors_ledger_settles_on_the_carriers_figure(owing):
    owing.apply([opened(claimed="4000"), closed("settled", credit="700")])
    assert nets(owing) == {"shortfall": "3300.00"}


@pytest.mark.parametrize(
    ("requests", "said"),
    [
        ([opened(amount="3000.01")], "at most the charge"),
        ([opened(amount="0")], "above zero"),
        ([opened(withheld="1000.01")], "withheld is more"),
        ([opened("2005-08-04")], "was applied on 2005-08-05"),
        ([opened(), opened()], "is open; add a note"),
        ([opened(), closed("settled", credit="1"), opened()], "is settled"),
        ([opened(), closed("denied"), opened("2005-09-30")], "was open until 2005-10-01"),
        ([opened(), opened(claimed="1000") | {"charge": "overage-ds1-2005-02"}], "is open; add a note"),
        (
            [do("grant-credit", "2005-09-01", amount="5", reason="x"), opened(claimed="1000") | {"charge": 11}],
            "is a credit",
        ),
        ([closed("denied")], "no open dispute"),
        ([opened("2005-10-02"), closed("denied")], "was opened on"),
        ([opened(), closed("settled")], "needs its credit"),
        ([opened(), closed("upheld", credit="1000.01")], "more than the"),
        ([opened(), closed("denied", credit="1")], "gives no credit"),
        ([do("grant-credit", "2005-09-01", amount="0", reason="x")], "above zero"),
        ([do("record-due-date", "2005-09-01", charge=CHARGE, due="2005-08-31")], "before the bill's date"),
        ([do("record-payment", "2005-09-01", amount="1", charge="nothing")], "no charge 'nothing'"),
    ],
)
def test_what_makes_no_sense_is_refused(owing, requests, said):
    owing.apply(requests[:-1])
    with pytest.raises(Refusal, match=said):
        owing.apply(requests[-1])


def test_a_dispute_cannot_be_voided_from_under_its_outcome(owing):
    owing.apply([opened(), closed("denied")])
    with pytest.raises(Conflict, match="DisputeClosed at position 11"):
        owing.apply(void(10))


def test_late_charges_compound_daily_from_the_due_date_apart_from_the_principal(owing):
    owing.apply(
        [
            do("record-due-date", "2005-09-01", charge=CHARGE, due="2005-10-01"),
            do("record-payment", "2005-10-01", amount="1000"),
        ]
    )
    owing.apply(do("record-payment", "2005-10-03", amount="1500", charge=CHARGE))

    def balance(day, factor="0.01"):
        found = owing.balance("acme", as_of=day, daily_factor=factor)
        return found["principal"], found["late_charges"]

    assert balance("2005-10-01") == ("2000.00", "0.00")
    # 2,000 x (1.01 ** 2 - 1) = 40.20; then (500 + 40.20) x 1.01 - 500.
    assert balance("2005-10-03") == ("500.00", "40.20")
    assert balance("2005-10-04") == ("500.00", "45.60")
    assert balance("2005-10-04", None) == ("500.00", None)


def test_a_shortfall_under_number_11_draws_no_late_factor(book):
    book.apply(
        [
            subscribe(tariff="fcc11"),
            *shortfall()[1:],
            do("record-due-date", "2005-09-01", charge=CHARGE, due="2005-10-01"),
        ]
    )
    assert book.balance("acme", as_of="2006-10-01", daily_factor="0.001")["late_charges"] == "0.00"


def test_goodwill_and_payments_go_to_the_oldest_charge_first(owing):
    owing.apply([*bills("2005-08", 5, 800, "4000"), bill("2006-01", 800, "4000"), do("true-up", "2006-02-01")])
    owing.apply(
        [
            do("grant-credit", "2006-02-02", amount="500", reason="outage"),
            do("record-payment", "2006-02-03", amount="2600"),
        ]
    )
    balance = owing.balance("acme", as_of="2006-03-01")
    assert [line["outstanding"] for line in balance["lines"]] == ["0.00", "2900.00", "0.00"]
    assert (balance["charged"], balance["principal"]) == ("5500.00", "2900.00")


def test_the_eve_of_the_next_true_up_is_the_deadline_where_it_is_the_later(book):
    one_month = edited_tariff("dispute_months", "value = 6", "value = 1")
    book.apply([subscribe(tariff=one_month), *shortfall()[1:]])
    with pytest.raises(Refusal, match="too late"):
        book.apply(opened("2006-02-01"))
    assert book.apply(opened("2006-01-31"))["position"] == 10


def test_the_next_true_up_after_a_one_month_period_is_a_month_later(book):
    monthly = edited_tariff("[true_up]", "value = 6", "value = 1")
    book.apply([subscribe(tariff=monthly), bill("2005-02", 800, "4000"), do("true-up", "2005-03-01")])
    book.apply(opened("2005-03-02", "1"))
    assert book.disputes("acme")["disputes"][0]["next_true_up"] == "2005-04-01"


@pytest.mark.parametrize("amount", ["0.01", "3000"])
def test_any_part_or_all_can_be_disputed_withheld_and_credited_on_the_day_of_the_charge(owing, amount):
    day = "2005-08-05"
    owing.apply([do("record-due-date", day, charge=CHARGE, due=day), opened(day, amount, withheld=amount)])
    owing.apply(closed("upheld") | {"on": day})
    assert owing.charges("acme")["charges"][-1]["amount"] == f"-{Decimal(amount):.2f}"


def test_a_true_up_that_we_make_nothing_can_be_disputed_and_settled_at_the_carriers_figure(book):
    book.apply([subscribe(), *bills("2005-02", 6, 900, "4000"), do("true-up", "2005-08-05")])
    book.apply([opened(claimed="1000"), closed("settled", credit="700")])
    assert nets(book) == {"shortfall": "300.00"}


@pytest.mark.parametrize("ending", [[], [closed("denied")], [closed("settled", credit="600")]])
def test_a_disputed_true_up_cannot_be_voided(owing, ending):
    owing.apply([opened(), *ending])
    with pytest.raises(Conflict, match="remove shortfall-ds1-2005-02, and the dispute of 2005-09-01 at position 10"):
        owing.apply(void(8))


def test_a_true_up_cannot_be_moved_so_that_its_dispute_came_too_late_or_too_early(book):
    book.apply([*shortfall()[:-1], do("true-up", "2005-12-31"), opened("2006-06-01")])
    with pytest.raises(Conflict, match=r"move shortfall-ds1-2005-02 to 2005-08-05.*25\.1\.7\(A\)\(4\)"):
        book.apply(do("true-up", "2005-08-05"))
    book.apply([void(10), do("true-up", "2005-08-05"), opened()])
    assert book.charges("acme")["charges"][0]["on"] == "2005-08-05"
    with pytest.raises(Conflict, match="move shortfall-ds1-2005-02 to 2005-12-31"):
        book.apply(void(12))


def test_an_increase_has_its_own_months_from_the_bill_that_first_carries_it(owing):
    owing.apply(amend(910))
    assert "only its increase of $300.00" in owing.apply(opened("2009-01-01"), dry_run=True)["warnings"][0]
    owing.apply(do("record-due-date", "2006-06-10", charge=CHARGE, due="2006-07-10"))
    assert owing.apply(opened("2006-12-10"), dry_run=True)["events"]
    with pytest.raises(Refusal, match="for its increase, on 2006-12-10"):
        owing.apply(opened("2006-12-11"))
    owing.apply(amend(900))
    with pytest.raises(Refusal, match="too late"):
        owing.apply(opened("2006-06-10"))


def test_the_days_before_a_settlement_follow_a_restatement_that_is_not_issued(owing):
    owing.apply([opened(), closed("settled", credit="600"), amend(850)])
    assert [owing.balance("acme", as_of=day)["charged"] for day in ("2005-09-30", "2005-10-01")] == [
        "1500.00",
        "2400.00",
    ]
    assert nets(owing, as_of="2005-09-30") == {"shortfall": "1500.00"}


def test_closing_says_from_and_to_and_a_rise_is_not_called_a_credit(owing, cdp):
    result = owing.apply([opened(claimed="5000"), closed("denied")])
    assert "from $3,000.00 to $5,000.00 (the carrier's figure was $5,000.00)" in result["events"][1]["summary"]
    assert "from $3,000.00 to $5,000.00" in result["warnings"][0]
    assert "credit" not in (cdp("history acme").stdout + cdp("charges acme").stdout)
    said = cdp(f"reconcile acme {CHARGE} --claimed 5000").stdout
    assert "it stands at $5,000.00: the dispute denied on 2005-10-01 moved it by $2,000.00" in said
    for one in result["events"][1::-1]:
        owing.apply(do("void", "2005-12-01", position=one["position"], reason="entered in error"))
    assert "from $3,000.00 to $5,000.00" in cdp("history acme").stdout


def test_a_claim_below_our_own_figure_draws_a_warning(owing):
    assert "is below this ledger's $3,000.00" in owing.apply(opened(claimed="2500"))["warnings"][0]


def test_a_credit_beyond_the_increase_that_was_in_time_draws_a_warning(owing):
    owing.apply([amend(910), opened("2009-01-01")])
    assert owing.apply(closed("upheld", credit="300") | {"on": "2009-02-01"}, dry_run=True)["warnings"] == []
    assert "only its increase of $300.00" in owing.apply(closed("upheld") | {"on": "2009-02-01"})["warnings"][0]


def test_reconcile_accounts_for_a_restatement_held_back(owing, cdp):
    owing.apply([opened(), closed("settled", credit="600"), amend(850)])
    assert "moved it by -$600.00; $1,500.00 is from a restatement" in cdp(f"reconcile acme {CHARGE} --claimed 1").stdout


def test_an_ordinary_closing_draws_no_warning(owing):
    assert owing.apply([opened(), closed("upheld")])["warnings"] == []


def test_what_is_withheld_is_at_most_what_is_outstanding(owing):
    owing.apply([opened(withheld="1000"), do("record-payment", "2005-09-02", amount="2600")])
    assert owing.balance("acme", as_of="2005-09-02")["withheld"] == "400.00"


def test_a_closing_cannot_be_voided_once_the_charge_is_disputed_again(owing):
    owing.apply([opened(), closed("denied"), opened("2005-11-01"), amend(850)])
    with pytest.raises(Conflict, match="DisputeOpened at position 12"):
        owing.apply(void(11))
    owing.apply(void(13))
    assert nets(owing) == {"shortfall": "3000.00"}

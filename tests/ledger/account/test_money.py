"""Bills, payments, refunds and late charges. The factor is 1% a day, so that each figure can be checked by eye."""

import pytest

from ledger import Invalid, Refusal
from ledger.tariff.files import bundled_text
from tests.support.facts import bills, do, nets, shortfall, subscribe, void

CHARGE, SECOND = "shortfall-ds1-2005-02", "shortfall-ds1-2005-08"


def billed(on="2005-09-01", due="2005-10-01", charge=CHARGE):
    return do("record-due-date", on, charge=charge, due=due)


def paid(on, amount, **fields):
    return do("record-payment", on, amount=amount, **fields)


def late(on, factor="0.01"):
    return do("bill-late-charges", on, daily_factor=factor)


def amend(ds0s):
    """Each DS0 of minimum is worth $30 of the $3,000 shortfall."""
    return do("amend", "2005-02-01", pool="ds1", ds0s=ds0s, reason="agreed")


def owed(ledger, day, *fields):
    balance = ledger.balance("acme", as_of=day, daily_factor="0.01")
    return tuple(balance[field] for field in fields or ("principal", "late_charges"))


@pytest.fixture
def owing(book):
    book.apply([*shortfall(), billed()])
    return book


def test_each_bill_is_late_from_its_own_due_date_and_a_decrease_comes_off_the_last(owing):
    owing.apply([amend(950), billed("2005-10-01", "2005-10-02")])
    # 3,000 x (1.01 ** 2 - 1) + 1,500 x 0.01.
    assert owed(owing, "2005-10-03") == ("4500.00", "75.30")
    owing.apply(amend(910))
    assert owed(owing, "2005-10-03") == ("3300.00", "63.30")


def test_the_first_bill_is_paid_first(owing):
    owing.apply([amend(950), billed("2005-10-01", "2005-10-02"), paid("2005-10-01", "3500")])
    (line,) = owing.balance("acme", as_of="2005-10-03", daily_factor="0.01")["lines"]
    assert [bill["unpaid"] for bill in line["bills"]] == ["0.00", "1000.00"]
    assert (line["due"], line["late_charge"]) == ("2005-10-02", "10.00")


def test_the_first_bill_carries_the_carriers_figure_though_the_dispute_comes_later(owing):
    owing.apply(do("open-dispute", "2005-10-01", charge=CHARGE, amount="2000", claimed="5000", reason="x"))
    owing.apply(do("close-dispute", "2005-10-02", charge=CHARGE, outcome="denied"))
    assert owed(owing, "2005-10-02") == ("5000.00", "50.00")


def test_a_bill_recorded_after_an_outcome_still_covers_the_days_before_it(book):
    dispute = do("open-dispute", "2005-09-02", charge=CHARGE, amount="1000", reason="x")
    book.apply([*shortfall(), dispute, do("close-dispute", "2005-10-03", charge=CHARGE, outcome="upheld"), billed()])
    assert (owed(book, "2005-10-02"), owed(book, "2005-10-03")) == (("3000.00", "30.00"), ("2000.00", "40.20"))


def test_a_refund_that_a_later_fact_uncovers_is_made_good_first_and_is_never_late(owing):
    owing.apply([paid("2005-09-05", "3500"), do("record-refund", "2005-09-06", amount="500"), void(11)])
    assert owed(owing, "2005-09-30", "principal", "on_account") == ("3500.00", "-500.00")
    owing.apply(paid("2005-09-30", "1500"))
    assert owed(owing, "2005-10-02", "principal", "on_account", "late_charges") == ("2000.00", "0.00", "20.00")


def test_a_refund_cannot_take_money_that_has_paid_a_charge_or_has_not_come(owing):
    owing.apply(paid("2005-09-05", "3200"))
    with pytest.raises(Refusal, match=r"more than the \$200.00 on account"):
        owing.apply(do("record-refund", "2005-09-05", amount="200.01"))
    with pytest.raises(Refusal, match=r"more than the \$0.00 on account"):
        owing.apply(do("record-refund", "2005-09-04", amount="1"))


def test_money_on_account_pays_a_charge_as_soon_as_there_is_one(owing):
    owing.apply([paid("2005-09-05", "5000"), *bills("2005-08", 6, 800, "4000"), do("true-up", "2006-02-01")])
    owing.apply(billed("2006-02-01", "2006-02-01", SECOND))
    assert owed(owing, "2006-02-02") == ("1000.00", "10.00")


def test_a_late_charge_has_a_worksheet_and_the_next_bills_only_what_is_new(owing):
    owing.apply([paid("2005-10-02", "1000"), late("2005-10-03"), late("2005-10-04")])
    first, second = (owing.explain("acme", f"late-payment-{at}")["charges"][0] for at in (12, 14))
    # 3,000 x 0.01 = 30; (2,000 + 30) x 1.01 - 2,000 = 50.30; (2,000 + 50.30) x 1.01 - 2,000 = 70.803.
    assert (first["net"], second["net"]) == ("50.30", "20.50")
    sheet = first["worksheets"][0]["worksheet"]
    assert [row["cells"][-2:] for row in sheet["inputs"][0]["rows"]] == [["1", "3000"], ["1", "2000"]]
    assert sheet["steps"][1]["formula"] == "$3,000.00 × (1.01^1 − 1) × 1.01^1 + $2,000.00 × (1.01^1 − 1)"


def test_voiding_a_late_charge_moves_it_into_the_next(owing):
    owing.apply([late("2005-10-02"), late("2005-10-03"), void(11)])
    assert nets(owing, by="charge") == {CHARGE: "3000.00", "late-payment-13": "60.30"}


def test_a_waived_late_charge_is_not_billed_again(owing):
    dispute = do("open-dispute", "2005-10-02", charge="late-payment-11", amount="30", reason="x")
    owing.apply([late("2005-10-02"), paid("2005-10-02", "3000"), dispute])
    owing.apply(do("close-dispute", "2005-10-05", charge="late-payment-11", outcome="upheld"))
    assert "none is issued" in owing.apply(late("2005-11-01"))["warnings"][0]
    assert owed(owing, "2005-11-01") == ("0.00", "0.00")


def test_a_waived_late_charge_is_not_credited_again_when_its_charge_goes(owing):
    def upheld(on, charge, amount):
        return [
            do("open-dispute", on, charge=charge, amount=amount, reason="x"),
            do("close-dispute", on, charge=charge, outcome="upheld"),
        ]

    owing.apply(
        [late("2005-10-02"), *upheld("2005-10-03", "late-payment-11", "20"), *upheld("2005-10-04", CHARGE, "3000")]
    )
    assert owed(owing, "2005-10-04") == ("10.00", "-10.00")
    owing.apply(late("2005-10-05"))
    assert owed(owing, "2005-10-05") == ("0.00", "0.00")


def test_a_backdated_refund_of_the_same_money_draws_a_warning(owing):
    owing.apply([paid("2005-09-05", "3500"), do("record-refund", "2005-11-01", amount="500")])
    (warning,) = owing.apply(do("record-refund", "2005-10-01", amount="500"))["warnings"]
    assert "more than was on account, and $500.00 was owed" in warning


def test_an_increase_says_that_it_is_on_no_bill(owing):
    assert "$300.00 of shortfall-ds1-2005-02 is now on no bill" in owing.apply(amend(910))["warnings"][0]


def test_another_factor_draws_a_warning(owing):
    assert (
        "billed at a daily factor of 0.01"
        in owing.apply([late("2005-10-02"), late("2005-10-03", "0.005")])["warnings"][0]
    )


def test_a_late_charge_too_large_to_store_is_refused(owing):
    with pytest.raises(Refusal, match="would pass 13 digits"):
        owing.apply(late("2015-01-01"))


def test_the_factor_comes_from_the_request_or_the_tariff_file(owing):
    with pytest.raises(Invalid, match="gives no late factor"):
        owing.apply(do("bill-late-charges", "2005-10-02"))
    mine = bundled_text("fcc1") + '[late_payment]\ndaily_factor = { value = "0.002", section = "2.4.1" }\n'
    owing.apply([subscribe(plan="b", tariff=mine), *shortfall("b")[1:], billed() | {"plan": "b"}])
    assert owing.balance("b", as_of="2005-10-02")["late_charges"] == "6.00"
    owing.apply(do("bill-late-charges", "2005-10-02", "b"))
    assert nets(owing, "b")["late-payment"] == "6.00"


def test_simple_interest_is_a_reading(book):
    book.apply([subscribe(readings={"late-interest": "simple"}), *shortfall()[1:], billed()])
    assert owed(book, "2005-10-11") == ("3000.00", "300.00")


def test_a_withdrawn_charge_warns_of_its_bill(owing):
    assert "keeps its bill at position 10" in owing.apply(void(8))["warnings"][0]
    assert owed(owing, "2006-01-01") == ("0.00", "0.00")


@pytest.mark.parametrize("again", [do("grant-credit", "2005-09-05", amount="5", reason="x"), paid("2005-09-05", "5")])
def test_the_same_money_twice_draws_a_warning_until_the_first_is_void(owing, again):
    assert owing.apply(again)["warnings"] == []
    assert "may be a duplicate" in owing.apply(again, dry_run=True)["warnings"][0]
    assert owing.apply([void(11), again])["warnings"] == []


@pytest.mark.parametrize(
    ("on", "reference", "is_warned"),
    [
        ("2005-09-12", "1042", True),
        ("2005-08-29", "1042", True),
        ("2005-09-13", "1042", False),
        ("2005-09-06", "7", False),
    ],
)
def test_the_same_cheque_within_a_week_draws_a_warning(owing, on, reference, is_warned):
    owing.apply(do("record-payment", "2005-09-05", amount="5", reference="1042"))
    said = "".join(owing.apply(do("record-payment", on, amount="5", reference=reference))["warnings"])
    assert ("on 2005-09-05, reference '1042', is recorded already" in said) == is_warned


def test_a_refund_beyond_what_is_on_account_is_refused_with_a_code_and_its_figures(owing):
    owing.apply(paid("2005-09-15", "3100"))
    with pytest.raises(Refusal) as refused:
        owing.apply(do("record-refund", "2005-09-20", amount="150"))
    assert refused.value.code == "refund-over-balance"
    assert refused.value.values == {"amount": "150.00", "on_account": "100.00", "on": "2005-09-20"}


def test_an_increase_that_is_on_no_bill_is_warned_of_with_a_code_and_its_amount(owing):
    (warning,) = (warning for warning in owing.apply(amend(1000))["warnings"] if warning.code == "increase-unbilled")
    assert warning.values == {"amount": "3000.00", "charge": CHARGE, "request": "record-due-date"}


def test_a_quote_gives_each_warning_with_a_code(owing):
    owing.apply(do("amend", "2005-10-01", pool="ds1", ds0s=1000, reason="agreed"))
    quote = owing.quote("acme", "2005-08-01")
    assert [detail["text"] for detail in quote["warning_details"]] == quote["warnings"] != []
    assert "warning" not in {detail["code"] for detail in quote["warning_details"]}

"""A vendor's mistakes in a pool of dollars. Each claimed figure is worked out in the comment beside it."""

from decimal import Decimal

import pytest

from ledger import Invalid
from projections import reconcile
from projections.overview.charge import reconcilable_charges
from tests.support.contracts import contract, in_dollars, months, signed, spend_terms, spending, terms
from tests.support.facts import do, nets

YEAR_1, YEAR_2 = {"period": "2023-01/2023-12"}, {"period": "2024-01/2024-12"}
COUNTING = {"shortfall_percent": 75, "weights": {"marketplace": 50}, "caps": {"marketplace": 25}}
MONTH = {"usage": 3100, "marketplace": 7000, "support": 530}


def best(book, claimed, *charge, **asked):
    result = reconcile(book, "acme", *charge, claimed=claimed, **asked)
    assert result["complete"]
    return result["explanations"][0]


def names(explanation):
    return [cause.removeprefix("mistake:") for cause in explanation["causes"]]


@pytest.fixture
def ramp(book):
    """Of $120,000, $37,200 of usage counts, and $30,000 of $84,000 of marketplace: a gap of $52,800."""
    tariff = spend_terms(COUNTING, leaving=terms(method="remaining", option1_percent=60))
    tariff["elements"].append("tax")
    book.apply([contract(tariff, (120000, 200000, 310000)), *months("2023-01", 15, MONTH | {"tax": 77})])
    return book


@pytest.mark.parametrize(
    ("claimed", "causes"),
    [
        ("52800", ["full-gap"]),
        ("34830", ["element-counted=support"]),  # 75% x (52,800 - 6,360)
        ("62100", ["element-left-out=marketplace"]),  # 75% x (120,000 - 37,200)
        ("30600", ["cap-ignored=marketplace"]),  # 75% x (120,000 - 37,200 - 42,000)
        ("90600", ["amount-of=2024-01"]),  # 75% x (200,000 - 37,200 - 42,000), as the cap is then 50,000
        ("84600", ["weight-ignored=marketplace", "amount-of=2024-01"]),  # 75% x (200,000 - 37,200 - 50,000)
        ("76440", ["full-gap", "element-left-out=marketplace", "element-counted=support"]),  # 120,000 - 43,560
    ],
)
def test_mistakes_in_a_true_up_are_found_alone_and_together(ramp, claimed, causes):
    found = best(ramp, claimed, **YEAR_1)
    assert (names(found), found["worksheet"]["amount"]) == (causes, f"{claimed}.00")


@pytest.mark.parametrize(
    ("claimed", "causes"),
    [
        # Ours is 60% x (200,000 - 9,300 - 10,500 + 310,000).
        ("490200", ["full-gap"]),
        ("300420", ["element-left-out=marketplace"]),  # 60% x (490,200 + 10,500)
        ("287820", ["weight-ignored=marketplace"]),  # 60% x (490,200 - 10,500)
        ("246120", ["amount-of=2023-01"]),  # 60% x (490,200 - 80,000)
        ("228120", ["flat-amount"]),  # 60% x (490,200 - 110,000)
        ("378610", ["full-gap", "element-counted=support", "flat-amount"]),  # 490,200 - 1,590 - 110,000
    ],
)
def test_so_are_mistakes_in_a_termination(ramp, claimed, causes):
    ramp.apply(do("cancel", "2024-04-01"))
    assert names(best(ramp, claimed, "termination")) == causes


def test_each_is_said_with_its_dollars_and_its_clause(ramp):
    assert [best(ramp, claimed, **YEAR_1)["meanings"][0] for claimed in (52800, 62100, 30600, 90600)] == [
        "All of the gap was charged, though 75% of it is owed: $39,600.00 of $52,800.00 (clause shortfall_percent).",
        "The $84,000.00 billed for marketplace was left out, though it counts toward the commitment, as $30,000.00 "
        "in this period (clause shortfall_elements).",
        "The $84,000.00 billed for marketplace was counted with no cap, though at most $30,000.00 counts in this "
        "period (clause caps).",
        "The amount for 2024-01/2024-12, $200,000.00, was used for 2023-01/2023-12, whose own is $120,000.00 "
        "(clause months).",
    ]


def test_a_mistake_goes_with_a_missed_event(ramp):
    ramp.apply(do("amend", "2023-07-01", pool="main", amount=110000, reason="agreed"))
    assert names(best(ramp, 52800, **YEAR_1)) == ["full-gap", "ignored-event:17"]


def test_a_plain_plan_with_several_services_has_mistakes_too(book):
    tariff = in_dollars({"shortfall_percent": 75, "shortfall_elements": ["usage"]})
    book.apply([signed(tariff, ("data", "voice")), *spending(12, 5000), *spending(12, 3000, service="voice")])
    assert names(best(book, 24000, **YEAR_1)) == ["full-gap"]


@pytest.fixture
def deferring(book):
    """Year 1 carries $12,000. Year 2 commits $212,000, spends $156,000, carries $20,000 and owes $36,000."""
    tariff = spend_terms(carry={"percent": 10})
    book.apply([contract(tariff, (120000, 200000, 200000)), *spending(12, 8000), *spending(12, 13000, "2024-01")])
    return book


@pytest.mark.parametrize(
    ("claimed", "causes"),
    [
        (24000, ["carry-in-forgotten"]),
        (56000, ["carry-out-forgotten"]),
        (44000, ["carry-out-forgotten", "carry-in-forgotten"]),
    ],
)
def test_a_carry_is_forgotten_on_its_way_in_or_out(deferring, claimed, causes):
    assert names(best(deferring, claimed, **YEAR_2)) == causes


def test_a_carry_is_forgotten_on_leaving(deferring):
    deferring.apply(do("cancel", "2024-04-01"))
    found = best(deferring, 361000, "termination")  # 200,000 - 39,000 + 200,000
    assert names(found) == ["carry-in-forgotten"]
    assert found["meanings"][0].startswith("The $12,000.00 carried in from the period before was left out")


def test_a_missed_correction_of_an_earlier_period_moves_the_carry(deferring):
    (written,) = deferring.apply(months("2023-03", 1, {"usage": 25000}, replace=True))["events"][:1]
    result = reconcile(deferring, "acme", claimed=36000, **YEAR_2)
    # Year 1 now carries 120,000 - 113,000.
    assert (result["ledger"], result["explanations"][0]["causes"]) == (
        "31000.00",
        [f"ignored-event:{written['position']}"],
    )


def test_an_amendment_after_the_period_that_stops_a_rollover_is_heeded(book):
    tariff = spend_terms(carry={"renewal_percent": 100}, expiry=terms(default="renew"))
    book.apply([contract(tariff, (120000,), years=1), *spending(12, 8000), do("true-up", "2024-01-05")])
    book.apply(do("amend", "2024-02-01", pool="main", schedule=[90000], reason="agreed"))
    result = reconcile(book, "acme", claimed=0, **YEAR_1)
    assert result["ledger"] == nets(book)["shortfall"] == "24000.00"
    assert result["explanations"][0]["causes"] == ["ignored-event:15"]


def test_a_prepaid_gap_is_charged(book):
    book.apply([contract(spend_terms({"prepaid": True}), (120000,)), *spending(15, 8000)])
    assert names(best(book, 24000, **YEAR_1)) == ["prepaid-charged"]
    book.apply(do("cancel", "2024-04-01"))
    assert names(best(book, 216000, "termination")) == ["prepaid-charged"]


def amounts(book, period, **steps):
    gaps = reconcile(book, "acme", claimed=1, steps=steps, **period)["steps"]
    return [Decimal(gap["amount"]) for gap in gaps if gap["step"] != "rest"]


def test_a_stated_count_or_minimum_is_priced_with_what_it_would_carry(deferring):
    assert amounts(deferring, YEAR_2, count=195000) == [0]
    assert amounts(deferring, YEAR_2, count=100000) == [92000]
    # $12,000 of it was carried in, so 10% of $300,000 may be carried out.
    assert amounts(deferring, YEAR_2, minimum=312000) == [126000]
    result = reconcile(deferring, "acme", claimed=1, steps={"minimum": 312000}, **YEAR_2)
    assert result["steps"][0]["title"] == "Step 4, commitment"


@pytest.mark.parametrize("tariff", [spend_terms(carry={}), spend_terms({"prepaid": True})], ids=["carried", "prepaid"])
def test_no_stated_figure_makes_a_charge_of_what_is_carried_or_prepaid(book, tariff):
    book.apply([contract(tariff, (120000,)), *spending(12, 8000)])
    assert amounts(book, YEAR_1, count=5, minimum=900000) == [0, 0]


def test_a_premium_is_priced_from_stated_figures_and_has_no_factor(book):
    tariff = spend_terms({"overage_percent": 20})
    book.apply([contract(tariff, (120000,)), *spending(12, 10000), do("true-up", "2024-01-05")])
    assert amounts(book, YEAR_1, count=130000, minimum=130000) == [2000, 0]
    assert amounts(book, YEAR_1, count=110000, minimum=100000) == [10000, 2000]
    with pytest.raises(Invalid, match="no step factor; its steps are count, minimum"):
        amounts(book, YEAR_1, factor="0.7")
    assert list(reconcilable_charges(book, "acme", None)["shortfall-main-2023-01"].steps) == ["count", "minimum"]


def test_a_period_that_a_liability_priced_owes_no_shortfall_on_stated_figures(book):
    tariff = spend_terms({"overage_percent": 20})
    book.apply([contract(tariff, (120000,)), *spending(3, 50000), do("cancel", "2023-04-01")])
    assert amounts(book, YEAR_1, count=100000) == [0]

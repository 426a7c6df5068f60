"""What a tariff file means when it leaves a key out, and when it adds one."""

import pytest

from ledger import Refusal
from tests.support.contracts import DISCOUNTED, circuits, in_circuits, in_dollars, months, moving, signed, terms
from tests.support.facts import do, minimum, nets, subscribe

QUARTER = do("true-up", "2023-04-05")
RATE = {"service": "data", "element": "port", "monthly": 50}
CIRCUIT = do("install", "2023-01-01", service="data", circuit="c", terminations=1, monthly=300)
RATCHET = in_circuits(ratchet=terms(months=6, percent=80))


def test_with_no_headroom_there_is_no_maximum_or_overage(book):
    book.apply([signed(in_circuits()), *circuits(3, 900), QUARTER])
    assert (book.show("acme", as_of="2023-04-05")["pools"]["main"]["maximum"], nets(book)) == (None, {})


@pytest.mark.parametrize(
    "asked",
    [
        moving("2023-02-01", new={"service": "optical", "years": 5}),
        do("raise-commitment", "2023-04-06", pool="main"),
        do("extend", "2023-05-01", service="data", years=3, coterminous={"years": 3, "ends": "2026-03-31"}),
        subscribe({"data": {"years": 3, "units": 9, "tpp_months": 30}}, plan="b", tariff=in_circuits()),
    ],
    ids=lambda request: request["do"],
)
def test_what_the_file_lacks_is_refused_naming_the_tariff(book, asked):
    book.apply([signed(in_circuits({"headroom_percent": 10}), years=2), *circuits(3, 200), QUARTER])
    with pytest.raises(Refusal, match="tariff contract"):
        book.apply(asked)


def test_with_no_installation_a_new_circuit_is_refused(book):
    book.apply(signed(in_circuits()))
    with pytest.raises(Refusal, match="tariff contract"):
        book.apply(CIRCUIT)


@pytest.mark.parametrize(
    ("groups", "until"), [({}, None), ({"rate_exit": terms(rise_percent=5, notice_days=20)}, "2023-03-21")]
)
def test_a_rise_opens_an_exit_only_if_the_file_has_one(book, groups, until):
    book.apply([signed(in_circuits(service=DISCOUNTED, **groups), rates=[RATE]), *circuits(2, 100)])
    book.apply(do("change-rates", "2023-03-01", rates=[RATE | {"monthly": 100}]))
    assert book.show("acme", as_of="2023-03-02")["services"]["data"]["free_exit_until"] == until


@pytest.mark.parametrize(("period", "owed"), [({}, None), ({"minimum_months": 6}, "1050.00")])
def test_a_minimum_period_is_optional_and_its_month_has_30_days(book, period, owed):
    # Three and a half of six months are left, at $300.
    tariff = in_circuits(leaving=terms(option1_percent=50, **period), **terms(installation=0))
    book.apply([signed(tariff), CIRCUIT, do("disconnect", "2023-03-16", circuit="c")])
    assert list(nets(book).values()) == [owed] * bool(owed)


@pytest.mark.parametrize(
    ("true_up", "owed"),
    [
        ({}, "1500.00"),  # 10 circuits x 3 months x $50
        ({"shortfall_elements": ["port"]}, "1200.00"),
        ({"shortfall_percent": 75}, "1125.00"),
    ],
)
def test_a_shortfall_counts_every_element_in_full_unless_told(book, true_up, owed):
    billed = months("2023-01", 3, {"port": 3200, "transport": 800}, terminations=80)
    book.apply([signed(in_circuits(true_up)), *billed, QUARTER])
    assert nets(book) == {"shortfall": owed}


def test_a_tariffs_own_elements_replace_the_five(book):
    with pytest.raises(Refusal, match="usage"):
        book.apply([signed(in_dollars()), *months("2023-01", 1, {"mileage": 1})])


@pytest.mark.parametrize(
    ("true_up", "factor", "late"),
    [({}, None, {"12.05"}), ({}, "0.002", {"24.22"}), ({"shortfall_draws_late_factor": False}, None, set())],
)
def test_the_files_late_factor_is_used_when_none_is_given(book, true_up, factor, late):
    # $1,200 x (1.001^10 - 1), and x (1.002^10 - 1).
    book.apply([signed(in_circuits(true_up, late_payment=terms(daily_factor="0.001"))), *circuits(3, 80), QUARTER])
    book.apply(do("record-due-date", "2023-04-10", charge="shortfall-main-2023-01", due="2023-05-01"))
    book.apply(do("bill-late-charges", "2023-05-11", daily_factor=factor))
    assert set(nets(book).values()) == {"1200.00"} | late


@pytest.mark.parametrize(("groups", "status"), [({}, "active"), ({"expiry": terms(default="end")}, "ended")])
def test_silence_renews_or_ends_with_no_grace(book, groups, status):
    book.apply([signed(in_circuits(**groups), years=1), *circuits(12, 100)])
    assert book.show("acme", as_of="2024-01-01")["services"]["data"]["status"] == status


@pytest.mark.parametrize(
    ("leaving", "owed"),
    [
        (None, {}),
        # 90 circuits x $40 x 30 months x the share.
        ({"method": "remaining", "option1_percent": 40}, {"termination": "43200.00"}),
        # Six months of $4,000, which is 20% off $5,000.
        ({"method": "clawback"}, {"termination": "6000.00"}),
        ({"option1_percent": 40}, {"termination": "6000.00"}),
        ({"method": "lesser", "option1_percent": 5}, {"termination": "5400.00"}),
    ],
)
def test_leaving_by_each_method(book, leaving, owed):
    tariff = in_circuits(service=DISCOUNTED, **{"leaving": terms(**leaving)} if leaving else {})
    book.apply([signed(tariff), *circuits(6, 100), do("cancel", "2023-07-01")])
    assert nets(book) == owed


def test_the_lesser_with_no_discount_is_nothing_and_warns(book):
    book.apply([signed(in_circuits(leaving=terms(option1_percent=40))), *circuits(6, 100)])
    assert "no discount" in str(book.quote("acme", "2023-07-01"))
    assert "no discount" in str(book.apply(do("cancel", "2023-07-01"))["warnings"])
    assert nets(book) == {}


def test_a_discount_that_the_file_lacks_is_asked_for(book):
    tariff = in_circuits(service={"priced": "monthly"}, leaving=terms(method="clawback"))
    book.apply([signed(tariff), *circuits(6, 100)])
    with pytest.raises(Refusal, match="discount"):
        book.apply(do("cancel", "2023-07-01"))
    given = signed(tariff, plan="b", discounts=[{"service": "data", "years": 3, "percent": 50}])
    book.apply([given, *circuits(6, 100, plan="b"), do("cancel", "2023-07-01", "b")])
    assert nets(book, "b") == {"termination": "24000.00"}


def test_a_ratchet_rises_as_the_month_opens_and_never_falls(book):
    book.apply([signed(RATCHET), *circuits(6, 150), *circuits(6, 100, "2023-07"), *circuits(6, 200, "2024-01")])
    days = ("2023-06-30", "2023-07-01", "2024-01-01", "2024-07-01")
    assert [minimum(book, day, "main") for day in days] == ["90", "120", "120", "160"]


def test_a_ratchet_waits_for_its_bill_and_follows_its_correction(book):
    book.apply([signed(RATCHET), *circuits(5, 100), *circuits(3, 100, "2023-07")])
    assert book.show("acme", as_of="2023-07-01")["pools"]["main"]["provisional"]
    with pytest.raises(Refusal, match="2023-06"):
        book.apply(do("true-up", "2023-10-05"))
    book.apply([*circuits(1, 150, "2023-06"), do("true-up", "2023-10-05")])
    assert nets(book) == {"shortfall": "2400.00"}  # (120 - 100) x 3 months x $40
    book.apply(circuits(1, 130, "2023-06", replace=True))
    assert nets(book) == {"shortfall": "480.00"}  # (104 - 100) x 3 months x $40


def test_units_and_ds0s_are_one_request(book):
    (month,) = months("2023-01", 1, {"port": 1}, id="january")
    book.apply([signed(in_circuits()), month | {"units": 80}])
    book.apply(month | {"ds0s": 80})
    for other in ({"units": 81}, {"units": 80, "ds0s": 81}):
        with pytest.raises(Refusal):
            book.apply(month | other)
    assert book.position() == 2

"""25.1.8(A), (F) and 25.1.11, at their edges."""

import pytest

from ledger import Refusal
from tests.support.facts import do, edited_tariff, subscribe


def ds3(ends, **fields):
    return {"special-ds3": {"years": 3, "ds0s": 672, "coterminous": {"years": 3, "ends": ends}, **fields}}


def with_ds3(on, service="ief", years=3):
    return do("add-service", on, service=service, years=years, ds0s=672, with_ds3=True)


@pytest.mark.parametrize(("ends", "credit"), [("2008-01-31", 6), ("2008-01-30", 5), ("2007-06-30", 0)])
def test_the_credit_falls_only_by_the_months_cut(book, ends, credit):
    book.apply(subscribe(ds3(ends, tpp_months=30)))
    assert book.show("acme", as_of="2005-02-01")["services"]["special-ds3"]["credit_months"] == credit


@pytest.mark.parametrize(
    ("percent", "too_soon", "earliest"), [(50, "2006-07-30", "2006-07-31"), (0, "2005-02-27", "2005-02-28")]
)
def test_enough_of_the_number_11_term_must_remain(book, percent, too_soon, earliest):
    tariff = edited_tariff("coterminous_percent", "value = 50", f"value = {percent}")
    with pytest.raises(Refusal, match=f"before {earliest}"):
        book.apply(subscribe(ds3(too_soon), tariff=tariff))
    book.apply(subscribe(ds3(earliest), tariff=tariff))


def test_only_ief_can_end_with_the_ds3(book):
    book.apply(subscribe(ds3("2008-01-31")))
    with pytest.raises(Refusal, match="for IEF only"):
        book.apply(with_ds3("2006-01-10", "switched-ds3"))


def test_ief_can_join_for_the_ds3s_last_month_and_no_later(book):
    book.apply(subscribe(ds3("2008-01-31")))
    with pytest.raises(Refusal, match="before ief starts"):
        book.apply(with_ds3("2008-01-01"))
    book.apply(with_ds3("2007-12-31"))
    ief = book.show("acme", as_of="2008-01-01")["services"]["ief"]
    assert (ief["starts"], ief["ends"]) == ("2008-01-01", "2008-01-31")


def test_ief_must_offer_the_ds3s_years(book):
    book.apply(subscribe(ds3("2008-01-31"), tariff=edited_tariff("[services.ief]", "[3, 5]", "[5]")))
    with pytest.raises(Refusal, match="ief is not offered for 3 years"):
        book.apply(with_ds3("2006-01-10"))


def test_a_number_11_plan_cannot_outlast_its_own_term(book):
    def until(ends):
        return subscribe({"dds": {"years": 2, "ds0s": 10, "coterminous": {"years": 2, "ends": ends}}})

    with pytest.raises(Refusal, match=r"a 2-year plan ends by 2007-01-31, not on 2007-02-01"):
        book.apply(until("2007-02-01"))
    book.apply(until("2007-01-31"))
    assert book.show("acme", as_of="2005-02-01")["services"]["dds"]["ends"] == "2007-01-31"

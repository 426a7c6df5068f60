"""A made-up tariff in which the percentages, the review period, the services and the pricing all differ."""

import pytest

from ledger import Invalid, Refusal
from ledger.tariff.files import bundled_text, read_tariff
from tests.support.facts import bills, do, nets, subscribe

EDITS = {
    'name = "fcc1"': 'name = "metro"',
    'months = { value = 6, section = "25.1.7(A)(2)" }': "months = { value = 3, assumed = true }",
    "headroom_percent = { value = 30": "headroom_percent = { value = 10",
    "option1_percent = { value = 50": "option1_percent = { value = 25",
    "minimum_months = { value = 12": "minimum_months = { value = 3",
}
ETHERNET = """
[pools.packet]
floor_percent = { value = 80, assumed = true }
[services.ethernet]
pool = "packet"
ds0s = { value = 100, assumed = true }
priced = { value = "base", assumed = true }
years = { value = [1, 4], assumed = true }
discounts = { value = { 1 = 12.5, 4 = 20 }, assumed = true }
"""


@pytest.fixture
def metro(cdp, book, tmp_path):
    text = cdp("tariff fcc1").stdout
    for old, new in EDITS.items():
        text = text.replace(old, new)
    (tmp_path / "metro.toml").write_text(text + ETHERNET)
    cdp(
        "subscribe acme --on 2005-01-15 --customer Example --tariff metro.toml "
        "--service ethernet,years=4,terminations=10 --rate ethernet,termination,monthly=600,base=500"
    )
    (tmp_path / "metro.toml").write_text("edited afterwards")
    return book


def test_its_levels_and_rates_are_its_own(metro):
    shown = metro.show("acme", as_of="2005-02-01")
    assert (shown["pools"]["packet"]["minimum"], shown["pools"]["packet"]["maximum"]) == ("800", "880")
    assert (shown["services"]["ethernet"]["ends"], shown["services"]["ethernet"]["rates"]) == (
        "2009-01-31",
        {"termination": "400"},
    )


def test_its_true_ups_and_liability_are_its_own(metro):
    metro.apply([*bills("2005-02", 3, 700, "2800", "ethernet"), *bills("2005-05", 3, 1000, "4000", "ethernet")])
    metro.apply(do("true-up", "2005-08-01"))
    # $4 x 100 short x 3 months; then $4 x 120 over x 3 = $1,440 paid, and 1,440 / 0.8 - 1,440.
    assert nets(metro) == {"shortfall": "1200.00", "overage": "360.00"}
    quote = metro.quote("acme", "2005-08-01")
    # $4 x 25% x 800 x 42 months; and 20,400 / 0.8 - 20,400.
    assert (quote["option1"], quote["option2"], quote["minimum_period"]) == ("33600.00", "5100.00", "0.00")


def test_a_filing_reaches_it_by_its_own_name_only(metro):
    rate = {"service": "ethernet", "element": "termination", "base": "450"}
    with pytest.raises(Refusal, match="unknown service 'ethernet'"):
        metro.apply({"do": "change-rates", "tariff": "fcc1", "on": "2005-06-01", "rates": [rate]})
    metro.apply({"do": "change-rates", "tariff": "metro", "on": "2005-06-01", "rates": [rate]})
    assert metro.show("acme", as_of="2005-06-01")["services"]["ethernet"]["rates"] == {"termination": "360"}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (', section = "25.1.8(G)"', "", "give the value's section"),
        ("{ 3 = 10, 5 = 35 }", "{ 3 = 10 }", "exactly these years"),
        ("7 = 35", "7 = 100", "leaves nothing to pay"),
        ('pool = "dds"', 'pool = "data"', "does not define"),
        ("[upgrade]", "[upgrade", "not valid TOML"),
        ("[upgrade]", "[upgrades]", "unknown field"),
    ],
)
def test_a_faulty_tariff_file_is_refused(book, old, new, expected):
    with pytest.raises(Invalid, match=expected):
        book.apply(subscribe(tariff=bundled_text("fcc1").replace(old, new)))


def test_only_the_bundled_number_11_warns_that_it_is_assumed(book):
    warned = {name: bool(book.apply(subscribe(plan=name, tariff=name))["warnings"]) for name in ("fcc1", "fcc11")}
    assert warned == {"fcc1": False, "fcc11": True}
    assert read_tariff("fcc1").assumed(["dds"], "leaving") == [
        "services.dds.ds0s",
        "services.dds.pool",
        "leaving.days_a_month",
    ]

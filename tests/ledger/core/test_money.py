import decimal
from fractions import Fraction

import pytest

from ledger.core.money import cents, dollars, plain
from tests.support.facts import bills, do, nets, subscribe


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("0.005", "0.01"),
        ("0.00499", "0.00"),
        ("2.675", "2.68"),
        ("-0.005", "-0.01"),
        ("-0.004", "0.00"),
        ("2/3", "0.67"),
    ],
)
def test_a_half_cent_rounds_away_from_zero(value, text):
    assert cents(Fraction(value)) == text


def test_a_figure_is_spelled_in_full_or_to_ten_places():
    assert [plain(Fraction(one)) for one in ("604.8", "1000", "1/3", "1/2048")] == [
        "604.8",
        "1000",
        "0.3333333333",
        "0.00048828125",
    ]
    assert [dollars(Fraction(one)) for one in ("1234567.5", "-12", "8.125")] == ["$1,234,567.50", "-$12.00", "$8.125"]


def test_no_figure_depends_on_the_decimal_context(book):
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_DOWN):
        billed = {"termination": "4000.37", "mileage": "123.45"}
        book.apply([subscribe(), *bills("2005-02", 6, 800, billed), do("true-up", "2005-08-05")])
        (charge,) = book.charges("acme")["charges"]
    # 4,123.82 / 800 x 100 x 6 = 3,092.865
    assert charge["amount"] == "3092.87"
    assert nets(book) == {"shortfall": "3092.87"}

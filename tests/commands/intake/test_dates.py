import pytest

from commands.intake.values.dates import likely_orders, read_date


@pytest.mark.parametrize(
    ("cells", "stated", "months"),
    [
        ("40105", None, ["2005-04"]),
        ("40105", "mdy", ["2005-04"]),
        ("90105 100105", None, ["2005-09 2005-10"]),
        ("10105 20105 30105", None, ["2005-01 2005-02 2005-03"]),
        ("38384", None, ["2005-02"]),
        ("40210", None, ["2010-02"]),
        ("40118 40148 40179", None, ["2009-11 2009-12 2010-01"]),
        ("40179 40210 40238 40269 40299", None, ["2010-01 2010-02 2010-03 2010-04 2010-05"]),
        ("200502", None, ["2005-02"]),
        ("40118", None, ["2009-11", "2018-04"]),
        ("40118", "mdy", ["2009-11"]),
        ("40118", "mmddyy", ["2018-04"]),
    ],
)
def test_a_day_number_or_a_date_without_its_zero(cells, stated, months):
    dates = list(map(read_date, cells.split()))
    orders = likely_orders([("A1", one, 1) for one in dates], [], stated)
    assert sorted({" ".join(f"{one.under(order):%Y-%m}" for one in dates) for order in orders}) == months

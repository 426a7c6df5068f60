import json
from datetime import date

from projections.portfolio import selection
from projections.portfolio.rows import rows
from tests.support.facts import do, shortfall

CHARGE = "shortfall-ds1-2005-02"


def portfolio(book, day):
    """Each shortfall is $3,000. One plan has paid $1,000 of it, one $3,500, and one has not been trued up."""
    book.apply([*shortfall("late"), *shortfall("ahead"), *shortfall("waiting")[:-1], *shortfall("thin")[:4]])
    book.apply(
        [
            do("record-due-date", "2005-08-06", "late", charge=CHARGE, due="2005-08-20"),
            do("record-payment", "2005-08-10", "late", amount=1000),
            do("open-dispute", "2005-08-12", "late", charge=CHARGE, amount=400, reason="the count"),
            do("record-payment", "2005-08-10", "ahead", amount=3500),
            do("provide-results", "2005-08-10", "ahead"),
        ]
    )
    return rows(book, ["ahead", "late", "thin", "waiting"], date.fromisoformat(day))


def needs(row):
    return [one["need"] for one in row["attention"]]


def test_a_row_is_plain_data_that_says_what_is_owed_and_what_needs_doing(book):
    ahead, late, thin, waiting = found = portfolio(book, "2005-08-21")
    assert json.loads(json.dumps(found)) == found
    assert (late["owed"], late["overdue"], late["disputed"], ahead["owed"]) == (
        "2000.00",
        "2000.00",
        "400.00",
        "-500.00",
    )
    # Notice of an upgrade is due 30 days after the true-up.
    assert list(map(needs, (late, thin, waiting))) == [
        ["overdue", "dispute", "off-track", "deadline"],
        ["true-up", "missing-bill", "off-track"],
        ["true-up", "off-track"],
    ]
    assert (late["unsent"], ahead["unsent"]) == (
        [{"period": "2005-02/2005-07", "performed": "2005-08-05", "restated": None}],
        [],
    )
    # $5 x 100 short, for three months and for six.
    assert (thin["accrued"], waiting["accrued"]) == ("1500.00", "3000.00")


def test_a_bill_is_a_deadline_on_its_due_day_and_not_yet_overdue(book):
    late = portfolio(book, "2005-08-20")[1]
    assert (late["overdue"], late["next_on"], needs(late)) == (
        "0.00",
        "2005-08-20",
        ["dispute", "off-track", "deadline", "deadline"],
    )


def test_rows_are_filtered_sorted_and_totalled_with_no_credit_set_against_a_debt(book):
    found = portfolio(book, "2005-08-21")

    def names(show="", sort="attention"):
        return [row["plan"] for row in selection.arranged(found, show, sort)]

    assert names() == ["late", "thin", "waiting", "ahead"]
    assert (names("true-up", "accrued"), names("owing")) == (["waiting", "thin"], ["late"])
    assert all(len(names(sort=sort)) == 4 for sort in selection.SORTS)
    totals = selection.totals([*found, found[2] | {"accrued": None}])
    assert [totals[name] for name in ("owed", "credit", "accrued", "unknown")] == ["2000.00", "500.00", "4500.00", 1]

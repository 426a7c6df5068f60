import pytest

from ledger.application.recording import write
from tests.support.facts import bill, subscribe, void


def warns(book, month, account):
    batch = write(book, [("", bill(month, 24, 70, account=account))])
    return any("spelled another way" in one for one in batch.warnings)


@pytest.mark.parametrize("month", ["2005-02", "2005-03"])
@pytest.mark.parametrize(
    ("first", "second", "alike"),
    [
        ("201 555-0100", "2015550100", True),
        ("East 1", "EAST-1", True),
        ("201 M55-0100", "201 m55-0100 123", True),
        ("2015550100123", "201 555-0100", True),
        ("201 555-0100 123", "201 555-0100 456", False),
        ("201 555-0100", "201 555-0101", False),
        ("Northfield", "Northfield Two", False),
    ],
)
def test_a_second_spelling(book, month, first, second, alike):
    book.apply([subscribe(), bill("2005-02", 24, 70, account=first)])
    assert warns(book, month, second) == alike


def test_a_known_spelling_warns_only_where_it_doubles_a_month(book):
    book.apply([subscribe(), bill("2005-02", 24, 70, account="A-1"), bill("2005-03", 24, 70, account="a1")])
    assert [warns(book, month, "A-1") for month in ("2005-03", "2005-04")] == [True, False]


def test_a_voided_spelling_is_forgotten(book):
    book.apply([subscribe(), bill("2005-02", 24, 70, account="A-1"), void(2)])
    assert not warns(book, "2005-02", "a1")

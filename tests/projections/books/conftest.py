import pytest

from tests.support.facts import do, shortfall

SHORT = "shortfall-ds1-2005-02"


@pytest.fixture
def billed(book):
    """$3,000 is charged on 5 August 2005, at position 9, and is due on 10 September."""
    book.apply([*shortfall(), do("record-due-date", "2005-08-10", charge=SHORT, due="2005-09-10", invoice="INV-7")])
    return book

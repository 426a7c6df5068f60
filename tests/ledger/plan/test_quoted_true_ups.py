"""A quote gives all that cancelling would charge. $96,000 is spent of $120,000, with two years to go."""

from tests.support.contracts import in_dollars, signed, spending, terms
from tests.support.facts import do

CONTRACT = signed(in_dollars(leaving=terms(method="remaining", option1_percent=100)))


def figures(book):
    quoted = book.quote("acme", "2024-01-01")
    return quoted["total"], quoted["true_ups"], quoted["total_with_true_ups"]


def test_the_quote_is_what_cancelling_then_charges(book, cdp):
    book.apply([CONTRACT, *spending(12, 8000)])
    assert figures(book) == ("240000.00", "24000.00", "264000.00")
    said = cdp("quote acme --on 2024-01-01").stdout
    assert "costs $264,000.00: $240,000.00 for leaving, and $24,000.00 of true-ups" in said
    assert "Shortfall, pool main, 2023-01/2023-12" in said
    book.apply(do("cancel", "2024-01-01"))
    assert book.charges("acme")["net"] == "264000.00"
    assert figures(book) == ("240000.00", "24000.00", "264000.00")


def test_a_true_up_already_performed_is_not_quoted_again(book):
    book.apply([CONTRACT, *spending(12, 8000), do("true-up", "2024-01-01")])
    assert figures(book) == ("240000.00", "0.00", "240000.00")


def test_a_true_up_that_lacks_a_bill_is_not_read_as_nothing(book, cdp):
    book.apply([CONTRACT, *spending(11, 8000)])
    assert figures(book) == ("240000.00", None, None)
    said = cdp("quote acme --on 2024-01-01")
    assert "plus true-ups that cannot be priced yet" in said.stdout
    assert "data 2023-12" in said.stderr

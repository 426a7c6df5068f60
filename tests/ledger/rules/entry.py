"""Entering requests one at a time, and hearing what the ledger says to them."""

import pytest

from ledger import Refusal

either_order = pytest.mark.parametrize("order", [list, reversed], ids=["by-date", "reversed"])


def warned(book, request):
    return " | ".join(book.apply(request)["warnings"])


def second_is_refused(book, requests, why):
    first, second = requests
    book.apply(first)
    position = book.position()
    with pytest.raises(Refusal, match=why):
        book.apply(second)
    assert book.position() == position

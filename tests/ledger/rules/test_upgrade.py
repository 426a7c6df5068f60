"""25.1.3(B), at its edges."""

import pytest

from ledger import Conflict, Refusal
from tests.support.facts import do, minimum, subscribe, upgrade

SERVICES = {name: {"years": 3, "ds0s": 6720} for name in ("special-ds1", "special-ds3", "ief")}


def test_ief_may_replace_a_ds3_and_a_ds3_may_not_replace_ief(book):
    book.apply([subscribe(SERVICES), upgrade("2005-03-01", ("special-ds3", 672), ("ief", 1344))])
    assert minimum(book, "2005-03-01", "ds3") == "12700.8"
    for old, new in (("ief", "special-ds3"), ("ief", "ief")):
        with pytest.raises(Refusal, match="no higher a service"):
            book.apply(upgrade("2005-03-01", (old, 672), (new, 672)))


@pytest.mark.parametrize("side", ["from", "to"])
def test_each_order_needs_its_pon(book, side):
    request = upgrade("2005-03-01")
    del request[side]["pon"]
    book.apply(subscribe(SERVICES))
    with pytest.raises(Refusal, match=r"\(3\)\(e\): both orders need their PON"):
        book.apply(request)


def test_a_late_new_term_cannot_leave_an_upgrade_unqualified(book):
    book.apply([subscribe(SERVICES), upgrade("2005-06-01")])
    with pytest.raises(Conflict, match=r"invalidate the upgrade.*\(3\)\(d\)"):
        book.apply(do("extend", "2005-03-10", service="special-ds1", years=7))

from datetime import date
from fractions import Fraction

import pytest

from ledger.account.late_charges import overdue

DUE, ASKED = date(2005, 10, 1), date(2005, 10, 20)


@pytest.mark.parametrize(
    ("payments", "stretches"),
    [
        ([], [(1, 20, "100")]),
        ([(1, "100")], []),
        ([(5, "100")], [(1, 5, "100")]),
        ([(5, "150")], [(1, 5, "100")]),
        ([(5, "99.5")], [(1, 5, "100"), (5, 20, "0.5")]),
        ([(5, "10"), (5, "10"), (21, "80")], [(1, 5, "100"), (5, 20, "80")]),
    ],
)
def test_only_days_on_which_principal_stood_unpaid_are_late(payments, stretches):
    paid = [(DUE.replace(day=day), Fraction(amount)) for day, amount in payments]
    found = overdue(Fraction(100), DUE, paid, ASKED)
    assert found == [(DUE.replace(day=a), DUE.replace(day=b), Fraction(owed)) for a, b, owed in stretches]

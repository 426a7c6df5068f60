"""The ledger and an independent model must agree, to the cent, on every answer in a random life."""

import pytest

from tests.conftest import LONG
from tests.reference.compare import Comparison
from tests.reference.lives import random_life

# Between them, these reach the most lines of the rules for the time they take.
QUICK = (9, 15, 18, 20, 21, 23, 27, 30, 31, 32, 35, 38, 40, 47, 48, 50, 58, 62, 64, 68, 70)
# A new term a month past expiry, two backdated raises, and a renewal judged while bills are missing.
RARE = (52, 171, 264, 440)
SEEDS = range(600) if LONG else QUICK + RARE


@pytest.mark.parametrize("seed", SEEDS)
def test_the_ledger_agrees_with_the_model(book, seed):
    Comparison(book, seed).run()


def test_a_random_life_is_repeatable_and_accepted_whole(book):
    life = random_life(1, plan="other")
    assert life == random_life(1, plan="other")
    book.apply(life)
    assert book.charges("other")["charges"]

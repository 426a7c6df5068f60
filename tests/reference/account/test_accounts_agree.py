"""The ledger and an independent model must agree, to the cent, on every answer in a random account."""

import pytest

from tests.conftest import LONG
from tests.reference.account.compare import Comparison
from tests.reference.account.stories import Story

QUICK = range(12)
SEEDS = range(1000) if LONG else QUICK


@pytest.mark.parametrize("seed", SEEDS)
def test_the_account_agrees_with_the_model(book, tmp_path, seed):
    story = Story(seed)
    Comparison(book, story.opening()).run(story, tmp_path / "views.db")

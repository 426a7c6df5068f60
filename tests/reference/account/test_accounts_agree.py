"""The ledger and an independent model must agree, to the cent, on every answer in a random account."""

import pytest

from tests.conftest import LONG
from tests.reference.account.compare import Comparison
from tests.reference.account.stories import RevisedStory, Story

# Between them, these reach each outcome, refusal and kind of restatement that the first 400 do.
QUICK = (9, 26, 33, 52, 61, 84, 101, 104, 111, 129, 170, 212, 232, 235, 330, 360, 388, 424, 523)
# In all of these but 7, a late-charge bill spans a revision. In 7, a true-up moves under a dispute of its increase.
REVISED = (0, 4, 7, 23, 48, 49, 54)
SEEDS = range(400) if LONG else QUICK


@pytest.mark.parametrize("seed", SEEDS)
def test_the_account_agrees_with_the_model(book, tmp_path, seed):
    story = Story(seed)
    Comparison(book, story.opening()).run(story, tmp_path / "views.db")


@pytest.mark.parametrize("seed", range(200) if LONG else REVISED)
def test_late_factors_that_the_terms_revise_agree_with_the_model(book, tmp_path, seed):
    story = RevisedStory(seed)
    Comparison(book, story.opening()).run(story, tmp_path / "views.db", length=50, days=12)

"""Where each category of dollars goes, under made-up tariffs."""

import pytest

from commands.intake.answers import Answers
from commands.intake.doubts import Unclear
from commands.intake.profile import read_profile
from commands.intake.spend.elements import Destination, Elements
from ledger.application.repository import load

TARIFF = """
name = "spend"
title = "Made-up"
elements = {elements}
pools.spend.unit = "dollars"
services.cloud = {{ pool = "spend", years = {{ value = [1], section = "2" }} }}
true_up.months = {{ value = 12, section = "4" }}
"""
PREPAID = 'true_up.prepaid = { value = true, section = "4" }'
ONLY_DATA = 'true_up.shortfall_elements = { value = ["data"], section = "4" }'
WEIGHTED = 'true_up.weights = { value = { voice = 50 }, section = "4" }'


@pytest.fixture
def under(book):
    def elements(names, terms="", mapping=""):
        plan = {"do": "subscribe", "plan": "net", "on": "2025-03-20", "customer": "Example Carrier"}
        tariff = TARIFF.format(elements=names.split()) + terms
        book.apply(plan | {"tariff": tariff, "services": {"cloud": {"years": 1}}, "commitments": {"spend": "1200"}})
        return Elements("net", load(book, "net"), Answers(book, ["Month"], read_profile(mapping)))

    return elements


@pytest.mark.parametrize(
    ("names", "terms", "mapping", "category", "expected"),
    [
        ("data usage", "", "", "usage", Destination("usage")),
        ("voice data", ONLY_DATA, "", "usage", Destination("data")),
        ("voice data", "", 'kinds."Usage under net" = "cloud data"', "usage", Destination("data")),
        ("usage purchase", "", "", "purchase", Destination("purchase")),
        ("usage purchase", PREPAID, "", "purchase", Destination(group="purchases")),
        ("usage", "", 'elements.purchase = "usage"', "purchase", Destination("usage")),
        ("usage", "", "", "tax", Destination(group="taxes")),
        ("usage credits", "", "", "credit", Destination("credits")),
        ("data one-time", ONLY_DATA, "", "one-time", Destination(group="one-time")),
    ],
)
def test_a_standard_category_has_its_place(under, names, terms, mapping, category, expected):
    assert under(names, terms, mapping).standard(category) == expected


def test_a_purchase_is_a_doubt_where_the_tariff_is_silent(under):
    with pytest.raises(Unclear, match="purchases"):
        under("usage").standard("purchase")


def test_a_users_category_is_no_doubt_where_all_elements_count_alike(under):
    assert under("voice data").own("Conferencing") == Destination("voice")


@pytest.mark.parametrize("terms", [ONLY_DATA, WEIGHTED])
def test_a_users_category_is_a_doubt_where_elements_differ(under, terms):
    with pytest.raises(Unclear, match="Conferencing"):
        under("voice data", terms).own("Conferencing")


def test_one_answer_covers_all_other_categories(under):
    elements = under("voice data", WEIGHTED, 'elements."all other categories" = "data"')
    assert [elements.own(name).element for name in ("Conferencing", "Voice")] == ["data", "voice"]

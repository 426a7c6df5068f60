import json
import random
from pathlib import Path

import pytest

from ledger.tariff.check import check_tariff
from ledger.tariff.files import BUNDLED, bundled_text
from tests.support.contracts import in_circuits, signed, spend_terms, terms

SLIPS = """name = "My Deal"
elements = ["voice", "data"]
[pools.spend]
unit = "dollars"
[services.network]
pool = "spent"
years = { value = [
  1, 3,
], section = 2 }
[services.cloud]
pool = "spend"
units = { value = 2, assumed = true }
years = [1]
[true_up]
month = { value = 12, section = "4" }
shortfall_percent = { value = 75%, section = "4" }
shortfall_elements = { value = ["voice", "video"] }
grace_months = { value = 1, assumed = true }
[leaving
method = { value = "remaining", section = "5" }
method = { value = "lesser", section = "5" }
[sections]
"true_up.shortfal" = "4"
leaving.option1 = "5"
"""
EXPECTED = [
    (None, "title", "missing"),
    (1, "name", "lower-case"),
    (6, "services.network.pool", "does not define"),
    (7, "services.network.years.section", "quotes"),
    (10, "services.cloud.ds0s", "has no size"),
    (13, "services.cloud.years", "with its source"),
    (15, "true_up.month", "did you mean months?"),
    (16, "true_up.shortfall_percent", "not valid TOML"),
    (17, "true_up.shortfall_elements", "give the value's section"),
    (17, "true_up.shortfall_elements", "unknown rate element 'video'"),
    (18, "true_up.grace_months", "it goes under [expiry]"),
    (19, "leaving", "not valid TOML"),
    (19, "leaving", "option1_percent is missing"),
    (21, "leaving.method", "given already on line 20"),
    (23, "sections.true_up.shortfal", "did you mean true_up.shortfall?"),
    (24, "sections.leaving", '"leaving.option1"'),
]


def own(name, old="", new=""):
    text = bundled_text(name).replace(f'name = "{name}"', 'name = "mine"').replace("\nwarning =", "\n# warning =")
    assert old in text
    return text.replace(old, new)


def test_every_mistake_is_found_at_once_and_only_once():
    found = check_tariff(SLIPS)["mistakes"]
    assert [(one["line"], one["key"]) for one in found] == [one[:2] for one in EXPECTED]
    assert [one for one, (*_, words) in zip(found, EXPECTED, strict=True) if words not in one["message"]] == []


@pytest.mark.parametrize(
    ("text", "key", "code"),
    [
        (SLIPS, "title", "tariff-key-missing"),
        (SLIPS, "name", "tariff-bad-value"),
        (SLIPS, "services.network.pool", "tariff-bad-reference"),
        (SLIPS, "true_up.month", "tariff-unknown-key"),
        (SLIPS, "true_up.shortfall_percent", "tariff-syntax"),
        (SLIPS, "leaving.method", "tariff-key-repeated"),
        (SLIPS, "sections.true_up.shortfal", "tariff-unknown-provision"),
        (SLIPS, "sections.leaving", "tariff-provision-unquoted"),
        ("[services.a]\nds0s = 1\nunits = 1", "services.a.units", "tariff-key-synonym"),
        ('// ours\n{"name": "a=b"}', None, "tariff-json-in-text"),
        ("name = 0x" + "f" * 5000, None, "toml-over-limit"),
    ],
    ids=lambda value: str(value)[:28],
)
def test_each_kind_of_mistake_has_its_code(text, key, code):
    assert [mistake["code"] for mistake in check_tariff(text)["mistakes"] if mistake["key"] == key] == [code]


@pytest.mark.parametrize("name", BUNDLED)
def test_a_damaged_file_is_sound_or_has_its_mistakes_placed(name):
    chance, refused = random.Random(name), 0
    for _ in range(40):
        lines = bundled_text(name).splitlines()
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(lines))
            cut, key = chance.randint(0, len(lines[at])), lines[at].partition("=")[0]
            lines[at] = chance.choice(
                ["", lines[at][:cut], lines[at][cut:], f"{key}= 1", f"{key}= {{}}", lines[at - 2]]
            )
        result = check_tariff("\n".join(lines))
        assert bool(result["meaning"]) == result["sound"] != bool(result["mistakes"])
        assert all(one["key"] or one["line"] for one in result["mistakes"])
        refused += not result["sound"]
    assert refused > 10


def test_the_meaning_covers_what_is_given_and_what_is_left_out():
    result = check_tariff(own("spend"))
    said = " ".join(result["meaning"])
    for words in ("every 12 months", "owes 80% of", "owes 60% of what is unspent", "no maximum", "the term ends"):
        assert words in said
    assert ("DS0" in said, "25.1" in said, result["cautions"]) == (False, False, [])
    assert "rises to 85% of the month just ended" in " ".join(check_tariff("ratchet")["meaning"])
    assert check_tariff("fcc1")["cautions"] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (own("spend", "value = 80", "value = 800"), "shortfall_percent is 800%, which is over 100"),
        (own("spend", "value = 80", "value = 0.8"), "for 80%, write 80"),
        (own("spend", 'value = "remaining"', 'value = "lesser"'), "no discount to claw back from network"),
        (own("spend", "shortfall_percent", "raise_percent"), "no effect without headroom_percent"),
        (own("spend").partition("[leaving]")[0], "no [leaving]"),
        (own("spend", '"mine"', '"fcc1"'), "a name of its own"),
        (own("ratchet", 'unit = "ports"', 'unit = "USD"'), 'write unit = "dollars"'),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_probably_not_meant_draws_a_caution(text, words):
    [caution] = check_tariff(text)["cautions"]
    assert words in caution


@pytest.mark.parametrize(
    ("tariff", "said", "unsaid"),
    [
        (spend_terms(), ["is not carried", "what is left of the total, if that is more"], ["Of that", "prepaid"]),
        (
            spend_terms({"weights": {"marketplace": 50, "support": 10}, "caps": {"marketplace": 25, "usage": 90}}),
            ["marketplace counts at 50% of its dollars, up to 25% of the period's", "usage counts up to 90%"],
            ["support counts"],
        ),
        (
            spend_terms({"overage_percent": 20}),
            ["the commitment itself. Spend beyond it owes a premium of 20%"],
            ["pays back", "no maximum", "total"],
        ),
        (spend_terms({"overage_percent": 20, "headroom_percent": 10}), ["10% above the commitment"], ["pays back"]),
        (
            spend_terms({"prepaid": True}),
            ["less the spend is forfeited", "100% of the amounts of the periods that have not begun", "owes nothing"],
            ["A shortfall", "unspent of this period"],
        ),
        (spend_terms({"prepaid": False}), ["A shortfall owes 100%"], ["prepaid"]),
        (
            spend_terms(carry={}),
            ["spend and what is carried", "in full", "any number of times", "even into a renewal", "carried into it"],
            ["is not carried"],
        ),
        (
            spend_terms(carry={"percent": 20, "periods": 1, "renewal_percent": 80}),
            ["up to 20% of the amount", "only once", "first amount is at least 80%"],
            ["even into a renewal", "total"],
        ),
        (spend_terms(carry={"periods": 3}), ["at most 3 times"], []),
        (spend_terms(carry={"periods": 0}), ["lets nothing be carried"], ["oldest"]),
        (in_circuits(leaving=terms(option1_percent=50)), [], ["carried", "total"]),
    ],
)
def test_each_key_of_dollars_is_explained_and_nothing_contradicts_it(tariff, said, unsaid):
    meaning = " ".join(check_tariff(tariff)["meaning"])
    assert meaning
    assert [words for words in said + unsaid if words in meaning] == said


@pytest.mark.parametrize(
    ("true_up", "carry", "words"),
    [
        ({"weights": {"support": 50}}, None, "true_up.weights.support has no effect"),
        ({"caps": {"support": 50}}, None, "true_up.caps.support has no effect"),
        ({"caps": {}}, None, "true_up.caps is empty"),
        ({"weights": {"marketplace": "0.5"}}, None, "weights.marketplace is 0.5%; for 50%, write 50"),
        ({"caps": {"marketplace": 250}}, None, "caps.marketplace is 250%, which is over 100"),
        ({"prepaid": True, "shortfall_percent": 50}, None, "shortfall_percent has no effect with prepaid"),
        ({"prepaid": True, "shortfall_draws_late_factor": False}, None, "late_factor has no effect with prepaid"),
        ({"overage_percent": 20, "overage_elements": ["usage"]}, None, "overage_elements has no effect with"),
        ({"overage_percent": 0}, None, "no overage is ever owed"),
        ({}, {"periods": 0}, "carry.periods is 0"),
        ({}, {"percent": 0}, "carry.percent is 0"),
        ({}, {"percent": "0.2"}, "for 20%, write 20"),
    ],
)
def test_a_key_of_dollars_that_does_nothing_or_is_a_slip_draws_a_caution(true_up, carry, words):
    [caution] = check_tariff(spend_terms(true_up, carry))["cautions"]
    assert words in caution


def test_carrying_is_checked_against_the_terms_offered():
    def cautions(years, months, **carry):
        services = {"data": {"pool": "main", **terms(years=years)}}
        return [
            said[:26] for said in check_tariff(spend_terms({"months": months}, carry, services=services))["cautions"]
        ]

    assert cautions([3, 4], 24) == ["A 3-year term will be refu"]
    assert cautions([1], 12) == ["[carry] has no effect in a"]
    assert cautions([1], 12, renewal_percent=100) == cautions([1], 3) == cautions([1, 2], 12) == []


CLASHES = """name = "mine"
title = "Made-up"
elements = ["usage"]
pools.spend.unit = "dollars"
services.a = { pool = "spend", years = { value = [1], assumed = true } }
services.b = { pool = "spend", years = 1 }
[true_up]
months = { value = 12, assumed = true }
weights = { value = { usge = 50 }, assumed = true }
prepayd = { value = false, assumed = true }
[carry]
period = { value = 1, assumed = true }
[expiry]
grace_months = { value = 2, assumed = true }
[ratchet]
months = { value = 12, assumed = true }
percent = { value = 90, assumed = true }
"""


def test_each_refused_combination_is_placed_beside_the_other_mistakes():
    expected = [
        (6, "services.b.years", "with its source"),
        (9, "true_up.weights", "unknown rate element 'usge'"),
        (9, "true_up.weights", "several services"),
        (9, "true_up.weights", "[ratchet]"),
        (10, "true_up.prepayd", "did you mean prepaid?"),
        (7, "true_up.prepaid", "several services"),
        (7, "true_up.prepaid", "[ratchet]"),
        (11, "carry", "several services"),
        (11, "carry", "[ratchet]"),
        (11, "carry", "grace months"),
        (11, "carry", 'needs method = "remaining"'),
        (12, "carry.period", "did you mean periods?"),
    ]
    expected.sort(key=lambda mistake: mistake[0])
    found = check_tariff(CLASHES)["mistakes"]
    assert [(mistake["line"], mistake["key"]) for mistake in found] == [mistake[:2] for mistake in expected]
    assert all(words in mistake["message"] for mistake, (*_, words) in zip(found, expected, strict=True))


def counting(unit, true_up=None):
    return in_circuits(true_up, pools={"main": {"unit": unit, **terms(floor_percent=90)}})


@pytest.mark.parametrize(
    "unit", ["USD", "euros", "€", "GBP", "US$", "dollar", "spend", "US dollars", "Annual Spend", "£k", "kUSD"]
)
def test_a_unit_that_looks_like_money_draws_a_caution_and_a_warning(unit, book):
    caution = check_tariff(counting(unit))["cautions"][0]
    assert (repr(unit) in caution, "only US dollars are supported" in caution) == (True, True)
    assert book.apply(signed(counting(unit)))["warnings"] == [f"plan acme: {caution}"]


@pytest.mark.parametrize("unit", ["ports", "DS0s", "data centers", "European seats", "audio lines"])
def test_a_count_is_not_taken_for_money(unit):
    assert [caution for caution in check_tariff(counting(unit))["cautions"] if "money" in caution] == []


@pytest.mark.parametrize(
    ("tariff", "key"),
    [
        (counting("USD", {"prepaid": True}), "true_up.prepaid"),
        (in_circuits(pools={"main": {"unit": "€"}}), "pools.main"),
    ],
)
def test_a_file_refused_for_not_being_in_dollars_is_shown_its_unit(tariff, key):
    assert [mistake["key"] for mistake in check_tariff(tariff)["mistakes"]] == [key, "pools.main.unit"]


def test_the_command_fails_only_for_a_mistake(cdp):
    Path("slips.toml").write_text(SLIPS, "utf-16")
    assert "line 15: true_up.month: unknown key" in cdp("tariff --check slips.toml", status=1).stdout
    assert json.loads(cdp("tariff --check slips.toml --json", status=1).stdout) == check_tariff(SLIPS)
    assert "No mistakes." in cdp("tariff --check -", stdin=cdp("tariff spend --json").stdout).stdout
    assert "name: missing" in cdp("tariff --check -", stdin="", status=1).stdout


def test_json_after_a_comment_is_one_mistake_and_not_one_a_line(cdp):
    [mistake] = check_tariff("// ours\n" + cdp("tariff spend --json").stdout)["mistakes"]
    assert (mistake["line"], mistake["message"][:16]) == (2, "JSON starts here")

import json
import random
from pathlib import Path

import pytest

from ledger.tariff.check import check_tariff
from ledger.tariff.files import BUNDLED, bundled_text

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


def test_the_command_fails_only_for_a_mistake(cdp):
    Path("slips.toml").write_text(SLIPS, "utf-16")
    assert "line 15: true_up.month: unknown key" in cdp("tariff --check slips.toml", status=1).stdout
    assert json.loads(cdp("tariff --check slips.toml --json", status=1).stdout) == check_tariff(SLIPS)
    assert "No mistakes." in cdp("tariff --check -", stdin=cdp("tariff spend --json").stdout).stdout
    assert "name: missing" in cdp("tariff --check -", stdin="", status=1).stdout


def test_json_after_a_comment_is_one_mistake_and_not_one_a_line(cdp):
    [mistake] = check_tariff("// ours\n" + cdp("tariff spend --json").stdout)["mistakes"]
    assert (mistake["line"], mistake["message"][:16]) == (2, "JSON starts here")

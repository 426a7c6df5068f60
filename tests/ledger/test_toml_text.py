import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.core.errors import Invalid
from ledger.core.toml_text import OverLimit, parse_toml
from ledger.tariff.check import check_tariff
from tests.support.facts import do, subscribe

# Each makes a statement with so many parts or levels.
SHAPES = {
    "key": lambda count: ".".join(["a"] * count) + " = 1",
    "quoted key": lambda count: " . ".join(['"a"', "'b'"][part % 2] for part in range(count)) + " = 1",
    "inline key": lambda count: "x = {" + ".".join(["a"] * count) + " = 1.5}",
    "table": lambda count: "[" + ".".join(["a"] * count) + "]\nb = 1",
    "list of tables": lambda count: "[[" + ".".join(["a"] * count) + "]]\nb = 1",
    "lists": lambda count: "x = " + "[" * count + "]" * count,
    "lists over lines": lambda count: "x = " + "[ # ]\n" * count + "]" * count,
    "inline tables": lambda count: "x = " + "{a = " * count + "1" + "}" * count,
}
shapes = pytest.mark.parametrize("shape", SHAPES.values(), ids=list(SHAPES))


@shapes
def test_sixteen_are_parsed_and_seventeen_refused(shape):
    assert parse_toml(shape(16), "it", 1000) == tomllib.loads(shape(16))
    with pytest.raises(OverLimit, match="limit of 16"):
        parse_toml(shape(17), "it", 1000)


PIECES = ['"', "'", '"""', "'''", "\\", "\\\\", '\\"', "\n", "#", "." * 20, "[" * 20, "{" * 20, "]", "a"]


@given(st.sampled_from(['"', "'", '"""', "'''"]), st.lists(st.sampled_from(PIECES), max_size=6))
def test_what_a_string_or_comment_holds_neither_counts_nor_hides_what_follows(quote, pieces):
    text = f"x = {quote}{''.join(pieces)}{quote} # {quote}\n"
    try:
        expected = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        text = f"x = {json.dumps(''.join(pieces))}\n"
        expected = {"x": "".join(pieces)}
    assert parse_toml(text, "it", 1000) == expected
    with pytest.raises(OverLimit, match=f"on line {text.count(chr(10)) + 1} of it"):
        parse_toml(text + SHAPES["key"](17), "it", 1000)


def test_a_number_too_long_to_show_is_a_mistake():
    [mistake] = check_tariff("name = 0x" + "f" * 5000)["mistakes"]
    assert "limit of 1,000 digits" in mistake["message"]


def test_many_decimals_are_not_one_key():
    assert len(parse_toml("x = [" + "1.5, " * 100 + "]", "it", 1000)["x"]) == 100


@shapes
@pytest.mark.parametrize("before", ["", "broken = = 1\n"])
def test_a_check_gives_the_limit_as_its_one_mistake(shape, before):
    [mistake] = check_tariff(before + shape(2000))["mistakes"]
    assert "limit of 16" in mistake["message"]


@pytest.mark.parametrize("shape", ["key", "table", "lists"])
def test_a_check_that_reads_on_past_an_open_string_is_bounded_too(shape):
    [mistake] = check_tariff('unclosed = """\nb = 1\n' + SHAPES[shape](20_000))["mistakes"]
    assert mistake["message"].startswith("on line 3 ") and "limit of 16" in mistake["message"]


def test_every_way_in_for_a_tariff_is_bounded(book, cdp):
    book.apply(subscribe())
    Path("deep.toml").write_text(text := SHAPES["key"](20_000))
    assert "limit of 16" in cdp("tariff --check deep.toml", status=1).output
    assert "limit of 16" in cdp("change-terms acme --on 2006-01-01 --terms deep.toml", status=1).output
    filing = do("change-terms", "2006-01-01", plan=None, tariff="fcc1", terms=text)
    for request in (subscribe(plan="other", tariff=text), filing):
        with pytest.raises(Invalid, match=r"on line 1 of the tariff file, .* limit of 16 dotted parts"):
            book.apply(request)

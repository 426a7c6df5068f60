import copy
import json
import pickle
import re
from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from ledger import Conflict, Invalid, NotFound, Refusal, Unavailable
from ledger.core.errors import listed
from ledger.core.messages import Command, Message, details, message_json
from tests.support import message_codes

OVERPAID = Message(
    "overpaid",
    "{plan:shown} paid {excess:$} too much on {on}",
    remedy="; {command} shows it",
    plan="{on}",
    excess=Fraction(24691, 20),
    on=date(2005, 8, 5),
    command=Command("balance"),
)
OVERPAID_JSON = {
    "code": "overpaid",
    "values": {"plan": "{on}", "excess": "1234.55", "on": "2005-08-05", "command": "balance"},
    "remedy": "`cdp balance` shows it",
    "text": "'{on}' paid $1,234.55 too much on 2005-08-05; `cdp balance` shows it",
}


@pytest.fixture(scope="module")
def sites():
    return list(message_codes.sites())


def test_a_message_gives_its_data_as_json_and_never_reads_a_value_as_a_template():
    assert json.loads(json.dumps(message_json(OVERPAID))) == OVERPAID_JSON


def test_money_has_two_places_and_other_numbers_only_their_own():
    message = Message("priced", "{amount:$} for {count:,}", amount=Decimal("-1E+3"), count=Fraction(2401, 2))
    assert (message, message.values) == ("-$1,000.00 for 1,200.5", {"amount": "-1000.00", "count": "1200.5"})


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_data_survives_a_prefix_a_section_and_a_copy(duplicate):
    refusal = duplicate(Conflict(OVERPAID, "2.4.1").prefixed("plan acme"))
    text = f"plan acme: {OVERPAID} [2.4.1]"
    assert str(refusal) == text
    assert message_json(duplicate(refusal.cited)) == OVERPAID_JSON | {"text": text}


def test_plain_text_gets_the_general_code_of_its_kind():
    refusals = [kind("no {such} thing") for kind in (Refusal, Invalid, NotFound, Conflict, Unavailable)]
    assert [refusal.code for refusal in refusals] == ["refused", "invalid", "not-found", "conflict", "unavailable"]
    assert all((str(refusal), refusal.values) == ("no {such} thing", {}) for refusal in refusals)
    assert details(["mind {"]) == [{"code": "warning", "values": {}, "remedy": None, "text": "mind {"}]


def test_several_problems_keep_the_data_of_each():
    refusal = Invalid(listed([OVERPAID, "plain"]))
    assert (refusal.code, refusal.values) == ("several-problems", {"count": 2, "problems": [OVERPAID_JSON, "plain"]})


def test_the_scan_reads_each_way_of_writing_a_message():
    source = """
remedy = "; mend it"
Invalid.of("first", "a {x}", "25.1", remedy=remedy, x=1)
Message("second", "b", "; so")
code, template = "third", "c"
code, template = "fourth", template + " and d"
"""
    assert {site[:3] for site in message_codes.sites_in(source, "example.py")} == {
        ("first", "a {x}", "; mend it"),
        ("second", "b", "; so"),
        ("third", "c", ""),
        ("fourth", "c and d", ""),
    }


def test_every_code_is_kebab_case(sites):
    assert len(sites) > 300
    assert [site for site in sites if not re.fullmatch("[a-z][a-z0-9]*(-[a-z0-9]+)*", site.code)] == []


def test_a_code_has_one_template(sites):
    templates = defaultdict(dict)
    for site in sites:
        templates[site.code][site.template] = site.place
    assert {code: places for code, places in templates.items() if len(places) > 1} == {}


def test_outside_the_command_line_a_command_or_a_flag_is_a_value(sites):
    shared = [site for site in sites if not site.place.startswith(("commands/cli/", "commands/intake/flags.py"))]
    assert [site for site in shared if re.search(r"`cdp |(?<![\w-])--[a-z]", site.template + site.remedy)] == []


def test_the_codes_page_is_current():
    page = (message_codes.ROOT / "docs/reference/codes.md").read_text("utf-8")
    assert page == message_codes.page(), "run `make reference`"

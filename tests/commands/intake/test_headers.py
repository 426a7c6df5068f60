"""Matching headers to roles, as every importer does it."""

from commands.intake.headers import match_columns, plain_header
from commands.intake.profile import Profile

ROLES = {"amount": ("amount|cost", "total"), "remark": ("note", "memo")}


def test_the_surest_header_takes_a_role_and_its_equals_tie():
    assert match_columns(ROLES, ["Total", "Cost (USD)", "Amount"], Profile()) == ({"amount": [1]}, {"amount": [1, 2]})


def test_a_role_of_several_columns_takes_all_that_fit():
    assert match_columns(ROLES, ["Memo", "Note"], Profile(), ["remark"]) == ({"remark": [0, 1]}, {})


def test_a_profile_overrides_the_headers():
    profile = Profile(columns={"amount": "column 3"}, other_columns={"Note": "ignore"})
    assert match_columns(ROLES, ["Amount", "Note", ""], profile) == ({"amount": [2]}, {})


def test_a_unit_is_dropped_from_a_header_and_the_end_of_a_word_is_not():
    assert [plain_header(name) for name in ("Amount (US$)", "Cost in USD", "Status")] == ["amount", "cost", "status"]

from decimal import Decimal
from itertools import combinations

import pytest

from ledger import Invalid, Ledger, NotFound
from projections import reconcile
from projections.reconciliation import search
from tests.support.facts import DS1_RATES, bills, do, nets, shortfall, subscribe

PERIOD = {"pool": "ds1", "period": "2005-02/2005-07"}
ERRORS = ["ignored-event:14", "ignored-event:15", "ignored-event:16", "reading:shortfall-elements=all"]


def causes(result):
    return [sorted(one["causes"]) for one in result["explanations"]]


def test_a_missed_event_is_named_with_its_position_and_summary(book, argued):
    book.apply(argued)
    (meaning,) = reconcile(book, "acme", claimed="9923.20", **PERIOD)["explanations"][0]["meanings"]
    summary = meaning.values["summary"]
    assert meaning == f"The carrier missed Amended at position 15: {summary}."


def carriers_figure(requests, errors, kind):
    """From a second ledger that really lacks those events, and reads the tariff that way."""
    readings = dict(error.removeprefix("reading:").split("=") for error in errors if error.startswith("reading"))
    kept = [one for position, one in enumerate(requests, 1) if f"ignored-event:{position}" not in errors]
    with Ledger("carrier.db") as carrier:
        carrier.apply([kept[0] | {"readings": readings}, *kept[1:]])
        return nets(carrier)[kind]


@pytest.mark.parametrize("errors", [one for size in (1, 2, 3) for one in combinations(ERRORS, size)], ids="+".join)
def test_errors_planted_singly_in_pairs_and_in_threes_are_found(book, argued, errors):
    book.apply(argued)
    claimed = carriers_figure(argued, errors, "shortfall")
    result = reconcile(book, "acme", claimed=claimed, **PERIOD)
    assert causes(result) == [sorted(errors)]
    assert (result["ledger"], Decimal(result["difference"])) == ("9161.60", Decimal(claimed) - Decimal("9161.60"))
    assert result["explanations"][0]["worksheet"]["amount"] == claimed
    assert book.position() == 18


@pytest.mark.parametrize(
    "errors",
    [
        ("reading:rounding=exact",),
        ("ignored-event:38",),
        ("ignored-event:38", "reading:rounding=exact"),
        ("ignored-event:39",),
        ("ignored-event:39", "reading:months-left=literal"),
    ],
    ids="+".join,
)
def test_errors_planted_in_a_termination_are_found(book, errors):
    rise = do("change-rates", "2006-01-01", rates=[DS1_RATES | {"tpp": {3: 83}}])
    requests = [
        subscribe({"special-ds1": {"years": 5, "ds0s": 2400}}, rates=[DS1_RATES]),
        *bills("2005-02", 36, 2400, "7000.33", "special-ds1"),
        rise,
    ]
    if "ignored-event:39" in errors:
        requests += [do("amend", "2008-01-15", pool="ds1", ds0s=2000, reason="agreed")]
        requests[0] |= {"commitments": {"ds1": 2400}, "rates": [DS1_RATES | {"tpp": {2: 99, 3: 98, 5: 40}}]}
        requests[37] = rise | {"rates": [{"service": "special-ds1", "element": "mileage", "monthly": "9"}]}
    requests.append(do("cancel", "2008-02-01"))
    book.apply(requests)
    result = reconcile(book, "acme", "termination", claimed=carriers_figure(requests, errors, "termination"))
    assert result["ledger"] == nets(book)["termination"]
    assert causes(result)[0] == sorted(errors)


def test_a_whole_dollar_figure_matches_and_an_unexplained_one_says_so(book, argued, cdp):
    book.apply(argued)
    # Without the amendment the minimum sums to 13,780.8: $4 x 2,480.8 = $9,923.20.
    (found,) = reconcile(book, "acme", claimed="9923", **PERIOD)["explanations"]
    assert (found["causes"], found["amount"], found["match"]) == (["ignored-event:15"], "9923.20", "to the dollar")
    assert reconcile(book, "acme", claimed="9923.21", **PERIOD)["explanations"] == []
    assert reconcile(book, "acme", claimed="9161.60", **PERIOD)["agrees"] == "to the cent"
    assert "No reading or missed event" in cdp("reconcile acme shortfall-ds1-2005-02 --claimed 1.23").stdout


def test_each_reading_that_matters_is_priced(book, argued):
    book.apply(argued[:-1])
    prices = reconcile(book, "acme", claimed="1", **PERIOD)["readings"]
    # $3 and $4.10 a DS0, in place of $4.
    assert [(one["reading"], one["amount"]) for one in prices] == [
        ("shortfall-elements=terminations-only", "6871.20"),
        ("shortfall-elements=all", "9390.64"),
    ]


def test_step_figures_name_the_first_difference_and_split_the_dollars_exactly(book):
    book.apply(shortfall())
    steps = {"count": "800", "rate": "5.25", "minimum": "950"}
    result = reconcile(book, "acme", claimed="4725.07", steps=steps, **PERIOD)
    # 0.25 x 100 x 6; 5.25 x 50 x 6; and seven cents of the carrier's own.
    assert [(one["step"], one["dollars"]) for one in result["steps"]] == [
        ("count", "0.00"),
        ("rate", "150.00"),
        ("minimum", "1575.00"),
        ("rest", "0.07"),
    ]
    assert (result["first_difference"], result["difference"]) == ("rate", "1725.07")


def test_step_figures_that_imply_a_charge_where_we_have_none_are_priced_at_our_rate(book):
    book.apply([subscribe(), *bills("2005-02", 6, 1000, "7000")])
    result = reconcile(book, "acme", claimed="540", steps={"count": "1200"}, **PERIOD)
    # $7 x 30 x 6 = 1,260, and 1,260 / 0.7 - 1,260.
    assert [(one["step"], one["dollars"]) for one in result["steps"]] == [("count", "540.00")]


def test_the_search_is_bounded_and_says_when_it_stopped(book, argued, monkeypatch):
    book.apply(
        [*argued, *(do("amend", f"2005-06-{day:02}", pool="ds1", ds0s=2000 + day, reason="x") for day in range(2, 14))]
    )
    assert reconcile(book, "acme", claimed="1.23", **PERIOD)["complete"]
    monkeypatch.setattr(search, "WORK", 1)
    result = reconcile(book, "acme", claimed="1.23", **PERIOD)
    assert not result["complete"]
    assert result["tried"] <= 100


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"period": "2005-03/2005-08", "pool": "ds1"}, "the nearest is 2005-02/2005-07"),
        ({"period": "2005-02/2005-07", "pool": "dds"}, "one of ds1"),
        ({"charge": "termination"}, "it has: none"),
        ({}, "give either"),
        (PERIOD | {"steps": {"months_left": "3"}}, "no step months_left"),
    ],
)
def test_what_cannot_be_reconciled_is_refused(book, asked, said):
    book.apply(shortfall())
    with pytest.raises((Invalid, NotFound), match=said):
        reconcile(book, "acme", claimed="1", **asked)

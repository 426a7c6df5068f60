"""What the bills of made-up circuits show, and what they must not be taken to show."""

import random
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from ledger.application.repository import load
from projections import audit_circuits
from projections.circuits.audit import inventory_of
from tests.support.circuit_bills import Line, lines, month, plan, save, take, unreported_upgrade
from tests.support.facts import DS1_RATES, bill, do, nets, upgrade

STEADY = [*lines("A", 72), *lines("T", 4, "DS3")]


def findings(book, as_of="2007-12-31"):
    return audit_circuits(book, "acme", as_of=as_of)["findings"]


def found(book, circuits, months=range(12), **saved):
    book.apply(plan())
    take(book, save([*STEADY, *circuits], months, **saved))
    return findings(book)


def filled_in(request):
    """An upgrade's request, with the orders that the bills cannot know."""
    order = {"ordered": request["on"], "due": request["on"]}
    orders = {side: request[side] | order | {"pon": f"{side} {request['on']}"} for side in ("from", "to")}
    return request | orders | {"notified": request["on"]}


def test_an_upgrade_is_worth_what_recording_it_takes_off_the_true_up(book):
    unreported_upgrade(book)
    (before,) = findings(book, "2005-07-31")
    assert (before["worth"], before["deadline"]) == ("0.00", None)
    (due,) = findings(book, "2005-08-01")
    assert (due["worth"], due["deadline"], due["on"]) == ("3640.00", None, "2005-04-01")
    assert due["circuits"] == [*(line.name for line in lines("B", 28)), "NEW-1"]
    book.apply(do("true-up", "2005-08-05"))
    assert [
        (one["deadline"], one["passed"]) for day in ("2005-09-04", "2005-09-05") for one in findings(book, day)
    ] == [
        ("2005-09-04", False),
        ("2005-09-04", True),
    ]
    assert nets(book) == {"shortfall": "3640.00"}
    book.apply(filled_in(due["requests"][0]))
    assert (nets(book), findings(book)) == ({}, [])


@pytest.mark.parametrize(("arrives", "on"), [(1, None), (2, 5), (5, 5), (8, 8), (9, None)])
def test_an_upgrade_is_within_three_months_and_dated_by_its_later_side(book, arrives, on):
    circuits = [*lines("B", 28, gone=5), Line("NEW", "DS3", first=arrives)]
    assert [one["on"] for one in found(book, circuits)] == ([f"{month(on)}-01"] if on else [])


def test_no_more_is_claimed_than_the_new_circuits_carry(book):
    circuits = [*lines("B", 30, gone=5), Line("C-1", gone=4), Line("NEW", "DS3", first=4)]
    (one,) = found(book, circuits)
    request = one["requests"][0]
    assert (request["from"]["terminations"], request["to"]["terminations"], "C-1" in one["circuits"]) == (28, 1, False)
    assert "other pairings are possible, with 3 more circuits" in one["notes"][0]


def test_a_new_circuit_that_no_old_one_needs_is_not_committed(book):
    (one,) = found(book, [*lines("B", 28, gone=5), *lines("NEW", 2, "DS3", first=5)])
    assert one["requests"][0]["to"]["terminations"] == 1


def test_a_recorded_upgrade_accounts_for_its_own_circuits_alone(book):
    assert len(found(book, [*lines("B", 56, gone=5), *lines("NEW", 2, "DS3", first=5)])[0]["circuits"]) == 58
    book.apply(upgrade("2005-06-20"))
    assert [len(one["circuits"]) for one in findings(book)] == [29]


def test_an_upgrade_that_cannot_qualify_says_why_and_is_worth_nothing(book):
    services = {"special-ds1": {"years": 5, "terminations": 100}, "special-ds3": {"years": 3, "terminations": 4}}
    book.apply(plan() | {"services": services})
    take(book, save([*STEADY, *lines("B", 28, gone=2), Line("NEW", "DS3", first=2)], range(6)))
    (one,) = findings(book)
    assert (one["worth"], one["requests"]) == ("0.00", []) and "25.1.3(B)(3)(d)" in one["notes"][0]


def test_an_upgrade_to_a_service_that_the_plan_lacks_gives_its_years(book):
    book.apply(plan() | {"services": {"special-ds1": {"years": 5, "terminations": 100}}})
    take(book, save([*lines("A", 72), *lines("B", 28, gone=2), Line("NEW", "DS3", first=2)], range(6)))
    (one,) = findings(book, "2005-08-01")
    assert (one["worth"], one["requests"][0]["to"]["years"]) == ("3640.00", 5)
    book.apply([filled_in(one["requests"][0]), do("true-up", "2005-08-05")])
    assert nets(book) == {}


def test_a_true_up_that_lacks_a_bill_is_not_priced_as_nothing(book):
    (one,) = found(book, [*lines("B", 28, gone=2), Line("NEW", "DS3", first=2)], range(5))
    assert one["worth"] is None and "lacks a bill" in one["notes"][0]


def test_ten_circuits_that_last_four_months_owe_the_other_eight(book):
    (one,) = found(book, lines("S", 10, first=2, gone=6, ends=2))
    assert (one["kind"], one["worth"], len(one["circuits"])) == ("minimum-period", "11200.00", 10)
    book.apply(one["requests"])
    assert (nets(book)["minimum-period"], findings(book)) == ("11200.00", [])


def test_a_recorded_install_gives_the_day_and_the_charge(book):
    assert found(book, [Line("S-1", gone=6)]) == []
    book.apply(do("install", "2005-01-16", service="special-ds1", circuit="s 1", terminations=1, monthly=300))
    (one,) = findings(book)
    # From 1 August to 16 January: five months and 15 days.
    assert (one["worth"], [request["do"] for request in one["requests"]]) == ("1650.00", ["disconnect"])


def test_months_that_open_after_a_disconnection_are_overbilled_until_it_is_installed_again(book):
    assert found(book, [Line("73/HCGS/004711//NE", miles=3)]) == []
    install = {"service": "special-ds1", "circuit": "73.HCGS.4711..NE", "terminations": 1, "monthly": 100}
    book.apply([do("install", "2005-01-20", **install), do("disconnect", "2005-06-01", circuit=install["circuit"])])
    assert [(one["kind"], one["worth"]) for one in findings(book)] == [("billed-after-disconnect", "700.00")]
    book.apply(do("install", "2005-09-10", **install))
    assert findings(book)[0]["worth"] == "200.00"


def test_a_rise_is_worth_the_liability_that_its_exit_waives(book):
    (one,) = found(book, [], rises={"DS1": {7: "1.08"}})
    quoted = book.quote("acme", "2005-09-01", services=["special-ds1"])["liability"]
    # Option 2: seven months of 72 DS1s, at $100 in place of $70.
    assert (one["kind"], one["worth"], quoted, one["deadline"]) == ("rate-rise", "15120.00", "15120.00", "2005-10-01")
    assert one["requests"][0]["rates"] == [{"service": "special-ds1", "element": "termination", "tpp": {"5": "75.6"}}]
    book.apply(one["requests"])
    assert (book.quote("acme", "2005-09-01", services=["special-ds1"])["liability"], findings(book)) == ("0.00", [])


@pytest.mark.parametrize("rises", [{7: "1.0799"}, {5: "1.05", 6: "1.10"}, {6: "0.8", 7: "1"}])
def test_a_small_or_slow_rise_or_the_end_of_a_dip_is_no_finding(book, rises):
    assert found(book, [], rises={"DS1": rises}) == []


def test_more_miles_on_the_same_circuits_are_no_rise(book):
    assert found(book, lines("M", 200, miles=1, changes={6: {"miles": 9}})) == []


NEW = Line("NEW", "DS3", first=5)
DECOYS = {
    "moved to another account": [*lines("B", 28, first=1, changes={5: {"account": "B2"}}), Line("Z", account="B2")],
    "punctuation": [Line(f"hc/{number}", first=1, changes={5: {"name": f"HC {number}"}}) for number in range(28)],
    "zeros": [Line(f"HC/00{number}", first=1, changes={5: {"name": f"HC/{number}"}}) for number in range(28)],
    "shortened": [Line(f"73/HC/{700 + n}//NE", first=1, changes={5: {"name": f"HC/{700 + n}"}}) for n in range(28)],
    "left off one bill": lines("B", 28, first=1, skips=(5,)),
    "its account's bills stop": lines("B", 28, gone=5, account="B2"),
    "ids left blank": lines("B", 28, first=1, changes={5: {"name": ""}}),
}


@pytest.mark.parametrize("decoy", DECOYS)
def test_a_circuit_that_only_seems_to_leave_is_no_finding(book, decoy):
    assert found(book, [*DECOYS[decoy], NEW]) == []


def test_a_month_that_is_missing_or_typed_in_shows_no_departure(book):
    assert found(book, [*lines("B", 28, first=1), NEW], [0, 1, 2, 3, 5]) == []
    book.apply([bill(month(number), 24, "70", "special-ds1", account="A1") for number in (4, 6)])
    assert findings(book) == []


def test_a_service_that_comes_in_its_own_file_has_not_left_while_that_is_missing(book):
    book.apply(plan())
    circuits = [*lines("B", 28), *lines("T", 4, "DS3"), NEW]
    take(book, save(circuits, range(5), keep=lambda row: "DS1" in row[3]))
    take(book, save(circuits, range(7), keep=lambda row: "DS3" in row[3]))
    assert findings(book) == []


def test_an_account_that_is_left_with_none_of_a_service_shows_that_they_left(book):
    (one,) = found(book, [*lines("B", 28, gone=5, account="B2"), Line("NEW", "DS3", first=5, account="B2")])
    assert len(one["circuits"]) == 29


@pytest.mark.parametrize("seed", range(8))
def test_all_that_is_planted_among_decoys_is_found_and_nothing_else(book, seed):
    chance, months = random.Random(seed), 30
    unreported, reported = chance.sample([chance.randint(2, 5), chance.randint(22, 25)], 2)
    count, came, rise, cut = (
        chance.choice([28, 56]),
        chance.randint(10, 12),
        chance.randint(7, 27),
        chance.randint(3, 25),
    )
    missing = chance.choice([number for number in range(16, 19) if abs(number - rise) > 1] or [8])
    old = [Line(f"OLD-{n}", gone=unreported - (n % 2 and chance.random() < 0.5)) for n in range(count)]
    new = lines("NEW", count // 28, "DS3", first=unreported + chance.randint(-1, 2))
    short = lines("S", chance.randint(1, 9), first=came, gone=came + chance.randint(1, 3), ends=2, miles=4)
    decoys = [
        *lines("A", 60, miles=2),
        *lines("T", 4, "DS3"),
        *lines("FAR", 5, account="B2"),
        *lines("DONE", 28, gone=reported),
        Line("DONE-DS3", "DS3", first=reported),
        *(Line(f"MV-{n}", first=1, changes={chance.randint(2, 28): {"account": "B2"}}) for n in range(9)),
        *(Line(f"SP/0{n}", first=1, changes={chance.randint(2, 28): {"name": f"sp-{n}"}}) for n in range(9)),
        *(Line(f"GAP-{n}", first=1, skips=(chance.randint(2, 28),)) for n in range(9)),
        Line("YEAR", first=1, gone=14),
        Line("GROWTH", first=chance.randint(1, 28)),
    ]
    circuits = [*old, *new, *short, *decoys, Line("GHOST")]
    chance.shuffle(circuits)
    ghost = {"circuit": "GHOST"}
    book.apply([plan(88 + 28 + count), upgrade(f"{month(reported)}-10")])
    book.apply(do("install", "2005-01-20", service="special-ds1", terminations=1, monthly=70, **ghost))
    book.apply(do("disconnect", f"{month(cut)}-15", **ghost))
    book.apply(do("change-rates", f"{month(20)}-01", rates=[DS1_RATES | {"tpp": {5: 84}}]))
    rises, lacks = {"DS1": {20: "1.2"}, "DS3": {rise: "1.1"}}, ["B2", f"{month(missing)}-01"]
    for some in chance.sample([range(10), range(10, 20), range(20, months)], 3):
        take(book, save(circuits, some, rises, keep=lambda row: row[:2] != lacks))

    all_found = findings(book, "2007-08-01")
    by_kind = {one["kind"]: one for one in all_found}
    assert len(all_found) == len(by_kind) == 4
    assert [Decimal(one["worth"]) for one in all_found] == sorted(Decimal(one["worth"]) for one in all_found)[::-1]
    assert set(by_kind["likely-upgrade"]["circuits"]) == {line.name for line in (*old, *new)}
    assert set(by_kind["minimum-period"]["circuits"]) == {line.name for line in short}
    assert Decimal(by_kind["minimum-period"]["worth"]) == len(short) * 180 * (12 - short[0].gone + came)
    overbilled = sum(84 if number >= 20 else 70 for number in range(cut + 1, months))
    assert Decimal(by_kind["billed-after-disconnect"]["worth"]) == overbilled
    assert (by_kind["rate-rise"]["service"], by_kind["rate-rise"]["on"]) == ("special-ds3", f"{month(rise)}-01")
    book.apply(do("true-up", "2007-08-01"))
    charged = sum(map(Decimal, nets(book).values()))
    book.apply(filled_in(by_kind["likely-upgrade"]["requests"][0]))
    assert charged - sum(map(Decimal, nets(book).values())) == Decimal(by_kind["likely-upgrade"]["worth"])


def codes(finding):
    return [note.code for note in finding["notes"]]


def test_a_recorded_circuit_is_known_under_a_longer_form_of_its_id(book):
    book.apply(plan())
    take(book, save([*STEADY, Line("73/HCGS/000777//NE", first=1, gone=8)], range(12)))
    book.apply(do("install", "2005-03-01", service="special-ds1", circuit="73.HCGS.777", terminations=1, monthly="70"))
    book.apply(do("disconnect", "2005-07-17", circuit="73.HCGS.777"))
    # August and September, at $70.
    assert [(one["kind"], one["worth"]) for one in findings(book)] == [("billed-after-disconnect", "140.00")]


@pytest.mark.parametrize(
    ("rate", "count"), [({"monthly": "101"}, 1), ({"tpp": {"5": "71"}}, 1), ({"tpp": {"5": "84"}}, 0)]
)
def test_only_a_recorded_change_of_about_its_size_accounts_for_a_rise(book, rate, count):
    found(book, [], rises={"DS1": {6: "1.2"}})
    book.apply(do("change-rates", "2005-08-01", rates=[{"service": "special-ds1", "element": "termination", **rate}]))
    assert [one["kind"] for one in findings(book)] == ["rate-rise"] * count


def test_a_return_to_the_recorded_rate_is_no_rise(book):
    assert found(book, [], rises={"DS1": {3: "0.8", 5: "1"}}) == []


def test_a_credit_in_its_last_month_does_not_lower_a_circuits_minimum_period_charge(book):
    book.apply(plan())
    name = save([*STEADY, Line("Z-444", first=1, gone=5)], range(12))
    with Path(name).open("a") as file:
        file.write("A1,2005-06-01,Z-444,Special Access DS1,Channel Termination,,-50\n")
    take(book, name)
    # March to June leaves eight months of $70.
    assert [(one["kind"], one["worth"]) for one in findings(book)] == [("minimum-period", "560.00")]


def test_upgrades_say_that_they_are_priced_alone_and_when_their_sizes_differ(book):
    first = [*lines("B", 28, gone=2), Line("N-1", "DS3", first=2)]
    both = found(book, [*first, Line("C-1", gone=10), Line("N-2", "DS3", first=10)])
    small, large = sorted(both, key=lambda one: len(one["circuits"]))
    assert codes(large) == ["finding-priced-alone", "finding-lacks-bills"]
    assert codes(small) == ["finding-priced-alone", "finding-sizes-differ", "finding-lacks-bills"]


def test_an_account_whose_bills_stop_is_named(book):
    assert found(book, lines("B", 28, gone=2, account="A2")) == []
    (warning,) = audit_circuits(book, "acme")["warnings"]
    assert warning.startswith("28 circuits of account A2 may have left unseen")


@pytest.mark.parametrize("seed", range(8))
def test_reading_only_what_changes_gives_the_same_arrivals_and_departures(book, seed):
    chance = random.Random(seed)
    circuits = [
        Line(f"C-{chance.randrange(25)}", first=first, gone=chance.choice([99, first + 2]), account=account)
        for account in "ABC"
        for first in chance.choices([0, 0, 0, 1, 3], k=8)
    ]
    book.apply(plan())
    once = {(line.name, line.account): line for line in circuits}.values()
    take(book, save([*STEADY, *once], range(7), keep=lambda row: row[0] != "C" or row[1] < "2005-06"), add_up=True)
    loaded = load(book, "acme")
    whole, changes = (inventory_of(book, loaded, loaded.as_of(date(2006, 1, 1)), since).circuits for since in (0, 1))

    def moves(listed):
        return sorted((one.name, one.arrives or 0, one.leaves or 0) for one in listed if one.arrives or one.leaves)

    assert moves(changes) == moves(whole) != []
    assert len(changes) < len(whole) - 70

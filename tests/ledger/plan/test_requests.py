import pytest

from ledger import Conflict, Invalid, NotFound, Refusal
from tests.support.facts import bill, do, shortfall, subscribe


def test_an_id_makes_a_request_idempotent_for_ever(ledger):
    ledger.apply(subscribe())
    first = ledger.apply(bill("2005-02", 800, "1000", id="b1"))
    ledger.apply(bill("2005-02", 700, "1000", replace=True))
    again = ledger.apply(bill("2005-02", "800", "1E+3", id="b1"))
    assert (again["events"], ledger.position()) == (first["events"], 3)
    with pytest.raises(Conflict, match="other content"):
        ledger.apply(bill("2005-02", 801, "1000", id="b1"))


def test_a_request_that_did_nothing_is_remembered_too(book):
    book.apply(shortfall()[:-1])
    book.apply(do("true-up", "2005-07-01", id="t"))
    with pytest.raises(Conflict):
        book.apply(do("true-up", "2005-08-05", id="t"))


def test_an_expected_version_guards_a_concurrent_edit(book):
    book.apply([subscribe(), bill("2005-02", 1, "1", expected_version=1)])
    with pytest.raises(Conflict, match="at version 2, not 1"):
        book.apply(bill("2005-03", 1, "1", expected_version=1))


def test_a_name_is_one_plan_however_its_accents_are_saved(book):
    book.apply([subscribe(plan="caf\u00e9"), bill("2005-02", 1, "1", plan="cafe\u0301")])
    assert book.show("cafe\u0301")["version"] == 2


def test_a_list_is_applied_whole_or_not_at_all(ledger):
    ledger.apply(subscribe())
    with pytest.raises(Refusal) as refusal:
        ledger.apply([bill("2005-02", 1, "1", id="kept?"), bill("2005-03", -1, "1"), bill("2005-13", 1, "1")])
    assert [line.split(":")[0].strip() for line in str(refusal.value).splitlines()] == [
        "2 problems",
        "request 2",
        "request 3",
    ]
    assert len(ledger.apply(bill("2005-04", 2, "2", id="kept?"))["events"]) == ledger.position() - 1 == 1


@pytest.mark.parametrize(
    ("request_", "kind", "said"),
    [
        (bill("2005-02", 1, "1", colour="red"), Invalid, "unknown field 'colour'"),
        (bill("2005-02", 1, "1", "oc48"), Refusal, "unknown service 'oc48'"),
        (bill("2005-02", 1, {"tax": "1"}), Invalid, "unknown rate element"),
        (bill("2005-02", 1, 0.1), Invalid, "binary float"),
        (bill("2005-02", 1, "NaN"), Invalid, "not a plain number"),
        (bill("2005-02", 1, "1e999"), Invalid, "out of range"),
        (bill("2005-02", 1, "1e-99"), Invalid, "out of range"),
        (bill("2005-02", 1, None), Invalid, "not a plain number"),
        (bill("2005-02", True, "1"), Invalid, "not a plain number"),
        (bill("2005-02", "1.5", "1"), Invalid, "not a whole number"),
        (bill("2005-02", 1, {}), Invalid, "nothing billed"),
        (bill("2005-02", 1, "-1"), Invalid, "0 or more"),
        (bill("2005-02", 1, "1", terminations=1), Invalid, "either terminations or ds0s"),
        (bill("2005-02", 1, "1", plan="nobody"), NotFound, "not in the ledger"),
        (do("true-up", "2005-02-30"), Invalid, "not a day of the calendar"),
        (do("true-up", "9999-12-31"), Invalid, "out of range"),
        (do("true-up", 1107216000), Invalid, "not a date"),
        (do("amend", "2005-01-14", pool="ds1", ds0s=1, reason="x"), Refusal, "before the plan was subscribed"),
        (do("amend", "2005-02-01", pool="dds", ds0s=1, reason="x"), Refusal, "pool 'dds' is not in the plan"),
        (do("explode", "2005-02-01"), Invalid, "unknown do"),
        (subscribe(), Conflict, "exists already"),
        (subscribe(plan="a/b"), Invalid, "no slash"),
        (subscribe(plan="b", customer="\ud800"), Invalid, "customer"),
        (subscribe(plan="b", readings={"rounding": "up"}), Invalid, "as-printed, exact"),
        (subscribe(plan="b", commitments={"ds3": 1}), Refusal, "the subscription names pool 'ds3'"),
        (subscribe({"dds": {"years": 7, "ds0s": 1}}, plan="b"), Refusal, "one of 2, 3, 5"),
    ],
)
def test_bad_input_is_refused_with_its_cause(book, request_, kind, said):
    book.apply(subscribe())
    with pytest.raises(kind) as refusal:
        book.apply(request_)
    assert said in str(refusal.value)
    assert book.position() == 1

from decimal import Decimal

import pytest

from ledger import Refusal, rules
from ledger.application import app as application_module
from ledger.application import batch
from ledger.application.connection import application_of
from ledger.audit import corrections, streams
from ledger.audit.log import sign_checkpoint, tree_of, verify_log
from ledger.audit.signatures import Signer
from ledger.plan import execute
from ledger.rules.true_up import perform
from tests.support.facts import bill, do, nets, shortfall
from tests.support.tampering import edited, rechained, tamper


def swapped(rows):
    rows[2], rows[3] = rows[3] | {"position": 3, "version": 3}, rows[2] | {"position": 4, "version": 4}
    return rows


FAULTS = {
    "edited": (lambda rows: edited(rows, 3, b'"4000"', b'"4001"'), 3, "edited"),
    "edited with its hash": (lambda rows: edited(rows, 3, b'"4000"', b'"4001"', rehash=True), 3, "edited"),
    "dropped": (lambda rows: rows[:3] + rows[4:], 4, "dropped"),
    "a plan dropped": (lambda rows: rows[9:], 1, "dropped"),
    "repeated": (lambda rows: [*rows, rows[-2] | {"position": 19, "version": 10}], 17, "repeated"),
    "reordered": (swapped, 4, "dropped or moved"),
    "unreadable": (lambda rows: edited(rows, 2, b"{", b"[", rehash=True), 2, "not readable"),
    "a fact changed, chain and all": (lambda rows: rechained(edited(rows, 3, b":800", b":700")), 9, "does not follow"),
    "an amount that does not follow": (
        lambda rows: rechained(edited(rows, 9, b"3000.00", b"3100.00")),
        9,
        "which give $3,000.00",
    ),
    "a worksheet that does not follow": (
        lambda rows: rechained(edited(rows, 9, b'"result":"900"', b'"result":"901"')),
        9,
        "worksheet",
    ),
    "a charge left out": (lambda rows: rows[:-1], 17, "which is missing"),
    "a charge twice": (lambda rows: rechained([*rows, rows[-1]]), 19, "no such entry"),
    "a true-up before its time": (
        lambda rows: rechained(edited(rows, 8, b"2005-08-05", b"2005-07-05")),
        8,
        "would have refused",
    ),
}


@pytest.fixture
def log(ledger):
    ledger.apply([*shortfall(), *shortfall("beta")])
    return application_of(ledger)


def test_a_sound_ledger_verifies_and_says_what_it_has_not_proved(log, signer):
    alone = verify_log(log)
    assert (alone["ok"], alone["events"], alone["charges"], alone["signer_confirmed"]) == (True, 18, 2, False)
    assert any("cut short or rewritten" in claim for claim in alone["not_proved"])
    signed = verify_log(log, signer.verifier, sign_checkpoint(log, signer)[1])
    assert (signed["ok"], signed["signer_confirmed"]) == (True, True)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_caught_at_its_position(ledger, log, fault):
    change, position, cause = FAULTS[fault]
    tamper(ledger, change)
    verdict = verify_log(log)
    assert (verdict["ok"], verdict["faults"][0]["position"]) == (False, position)
    assert cause in verdict["faults"][0]["cause"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows[:-2], "tail is cut"),
        (lambda rows: rechained(edited(rows, 1, b"Example", b"Another")), "rewritten"),
    ],
)
def test_only_a_checkpoint_shows_a_cut_tail_or_a_whole_rewrite(ledger, log, signer, change, cause):
    kept = sign_checkpoint(log, signer)[1]
    tamper(ledger, change)
    assert verify_log(log)["ok"]
    assert cause in verify_log(log, signer.verifier, kept)["faults"][0]["cause"]


def test_a_checkpoint_from_another_key_is_refused(log, signer, tmp_path):
    forger = Signer.create(tmp_path / "forger.key", signer.verifier.name)
    assert "not signed by" in verify_log(log, signer.verifier, sign_checkpoint(log, forger)[1])["faults"][0]["cause"]


def test_several_processes_give_the_same_verdict_as_one(ledger, log, monkeypatch):
    monkeypatch.setattr(streams, "EVENTS_A_PART", 1)
    tamper(ledger, FAULTS["a charge left out"][0])
    verdict = verify_log(log, jobs=2)
    assert (verdict, verdict["plans"], len(verdict["faults"])) == (verify_log(log), 1, 1)


def test_a_damaged_log_is_never_signed(ledger, log):
    tamper(ledger, FAULTS["edited"][0])
    with pytest.raises(Refusal, match="damaged at position 3"):
        tree_of(log)


def test_a_later_correction_of_our_rules_is_reported_as_such_and_can_be_restated(book, monkeypatch):
    with monkeypatch.context() as faulty:
        faulty.setattr(perform, "rounded", lambda amount: amount + 1)
        book.apply([*shortfall(), bill("2005-08", 1, Decimal(1))])
    assert "does not follow" in verify_log(application_of(book))["faults"][0]["cause"]

    later = rules.RULES_VERSION + 1
    for module in (rules, batch, application_module, execute):
        monkeypatch.setattr(module, "RULES_VERSION", later)
    assert "does not follow" in verify_log(application_of(book))["faults"][0]["cause"], "no correction accounts for it"
    monkeypatch.setattr(
        corrections, "CORRECTIONS", [corrections.Corrected(later, "a dollar too many", lambda *_: True)]
    )
    verdict = verify_log(application_of(book))
    (correction,) = verdict["corrections"]
    assert (verdict["ok"], verdict["faults"]) == (False, [])
    assert (correction["position"], correction["outstanding"], correction["corrected"]) == (
        9,
        "-1.00",
        "a dollar too many",
    )
    book.apply(do("restate", "2006-01-01"))
    assert nets(book) == {"shortfall": "3000.00"}
    assert verify_log(application_of(book))["ok"]

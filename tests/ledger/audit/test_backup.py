from pathlib import Path

import pytest

from ledger import Conflict, Ledger
from tests.support.facts import bill, shortfall, subscribe


def test_a_ledger_moves_to_postgres_and_back_with_the_same_hashes_ids_and_answers(cdp, book, signer, new_database):
    book.apply([*shortfall(), bill("2005-08", 1, "1", id="b8", account="Ünï\u2028code")])
    questions = ("checkpoint --key carrier.key", "history acme --json", "explain acme --json", "feed")
    expected, source = [cdp(question).stdout for question in questions], "cdp.db"
    for target in (new_database("postgres"), new_database("sqlite")):
        cdp(["--db", source, "backup", "-o", "ledger.backup"])
        cdp(["--db", target, "restore", "ledger.backup"])
        assert [cdp(["--db", target, *question.split()]).stdout for question in questions] == expected
        source = target
    with Ledger(source) as moved:
        with pytest.raises(Conflict, match="other content"):
            moved.apply(bill("2005-09", 1, "1", id="b8"))
        assert moved.apply(bill("2005-09", 1, "1"))["position"] == 11


@pytest.mark.parametrize(
    "damage", [lambda whole: whole[:-200], lambda whole: whole.replace(b"4000", b"4001"), lambda _: b"{}"]
)
def test_a_damaged_backup_restores_nothing(cdp, book, damage):
    book.apply(shortfall())
    cdp("backup -o ledger.backup")
    assert "holds events already" in cdp("restore ledger.backup", status=1).stderr
    Path("ledger.backup").write_bytes(damage(Path("ledger.backup").read_bytes()))
    cdp("--db new.db restore ledger.backup", status=1)
    assert not Path("new.db").exists()


def test_a_ledger_a_bundle_and_a_backup_are_named_when_one_is_given_for_another(cdp, signer):
    with Ledger("cdp.db") as ledger:
        ledger.apply(shortfall())
    cdp("backup -o ledger.backup")
    cdp("bundle acme --key carrier.key -o acme.zip")
    for line, kind in {
        "--db new.db restore cdp.db": "ledger, not a backup",
        "--db new.db restore acme.zip": "bundle, not a backup",
        "verify cdp.db": "ledger, not a bundle",
        "verify ledger.backup": "backup, not a bundle",
    }.items():
        assert f"is a {kind}" in cdp(line, status=1).stderr


def test_a_repeated_requests_warnings_keep_their_codes_through_a_backup(book, cdp):
    opening = subscribe(id="opening", commitments={"ds1": 5})
    first = book.apply(opening)
    assert first["warning_details"][0]["values"]
    cdp("backup -o ledger.backup")
    cdp("--db restored.db restore ledger.backup")
    with Ledger("restored.db") as restored:
        assert restored.apply(opening) == first

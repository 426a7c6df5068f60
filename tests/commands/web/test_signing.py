from ledger import Ledger
from ledger.audit.signatures import Signer
from tests.commands.web.conftest import Site
from tests.support.facts import shortfall
from tests.support.services import serving


def test_a_service_on_a_restored_ledger_signs_nothing(book, cdp, tmp_path):
    key = Signer.create(tmp_path / "carrier.key")
    book.apply(shortfall()[:3])
    cdp("backup -o old.backup")
    book.apply(shortfall()[3:])
    assert Site(book, key).api("auditor").get("/v1/checkpoint").status_code == 200
    cdp("--db old.db restore old.backup")
    with Ledger("old.db") as old:
        client = Site(old, key).api("auditor")
        for path in ("/v1/checkpoint", "/v1/plans/acme/bundle"):
            refused = client.get(path)
            assert refused.status_code == 409 and "did not grow" in refused.text


def test_a_service_warns_as_it_starts_if_a_restored_ledgers_key_has_no_record(book, cdp, capfd):
    book.apply(shortfall())
    for line in ("keygen carrier.key", "backup -o old.backup", "--db old.db restore old.backup"):
        cdp(line)
    for db, warned in (("cdp.db", False), ("old.db", True)):
        with serving(db, "--key", "carrier.key"):
            assert ("no record of what this key signed" in capfd.readouterr().err) == warned

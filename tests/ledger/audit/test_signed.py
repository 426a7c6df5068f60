import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from ledger.application.connection import application_of
from ledger.audit.log import sign_checkpoint
from tests.support.facts import bill, shortfall

SIGN = "checkpoint --key carrier.key"


@pytest.fixture
def restored(cdp, book, signer):
    """old.db lacks the last event that was signed."""
    book.apply(shortfall())
    cdp("backup -o old.backup")
    book.apply(bill("2005-08", 800, "4000"))
    cdp(f"{SIGN} -o kept.txt")
    cdp("--db old.db restore old.backup")


@contextmanager
def read_only(monkeypatch):
    """Permissions do not bind root, who may be running this."""
    with monkeypatch.context() as patch:
        patch.setattr(
            "ledger.audit.signing_record.os.access", lambda path, mode: not (mode == 2 and Path(path).is_dir())
        )
        yield


def test_a_restored_log_is_not_signed_while_shorter_level_or_longer(restored, cdp):
    for month in ("2005-08", "2005-09", "2005-10"):
        for line in (f"{SIGN} -o out.txt", "bundle acme --key carrier.key -o out.zip"):
            assert "a key with a new name" in cdp(f"--db old.db {line}", status=1).stderr
        cdp(f"--db old.db record-month acme --month {month} --service switched-ds1 --ds0s 1 --billed termination=1")
    assert not list(Path().glob("out.*"))
    assert cdp(SIGN).stdout_bytes == Path("kept.txt").read_bytes()
    cdp("keygen same.key --name carrier.example/cdp")
    assert "did not grow" in cdp("--db old.db checkpoint --key same.key", status=1).stderr
    cdp("keygen new.key --name carrier.example/cdp-2")
    cdp("--db old.db checkpoint --key new.key")


def test_a_key_with_no_record_starts_from_a_kept_checkpoint_and_a_refusal_records_nothing(restored, cdp):
    Path("elsewhere").mkdir()
    shutil.copy("carrier.key", "elsewhere")
    line = "checkpoint --key elsewhere/carrier.key"
    assert "tail is cut" in cdp(f"--db old.db {line} --checkpoint kept.txt", status=1).stderr
    cdp(f"{line} --checkpoint kept.txt")
    assert "did not grow" in cdp(f"--db old.db {line}", status=1).stderr


def test_nothing_is_signed_unless_it_can_be_recorded(restored, cdp, monkeypatch):
    Path("cdp-signed.db").write_text("damaged " * 100)
    refused = cdp(SIGN, status=1)
    assert "CDP_SIGNED" in refused.stderr and not refused.stdout
    monkeypatch.setenv("CDP_SIGNED", "other.db")
    cdp(SIGN)
    assert "other.db" in cdp(f"--db old.db {SIGN}", status=1).stderr


def test_a_key_in_a_read_only_folder_still_signs_one_history(restored, cdp, monkeypatch):
    Path("cdp-signed.db").unlink(missing_ok=True)
    with read_only(monkeypatch):
        cdp(SIGN)
        assert "state/cdp-ledger/cdp-signed.db" in cdp(f"--db old.db {SIGN}", status=1).stderr
    assert not Path("cdp-signed.db").exists()
    assert "state/cdp-ledger/cdp-signed.db" in cdp(f"--db old.db {SIGN}", status=1).stderr


def test_the_record_beside_a_key_still_guards_when_another_is_written(restored, cdp, monkeypatch):
    with read_only(monkeypatch):
        assert "let it catch up" in cdp(f"--db old.db {SIGN}", status=1).stderr
        cdp(SIGN)
    monkeypatch.setenv("XDG_STATE_HOME", "elsewhere")
    monkeypatch.setenv("CDP_SIGNED", "new.db")
    assert "cdp-signed.db" in cdp(f"--db old.db {SIGN}", status=1).stderr


def test_a_link_to_the_key_shares_its_record_and_a_bare_copy_warns(restored, cdp):
    Path("moved").mkdir()
    Path("moved/link.key").symlink_to("../carrier.key")
    assert "nothing was signed" in cdp("--db old.db checkpoint --key moved/link.key", status=1).stderr
    shutil.copy("carrier.key", "moved")
    assert "no record of what this key signed" in cdp("--db old.db checkpoint --key moved/carrier.key").stderr
    assert not cdp(SIGN).stderr


def test_a_bare_key_goes_on_warning_until_a_checkpoint_passes_and_a_new_key_never_warns(cdp, book, signer):
    book.apply(shortfall())
    for line in (f"{SIGN} -o kept.txt", "backup -o whole.backup", "--db new.db restore whole.backup"):
        cdp(line)
    Path("cdp-signed.db").unlink()
    for _ in range(2):
        assert "Publish nothing" in cdp(f"--db new.db {SIGN}").stderr
    cdp(f"--db new.db {SIGN} --checkpoint kept.txt")
    cdp("keygen new.key")
    assert cdp(f"--db new.db {SIGN}").stderr == cdp("--db new.db checkpoint --key new.key").stderr == ""


def test_signers_of_a_growing_log_never_refuse_each_other(book, signer):
    book.apply(shortfall())

    def write_and_sign(number):
        book.apply(shortfall(f"plan-{number}")[0])
        return sign_checkpoint(application_of(book), signer)[0].size

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(write_and_sign, range(12))) == application_of(book).head()


@pytest.mark.parametrize("name", ["carrier.example/cdp", "carrier.example/next"])
def test_a_former_keys_checkpoint_still_serves(restored, cdp, book, signer, name):
    book.apply(bill("2005-09", 800, "4000"))
    cdp(f"keygen new.key --name {name} -o new.pub")
    cdp("bundle acme --key new.key --checkpoint kept.txt -o acme.zip")
    said = cdp("verify acme.zip --signer new.pub --checkpoint kept.txt").stdout
    assert "has only grown" in said and "who signed the checkpoint given" in said
    assert "give the former" in cdp("verify --signer new.pub --checkpoint kept.txt", status=1).stdout
    cdp(f"verify --signer {signer.verifier} --checkpoint kept.txt")

    cdp("--db old.db record-month acme --month 2005-08 --service switched-ds1 --ds0s 1 --billed termination=1")
    cdp("keygen fork.key")
    cdp("--db old.db checkpoint --key fork.key -o fork.txt")
    assert "rewritten" in cdp("verify acme.zip --signer new.pub --checkpoint fork.txt", status=1).stdout

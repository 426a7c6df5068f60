import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import Engine, event

from ledger import Ledger, Unavailable
from ledger.application.connection import application_of
from ledger.store import key_value
from ledger.store.database import Database
from tests.support.facts import bill, nets, shortfall, subscribe
from tests.support.services import CDP, program, running


def is_write_locked(path):
    with closing(sqlite3.connect(path, timeout=0)) as outsider:
        try:
            outsider.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError as error:
            return "locked" in str(error)
    return False


@pytest.fixture
def checkpoints():
    """For each checkpoint as it starts: its file, and whether writers were locked out."""
    seen = []

    def watch(connection, _):
        path = Path(connection.execute("PRAGMA database_list").fetchone()[2])
        connection.set_trace_callback(
            lambda statement: "wal_checkpoint" in statement and seen.append((path.name, is_write_locked(path)))
        )

    event.listen(Engine, "connect", watch)
    yield seen
    event.remove(Engine, "connect", watch)


def test_writers_are_locked_out_of_every_checkpoint(checkpoints, book, cdp):
    book.apply(shortfall())
    for line in ("plans", "project --into views.db", "token create --role admin", "verify"):
        cdp(line)
    assert set(checkpoints) == {("cdp.db", True), ("views.db", True)}


def test_a_reader_never_checkpoints(checkpoints, book):
    book.apply(shortfall())
    checkpoints.clear()
    assert nets(book) == {"shortfall": "3000.00"}
    assert checkpoints == []


def test_no_checkpoint_runs_when_another_writer_takes_the_lock_first(checkpoints, book, monkeypatch):
    book.apply(subscribe())
    checkpoints.clear()
    commit = Database._commit
    with closing(sqlite3.connect("cdp.db")) as rival:
        monkeypatch.setattr(Database, "_commit", lambda *given: (commit(*given), rival.execute("BEGIN IMMEDIATE")))
        assert book.apply(bill("2005-02", 1, "1"))["position"] == 2
    assert checkpoints == []


def test_sqlite_does_not_checkpoint_by_itself_after_a_large_commit(book):
    book.apply(subscribe())
    size = Path("cdp.db").stat().st_size
    with application_of(book).database.reading() as connection:
        # Twice the 1,000 pages at which it would.
        connection.exec_driver_sql("CREATE TABLE filler AS SELECT zeroblob(2000 * 4096)")
    assert Path("cdp.db").stat().st_size == size


def test_the_log_does_not_grow_with_the_number_of_writes(book):
    book.apply(subscribe())
    for _ in range(50):
        key_value.write(application_of(book).database, [("test", "filler", os.urandom(50_000).hex())])
    assert Path("cdp.db-wal").stat().st_size < 10 * 100_000


def test_the_keys_record_has_no_log_to_checkpoint(book, cdp):
    book.apply(subscribe())
    cdp("keygen a.key --name carrier.example/cdp")
    cdp("checkpoint --key a.key")
    with closing(sqlite3.connect("cdp-signed.db")) as record:
        assert record.execute("PRAGMA journal_mode").fetchone() == ("delete",)


def test_the_manuals_copies_are_whole_while_a_reader_holds_the_log_back(book, cdp):
    book.apply(subscribe())
    with closing(sqlite3.connect("cdp.db")) as outsider:
        outsider.execute("BEGIN")
        outsider.execute("SELECT * FROM cdp_events").fetchall()
        book.apply(bill("2005-02", 1, "1"))
        cdp("backup -o a.backup")
        with closing(sqlite3.connect("file:cdp.db?mode=ro", uri=True)) as copier:
            copier.execute("VACUUM INTO 'copy.db'")
    cdp("--db restored.db restore a.backup")
    book.close()
    assert not Path("cdp.db-wal").exists()
    for name in ("copy.db", "restored.db", shutil.copy("cdp.db", "closed.db")):
        with Ledger(name) as copy:
            assert copy.position() == 2


def test_a_copy_put_over_an_open_file_is_noticed_once_its_log_is_moved_aside(book):
    book.apply(subscribe())
    shutil.copy("cdp.db", "copy.db")
    book.apply(bill("2005-02", 1, "1"))
    for name in ("cdp.db-wal", "cdp.db-shm"):
        Path(name).rename(f"lost-{name}")
    shutil.copyfile("copy.db", "cdp.db")
    with pytest.raises(Unavailable, match="replaced or removed"):
        book.position()


@pytest.fixture
def bound():
    """A prefix under which a command must obey file modes, as root need not."""
    return [program("setpriv"), "--bounding-set=-dac_override", "--inh-caps=-all"] if os.getuid() == 0 else []


@pytest.fixture
def shelf(tmp_path):
    (folder := tmp_path / "shelf #1?").mkdir()
    yield folder
    folder.chmod(0o755)


def run(bound, path, *words):
    return subprocess.run([*bound, *CDP, "--db", path, *words], capture_output=True, text=True, check=False)


@pytest.mark.parametrize("locked", [".", "a.db"])
def test_a_read_only_ledger_is_verified_and_left_as_it_was(bound, shelf, locked):
    with Ledger(shelf / "a.db") as ledger:
        ledger.apply(shortfall())
    (shelf / locked).chmod(0o555)
    verified = run(bound, shelf / "a.db", "verify")
    assert verified.returncode == 0, verified.stderr
    assert "is read-only" in run(bound, shelf / "a.db", "close", "--through", "2011-01-01").stderr
    assert list(shelf.iterdir()) == [shelf / "a.db"]


def test_events_in_a_log_that_cannot_be_opened_are_not_passed_over(book, bound, shelf):
    book.apply(subscribe())
    for name in ("cdp.db", "cdp.db-wal"):
        shutil.copy(name, shelf)
    shelf.chmod(0o555)
    refused = run(bound, shelf / "cdp.db", "verify")
    assert refused.returncode and "with its -wal file" in " ".join(refused.stderr.split())


READER = """
import sys
from ledger import Ledger, Unavailable
from ledger.application.connection import application_of
ledger = Ledger(sys.argv[1])
print(ledger.position(), flush=True)
input()
try:
    with application_of(ledger).database.reading():
        print(ledger.position(), flush=True)
        input()
except Unavailable as error:
    print(error, flush=True)
"""


def test_a_reader_who_cannot_write_notices_an_owner_who_does(bound, shelf):
    def write(request):
        shelf.chmod(0o755)
        with Ledger(shelf / "a.db") as owner:
            owner.apply(request)
        shelf.chmod(0o555)

    write(subscribe())
    with running([*bound, sys.executable, "-c", READER, shelf / "a.db"], stdin=subprocess.PIPE) as reader:
        for position, month in (("1\n", "2005-02"), ("2\n", "2005-03")):
            assert reader.stdout.readline() == position
            write(bill(month, 1, "1"))
            print(file=reader.stdin, flush=True)
        assert "written during the read" in reader.stdout.readline()


def test_a_link_that_loops_is_no_ledger(cdp):
    Path("loop.db").symlink_to("loop.db")
    assert "there is no ledger" in cdp("--db loop.db plans", status=1).stderr
    assert "cannot use loop.db" in cdp("--db loop.db token create --role admin", status=1).stderr


def test_a_file_named_like_a_server_is_opened_only_as_a_path(cdp):
    with Ledger("./dbname=x") as ledger:
        ledger.apply(subscribe())
    assert "a file has that name too" in cdp("--db dbname=x plans", status=1).output
    assert "acme" in cdp("--db ./dbname=x plans").output
    cdp("--db dbname=y demo", status=1)
    assert not Path("dbname=y").exists()

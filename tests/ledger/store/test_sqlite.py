import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledger import Ledger, Unavailable
from ledger.opened import database_of
from tests.support.facts import bill, nets, shortfall, subscribe
from tests.support.services import CDP, client_of, program, running, serving


def position_of_a_copy():
    with Ledger(shutil.copy("cdp.db", "copy.db")) as copy:
        return copy.position()


def test_a_copy_of_an_open_idle_file_has_every_event(book):
    book.apply(shortfall())
    assert position_of_a_copy() == 9
    with Ledger("copy.db") as copy:
        assert nets(copy) == {"shortfall": "3000.00"}


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_copy_taken_while_the_service_is_idle_has_every_event(workers):
    with serving("cdp.db", "--workers", workers) as (site, line), client_of(site, line.split("=")[-1]) as client:
        for request in shortfall():
            position = client.post("/v1/requests", json=request).json()["position"]
            assert position_of_a_copy() == position
    assert position == 9


def test_a_copy_put_over_an_open_file_is_noticed_once_its_log_is_moved_aside(book):
    book.apply(subscribe())
    shutil.copy("cdp.db", "copy.db")
    book.apply(bill("2005-02", 1, "1"))
    for name in ("cdp.db-wal", "cdp.db-shm"):
        Path(name).rename(f"lost-{name}")
    shutil.copyfile("copy.db", "cdp.db")
    with pytest.raises(Unavailable, match="replaced or removed"):
        book.position()


def test_what_a_reader_held_back_reaches_the_file_when_it_ends(book):
    book.apply(subscribe())
    with database_of(book).database.reading() as connection, Ledger("cdp.db") as other:
        connection.exec_driver_sql("BEGIN")
        connection.exec_driver_sql("SELECT * FROM cdp_events").all()
        other.apply(bill("2005-02", 1, "1"))
    assert position_of_a_copy() == 2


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
from ledger.opened import database_of
ledger = Ledger(sys.argv[1])
print(ledger.position(), flush=True)
input()
try:
    with database_of(ledger).database.reading():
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

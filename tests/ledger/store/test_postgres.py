import os
import socket
import tempfile
import uuid
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

from ledger import Invalid, Ledger, Unavailable
from ledger.application.connection import application_of
from tests.ledger.store.test_store import race
from tests.support.facts import bill, do, nets, shortfall, subscribe
from tests.support.services import free_port, listening, postgres_admin, program


@pytest.fixture
def server():
    with postgres_admin() as admin:
        info = admin.info
        return {"host": info.host, "port": info.port, "user": info.user, "password": info.password}


@pytest.fixture
def create():
    name = f"cdp_test_{uuid.uuid4().hex}"
    with postgres_admin() as admin:

        def make(encoding="UTF8"):
            admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}' LOCALE 'C'")
            admin.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'")
            return name

        yield make
        admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


def keywords(settings, **more):
    return " ".join(f"{key}='{value}'" for key, value in (settings | more).items() if value)


@pytest.fixture
def sockets():
    """Not under tmp_path, which is private, and too long for a socket's name."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        yield folder


@pytest.fixture
def pooled(server, create, sockets):
    """A real PgBouncer in transaction mode, which wipes the session after every transaction."""
    port = free_port()
    Path("pool.ini").write_text(
        f"[databases]\npooled = {keywords(server, dbname=create())}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir = {sockets}\nauth_type = any\n"
        "pool_mode = transaction\nserver_reset_query_always = 1\n"
    )
    as_user = ["-u", "nobody"] if os.getuid() == 0 else []
    with listening([program("pgbouncer", "/usr/sbin/pgbouncer"), "-q", *as_user, "pool.ini"], port):
        yield f"postgresql://any@127.0.0.1:{port}/pooled"


def test_writes_races_locks_and_views_work_through_pgbouncer(pooled, cdp):
    with Ledger(pooled) as ledger:
        for number, request in enumerate(shortfall()[:-1]):
            ledger.apply(request | {"id": str(number)})
        assert race(pooled, [do("true-up", "2005-08-05")] * 4) == ["0", "0", "0", "2"]
        assert nets(ledger) == {"shortfall": "3000.00"}
        with application_of(ledger).database.writing() as connection, Ledger(pooled, lock_seconds=0.1) as other:
            assert connection.exec_driver_sql("SHOW transaction_isolation").scalar() == "read committed"
            with pytest.raises(Unavailable, match="is locked"):
                other.apply(bill("2005-08", 1, "1"))
    for command in ("project", "verify"):
        cdp(["--db", pooled, command])


def test_a_database_with_no_encoding_holds_any_text(server, create, cdp):
    address = keywords(server, dbname=create("SQL_ASCII"))
    with Ledger(address) as ledger:
        ledger.apply(subscribe() | {"plan": "東京"})
    assert "東京" in cdp(["--db", address, "plans"]).output
    for command in ("project", "verify"):
        cdp(["--db", address, command])


def test_text_that_the_encoding_lacks_is_refused_whole(server, create):
    with Ledger(keywords(server, dbname=create("LATIN1"))) as ledger:
        ledger.apply(subscribe() | {"plan": "café"})
        for odd in ({"plan": "東京"}, {"id": "東京"}):
            with pytest.raises(Unavailable, match="not a UTF-8 database"):
                ledger.apply(subscribe() | odd)
        assert ledger.position() == 1


def test_every_form_of_address_reaches_the_same_ledger(pooled, sockets):
    with Ledger(pooled) as ledger:
        ledger.apply(subscribe())
    port = urlsplit(pooled).port
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        down, up = f"127.0.0.1:{unused.getsockname()[1]}", f"127.0.0.1:{port}"
        for form in (
            f"postgresql://any@{down},{up}/pooled?target_session_attrs=read-write",
            f"postgresql+psycopg://any@/pooled?host={down}&host={up}",
            f"postgres://any@{up}/pooled",
            f"postgresql://any@{quote(sockets, safe='')}:{port}/pooled",
            f"postgresql://any@/pooled?host={sockets}&port={port}",
            f"host={sockets} port={port} dbname=pooled",
        ):
            with Ledger(form) as ledger:
                assert ledger.position() == 1, form
    assert list(Path().iterdir()) == [Path("pool.ini")]


def test_a_write_to_a_read_only_server_names_the_way_out(server, create):
    address = keywords(server, dbname=create(), options="-cdefault_transaction_read_only=on")
    with Ledger(address) as ledger, pytest.raises(Unavailable, match="name the primary"):
        ledger.apply(subscribe())


@pytest.mark.parametrize(
    "address",
    [
        "host=127.0.0.1 password=hunter2 colour=red",
        "host=127.0.0.1 password='hunter2",
        "Server=127.0.0.1;Pwd=hunter2",
        "postgresql://me:a@hunter2@127.0.0.1:x/x",
        "postgresql://me:hunter2/a@127.0.0.1:1,127.0.0.1:2/x",
        "postgresql://me:hunter2/x",
    ],
)
def test_a_malformed_address_makes_no_file_and_shows_no_password(address):
    with pytest.raises(Invalid, match="address is not") as refusal:
        Ledger(address)
    assert "hunter2" not in str(refusal.value) and not any(Path().iterdir())

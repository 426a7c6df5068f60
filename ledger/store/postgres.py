"""PostgreSQL's addresses, and connections that keep nothing in the session, so that a pooler may share them."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from ledger.core.errors import Invalid, Unavailable
from ledger.core.messages import Message

CONNECT_SECONDS = 10
_SCHEME = re.compile(r"^postgres(ql)?(\+\w+)?://")
_KEYWORDS = re.compile(r"\s*((host|hostaddr|port|dbname|user|service)\s*=|\w+\s*=.*[\s;]\w+\s*=)")
_NO_ADDRESS = Message(
    "bad-address",
    "the ledger's address is not a path, a URL such as postgresql://user:password@host/database, or settings such as "
    '"host=... dbname=..."',
    remedy=". In a URL, percent-encode any @ or / in the password; start a file's name with ./",
)


def is_address(text: str) -> bool:
    """Whether a server is meant, however badly it is named."""
    return bool(re.search(r"://|\bpassword\s*=", text) or _KEYWORDS.match(text))


def settings_of(text: str) -> dict[str, Any]:
    """Parse an address into libpq's keywords. A parser's complaint may quote the password, so none is passed on."""
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        remedy = ': in the checkout, run pip install ".[postgres]"'
        raise Unavailable.of("no-postgres-extra", "PostgreSQL needs the extra `postgres`", None, remedy) from None
    with suppress(OSError):
        if Path(text).is_file():
            template = "the ledger's address names a server, but a file has that name too"
            raise Invalid.of("ambiguous-address", template, remedy="; start it with ./ or move it")
    try:
        settings = _plain_url(text)
        if settings is None:
            settings = conninfo_to_dict(_SCHEME.sub("postgresql://", text))
            if _SCHEME.match(text) and "@" in text.partition("://")[2].partition("/")[2].partition("?")[0]:
                raise Invalid(_NO_ADDRESS)
    except (ProgrammingError, UnicodeError):
        raise Invalid(_NO_ADDRESS) from None
    # Either is what a password with a bare @ or / leaves behind.
    if re.search(r"[^,]@", str(settings.get("host", ""))) or re.search(r"[^\d,]", str(settings.get("port", ""))):
        raise Invalid(_NO_ADDRESS)
    return settings


def _plain_url(text: str) -> dict[str, Any] | None:
    """Parse a URL with SQLAlchemy, which is more lenient, unless it has a list of hosts or a socket as the host."""
    if _SCHEME.match(text):
        with suppress(ArgumentError, ValueError):
            url = make_url(text).set(drivername="postgresql+psycopg")
            if not re.search(r"[,%\[\]]", url.host or ""):
                return dict(url.get_dialect()().create_connect_args(url)[1])
    return None


def name_of(settings: dict[str, Any]) -> str:
    """Return the address without its password, for messages."""
    hosts, ports = str(settings.get("host", "")).split(","), str(settings.get("port", "")).split(",")
    ports += ports[-1:] * len(hosts)
    places = ",".join(f"{host}:{port}" if port else host for host, port in zip(hosts, ports, strict=False))
    user = f"{settings['user']}@" if settings.get("user") else ""
    return f"postgresql://{user}{places}/{settings.get('dbname', '')}"


def engine_for(settings: dict[str, Any], lock_seconds: float) -> Engine:
    from psycopg.pq import Format

    fixed = {"client_encoding": "utf8", "prepare_threshold": None}
    engine = create_engine(
        "postgresql+psycopg://",
        connect_args={"connect_timeout": CONNECT_SECONDS} | settings | fixed,
        # A writer must see what was committed while it waited for the lock. The driver says so in each BEGIN.
        isolation_level="READ COMMITTED",
        pool_size=10,
        pool_pre_ping=True,
    )

    @event.listens_for(engine, "begin")
    def set_lock_timeout(connection: Connection) -> None:
        # To PostgreSQL, 0 means no limit.
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(int(lock_seconds * 1000), 1)}")

    @event.listens_for(engine, "before_cursor_execute", named=True)
    def binary_results(cursor: Any, context: Any, **_: object) -> None:
        # As text, each stored event would travel in hexadecimal.
        cursor.format = Format.BINARY if context.execution_options.get("binary") else Format.TEXT

    return engine

"""The stored format, and the migrations that lead to it. Events are never rewritten."""

from collections.abc import Callable

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    inspect,
    select,
    text,
)

from ledger.core.errors import Unavailable
from ledger.core.messages import Flag
from ledger.store.database import SCHEMA_LOCK, Database

_metadata = MetaData()
_POSITION = BigInteger().with_variant(Integer(), "sqlite")

format_table = Table("cdp_format", _metadata, Column("version", Integer, nullable=False))

# `state` is the whole event as hashed. The other columns repeat parts of it, for look-ups.
events_table = Table(
    "cdp_events",
    _metadata,
    Column("position", _POSITION, primary_key=True, autoincrement=False),
    Column("plan", Text, nullable=False),
    Column("version", BigInteger, nullable=False),
    Column("topic", Text, nullable=False),
    Column("state", LargeBinary, nullable=False),
    Column("hash", LargeBinary, nullable=False),
    UniqueConstraint("plan", "version", name="cdp_events_stream"),
    Index("cdp_events_first", "plan", sqlite_where=text("version = 1"), postgresql_where=text("version = 1")),
)

# Apart from the log, because a request that changed nothing must be remembered too.
requests_table = Table(
    "cdp_requests",
    _metadata,
    Column("id", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("first", BigInteger, nullable=False),
    Column("last", BigInteger, nullable=False),
    Column("warnings", Text, nullable=False),
)

# Access to the service. Only hashes are kept, and they are no part of the log.
tokens_table = Table(
    "cdp_tokens",
    _metadata,
    Column("id", Text, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("name", Text),
    Column("plans", Text, nullable=False),
    Column("created", Text, nullable=False),
    Column("revoked", Text),
)
sessions_table = Table(
    "cdp_sessions",
    _metadata,
    Column("hash", Text, primary_key=True),
    Column("token", Text, nullable=False),
    Column("expires", Text, nullable=False),
)

# Profiles, the circuits of imported months, and restores. Its own metadata keeps it out of format 1.
key_value_table = Table(
    "cdp_kept",
    MetaData(),
    Column("shelf", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
# Answers kept for speed, each for a span of days, which are ordinals. Any row may be deleted.
summaries_table = Table(
    "cdp_summaries",
    MetaData(),
    Column("kind", Text, primary_key=True),
    Column("plan", Text, primary_key=True),
    Column("slot", Integer, primary_key=True, autoincrement=False),
    Column("source", LargeBinary, nullable=False),
    Column("first_day", Integer, nullable=False),
    Column("last_day", Integer, nullable=False),
    Column("value", LargeBinary, nullable=False),
    Column("checksum", LargeBinary, nullable=False),
    Index("cdp_summaries_days", "kind", "last_day", "first_day"),
)
KEPT_SINCE = 2

# Not to_regclass, whose cache can miss a table made while this session waited for the lock.
_FORMAT_TABLE = text(
    "SELECT tablename FROM pg_tables WHERE tablename = 'cdp_format' AND schemaname = ANY (current_schemas(false))"
)
_REFUSAL = "the ledger is append-only; record a correction or a void instead"


def _format_1(connection: Connection) -> None:
    _metadata.create_all(connection)
    connection.execute(format_table.insert().values(version=0))
    run = connection.exec_driver_sql
    if connection.dialect.name == "sqlite":
        refuse = f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        for table in ("cdp_events", "cdp_requests"):
            for verb in ("UPDATE", "DELETE"):
                run(f"CREATE TRIGGER {table}_no_{verb.lower()} BEFORE {verb} ON {table} {refuse}")
        # INSERT OR REPLACE deletes a row without firing the delete trigger.
        taken = "EXISTS (SELECT 1 FROM cdp_events WHERE {})".format
        clash = f"{taken('position = NEW.position')} OR {taken('plan = NEW.plan AND version = NEW.version')}"
        run(f"CREATE TRIGGER cdp_events_no_replace BEFORE INSERT ON cdp_events WHEN {clash} {refuse}")
    else:
        run(
            f"CREATE OR REPLACE FUNCTION cdp_refuse() RETURNS trigger AS $$ BEGIN RAISE '{_REFUSAL}'; END $$ "
            "LANGUAGE plpgsql"
        )
        for table in ("cdp_events", "cdp_requests"):
            when = f"BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}"
            run(f"CREATE TRIGGER {table}_append_only {when} FOR EACH STATEMENT EXECUTE FUNCTION cdp_refuse()")


def _format_2(connection: Connection) -> None:
    # A dump of format 1, put back over a later one, leaves these tables standing.
    key_value_table.create(connection, checkfirst=True)
    summaries_table.create(connection, checkfirst=True)


# Migration N takes a ledger from format N - 1 to format N. Append only.
MIGRATIONS: list[Callable[[Connection], None]] = [_format_1, _format_2]
# Questions need none of these, so they wait for a write that does, and a read-only ledger opens without them.
_CAN_WAIT = {_format_2}


def stored_format(database: Database) -> int:
    """Return the format's number, or 0 where there is no ledger yet."""
    if database.absent:
        return 0
    with database.reading() as connection:
        if database.path:
            tables = set(inspect(connection).get_table_names())
            if tables and format_table.name not in tables:
                template, remedy = "{ledger} is a SQLite database, but not a ledger", "; give {flag} another path"
                raise Unavailable.of("not-a-ledger", template, None, remedy, ledger=database.name, flag=Flag("db"))
        else:
            tables = set(connection.scalars(_FORMAT_TABLE))
        version = int(connection.scalar(select(format_table.c.version)) or 0) if tables else 0
    if version > len(MIGRATIONS):
        text = "{ledger} has format {format}, from a newer version of cdp-ledger; this one reads up to format {latest}"
        values = {"ledger": database.name, "format": version, "latest": len(MIGRATIONS)}
        raise Unavailable.of("newer-format", text, None, ". Upgrade cdp-ledger", **values)
    return version


def is_usable(version: int) -> bool:
    return _CAN_WAIT.issuperset(MIGRATIONS[version:])


def migrate(database: Database) -> None:
    """Bring the format up to date under a lock, so that several first starts at once make one schema."""
    version = stored_format(database)
    if version == len(MIGRATIONS):
        return
    if not version:
        database.use_write_ahead_log()
    with database.writing(SCHEMA_LOCK) as connection:
        for migration in MIGRATIONS[stored_format(database) :]:
            migration(connection)
        connection.execute(format_table.update().values(version=len(MIGRATIONS)))

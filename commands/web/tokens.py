"""Access tokens and page sessions. Each is 256 random bits, so a plain hash keeps it safe."""

import json
import secrets
from collections.abc import Sequence
from datetime import timedelta
from hashlib import sha256
from typing import Any, Literal, get_args

from sqlalchemy import bindparam, func, select
from typing_extensions import TypedDict

from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.core import clock
from ledger.core.errors import Conflict, Invalid, NotFound
from ledger.core.messages import Command
from ledger.core.values import composed, is_plan_name
from ledger.store.schema import sessions_table, tokens_table

Role = Literal["admin", "clerk", "auditor", "customer"]
ROLES: tuple[Role, ...] = get_args(Role)
SESSION = timedelta(hours=12)

_TOKENS, _SESSIONS = tokens_table.c, sessions_table.c
_LIVE = select(tokens_table).where(_TOKENS.revoked.is_(None))
_BY_SECRET = _LIVE.where(_TOKENS.hash == bindparam("hash"))
_BY_SESSION = _LIVE.join(sessions_table, _SESSIONS.token == _TOKENS.id).where(
    _SESSIONS.hash == bindparam("hash"), _SESSIONS.expires > bindparam("now")
)


class Token(TypedDict):
    id: str
    role: Role
    name: str | None
    plans: list[str]
    created: str
    revoked: str | None


class NewToken(Token):
    token: str


def _hash(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def _token(row: Any) -> Token:
    plans = json.loads(row.plans)
    return Token(id=row.id, role=row.role, name=row.name, plans=plans, created=row.created, revoked=row.revoked)


class Tokens:
    def __init__(self, ledger: Ledger) -> None:
        self._log = application_of(ledger)
        self._database = self._log.database

    def create(
        self, role: Role, plans: Sequence[str] = (), name: str | None = None, *, dry_run: bool = False, key: str = ""
    ) -> NewToken:
        """Make a token. The same `key`, for the same access, makes no second token."""
        if bool(plans) != (role == "customer") or not all(map(is_plan_name, plans)):
            template = "a customer's token names its plans, and no other role's does; the others see every plan"
            raise Invalid.of("invalid-token-plans", template)
        if name is not None and not (name.isprintable() and 0 < len(name) <= 100):
            raise Invalid.of("invalid-token-name", "a token's name is 1 to 100 printable characters")
        plans = list(map(composed, plans))
        secret, now = f"cdp_{secrets.token_urlsafe(32)}", clock.stamp(clock.now())
        token_id = _hash(json.dumps([key, role, name, plans]))[:12] if key else secrets.token_hex(6)
        token = Token(id=token_id, role=role, name=name, plans=plans, created=now, revoked=None)
        if not dry_run:
            self._log.create()
            with self._database.writing() as connection:
                if connection.scalar(select(_TOKENS.id).where(_TOKENS.id == token_id)):
                    remedy = "; if it is lost, revoke it and give access again"
                    raise Conflict.of("token-exists", "this token was made before, and is shown once", remedy=remedy)
                connection.execute(tokens_table.insert(), {**token, "plans": json.dumps(plans), "hash": _hash(secret)})
        return {**token, "token": secret}

    def create_first(self) -> NewToken | None:
        """Make an admin's token, if there has never been a token. Of several first starts at once, one makes it."""
        self._log.create()
        with self._database.writing() as connection:
            exists = connection.scalar(select(func.count()).select_from(tokens_table))
            return None if exists else self.create("admin", name="first start")

    def all(self) -> list[Token]:
        self._log.head()
        with self._database.reading() as connection:
            return list(map(_token, connection.execute(select(tokens_table).order_by(_TOKENS.created))))

    def revoke(self, token_id: str, *, dry_run: bool = False) -> Token:
        """Revoke a token, which ends its sessions too."""
        token = next((token for token in self.all() if token["id"] == token_id), None)
        if token is None:
            template, remedy = "there is no token with the id {id:shown}", "; {command} gives the ids"
            raise NotFound.of("no-such-token", template, remedy=remedy, id=token_id[:12], command=Command("token list"))
        token["revoked"] = token["revoked"] or clock.stamp(clock.now())
        if not dry_run:
            with self._database.writing() as connection:
                connection.execute(tokens_table.update().where(_TOKENS.id == token_id).values(revoked=token["revoked"]))
        return token

    def find(self, secret: str, *, session: bool = False) -> Token | None:
        given = {"hash": _hash(secret), "now": clock.stamp(clock.now())}
        with self._database.reading() as connection:
            row = connection.execute(_BY_SESSION if session else _BY_SECRET, given).first()
        return _token(row) if row else None

    def open_session(self, token: Token) -> str:
        secret, now = secrets.token_urlsafe(32), clock.now()
        with self._database.writing() as connection:
            connection.execute(sessions_table.delete().where(_SESSIONS.expires < clock.stamp(now)))
            row = {"hash": _hash(secret), "token": token["id"], "expires": clock.stamp(now + SESSION)}
            connection.execute(sessions_table.insert(), row)
        return secret

    def close_session(self, secret: str) -> None:
        with self._database.writing() as connection:
            connection.execute(sessions_table.delete().where(_SESSIONS.hash == _hash(secret)))

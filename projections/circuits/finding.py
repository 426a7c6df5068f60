"""A finding: something that the bills suggest, with what it is worth and the requests that would record it."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from hashlib import sha256
from typing import Any, Literal

from typing_extensions import TypedDict

from ledger.core.money import cents
from ledger.rules.service import Service
from ledger.rules.state import State

Kind = Literal["likely-upgrade", "minimum-period", "billed-after-disconnect", "rate-rise"]


class WorkingLine(TypedDict):
    """The lines' amounts add up to the finding's worth."""

    what: str
    amount: str


class CircuitFinding(TypedDict):
    """`worth` is null where a bill or a rate is missing. `deadline` is null where none runs yet.

    In `requests`, what the bills cannot know is null, and days are only those on which a billing month opens.
    """

    id: str
    kind: Kind
    service: str
    circuits: list[str]
    on: str
    summary: str
    worth: str | None
    deadline: str | None
    passed: bool
    section: str
    working: list[WorkingLine]
    notes: list[str]
    requests: list[dict[str, Any]]


def finding_id(kind: Kind, *about: object) -> str:
    """Name a finding by what it is about, so that it stays dismissed while later bills come in."""
    return sha256(repr((kind, *about)).encode(errors="replace")).hexdigest()[:8]


def lines(working: Sequence[tuple[str, Fraction]]) -> list[WorkingLine]:
    return [WorkingLine(what=what, amount=cents(amount)) for what, amount in working]


def has_passed(deadline: date | None, state: State) -> bool:
    return deadline is not None and deadline < state.today


def enrollment(state: State, name: str, month: int) -> Service | None:
    """Return a service as it was in the plan during a month, if it was."""
    own = (service for service in state.enrollments if service.name == name)
    return next((service for service in own if service.first <= month < service.gone), None)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"

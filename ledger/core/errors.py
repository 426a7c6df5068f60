"""The kinds of refusal. Each message names the cause and the remedy; `messages` says how to write one."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

from ledger.core.messages import Command, Message, Request, as_message

MOST_PROBLEMS_SHOWN = 50


class Refusal(Exception):
    """A request or question was refused, and nothing was written."""

    general_code = "refused"

    def __init__(self, message: str, section: str | None = None) -> None:
        super().__init__(message)
        self.message = as_message(message, self.general_code)
        self.section = section

    @classmethod
    def of(cls, code: str, template: str, section: str | None = None, /, remedy: str = "", **values: Any) -> Self:
        """Build the refusal and its `Message` in one call."""
        return cls(Message(code, template, remedy, **values), section)

    @property
    def code(self) -> str:
        return self.message.code

    @property
    def values(self) -> dict[str, Any]:
        return self.message.values

    @property
    def cited(self) -> Message:
        """The message with its section: `str(refusal)`, but with the data."""
        is_cited = self.section is None or self.section in self.message
        return self.message if is_cited else self.message + f" [{self.section}]"

    def __str__(self) -> str:
        return str(self.cited)

    def prefixed(self, words: str) -> "Refusal":
        self.message = self.message.prefixed(words)
        return self


class Invalid(Refusal):
    """The input is malformed, whatever the ledger holds."""

    general_code = "invalid"


class NotFound(Refusal):
    """The ledger, plan, charge or event does not exist."""

    general_code = "not-found"


class Conflict(Refusal):
    """The request clashes with something already recorded."""

    general_code = "conflict"


class Unavailable(Refusal):
    """The database is locked, full, unreachable or not a ledger."""

    general_code = "unavailable"


class MissingBills(Refusal):
    """A calculation needs months that are not recorded."""

    def __init__(self, purpose: str, missing: Iterable[tuple[str, str]], section: str) -> None:
        self.missing = tuple(missing)
        months: dict[str, list[str]] = {}
        for service, month in self.missing:
            months.setdefault(service, []).append(month)
        bills = [f"{service} {', '.join(names)}" for service, names in months.items()]
        template = "{purpose} needs bills that are not recorded: {bills:clauses}"
        remedy, request = ". Record them with {request} or {command}", Request("record-month")
        values = {"purpose": purpose, "bills": bills, "request": request, "command": Command("import bills")}
        super().__init__(Message("missing-bills", template, remedy, **values), section)


def listed(problems: Sequence[str]) -> str:
    """One problem as it is, or several as an indented list. Pass a refusal as `refusal.cited`, to keep its data."""
    if len(problems) == 1:
        return problems[0]
    lines = list(problems[:MOST_PROBLEMS_SHOWN])
    if len(problems) > len(lines):
        lines.append(f"and {len(problems) - len(lines):,} more")
    return Message("several-problems", "{count:,} problems:\n  {problems:lines}", count=len(problems), problems=lines)

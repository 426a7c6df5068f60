"""Every way the ledger says no. Each message names the cause and the way out."""

from collections.abc import Iterable, Sequence

MOST_PROBLEMS_SHOWN = 50


class Refusal(Exception):
    """A request or question was refused, and nothing was written."""

    def __init__(self, message: str, section: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.section = section

    def __str__(self) -> str:
        cited = self.section is None or self.section in self.message
        return self.message if cited else f"{self.message} [{self.section}]"

    def prefixed(self, words: str) -> "Refusal":
        self.message = f"{words}: {self.message}"
        return self


class Invalid(Refusal):
    """The input is malformed, whatever the ledger holds."""


class NotFound(Refusal):
    """The ledger, plan, charge or event does not exist."""


class Conflict(Refusal):
    """The request clashes with something already recorded."""


class Unavailable(Refusal):
    """The database is locked, full, unreachable or not a ledger."""


class MissingBills(Refusal):
    """A calculation needs months that are not recorded."""

    def __init__(self, purpose: str, missing: Iterable[tuple[str, str]], section: str) -> None:
        self.missing = tuple(missing)
        months: dict[str, list[str]] = {}
        for service, month in self.missing:
            months.setdefault(service, []).append(month)
        named = "; ".join(f"{service} {', '.join(some)}" for service, some in months.items())
        super().__init__(
            f"{purpose} needs bills that are not recorded: {named}. Record them with record-month or "
            "`cdp import bills`",
            section,
        )


def listed(problems: Sequence[str]) -> str:
    """One problem as it is, or several as an indented list."""
    if len(problems) == 1:
        return problems[0]
    shown = list(problems[:MOST_PROBLEMS_SHOWN])
    if len(problems) > len(shown):
        shown.append(f"and {len(problems) - len(shown):,} more")
    return "\n  ".join([f"{len(problems):,} problems:", *shown])


def one_of(names: Iterable[object]) -> str:
    return ", ".join(map(str, names)) or "none"

"""Stored charges that a corrected rule can no longer work out, for want of a bill or a rate that they did not need.

A stored history must always replay. So such a charge stands at nothing, with a warning, until that is recorded.
"""

from collections.abc import Iterator

from ledger.core.messages import Message
from ledger.rules.state import State

_CONDITION = "unpriced "


def may_excuse(state: State) -> bool:
    """Whether the fact being applied was stored before rules version 4, after something that this version corrects."""
    if state.rules_version >= 4:
        return False
    extended = any(turn.cause in ("new-term", "match") for turn in state.turns)
    return extended or any(state.ratchets.values) or bool(state.departures)


def mark(state: State, charge: str, why: Message, section: str | None, *, refuses: bool = True) -> None:
    """Mark a charge as not worked out. Unless told otherwise, a new request that brings this about is refused."""
    state.breach(_CONDITION + charge, why, section or state.tariff.name, refuses=refuses)


def unpriced_charges(state: State) -> Iterator[tuple[str, Message]]:
    """Yield each charge that could not be worked out, with the reason."""
    for (_, condition), breach in state.breaches.items():
        if condition.startswith(_CONDITION):
            yield condition.removeprefix(_CONDITION), breach.why

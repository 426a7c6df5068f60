"""What filings did to each plan before the lock was taken, so that little is worked out while others wait."""

from collections.abc import Collection
from typing import NamedTuple

from ledger.core.messages import Message
from ledger.plan import events


class Effect(NamedTuple):
    """What one filing, or its void, did to one plan."""

    written: list[events.Event]
    warnings: list[str]


# By plan, and by a digest of the batch's requests so far.
Effects = dict[tuple[str, bytes], Effect]


class PreparedFiling:
    """`positions` are those that it gave its events. `changed` are the streams written to since."""

    def __init__(self, effects: Effects, positions: range, changed: Collection[str]) -> None:
        self._effects, self.positions = effects, positions
        self._log_grew, self._stale = bool(changed), set(changed)

    def effect_on(self, plan: str, digest: bytes, filing: int) -> Effect | None:
        """Return the effect of the filing now at position `filing`, or None if the plan must be worked out again."""
        effect = None if plan in self._stale else self._effects.get((plan, digest))
        if effect and self._log_grew:
            effect = self._renumbered(effect, filing)
        if effect is None:
            self._stale.add(plan)
        return effect

    def _renumbered(self, effect: Effect, filing: int) -> Effect | None:
        """Move an effect to a later position. Worksheets cite positions throughout, so only a copy or void can move."""
        if any(map(self._may_cite_position, effect.warnings)):
            return None
        match effect.written:
            case [] | [events.Voided()]:
                return effect
            case [events.RateChanged() | events.TermsChanged() as copy]:
                return Effect([copy.model_copy(update={"filing": filing})], effect.warnings)
        return None

    def _may_cite_position(self, value: object) -> bool:
        """Whether a warning, or a value in one, may name a prepared event. One that has no values may name anything."""
        if isinstance(value, Message):
            return not value.arguments or self._may_cite_position(list(value.arguments.values()))
        if isinstance(value, list | tuple):
            return any(map(self._may_cite_position, value))
        return isinstance(value, int) and value in self.positions

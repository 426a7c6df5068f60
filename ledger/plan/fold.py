"""The incremental fold of a plan's facts. A backdated fact or bill rewinds it only as far as it must."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from datetime import date

from ledger.core.errors import Conflict, Refusal
from ledger.core.messages import Request
from ledger.plan import events
from ledger.plan.evolve import DatedFact
from ledger.rules.state import State
from ledger.rules.term.expiry import advance

_MOST_SNAPSHOTS = 32


def invalidating(fact: events.Fact, position: int, why: str, section: str | None) -> Conflict:
    """Refuse a late fact or a void under which an earlier-recorded request could not have been accepted."""
    template = (
        "this would invalidate the {request} of {on} ({event}, position {position}); void that first if it is wrong. "
        "It would then be refused because {why}"
    )
    values = {"request": Request(fact.request), "on": fact.on, "event": type(fact).__name__, "position": position}
    return Conflict.of("invalidates-request", template, section, "", **values, why=why)


class Fold:
    """`facts` is the plan's own list. The plan reports each change to it, and to a month's bill."""

    def __init__(
        self, initial: Callable[[], State], evolve: Callable[[State, DatedFact], None], facts: Sequence[DatedFact]
    ) -> None:
        self._initial, self._evolve, self._facts = initial, evolve, facts
        self._state = initial()
        # For each fact applied, the last month whose bill had been read by then.
        self._bills_read: list[int] = []
        self._rewind_to: int | None = None
        # By the number of facts applied.
        self._snapshots: dict[int, State] = {}
        self._reassessed: list[str] = []
        self._charges_reported = self._warnings_reported = 0

    @property
    def _applied(self) -> int:
        return len(self._bills_read)

    def fact_changed(self, index: int, on: date) -> None:
        """Note that a fact was inserted or removed at `index`."""
        self._snapshots = {count: state for count, state in self._snapshots.items() if count <= index}
        if not index or index < self._applied or on < self._state.today:
            self._rewind(min(index, self._applied))

    def month_changed(self, month: int) -> bool:
        """Note that a month's bill changed, and return whether the fold had read it."""
        self._snapshots = {count: state for count, state in self._snapshots.items() if state.bills_read_through < month}
        if stale := month <= self._state.bills_read_through:
            self._rewind(bisect_left(self._bills_read, month))
        return stale

    def _rewind(self, count: int) -> None:
        self._rewind_to = count if self._rewind_to is None else min(count, self._rewind_to)

    def _state_after(self, count: int) -> State:
        """Return a copy of the state after `count` facts.

        Snapshots are denser near `count`, because the next backdated fact usually lands close to the last.
        """
        start = max((applied for applied in self._snapshots if applied <= count), default=0)
        state = self._snapshots[start].copy() if start else self._initial()
        for index in range(start, count):
            self._evolve(state, self._facts[index])
            if (count - index - 1).bit_count() <= 1:
                self._snapshots[index + 1] = state.copy()
        for oldest in list(self._snapshots)[:-_MOST_SNAPSHOTS]:
            del self._snapshots[oldest]
        return state

    def current(self, new_from: int | None = None) -> State:
        """Apply every fact. If one recorded before position `new_from` is refused, blame what was recorded since."""
        if self._rewind_to is not None:
            old, self._state = self._state, self._state_after(self._rewind_to)
            del self._bills_read[self._rewind_to :]
            self._charges_reported = min(self._charges_reported, len(self._state.assessed))
            self._warnings_reported = min(self._warnings_reported, len(self._state.warnings))
            self._reassessed += old.assessed[self._charges_reported :]
            self._rewind_to = None
        return self._apply_through(len(self._facts), new_from)

    def _apply_through(self, count: int, new_from: int | None = None) -> State:
        state, from_start = self._state, not self._applied
        for dated in self._facts[self._applied : count]:
            try:
                self._evolve(state, dated)
            except Refusal as refusal:
                self._rewind(self._applied)
                if new_from is None or dated.position >= new_from:
                    raise
                raise invalidating(dated.fact, dated.position, refusal.message, refusal.section) from None
            self._bills_read.append(state.bills_read_through)
            # A late fact, or a forecast, most often goes back before the last fact only.
            if from_start and self._applied == len(self._facts) - 1:
                self._snapshots[self._applied] = state.copy()
        return state

    def resume(self, other: "Fold") -> None:
        """Start from the last snapshot of `other`, a fold of the same facts and bills."""
        if other._snapshots and other._rewind_to is None and other._applied == len(self._facts):
            count = max(other._snapshots)
            snapshot = self._snapshots[count] = other._snapshots[count].copy()
            snapshot.find_bill, snapshot.without_raise = self._state.find_bill, self._state.without_raise
            snapshot.find_part_month = self._state.find_part_month
            self._bills_read, self._rewind_to = other._bills_read[:count], count
            self.current()

    def as_of(self, day: date) -> State:
        """Return a copy of the state at the end of `day`. Ask before `current`, and no fact is applied twice."""
        count = bisect_right(self._facts, day, key=lambda dated: dated.on)
        is_ahead = self._rewind_to is None and self._applied <= count and self._state.today <= day
        state = self._apply_through(count).copy() if is_ahead else self._state_after(count)
        advance(state, day)
        return state

    def on_morning(self, day: date) -> State:
        """Return the state that a new fact dated `day` would meet."""
        if day < self._facts[-1].on or day < self._state.today:
            return self.as_of(day)
        advance(state := self.current(), day)
        return state

    def reassessed(self) -> list[str]:
        """Return the charges that may have changed since the last call."""
        charges, self._reassessed = self._reassessed + self._state.assessed[self._charges_reported :], []
        self._charges_reported = len(self._state.assessed)
        return charges

    def warnings(self, new_from: int) -> list[str]:
        """Return the warnings since the last call, of the facts recorded from a position on."""
        new, self._warnings_reported = self._state.warnings[self._warnings_reported :], len(self._state.warnings)
        return [text for position, text in new if position >= new_from]

"""The fold of a plan's facts, kept between requests. A late fact takes it back only as far as it must go."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from datetime import date

from ledger.core.errors import Conflict, Refusal
from ledger.plan import events
from ledger.plan.evolve import DatedFact, evolve
from ledger.rules.state import State
from ledger.rules.term.expiry import advance

_MOST_SAVED = 32


class Invalidates(Conflict):
    """A late fact or a void under which an earlier-recorded request could not have been accepted."""


def invalidating(fact: events.Fact, position: int, why: str, section: str | None) -> Invalidates:
    return Invalidates(
        f"this would invalidate the {fact.request} of {fact.on} ({type(fact).__name__}, position {position}); void "
        f"that first if it is wrong. It would then be refused because {why}",
        section,
    )


class Fold:
    """`facts` is the plan's own list: it tells the fold of each change to it, and to a month's bill."""

    def __init__(self, start: Callable[[], State], facts: Sequence[DatedFact]) -> None:
        self._start, self._facts = start, facts
        self._state = start()
        # For each fact applied, the last month whose bill had been read once it was.
        self._read: list[int] = []
        self._redo_from: int | None = None
        # States from which to go on, by the number of facts applied.
        self._saved: dict[int, State] = {}
        self._reassessed: list[str] = []
        self._assessed = self._warned = 0

    def fact_changed(self, index: int, on: date) -> bool:
        """One was put in at, or taken from, that place. Says whether that is in the part already folded."""
        self._saved = {count: state for count, state in self._saved.items() if count <= index}
        if stale := not index or index < len(self._read) or on < self._state.today:
            self._redo(min(index, len(self._read)))
        return stale

    def month_changed(self, month: int) -> bool:
        self._saved = {count: state for count, state in self._saved.items() if state.bills_read_through < month}
        if stale := month <= self._state.bills_read_through:
            self._redo(bisect_left(self._read, month))
        return stale

    def _redo(self, index: int) -> None:
        self._redo_from = index if self._redo_from is None else min(index, self._redo_from)

    def _after(self, count: int) -> State:
        """A state of the caller's own. Those saved on the way lie ever closer, for late facts come in runs."""
        done = max((one for one in self._saved if one <= count), default=0)
        state = self._saved[done].copy() if done else self._start()
        for index in range(done, count):
            evolve(state, self._facts[index])
            if (left := count - index - 1) & (left - 1) == 0:
                self._saved[index + 1] = state.copy()
        for oldest in list(self._saved)[:-_MOST_SAVED]:
            del self._saved[oldest]
        return state

    def current(self, new_from: int | None = None) -> State:
        """A refusal by a fact recorded before position `new_from` is blamed on what was recorded since."""
        if self._redo_from is not None:
            old, self._state = self._state, self._after(self._redo_from)
            del self._read[self._redo_from :]
            self._assessed = min(self._assessed, len(self._state.assessed))
            self._warned = min(self._warned, len(self._state.warnings))
            self._reassessed += old.assessed[self._assessed :]
            self._redo_from = None
        state, afresh = self._state, not self._read
        for one in self._facts[len(self._read) :]:
            try:
                evolve(state, one)
            except Refusal as refusal:
                self._redo(len(self._read))
                if new_from is None or one.position >= new_from:
                    raise
                raise invalidating(one.fact, one.position, refusal.message, refusal.section) from None
            self._read.append(state.bills_read_through)
            # Most often it is only the last fact that a late one, or a forecast, goes back before.
            if afresh and len(self._read) == len(self._facts) - 1:
                self._saved[len(self._read)] = state.copy()
        return state

    def resume(self, other: "Fold") -> None:
        """For a new fold of the same facts and bills as `other`: go on from the last state that it saved."""
        if other._saved and other._redo_from is None and len(other._read) == len(self._facts):
            count = max(other._saved)
            self._saved[count] = other._saved[count].copy()
            self._saved[count].find_bill = self._state.find_bill
            self._saved[count].without_raise = self._state.without_raise
            self._read, self._redo_from = other._read[:count], count
            self.current()

    def on_morning(self, day: date) -> State:
        """The state that a new fact dated `day` would meet."""
        if day < self._facts[-1].on or day < self._state.today:
            state = self._after(bisect_right(self._facts, day, key=lambda one: one.on))
        else:
            state = self.current()
        advance(state, day)
        return state

    def reassessed(self) -> list[str]:
        """The charges that may have changed since the last call."""
        charges, self._reassessed = self._reassessed + self._state.assessed[self._assessed :], []
        self._assessed = len(self._state.assessed)
        return charges

    def warnings(self, new_from: int) -> list[str]:
        """Those of the facts recorded from a position on, since the last call."""
        said, self._warned = self._state.warnings[self._warned :], len(self._state.warnings)
        return [text for position, text in said if position >= new_from]

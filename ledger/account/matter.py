"""A matter is the charges that are disputed together, with the effect on them of outcomes, a raise or a settlement."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import partial

from ledger.account.disputes import Closing, Dispute, Part, decided_at, settled_at
from ledger.account.restatement import Difference, as_issued, difference
from ledger.core.money import ZERO, cents, dollars
from ledger.rules.service import Raise
from ledger.rules.state import State
from ledger.rules.worksheet import Assessment, Worksheet, one_step, relied_on


class Matter:
    """One matter's `parts`, which its entries must sum to. `changed` lists those set since a caller emptied it."""

    def __init__(self, assessed: Sequence[Assessment], raised: Raise | None, state: State) -> None:
        self.assessed = {part.charge: part for part in assessed if part.part == "assessed"}
        self.raised, self.readings, self.tariff = raised, state.readings, state.tariff
        self.parts: dict[Part, Assessment] = {(part.charge, part.part): part for part in assessed}
        self.changed = list(self.parts)
        self.settlement: Dispute | None = None
        self.settled_on = date.min
        # What the settlement keeps from being issued. It still counts on the days before the settlement.
        self.suppressed: list[Difference] = []
        self._closed = 0
        # The sum of the disputes' outcomes so far.
        self._outcomes = sum((part.amount for part in assessed if part.part != "assessed"), ZERO)
        # By charge, what a raise clears: the overage, with the outcomes of disputes opened by then.
        self._cleared = {part.charge: part.amount for part in assessed if part.kind == "overage"} if raised else {}
        self._apply_raise()

    @property
    def on(self) -> date | None:
        """The matter's date, or None once the facts give rise to no such charge."""
        return next((charge.on for charge in self.assessed.values()), None)

    @property
    def suppressed_amount(self) -> Fraction:
        """How far the rules' figure has moved since a settlement froze the matter."""
        return sum((change.amount for change in self.suppressed), ZERO)

    def parts_of(self, charge: str) -> list[Assessment]:
        return [part for part in self.parts.values() if part.charge == charge]

    def suppressed_of(self, charge: str) -> list[Difference]:
        return [change for change in self.suppressed if change.assessment.charge == charge]

    def apply_outcomes(self, disputes: Sequence[Dispute]) -> None:
        """Apply each closing that is not yet applied."""
        for dispute in disputes[self._closed :]:
            if dispute.closing and not self.settlement:
                self._close(dispute, dispute.closing)
        if disputes:
            self._closed = len(disputes) - (disputes[-1].closing is None)

    def _close(self, dispute: Dispute, closing: Closing) -> None:
        raised, settled = self.raised, closing.event.outcome == "settled"
        # 25.1.7(D): a raise clears the outcomes of the disputes opened by then, but never a settlement made before it.
        cleared = raised and dispute.opening.on <= raised.on and not (settled and closing.position < raised.source)
        # Rules version 1 let a goodwill credit be disputed, and a disputed charge be voided.
        decidable = any(charge.kind != "goodwill" for charge in self.assessed.values())
        if settled and not cleared:
            self._settle(dispute, closing)
        elif decidable and not (cleared and raised and (closing.event.on, closing.position) > raised):
            ours = sum((charge.amount for charge in self.assessed.values()), self._outcomes)
            ours -= ZERO if cleared else sum(self._cleared.values())
            stands, formula = settled_at(dispute, closing) if settled else decided_at(dispute, closing, ours)
            self._add_outcome(dispute, closing, ours, stands, formula)
            self._outcomes += stands - ours
            if cleared:
                self._cleared[dispute.opening.charge] = self._cleared.get(dispute.opening.charge, ZERO) + stands - ours
                self._apply_raise()

    def _settle(self, dispute: Dispute, closing: Closing) -> None:
        live, day = self.parts, closing.event.on
        self.settlement, self.settled_on, self.parts = dispute, day, {}
        for key in {**live, **closing.frozen}:
            now, issued = live.get(key), closing.frozen.get(key)
            if issued:
                frozen = as_issued(issued)
                self._set(now if now and now.amount == issued.amount else replace(frozen, on=(now or frozen).on))
            elif now and now.part == "assessed":
                self._set(replace(now, amount=ZERO, worksheet=partial(_settled_worksheet, now)) if now.amount else now)
            else:
                self.changed.append(key)
            if (change := difference(now, issued)) and change.assessment.on <= day:
                self.suppressed.append(change)
        standing = sum((part.amount for part in closing.frozen.values()), ZERO)
        self._add_outcome(dispute, closing, standing, *settled_at(dispute, closing))

    def _add_outcome(self, dispute: Dispute, closing: Closing, before: Fraction, stands: Fraction, how: str) -> None:
        """Add an outcome as a part of the charge that was disputed."""
        charge, amount = dispute.opening.charge, stands - before
        if amount:
            title, formula = f"Dispute {closing.event.outcome}, {charge}", f"{how}; it otherwise is {dollars(before)}"
            working = partial(one_step, title, "by agreement", formula, amount, *relied_on(self.readings, "outcome"))
            self._add(charge, f"dispute-{dispute.position}", closing.event.on, amount, working)

    def _apply_raise(self) -> None:
        for charge, amount in self._cleared.items():
            assert self.raised
            assessed = self.assessed[charge]
            what = "the overage" if assessed.kind == "overage" else "the outcome of its dispute"
            formula = f"{what}, {dollars(amount)}, cleared by the raise elected on {self.raised.on}"
            title, section = f"Raise, pool {assessed.pool}, {assessed.period}", self.tariff.cite("true_up.raise")
            working = partial(one_step, title, section, formula, -amount, *relied_on(self.readings, "raise-credits"))
            self._add(charge, "raise", self.raised.on, -amount, working)

    def _add(self, charge: str, part: str, on: date, amount: Fraction, working: partial[Worksheet]) -> None:
        sibling = self.parts.get((charge, "assessed")) or next(iter(self.parts.values()), None)
        kind = charge.partition("-")[0] if charge.startswith(("shortfall", "overage")) else charge.rpartition("-")[0]
        pool, period = (sibling.pool, sibling.period) if sibling else (None, None)
        self._set(Assessment(charge, kind, on, amount, working, part, pool, period))

    def _set(self, part: Assessment) -> None:
        self.parts[part.charge, part.part] = part
        self.changed.append((part.charge, part.part))


def _settled_worksheet(assessed: Assessment) -> Worksheet:
    sheet = assessed.worksheet()
    note = f"The rules give {dollars(assessed.amount)}, but the settlement of this matter covers it."
    return Worksheet(title=sheet.title, section=sheet.section, amount=cents(ZERO), notes=(note,))

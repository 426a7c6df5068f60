"""A matter: its charges as the rules give them, then its disputes' outcomes, a raise, or a settlement for good."""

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
    """`parts` are what the entries must sum to. `changed` lists those that have been set since it was last emptied."""

    def __init__(self, assessed: Sequence[Assessment], raised: Raise | None, state: State) -> None:
        self.assessed = {one.charge: one for one in assessed if one.part == "assessed"}
        self.raised, self.readings, self.tariff = raised, state.readings, state.tariff
        self.parts: dict[Part, Assessment] = {(one.charge, one.part): one for one in assessed}
        self.changed = list(self.parts)
        self.settlement: Dispute | None = None
        # What the settlement keeps from being issued. It still counts on the days before the settlement.
        self.held: list[Difference] = []
        self._closed = 0
        # By charge: the outcomes so far, and what of them and of the overage a raise clears.
        self._outcomes = sum((one.amount for one in assessed if one.part != "assessed"), ZERO)
        self._cleared = {one.charge: one.amount for one in assessed if one.kind == "overage"} if raised else {}
        self._clear()

    @property
    def on(self) -> date | None:
        """None once the facts give rise to no such charge."""
        return next((one.on for one in self.assessed.values()), None)

    def follow(self, disputes: Sequence[Dispute]) -> None:
        """Takes the outcomes that it has not yet taken."""
        for dispute in disputes[self._closed :]:
            if dispute.closing and not self.settlement:
                self._close(dispute, dispute.closing)
        if disputes:
            self._closed = len(disputes) - (disputes[-1].closing is None)

    def _close(self, dispute: Dispute, closing: Closing) -> None:
        raised, settled = self.raised, closing.event.outcome == "settled"
        # 25.1.7(D): a raise clears the outcomes of the disputes opened by then, but never a settlement made before it.
        cleared = raised and dispute.opened.on <= raised.on and not (settled and closing.position < raised.source)
        if settled and not cleared:
            self._settle(dispute, closing)
        elif self._can_be_decided() and not (cleared and raised and (closing.event.on, closing.position) > raised):
            ours = sum((one.amount for one in self.assessed.values()), self._outcomes)
            ours -= ZERO if cleared else sum(self._cleared.values())
            stands, how = settled_at(dispute, closing) if settled else decided_at(dispute, closing, ours)
            self._outcome(dispute, closing, ours, stands, how)
            self._outcomes += stands - ours
            if cleared:
                self._cleared[dispute.opened.charge] = self._cleared.get(dispute.opened.charge, ZERO) + stands - ours
                self._clear()

    def _can_be_decided(self) -> bool:
        """Rules version 1 let a goodwill credit be disputed, and a disputed charge be voided."""
        return any(one.kind != "goodwill" for one in self.assessed.values())

    def _settle(self, dispute: Dispute, closing: Closing) -> None:
        live, day = self.parts, closing.event.on
        self.settlement, self.parts = dispute, {}
        for key in {**live, **closing.frozen}:
            now, issued = live.get(key), closing.frozen.get(key)
            if issued:
                frozen = as_issued(issued)
                self._set(now if now and now.amount == issued.amount else replace(frozen, on=(now or frozen).on))
            elif now and now.part == "assessed":
                self._set(replace(now, amount=ZERO, worksheet=partial(_covered, now)) if now.amount else now)
            else:
                self.changed.append(key)
            if (moved := difference(now, issued)) and moved.assessment.on <= day:
                self.held.append(moved)
        standing = sum((one.amount for one in closing.frozen.values()), ZERO)
        self._outcome(dispute, closing, standing, *settled_at(dispute, closing))

    def _outcome(self, dispute: Dispute, closing: Closing, before: Fraction, stands: Fraction, how: str) -> None:
        """Its entry goes on the charge that was disputed."""
        charge, amount = dispute.opened.charge, stands - before
        if amount:
            title, formula = f"Dispute {closing.event.outcome}, {charge}", f"{how}; it otherwise is {dollars(before)}"
            working = partial(one_step, title, "by agreement", formula, amount, *relied_on(self.readings, "outcome"))
            self._add(charge, f"dispute-{dispute.position}", closing.event.on, amount, working)

    def _clear(self) -> None:
        for charge, amount in self._cleared.items():
            assert self.raised
            one = self.assessed[charge]
            what = "the overage" if one.kind == "overage" else "the outcome of its dispute"
            formula = f"{what}, {dollars(amount)}, cleared by the raise elected on {self.raised.on}"
            basis = relied_on(self.readings, "raise-credits")
            working = partial(
                one_step,
                f"Raise, pool {one.pool}, {one.period}",
                self.tariff.cite("true_up.raise"),
                formula,
                -amount,
                *basis,
            )
            self._add(charge, "raise", self.raised.on, -amount, working)

    def _add(self, charge: str, part: str, on: date, amount: Fraction, working: partial[Worksheet]) -> None:
        like = self.parts.get((charge, "assessed")) or next(iter(self.parts.values()), None)
        kind = charge.partition("-")[0] if charge.startswith(("shortfall", "overage")) else charge.rpartition("-")[0]
        pool, period = (like.pool, like.period) if like else (None, None)
        self._set(Assessment(charge, kind, on, amount, working, part, pool, period))

    def _set(self, one: Assessment) -> None:
        self.parts[one.charge, one.part] = one
        self.changed.append((one.charge, one.part))


def _covered(one: Assessment) -> Worksheet:
    sheet = one.worksheet()
    note = f"The rules give {dollars(one.amount)}, but the settlement of this matter covers it."
    return Worksheet(title=sheet.title, section=sheet.section, amount=cents(ZERO), notes=(note,))

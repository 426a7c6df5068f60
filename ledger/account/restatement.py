"""Issued figures never change: whatever a fresh computation differs by is appended as further entries."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ledger.account.disputes import with_outcomes
from ledger.exact import ZERO, cents, dollars
from ledger.plan.aggregate import Plan
from ledger.plan.events import ChargeIssued, ChargeRestated, DisputeOpened, Entry
from ledger.rules.state import State
from ledger.rules.worksheet import Assessment, Worksheet


class Difference(NamedTuple):
    """What must be appended for one part of a charge to come to its assessment."""

    assessment: Assessment
    amount: Fraction
    original: int | None

    def entry(self, cause: int) -> ChargeIssued | ChargeRestated:
        one = self.assessment
        issued = ChargeIssued(
            on=one.on,
            charge=one.charge,
            part=one.part,
            kind=one.kind,
            pool=one.pool,
            period=one.period,
            amount=cents(self.amount),
            total=cents(one.amount),
            cause=cause,
            worksheet=one.worksheet(),
        )
        if self.original is None:
            return issued
        return ChargeRestated(restates=self.original, **{name: getattr(issued, name) for name in Entry.model_fields})


def differences(plan: Plan, new_from: int) -> list[Difference]:
    """Since the last call. A refusal by a fact recorded before `new_from` is blamed on what followed it."""
    if not plan.unsettled:
        return []
    return differences_for(plan, *plan.settle(new_from))


def differences_for(plan: Plan, state: State | None, charges: Collection[str]) -> list[Difference]:
    disputed = {opened.charge for _, opened in plan.live(DisputeOpened)} if charges else set()
    return [one for charge in charges for one in _differences(plan, state, charge, charge in disputed)]


def _differences(plan: Plan, state: State | None, charge: str, disputed: bool) -> Iterator[Difference]:
    parts, settled = (state.charges.get(charge, {}) if state else {}), False
    if state and disputed:
        outcomes, settled = with_outcomes(plan, state, charge)
        parts = dict(outcomes)
    issued: dict[str, tuple[int, Entry, Fraction]] = {}
    for position, entry in plan.entries.get(charge, ()):
        first, original, amount = issued.get(entry.part, (position, entry, ZERO))
        issued[entry.part] = (first, original, amount + Fraction(entry.amount))

    for part, assessment in parts.items():
        if part not in issued:
            if assessment.amount:
                yield Difference(assessment, assessment.amount, None)
        elif assessment.amount != issued[part][2]:
            yield Difference(assessment, assessment.amount - issued[part][2], issued[part][0])
    for part, (position, entry, amount) in issued.items():
        if amount and part not in parts and not settled:
            gone = Assessment(
                charge, entry.kind, entry.on, ZERO, partial(_withdrawn, entry), part, entry.pool, entry.period
            )
            yield Difference(gone, -amount, position)


def _withdrawn(entry: Entry) -> Worksheet:
    note = "The facts as now known give rise to no such charge, so it is withdrawn."
    return Worksheet(title=entry.worksheet.title, section=entry.worksheet.section, amount="0.00", notes=(note,))


def moved_under_settlement(plan: Plan, state: State, charge: str) -> Fraction:
    """How far the rules' figure has moved since a settlement froze the charge."""
    frozen = sum(
        (Fraction(one.amount) for _, one in plan.entries.get(charge, ()) if not one.part.startswith("dispute")), ZERO
    )
    return sum((part.amount for part in state.charges.get(charge, {}).values()), ZERO) - frozen


def settlement_warning(charge: str, moved: Fraction) -> str:
    return f"{charge} is settled and stays so; without the settlement it would have moved by {dollars(moved)}"

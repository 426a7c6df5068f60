"""Issued figures never change: whatever a fresh computation differs by is appended as further entries."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ledger.account.disputes import Issued
from ledger.account.events import ChargeIssued, ChargeRestated, Entry
from ledger.core.money import ZERO, cents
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


def difference(assessment: Assessment | None, issued: Issued | None) -> Difference | None:
    if issued is None:
        return Difference(assessment, assessment.amount, None) if assessment and assessment.amount else None
    assessment = assessment or as_issued(issued._replace(amount=ZERO))
    amount = assessment.amount - issued.amount
    return Difference(assessment, amount, issued.position) if amount else None


def as_issued(issued: Issued) -> Assessment:
    """A part that the rules no longer decide: it is frozen by a settlement or, at nothing, withdrawn."""
    entry = issued.first
    working = partial(_kept, entry, issued.amount)
    return Assessment(entry.charge, entry.kind, entry.on, issued.amount, working, entry.part, entry.pool, entry.period)


def _kept(entry: Entry, amount: Fraction) -> Worksheet:
    note = "The facts as now known give rise to no such charge, so it is withdrawn."
    note = "A settlement keeps this as it then stood." if amount else note
    return Worksheet(title=entry.worksheet.title, section=entry.worksheet.section, amount=cents(amount), notes=(note,))

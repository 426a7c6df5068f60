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
        assessment = self.assessment
        kind = ChargeIssued if self.original is None else partial(ChargeRestated, restates=self.original)
        return kind(
            on=assessment.on,
            charge=assessment.charge,
            part=assessment.part,
            kind=assessment.kind,
            pool=assessment.pool,
            period=assessment.period,
            amount=cents(self.amount),
            total=cents(assessment.amount),
            cause=cause,
            worksheet=assessment.worksheet(),
        )


def difference(assessment: Assessment | None, issued: Issued | None) -> Difference | None:
    if issued is None:
        return Difference(assessment, assessment.amount, None) if assessment and assessment.amount else None
    assessment = assessment or as_issued(issued._replace(amount=ZERO))
    amount = assessment.amount - issued.amount
    return Difference(assessment, amount, issued.position) if amount else None


def as_issued(issued: Issued) -> Assessment:
    """Return a part that the rules no longer decide: one frozen by a settlement or, at zero, withdrawn."""
    entry = issued.first
    working = partial(_frozen_worksheet, entry, issued.amount)
    return Assessment(entry.charge, entry.kind, entry.on, issued.amount, working, entry.part, entry.pool, entry.period)


def _frozen_worksheet(entry: Entry, amount: Fraction) -> Worksheet:
    note = "The facts as now known give rise to no such charge, so it is withdrawn."
    note = "A settlement keeps this as it then stood." if amount else note
    return Worksheet(title=entry.worksheet.title, section=entry.worksheet.section, amount=cents(amount), notes=(note,))

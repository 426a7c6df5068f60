"""A charge's name for people, with the period or day that its plan gives it."""

from ledger.plan.aggregate import Plan
from projections.words import charge_name


def name_of(plan: Plan, charge: str) -> str:
    entries = plan.book.entries.get(charge)
    first = plan.account().assessed(charge) or (entries[0][1] if entries else None)
    return charge_name(charge, first.period, first.on) if first else charge_name(charge)

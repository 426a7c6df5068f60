"""Which other readings of the tariff would change an amount, and by how much."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.core.errors import Refusal
from ledger.core.money import cents
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.commitment import commitments_of
from ledger.rules.readings import OF_LEVELS, OF_TERMINATIONS, SWITCHES, Readings, alternatives


class ReadingPrice(TypedDict):
    """`amount` is null where the reading needs a bill or a rate that is not recorded."""

    reading: str
    meaning: str
    amount: str | None
    difference: str | None


def level_readings(plan: Plan) -> list[str]:
    """List the readings that could move one of this plan's minimums."""
    matched = any(extension.match for extension in plan.live(events.Extended).values())
    return [name for name in OF_LEVELS if (matched if name == "match-count" else plan.live(events.CommitmentRaised))]


def termination_readings(plan: Plan) -> list[str]:
    """List the readings that could change a liability. What counts toward a period also sets what is left of it."""
    by_period = any(commitment.by_period for commitment in commitments_of(plan.subscribed.tariff))
    return [*OF_TERMINATIONS, *["shortfall-elements"] * by_period]


def prices(
    chosen: Readings, names: Iterable[str], ours: Fraction, under: Callable[[str, str], Fraction]
) -> list[ReadingPrice]:
    """Price each alternative that changes `ours`. `under` gives the amount with one switch set to another value."""
    found = []
    for name, value in alternatives(chosen, names):
        try:
            amount = under(name, value)
        except Refusal:
            amount = None
        if amount != ours:
            reading, meaning = f"{name}={value}", SWITCHES[name][value]
            price, difference = (None, None) if amount is None else (cents(amount), cents(amount - ours))
            found.append(ReadingPrice(reading=reading, meaning=meaning, amount=price, difference=difference))
    return found

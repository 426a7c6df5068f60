"""Tariff-wide rate filings: checked against the tariff, and copied into each plan's own stream."""

from collections.abc import Sequence

from ledger.errors import NotFound, Refusal, one_of
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.rates import check_discount, merged
from ledger.rules.state import Rate
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff


def check_filing(name: str, plans: Sequence[Plan], filings: Sequence[events.RatesFiled]) -> None:
    """The last filing must make sense under some version of the tariff, and beside those before it."""
    tariffs = [plan.subscribed.tariff for plan in plans] + ([read_tariff(name)] if name in BUNDLED else [])
    if not tariffs:
        raise NotFound(f"no plan is under a tariff named {name}; file for {one_of(BUNDLED)}, or subscribe first")
    card: dict[str, dict[str, Rate]] = {}
    for filing in sorted(filings, key=lambda one: one.on):
        card = merged(card, filing.rates, 0)
    refusals = [_misfit(tariff, filings[-1]) for tariff in tariffs]
    if all(refusals) and refusals[-1]:
        raise refusals[-1]


def _misfit(tariff: Tariff, filing: events.RatesFiled) -> Refusal | None:
    try:
        for line in filing.rates:
            tariff.service(line.service)
        for discount in filing.discounts:
            check_discount(tariff, discount)
    except Refusal as refusal:
        return refusal
    return None


def copy_filing(tariff: Tariff, position: int, filing: events.RatesFiled) -> list[events.RateChanged]:
    """As much of a filing as concerns the services that a plan's own terms know."""
    rates = tuple(line for line in filing.rates if line.service in tariff.services)
    discounts = tuple(
        line
        for line in filing.discounts
        if (terms := tariff.services.get(line.service)) and terms.discounts and line.years in terms.discounts.value
    )
    return [events.RateChanged(on=filing.on, rates=rates, discounts=discounts, filing=position)] * bool(
        rates or discounts
    )


def void_copies(plan: Plan, void: events.Voided) -> list[events.Voided]:
    """A void of a filing, restated for one plan's copy of it."""
    copies = tuple(
        one.position
        for one in plan.facts
        if isinstance(one.fact, events.RateChanged) and one.fact.filing in void.positions
    )
    return [void.model_copy(update={"positions": copies})] if copies else []

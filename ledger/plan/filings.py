"""Tariff-wide rate filings: checked against the tariff, and copied into each plan's own stream."""

from collections.abc import Sequence
from datetime import date

from ledger.errors import NotFound, Refusal, one_of
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import FILINGS
from ledger.rules.rates import check_discount, merged
from ledger.rules.service import Rate
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff


class Filed:
    """A tariff's rates as its filings leave them, kept so that a run of filings is merged once."""

    def __init__(self) -> None:
        self._card: dict[str, dict[str, Rate]] = {}
        self._last, self._version = date.min, -1

    def check(self, stream: Plan, plans: Sequence[Plan], filing: events.RatesFiled) -> None:
        """It must make sense under some version of the tariff, and beside the other filings."""
        name = stream.name.removeprefix(FILINGS)
        tariffs = [plan.subscribed.tariff for plan in plans] + ([read_tariff(name)] if name in BUNDLED else [])
        if not tariffs:
            raise NotFound(f"no plan is under a tariff named {name}; file for {one_of(BUNDLED)}, or subscribe first")
        follows = stream.version == self._version and filing.on >= self._last
        card, earlier = (self._card, []) if follows else ({}, list(stream.live(events.RatesFiled).values()))
        for one in (ordered := sorted([*earlier, filing], key=lambda one: one.on)):
            card = merged(card, one.rates, 0)
        refusals = [_misfit(tariff, filing) for tariff in tariffs]
        if all(refusals) and refusals[-1]:
            raise refusals[-1]
        self._card, self._last, self._version = card, ordered[-1].on, stream.version + 1


def _misfit(tariff: Tariff, filing: events.RatesFiled) -> Refusal | None:
    try:
        for line in filing.rates:
            tariff.service(line.service)
        for discount in filing.discounts:
            check_discount(tariff, discount)
    except Refusal as refusal:
        return refusal
    return None


def reaches(plan: Plan, filing: events.RatesFiled) -> bool:
    """A filing passes over a plan that has no service left on its day."""
    can_end = len(plan.live(events.Cancelled)) + len(plan.live(events.NoticeGiven))
    return not (can_end and plan.on_morning(filing.on).has_ended)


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
    copies = tuple(at for at, one in plan.live(events.RateChanged).items() if one.filing in void.positions)
    return [void.model_copy(update={"positions": copies})] if copies else []

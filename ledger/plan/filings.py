"""Tariff-wide rate filings: checked against the tariff, and copied into each plan's own stream."""

from collections.abc import Sequence
from datetime import date

from ledger.core.errors import NotFound, Refusal
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import FILINGS
from ledger.rules.pricing.rates import check_discount, check_rate, merged
from ledger.rules.service import Rate
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff
from ledger.tariff.revision import check_revision


class Filed:
    """A tariff's rates as its filings leave them, cached so that a run of filings is merged once."""

    def __init__(self) -> None:
        self._card: dict[str, dict[str, Rate]] = {}
        self._last, self._version = date.min, -1

    def check(self, stream: Plan, in_use: Sequence[Tariff], filing: events.Filing) -> None:
        """Refuse a filing that fits no version of the tariff, or clashes with the other filings."""
        name = stream.name.removeprefix(FILINGS)
        tariffs = [*in_use] + ([read_tariff(name)] if name in BUNDLED else [])
        if not tariffs:
            text, remedy = "no plan is under a tariff named {tariff}", "; file for {bundled}, or subscribe first"
            raise NotFound.of("tariff-not-in-use", text, remedy=remedy, tariff=name, bundled=list(BUNDLED))
        if isinstance(filing, events.TermsFiled):
            # Each plan that it reaches checks it against its own terms.
            return None if in_use else check_revision(tariffs[0], filing.tariff)
        follows = stream.version == self._version and filing.on >= self._last
        card, earlier = (self._card, []) if follows else ({}, list(stream.live(events.RatesFiled).values()))
        for filed in (ordered := sorted([*earlier, filing], key=lambda filed: filed.on)):
            card = merged(tariffs[0], card, filed.rates, 0)
        refusal = _refusal_under(tariffs[-1], filing)
        if refusal and all(_refusal_under(tariff, filing) for tariff in tariffs):
            raise refusal
        self._card, self._last, self._version = card, ordered[-1].on, stream.version + 1


def _refusal_under(tariff: Tariff, filing: events.RatesFiled) -> Refusal | None:
    try:
        for line in filing.rates:
            check_rate(tariff, line)
        for discount in filing.discounts:
            check_discount(tariff, discount)
    except Refusal as refusal:
        return refusal
    return None


def reaches(plan: Plan, filing: events.Filing) -> bool:
    """Whether a filing is copied into a plan. It passes over one that has no service left on its day."""
    can_end = len(plan.live(events.Cancelled)) + len(plan.live(events.NoticeGiven))
    return not (can_end and plan.on_morning(filing.on).has_ended)


def copy_filing(tariff: Tariff, position: int, filing: events.Filing) -> list[events.Change]:
    """Return as much of a filing as concerns the services that a plan's own terms know."""
    if isinstance(filing, events.TermsFiled):
        return [events.TermsChanged(on=filing.on, tariff=filing.tariff, filing=position)]
    priced = [name for name, terms in tariff.services.items() if terms.priced]
    rates = tuple(line for line in filing.rates if line.service in priced and line.element in tariff.rate_elements)
    discounts = tuple(
        line
        for line in filing.discounts
        if (terms := tariff.services.get(line.service)) and terms.by_discount and line.years in terms.years.value
    )
    copy = events.RateChanged(on=filing.on, rates=rates, discounts=discounts, filing=position)
    return [copy] if rates or discounts else []


def void_copies(plan: Plan, void: events.Voided) -> list[events.Voided]:
    """Restate the void of a filing for one plan's copy of it."""
    changes: dict[int, events.Change] = {**plan.live(events.RateChanged), **plan.live(events.TermsChanged)}
    copies = tuple(position for position, change in changes.items() if change.filing in void.positions)
    return [void.model_copy(update={"positions": copies})] if copies else []


def filings_of(stream: Plan) -> list[tuple[int, events.Filing]]:
    filings: dict[int, events.Filing] = {**stream.live(events.RatesFiled), **stream.live(events.TermsFiled)}
    return sorted(filings.items(), key=lambda item: item[0])

"""Rate changes: what a tariff lets one name, and what one does to each plan."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.api import Ledger
from ledger.application.batch import Batch
from ledger.application.repository import load, load_all
from ledger.core.money import dollars, plain, rounded
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.pricing.rates import effective_rates
from ledger.rules.state import State
from ledger.rules.worksheet import Table
from projections.documents.tables import tabulate

# Its day, service, element, name and value.
_Figure = tuple[str, str, str, str, Decimal]


class FilingOptions(NamedTuple):
    """What a tariff lets a filing name. `terms` are the years priced by a term rate, and `discounts` by a discount."""

    title: str
    plans: int
    services: list[str]
    elements: list[str]
    terms: list[int]
    discounts: list[int]


class Effects(NamedTuple):
    figures: Table
    paid: Table
    exits: Table
    plans: int


def service_names(ledger: Ledger, plan: str) -> list[str]:
    return list(load(ledger, plan).current().services)


def offers(ledger: Ledger) -> dict[str, FilingOptions]:
    """Return the tariffs in use that have rates, by name: those with most plans first."""
    used = defaultdict(list)
    for plan in load_all(ledger):
        used[plan.subscribed.tariff.name].append(plan.subscribed.tariff)
    by_name = {}
    for name, versions in used.items():
        tariff = versions[-1]
        if priced := {service: terms for service, terms in tariff.services.items() if terms.priced}:
            by_name[name] = FilingOptions(
                tariff.title,
                len(versions),
                list(priced),
                list(tariff.rate_elements),
                sorted({years for terms in priced.values() if terms.by_tpp for years in terms.years.value}),
                sorted({years for terms in priced.values() if terms.by_discount for years in terms.years.value}),
            )
    return dict(sorted(by_name.items(), key=lambda pair: -pair[1].plans))


def _figures(
    change: events.RateChanged | events.RatesFiled, state: State | None
) -> Iterator[tuple[_Figure, Decimal | None]]:
    """Yield each figure of a change, with what a plan had in its place."""
    on = str(change.on)
    for line in change.rates:
        old = state.rates.now.get(line.service, {}).get(line.key) if state else None
        pairs = [("Monthly rate", line.monthly, old.monthly if old else None)]
        pairs += [("Base rate", line.base, old.base if old else None)]
        pairs += [(f"{n}-year rate", rate, old.tpp.get(n) if old else None) for n, rate in (line.tpp or {}).items()]
        yield from (((on, line.service, line.key, name, new), was) for name, new, was in pairs if new is not None)
    for discount in change.discounts:
        offered = state.discounts.get(discount.service, {}).get(discount.years) if state else None
        yield (on, discount.service, "", f"{discount.years}-year discount", discount.percent), offered


def _span(values: set[Decimal], *, is_rate: bool) -> str:
    ends = sorted({min(values), max(values)}) if values else []
    return " to ".join(dollars(end) if is_rate else f"{plain(end)}%" for end in ends) or "none"


def effects(batch: Batch) -> Effects:
    """Tabulate what the rate changes in a batch do, written or not."""
    old_values = defaultdict[_Figure, set[Decimal]](set)
    paid, exits = list[tuple[object, ...]](), list[tuple[object, ...]]()
    for record in batch.records:
        change = record.event
        if isinstance(change, events.RatesFiled):
            old_values.update({figure: old_values[figure] for figure, _ in _figures(change, None)})
        if not isinstance(change, events.RateChanged):
            continue
        plan = batch.plan(record.plan)
        day, who = max(change.on, plan.subscribed.on), (plan.name, plan.subscribed.customer)
        before = Plan(plan.name, (prior for prior in plan.records if prior.position < record.position)).replay(day)
        after = plan.replay(day)
        for figure, was in _figures(change, before):
            old_values[figure].update(() if was is None else [was])
        for service in after.live_services():
            earlier = before.services.get(service.name)
            old = effective_rates(before, earlier, day) if earlier else {}
            paid += [
                (plan.name, day, service.name, key, plain(old[key]) if key in old else "none", plain(new))
                for key, new in effective_rates(after, service, day).items()
                if old.get(key) != new
            ]
            exits += [
                (*who, service.name, f"{plain(rounded(window.rise * 100))}%", window.closes)
                for window in service.exits
                if window.opens == day and not (earlier and any(other.opens == day for other in earlier.exits))
            ]
    figures = [
        (on, service, key, name, _span(olds, is_rate=bool(key)), _span({new}, is_rate=bool(key)))
        for (on, service, key, name, new), olds in old_values.items()
    ]
    return Effects(
        tabulate("Old and new rates", "From|Service|Element|Figure|Plans had|New", figures),
        tabulate("What each plan pays for a unit", "Plan|From|Service|Element|$Old|$New", paid),
        tabulate("Who gains a free exit", "Plan|Customer|Service|Bill rises by|Last day for notice", exits),
        len({row[0] for row in paid}),
    )

"""The figures that staged requests would change, before and after, for every plan that they touch."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.answers.balance import balance
from ledger.answers.disputes import disputes
from ledger.answers.standing import levels
from ledger.application.batch import Batch
from ledger.core.money import dollars, grouped
from ledger.plan.aggregate import Plan
from ledger.plan.events import MonthRecorded
from ledger.rules.calendar import month_number
from ledger.rules.commitment import commitment_for, commitment_of
from projections.words import element_words, month_words, name_of, pool_words, service_words

_AFTERWARDS = {
    "renew": "Renews",
    "silence": "Renews",
    "discontinue": "Ends",
    "expiry": "Ends",
    "renewal": "Renews",
    "new-term": "Takes a new term",
    "match": "Ends with another service",
    "tpp": "Moves to a term payment plan",
}


class Effect(NamedTuple):
    """One figure before and after. A side is blank where there is no such figure."""

    plan: str
    what: str
    before: str
    after: str


def _account(plan: Plan, day: date) -> Iterator[tuple[str, str]]:
    owed = balance(plan, day)
    yield "Owed in all", dollars(owed["principal"])
    yield "Paid in all", dollars(owed["paid"])
    yield "Written off in all", dollars(owed["written_off"])
    yield "Held on account", dollars(owed["on_account"])
    yield "Withheld in dispute", dollars(owed["withheld"])
    labels = set[str]()
    for line in owed["lines"]:
        name = name_of(plan, line["charge"])
        # Two charges of one kind and day have one name.
        if name in labels:
            name = f"{name} (no. {line['charge'].rpartition('-')[2]})"
        labels.add(name)
        yield name, dollars(line["net"])
        if Decimal(line["paid"]):
            yield f"{name}: paid", dollars(line["paid"])
        yield f"{name}: due", line["due"] or ""
    for dispute in disputes(plan, day)["disputes"]:
        yield f"{name_of(plan, dispute['charge'])}: dispute", f"{dollars(dispute['amount'])}, {dispute['status']}"


def _terms(plan: Plan, day: date) -> Iterator[tuple[str, str]]:
    state = plan.replay(day)
    standing = levels(state)
    for name, pool in standing["pools"].items():
        for label, level in (("Minimum", pool["minimum"]), ("Maximum", pool["maximum"])):
            if level:
                yield (
                    label + f", {pool_words(name)}" * (len(standing["pools"]) > 1),
                    commitment_of(state.tariff, name).format(Decimal(level)),
                )
    for key, service in standing["services"].items():
        name = service_words(key)
        choice = service["next"]["choice"] if service["next"] else ""
        yield f"{name}: standing", str(service["status"]).capitalize()
        yield f"{name}: term", f"{service['starts']} to {service['ends']}"
        yield f"{name}: discount", f"{service['discount_percent']}%" if service["discount_percent"] else ""
        yield f"{name}: at expiry", _AFTERWARDS.get(choice, choice)
        if (following := service["next"]) and following["ends"]:
            yield f"{name}: next term", f"{following['starts']} to {following['ends']}"
        yield f"{name}: free to leave until", service["free_exit_until"] or ""
        yield from ((f"{name}: {element_words(line)} rate", _rate(rate)) for line, rate in service["rates"].items())


def _rate(rate: str) -> str:
    """Format a rate or an amount billed, with any part of a cent."""
    return f"${rate}" if len(rate.partition(".")[2]) > 2 else dollars(Decimal(rate))


def _bills(plan: Plan, months: list[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    tariff = plan.subscribed.tariff
    for service, month in months:
        for account, (_, bill) in plan.accounts(service, month_number(month)).items():
            name = f"{service_words(service)}, {month_words(month)}" + (f", account {account}" if account else "")
            format_size = commitment_for(tariff, service).format_size if service in tariff.services else grouped
            yield f"{name}: in service", format_size(bill.ds0s)
            yield from ((f"{name}: {element_words(key)}", _rate(amount)) for key, amount in bill.billed.items())


def _figures(plan: Plan, day: date, today: date, months: list[tuple[str, str]]) -> dict[str, str]:
    if not plan.subscription:
        return {}
    return dict([*_account(plan, max(day, today)), *_bills(plan, months), *_terms(plan, day)])


def effects(batch: Batch, today: date) -> list[Effect]:
    """List what a batch changes. Terms are compared on the day that it takes effect, and money today if later."""
    changes = []
    for name in dict.fromkeys(record.plan for record in batch.records):
        after = batch.plan(name)
        before = Plan(name, [record for record in after.records if record.position <= batch.head])
        withdrawn = after.voided.keys() - before.voided.keys()
        facts = [row.event for row in after.records if row.position > batch.head or row.position in withdrawn]
        day = max(filter(None, (getattr(fact, "on", None) for fact in facts)), default=today)
        months = list(dict.fromkeys((fact.service, fact.month) for fact in facts if isinstance(fact, MonthRecorded)))
        old, new = (_figures(plan, day, today, months) for plan in (before, after))
        for what in new | old:
            sides = old.get(what, ""), new.get(what, "")
            if sides[0] != sides[1] and (old or sides[1] != dollars(0)):
                changes.append(Effect(name, what, *sides))
    return changes

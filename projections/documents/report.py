"""The readable report in an audit bundle."""

from collections.abc import Iterator, Sequence
from itertools import chain

from ledger.answers.charges import charges, reading_prices
from ledger.answers.history import effective_date, history
from ledger.answers.standing import standing
from ledger.audit.signatures import Verifier
from ledger.core.money import ZERO, cents, dollars
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.rules.calendar import period_name
from ledger.rules.state import State
from ledger.rules.true_up.perform import KINDS, charge_id
from ledger.rules.true_up.worksheet import worksheet
from ledger.rules.worksheet import Table, Worksheet
from projections.documents import derivations, tables
from projections.documents.rendering import Document, render
from projections.respelling import summary_words
from projections.words import day_words, event_name, name_of, period_words, pool_words


def unspent_table(state: State) -> list[Table]:
    """The table of the true-ups that carried or forfeited dollars, if any did. No charge shows those."""
    rows = []
    for (pool, period), figures in state.true_ups.items():
        forfeited = figures.gap if figures.tariff.true_up.is_prepaid else ZERO
        if figures.carried or forfeited:
            amounts = map(cents, (figures.minimum, figures.count, figures.carried, forfeited))
            rows.append((pool, period_words(period_name(period)), *amounts))
    columns = "Pool|Period|$Committed|$Counted|$Carried out|$Prepaid, and forfeited"
    return [tables.tabulate("Unspent, and not charged", columns, rows)] if rows else []


def _uncharged(plan: Plan) -> Iterator[tuple[str, Worksheet]]:
    """Yield the name and the working of each true-up that has never been charged for."""
    state = plan.current()
    for (pool, period), figures in state.true_ups.items():
        if not any(charge_id(kind, pool, period) in plan.book.entries for kind in KINDS):
            yield _true_up_name(pool, period), worksheet(state.readings, figures, figures.charge_kind)


def _true_up_name(pool: str, period: range) -> str:
    return f"True-up, {pool_words(pool)}, {period_words(period_name(period))}"


def _other_readings(plan: Plan) -> Table:
    """Price the other readings for every true-up, even one that charged nothing, and for every other charge."""
    names = {
        charge_id(figures.charge_kind, pool, period): _true_up_name(pool, period)
        for (pool, period), figures in plan.current().true_ups.items()
    }
    names |= {
        charge: name_of(plan, charge) for charge, entries in plan.book.entries.items() if not entries[0][1].period
    }
    price = reading_prices(plan, plan.account())
    rows = [
        (name, other["meaning"], other["amount"] or "lacks a bill or rate", other["difference"])
        for charge, name in names.items()
        for other in price(charge)
    ]
    return tables.tabulate("Other readings", "Charge|If it were read so|$Amount|$Against ours", rows)


def report(issuer: Verifier, plan: Plan) -> str:
    return report_document(issuer, plan).html()


def charges_table(plan: Plan) -> Table:
    rows = [
        (
            entry["position"],
            day_words(entry["on"]),
            name_of(plan, entry["charge"]),
            tables.entry_note(entry),
            entry["amount"],
        )
        for entry in charges(plan)["charges"]
    ]
    return tables.tabulate("Charges", "Record|Date|Charge|Note|$Amount", rows)


def report_of(issuer: str, records: Sequence[Record]) -> tuple[Document, Table] | None:
    """Return the report and the charges of a bundle's verified records. The bundle's own copy is never shown."""
    plan = Plan(records[0].plan, records)
    return (report_document(Verifier.read(issuer), plan), charges_table(plan)) if plan.subscription else None


def report_document(issuer: Verifier, plan: Plan) -> Document:
    """Write the report as of the plan's latest event, so that the same log and key give the same bundle on any day."""
    day = max(plan.subscribed.on, *(effective_date(plan, record) for record in plan.records))
    terms, charged, state = standing(plan, day), charges(plan), plan.replay(day)
    names = {charge: name_of(plan, charge) for charge in plan.book.entries}
    lead = f"The charges come to {dollars(charged['net'])}, net."
    body = render(
        "report.html",
        exact=True,
        lead=lead,
        plan=terms,
        issuer=issuer,
        dated=plan.records[-1].recorded_at,
        tariff=plan.terms_on(day).title,
        tables=[
            *tables.standing(terms),
            charges_table(plan),
            *unspent_table(plan.current()),
        ],
        derivations=[*derivations.minimums(plan, state), derivations.discount_factors(plan, state)],
        uncharged=list(_uncharged(plan)),
        readings=_other_readings(plan),
        sources=derivations.source_files(plan),
        issued=sorted(chain(*plan.book.entries.values())),
        names=names,
        history=[event | {"summary": summary_words(plan, event)} for event in history(plan)["events"]],
        event_name=event_name,
    )
    return Document("report", f"Audit report: {plan.subscribed.customer}", lead, body)

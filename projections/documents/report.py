"""The readable report in an audit bundle."""

from itertools import chain

from ledger.answers.charges import charges
from ledger.answers.history import effective_date, history
from ledger.answers.standing import standing
from ledger.audit.signatures import Verifier
from ledger.core.money import ZERO, cents, dollars
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import period_name
from ledger.rules.state import State
from ledger.rules.worksheet import Table
from projections.documents import tables
from projections.documents.rendering import Document, render
from projections.words import day_words, event_name, name_of, period_words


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


def report(issuer: Verifier, plan: Plan) -> str:
    """Write the report as of the plan's latest event, so that the same log and key give the same bundle on any day."""
    day = max(plan.subscribed.on, *(effective_date(plan, record) for record in plan.records))
    terms, charged = standing(plan, day), charges(plan)
    names = {charge: name_of(plan, charge) for charge in plan.book.entries}
    rows = [
        (entry["position"], day_words(entry["on"]), names[entry["charge"]], tables.entry_note(entry), entry["amount"])
        for entry in charged["charges"]
    ]
    lead = f"The charges come to {dollars(charged['net'])}, net."
    body = render(
        "report.html",
        lead=lead,
        plan=terms,
        issuer=issuer,
        dated=plan.records[-1].recorded_at,
        tariff=plan.terms_on(day).title,
        tables=[
            *tables.standing(terms),
            tables.tabulate("Charges", "Record|Date|Charge|Note|$Amount", rows),
            *unspent_table(plan.current()),
        ],
        issued=sorted(chain(*plan.book.entries.values())),
        names=names,
        history=history(plan)["events"],
        event_name=event_name,
    )
    return Document("report", f"Audit report: {plan.subscribed.customer}", lead, body).html()

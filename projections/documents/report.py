"""The readable report in an audit bundle."""

from ledger.answers.charges import charges
from ledger.answers.history import effective_date, history
from ledger.answers.standing import standing
from ledger.audit.notes import Verifier
from ledger.core.money import dollars
from ledger.plan.aggregate import Plan
from projections.documents import tables
from projections.documents.rendering import Document, render
from projections.words import charge_name, day_words, event_name


def report(issuer: Verifier, plan: Plan) -> str:
    """Dated by the plan's latest event, so that the same log and key give the same bundle on any day."""
    day = max(plan.subscribed.on, *(effective_date(plan, record) for record in plan.records))
    shown, owed = standing(plan, day), charges(plan)
    issued = sorted(one for entries in plan.book.entries.values() for one in entries)
    names = {one["charge"]: charge_name(one["charge"], one["period"], one["on"]) for one in reversed(owed["charges"])}
    entries = [
        (one["position"], day_words(one["on"]), names[one["charge"]], tables.entry_note(one), one["amount"])
        for one in owed["charges"]
    ]
    lead = f"The charges come to {dollars(owed['net'])}, net."
    body = render(
        "report.html",
        lead=lead,
        plan=shown,
        issuer=issuer,
        dated=plan.records[-1].recorded_at,
        tariff=plan.terms_on(day).title,
        tables=[*tables.standing(shown), tables.tabulate("Charges", "Record|Date|Charge|Note|$Amount", entries)],
        issued=issued,
        names=names,
        history=history(plan)["events"],
        event_name=event_name,
    )
    return Document("report", f"Audit report: {plan.subscribed.customer}", lead, body).html()

"""The forms for payments, credits and disputes."""

from commands.web.pages.forms.fields import Field, Values, choice, day, field, needed
from commands.web.pages.forms.layout import Layout
from projections.overview.offers import PlanChoices

_OUTCOMES = {
    "settled": "Settled, for a credit that both agreed",
    "upheld": "Upheld: the customer was right",
    "denied": "Denied: the charge stands",
    "withdrawn": "Withdrawn by the customer",
}
_REFERENCE = field("reference", "Reference", hint="A cheque or transfer number.")
_AMOUNT, _REASON = needed("amount", "Amount", "figure"), needed("reason", "Reason", "textarea")


def _due_date(offer: PlanChoices, values: Values) -> list[Field]:
    dates = [day("Date of the bill"), needed("due", "Due date", "date")]
    return [choice("charge", "Charge", offer.charges), *dates, field("invoice", "Invoice number")]


def _payment(offer: PlanChoices, values: Values) -> list[Field]:
    invoice = [choice("invoice", "Or invoice paid", offer.invoices, "None")] * bool(offer.invoices)
    return [_AMOUNT, day(), _REFERENCE, choice("charge", "Charge paid", offer.charges, "The oldest first"), *invoice]


def _return(offer: PlanChoices, values: Values) -> list[Field]:
    return [choice("position", "Payment", offer.payments), day("Date returned"), _REASON]


def _write_off(offer: PlanChoices, values: Values) -> list[Field]:
    amount = field("amount", "Amount", "figure", "If blank, all that is unpaid.")
    return [choice("charge", "Charge", offer.charges), amount, day(), _REASON]


def _late_charges(offer: PlanChoices, values: Values) -> list[Field]:
    factor = needed("daily_factor", "Late factor for one day", "figure", "A share of the amount, such as 0.0005.")
    return [day()] if offer.has_late_factor else [day(), factor]


def _open_dispute(offer: PlanChoices, values: Values) -> list[Field]:
    return [
        choice("charge", "Charge", offer.charges),
        needed("amount", "Amount disputed", "figure"),
        field("withheld", "Withheld from payment", "figure"),
        day("Date first disputed"),
        field("claimed", "The carrier's figure", "figure", "For the whole charge, if it is not this ledger's."),
        field("claim_number", "Claim number"),
        _REASON,
    ]


def _note_dispute(offer: PlanChoices, values: Values) -> list[Field]:
    return [choice("charge", "Disputed charge", offer.disputed), day(), needed("note", "Note", "textarea")]


def _close_dispute(offer: PlanChoices, values: Values) -> list[Field]:
    hint = "Off the carrier's figure, if one was given. If upheld, the amount disputed."
    outcome = [choice("outcome", "Outcome", _OUTCOMES), field("credit", "Credit", "figure", hint)]
    return [choice("charge", "Disputed charge", offer.disputed), *outcome, day(), field("note", "Note", "textarea")]


LAYOUTS = {
    "record-due-date": Layout(_due_date, lambda offer: offer.charges),
    "record-payment": Layout(_payment),
    "grant-credit": Layout(lambda offer, values: [_AMOUNT, day(), _REASON, field("reference", "Credit note number")]),
    "return-payment": Layout(_return, lambda offer: offer.payments),
    "write-off": Layout(_write_off, lambda offer: offer.charges),
    "record-refund": Layout(lambda offer, values: [_AMOUNT, day(), _REFERENCE], lambda offer: offer.has_paid),
    "bill-late-charges": Layout(_late_charges, lambda offer: offer.has_billed),
    "open-dispute": Layout(_open_dispute, lambda offer: offer.charges),
    "note-dispute": Layout(_note_dispute, lambda offer: offer.disputed),
    "close-dispute": Layout(_close_dispute, lambda offer: offer.disputed),
}

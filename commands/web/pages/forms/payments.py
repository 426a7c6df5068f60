"""The forms for payments, credits and disputes."""

from commands.web.pages.forms.fields import Field, choice, day, field, needed
from projections.overview.offers import Offer

_OUTCOMES = {
    "settled": "Settled, for a credit that both agreed",
    "upheld": "Upheld: the customer was right",
    "denied": "Denied: the charge stands",
    "withdrawn": "Withdrawn by the customer",
}
_REFERENCE = field("reference", "Reference", hint="A cheque or transfer number.")


def fields(do: str, offer: Offer) -> list[Field] | None:
    charge, disputed = choice("charge", "Charge", offer.charges), choice("charge", "Disputed charge", offer.disputed)
    amount, reason = needed("amount", "Amount", "figure"), needed("reason", "Reason", "textarea")
    factor = needed("daily_factor", "Late factor for one day", "figure", "A share of the amount, such as 0.0005.")
    return {
        "record-payment": [
            amount,
            day(),
            _REFERENCE,
            choice("charge", "Charge paid", offer.charges, "The oldest first"),
        ],
        "record-refund": [amount, day(), _REFERENCE],
        "grant-credit": [amount, day(), reason],
        "record-due-date": [charge, day("Date of the bill"), needed("due", "Due date", "date")],
        "bill-late-charges": [day(), *([] if offer.has_late_factor else [factor])],
        "open-dispute": [
            charge,
            needed("amount", "Amount disputed", "figure"),
            field("withheld", "Withheld from payment", "figure"),
            day("Date first disputed"),
            field("claimed", "The carrier's figure", "figure", "For the whole charge, if it is not this ledger's."),
            field("claim_number", "Claim number"),
            reason,
        ],
        "note-dispute": [disputed, day(), needed("note", "Note", "textarea")],
        "close-dispute": [
            disputed,
            choice("outcome", "Outcome", _OUTCOMES),
            field(
                "credit",
                "Credit",
                "figure",
                "Off the carrier's figure, if one was given. If upheld, the amount disputed.",
            ),
            day(),
            field("note", "Note", "textarea"),
        ],
    }.get(do)

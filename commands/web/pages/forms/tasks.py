"""What can be recorded on a plan, in the order that the work comes, and what each form must know first."""

from commands.web.pages.forms.fields import Field, choice, field, needed
from ledger.tariff.model import OPTICAL
from projections.overview.offers import Offer
from projections.words import pool_words

# A title, and a line about it.
TASKS = {
    "Each month": {
        "record-month": ("Enter or correct a month", "What was in service and billed."),
        "close-plan": ("Run what is due", "The true-ups that have their bills, expiries and renewals."),
        "provide-results": ("Mark results as sent", "The day the customer had a true-up's results."),
        "raise-commitment": ("Raise the commitment", "In place of paying an overage."),
    },
    "Money": {
        "record-due-date": ("Bill a charge", "The bill that it appeared on, and when that is due."),
        "record-payment": ("Record a payment", "Toward one charge, or the oldest first."),
        "grant-credit": ("Grant a credit", "A goodwill credit."),
        "record-refund": ("Record a refund", "Money on account, paid back."),
        "bill-late-charges": ("Bill late charges", "What has accrued and is not yet billed."),
    },
    "Disputes": {
        "open-dispute": ("Open a dispute", "Say what is wrong with a charge."),
        "note-dispute": ("Add a note to a dispute", "It is kept with the dispute."),
        "close-dispute": ("End a dispute", "Record how it came out."),
    },
    "Change the plan": {
        "add-service": ("Add a service", "With its term and rates."),
        "upgrade": ("Record an upgrade", "Move commitment to a higher service."),
        "install": ("Add a circuit", "Newly installed, or joining the plan."),
        "disconnect": ("Disconnect a circuit", "It may owe the rest of its minimum period."),
        "change-rates": ("Change this plan's rates", "Rates or discounts, from a date."),
        "amend": ("Agree a new minimum", "After a negotiation or a merger."),
        "change-terms": ("Revise the terms", "From a revised tariff file."),
        "extend": ("Extend a term", "Take a new term now."),
        "give-notice": ("Give notice for expiry", "Say what happens when the term ends."),
        "cancel": ("Cancel", "Leave before the term ends."),
    },
    "Mistakes": {"void": ("Withdraw an entry", "Its charges are restated, and the history keeps it.")},
}
# These have forms, and the list leaves them out: running what is due does the work of both.
TITLES = {do: words for some in TASKS.values() for do, words in some.items()} | {
    "true-up": ("Run the true-ups", "Each one that is due."),
    "restate": ("Recompute the charges", "Under this version's rules."),
}


def _addable(offer: Offer) -> list[str]:
    return [one for one in offer.tariff.services if one not in offer.live]


def _priced(offer: Offer) -> list[str]:
    return [one for one in offer.services if one in offer.tariff.services and offer.tariff.services[one].priced]


def applies(do: str, offer: Offer) -> bool:
    """Whether the plan and its tariff have anything for it to act on."""
    tariff = offer.tariff
    needs: dict[str, object] = {
        "provide-results": offer.periods,
        "raise-commitment": tariff.true_up.raise_percent and any(one.startswith("overage") for one in offer.charges),
        "record-refund": offer.has_paid,
        "bill-late-charges": offer.has_billed,
        "add-service": _addable(offer),
        "upgrade": tariff.upgrade,
        "install": (tariff.installation or tariff.minimum_months) and not all(map(tariff.in_dollars, offer.live)),
        "disconnect": offer.circuits,
        "change-rates": _priced(offer),
    }
    needs |= dict.fromkeys(("record-due-date", "open-dispute"), offer.charges)
    needs |= dict.fromkeys(("note-dispute", "close-dispute"), offer.disputed)
    needs |= dict.fromkeys(("extend", "give-notice"), offer.live) | {"cancel": offer.cancellable}
    return bool(needs.get(do, True))


def asked_first(do: str, offer: Offer) -> list[Field]:
    """The choices that decide which fields the form has."""
    match do:
        case "record-month":
            month = needed("month", "Month", "month", "Such as 2025-03.", default=offer.next_month)
            account = field("account", "Billing account", hint="Only if the plan has several. Accounts add up.")
            return [choice("service", "Service", offer.services), month, account]
        case "add-service":
            return [choice("service", "Service", _addable(offer))]
        case "extend" | "give-notice":
            return [choice("service", "Service", offer.services)]
        case "change-rates":
            return [choice("service", "Service", _priced(offer))]
        case "amend" | "raise-commitment":
            return [choice("pool", "Pool", {one: pool_words(one) for one in offer.pools})]
        case "upgrade":
            higher = [*offer.tariff.services, OPTICAL]
            return [choice("from.service", "From", offer.services), choice("to.service", "To", higher)]
        case "void":
            return [choice("position", "Entry", offer.entries)]
    return []

"""The ledger's messages as a page words them: where one points to the command line, this points to a page."""

import re
from collections.abc import Iterator, Mapping
from string import Formatter
from typing import Any

from ledger.core.messages import Command, Field, Flag, Give, Message, fill
from ledger.plan.requests import REQUESTS
from ledger.tariff.files import read_tariff
from projections.respelling import respell, shorten
from projections.words import event_name

# The page that does a command's job. A remedy that needs any other command is dropped.
PAGES = dict.fromkeys(("history", "charges", "show", "disputes", "balance", "explain"), "the plan's page")
PAGES |= {"verify": "the Audit page", "circuits": "the plan's Circuits page"}
# The importer's flags, as the upload pages label them.
SWITCHES = {
    "fill-down": "Blank cells repeat the row above",
    "price": "Work out missing amounts from the rates",
    "add-up": "Add up bills for the same circuits",
    "replace": "Replace months already recorded",
}
LABELS = SWITCHES | {"date-order": "Order of dates", "decimal": "Decimal mark", "encoding": "Text encoding"}
LABELS |= {"service": "Service", "account": "Account", "month": "Month"}
LABELS |= {"quantity": "Quantity of each row", "on": "Takes effect on", "expect-total": "Invoice total"}
# By code, the remedies and the templates that a page words afresh.
REMEDIES = {
    "awaits-restating": "; the next entry on the plan corrects it",
    "blank-quantity": "; fill it in, or {give}",
    "bundle-signer-unconfirmed": ". Get the carrier's verifier key another way, and give it below",
    "circuits-not-kept": "; upload the same files again, which fills them in and changes no figure",
    "date-order-unclear": "; {give}",
    "decimal-mark-unclear": "; {give}",
    "factor-needs-discount": "; record it by changing the rates, dated on or before {day}",
    "factor-needs-items": "; correct the month, with a line for each item",
    "factor-needs-rates": "; record that by changing the rates, dated on or before the month opens",
    "missing-bills": ". Upload those bills, or enter each month",
    "month-recorded": ". To correct it, open that month's form",
    "no-discount-yet": "; give it in discounts, or by changing the rates",
    "no-quantity-column": "; or {give}",
    "no-rate-for-term": "; record it by changing the rates",
    "no-signing-key": "; the Audit page says how whoever runs it can make one",
    "no-such-plan": "; the portfolio lists the plans",
    "no-such-token": "; the Access page lists them",
    "not-in-tariff": "; if the contract does, give it by revising the terms",
    "rise-no-earlier-rate": "; record that by changing the rates, on an earlier day",
    "subscription-voided": "; the portfolio lists the plans",
}
TEMPLATES = {
    "answer-unmatched": "in your answers, {entry}, which matches no row",
    "name-unmatched": "{name:shown}, in your answers, matches no row",
    "bundle-needs-checkpoint": "that the log was never rewritten: that takes a checkpoint you kept from before",
    "log-needs-checkpoint": "that the log was not cut short or rewritten whole: that takes a checkpoint kept from "
    "before, and the carrier's public key",
}
# By bundled tariff, what a page says in place of its file's warning, which names a command.
_MADE_UP = "the terms of the template `{}` are made-up; download it from New plan, and put in your {}"
TARIFF_WARNINGS = {
    "spend": _MADE_UP.format("spend", "contract's"),
    "ratchet": _MADE_UP.format("ratchet", "plan's"),
    "fcc11": "only 25.1.5 to 25.1.7 of Tariff No. 11 were available, so fcc11 assumes No. 1's services, terms and "
    "discounts, although No. 11 seems to price all but IEF by percentage and to offer other DS3 terms. fcc11-2004 "
    "follows No. 11's own pages",
    "fcc11-2004": "only 25.1.5 to part of 25.1.7 of Tariff No. 11 were available, so fcc11-2004 has no discount "
    "percentages, which a subscription or a filing must give. It assumes No. 1's services, terms, floors, overage "
    "Steps 5 to 8, and rules for upgrades, expiry and leaving",
}
# A page shows which request or which field a refusal is about, so these are dropped from its front.
_OBVIOUS = {*REQUESTS, "as-of", "known-at", "daily-factor"}


def _tariff_warning(text: str) -> str:
    """Return a tariff file's warning as it is, unless it is a bundled file's very own."""
    for name, words in TARIFF_WARNINGS.items():
        if (warning := read_tariff(name).warning) and text.endswith(warning):
            return text.removesuffix(warning) + words
    return str(text)


def page_words(text: Any) -> Any:
    """Return a whole message as a page shows it: in a page's words, with its dates and ids respelled."""
    return shorten(respell(plainly(text))) if isinstance(text, str) else plainly(text)


def plainly(value: Any, remedies: Mapping[str, str] = REMEDIES) -> Any:
    """Return a message, or one of its values, in a page's words. Plain text stays as it is."""
    match value:
        case Message():
            return _reword(value, remedies)
        case Command():
            return PAGES.get(value.name.split()[0], value)
        case Give():
            return ("tick " if value.name in SWITCHES else "set ") + plainly(Flag(value.name))
        case Flag():
            return f"“{LABELS.get(value.name, value.name.replace('-', ' '))}”"
        case Field():
            return value.name.replace("ds0s", "units").replace("_", " ")
        case list() | tuple():
            return [plainly(item, remedies) for item in value]
    return value


def _reword(message: Message, remedies: Mapping[str, str]) -> str:
    if message.code == "tariff-warning":
        return _tariff_warning(message)
    if message.stored:
        # A repeated request's warning is already spelled, so a remedy that names a command can only be dropped.
        return message.without_remedy if "command" in message.values else str(message)
    values = {name: plainly(value, remedies) for name, value in message.arguments.items()}
    template = TEMPLATES.get(message.code, message.template)
    if message.code == "void-invalidates":
        values["event"] = f"“{event_name(values['event'])}”"
    elif message.code == "tariff-will-warn":
        values["warning"] = _tariff_warning(values["warning"])
    remedy = remedies.get(message.code, message.remedy_template)
    if any(isinstance(value, Command) and f"{{{name}}}" in remedy for name, value in values.items()):
        remedy = ""
    prefix = "" if message.prefix.removesuffix(": ") in _OBVIOUS else re.sub("^request [0-9]+: ", "", message.prefix)
    return prefix + fill(template + remedy, values) + message.suffix


def values_in(value: object) -> Iterator[object]:
    """Yield a message's values in the order that it gives them, with those of any message inside it."""
    if isinstance(value, Message):
        for _, name, _, _ in Formatter().parse(value.template + value.remedy_template):
            yield from values_in(value.arguments[name]) if name else ()
    elif isinstance(value, list | tuple):
        for item in value:
            yield from values_in(item)
    else:
        yield value

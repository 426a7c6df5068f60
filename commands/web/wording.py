"""The ledger's messages as a page words them: where one points to the command line, this points to a page."""

import re
from typing import Any

from ledger.core.messages import Command, Field, Flag, Message, Request, fill
from ledger.plan.requests import REQUESTS
from projections.words import event_name

# The page that does a command's job. A remedy that needs any other command is dropped.
PAGES = dict.fromkeys(("history", "charges", "show", "disputes", "balance", "explain"), "the plan's page")
PAGES["verify"] = "the Audit page"
# What a page says for "with" a request.
ACTIONS = {
    "change-terms": "by revising the terms",
    "change-rates": "by changing the rates",
    "record-due-date": "by recording the bill's due date",
}
# By code, the remedies and the templates that a page words afresh.
REMEDIES = {
    "awaits-restating": "; the next entry on the plan corrects it",
    "bundle-signer-unconfirmed": ". Get the carrier's verifier key another way, and give it below",
    "missing-bills": ". Upload those bills, or enter each month",
    "month-recorded": ". To correct it, open that month's form",
    "no-signing-key": "; ask whoever runs it to add one",
    "no-such-plan": "; the portfolio lists the plans",
    "no-such-token": "; the Access page lists them",
    "subscription-voided": "; the portfolio lists the plans",
}
TEMPLATES = {
    "bundle-needs-checkpoint": "that the log was never rewritten: that takes a checkpoint you kept from before",
    "log-needs-checkpoint": "that the log was not cut short or rewritten whole: that takes a checkpoint kept from "
    "before, and the carrier's public key",
}
# A page shows which request or which field a refusal is about, so these are dropped from its front.
_OBVIOUS = {*REQUESTS, "as-of", "known-at", "daily-factor"}
# The importer's messages and a repeated request's warnings are plain text, with no typed values to spell.
_COMMAND_CLAUSE = re.compile(r"(?:[;.] |, (?:or|and) )[^;.`\n]*`cdp [^`]*`[^;.\[\n]*?(?=[;.\n]| \[|$)")
_FLAG = re.compile(r"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)")
# The bundled templates say this in their own terms, which plans have stored.
_PRINT_TEMPLATE = re.compile(r"print it with `cdp tariff \w+`")


def plainly(text: str) -> str:
    """Word a message for a page, and take the command line out of any plain text in it."""
    text = _PRINT_TEMPLATE.sub("download it from New plan", respell(text))
    return _FLAG.sub(lambda flag: respell(Flag(flag[1])), _COMMAND_CLAUSE.sub("", text))


def respell(value: Any) -> Any:
    """Return a message, or one of its values, in a page's spelling."""
    match value:
        case Message():
            return _reword(value)
        case Command():
            return PAGES.get(value.name.split()[0], value)
        case Flag():
            return f"“{value.name.replace('-', ' ')}”"
        case Field():
            return value.name.replace("ds0s", "units").replace("_", " ")
        case list() | tuple():
            return [respell(item) for item in value]
    return value


def _reword(message: Message) -> str:
    values = {name: respell(value) for name, value in message.arguments.items()}
    if message.code == "void-invalidates":
        values["event"] = f"“{event_name(values['event'])}”"
    remedy = REMEDIES.get(message.code, message.remedy_template)
    if any(isinstance(value, Command) and f"{{{name}}}" in remedy for name, value in values.items()):
        remedy = ""
    template = TEMPLATES.get(message.code, message.template) + remedy
    for name, value in values.items():
        if isinstance(value, Request) and value in ACTIONS:
            template = template.replace(f"with {{{name}}}", ACTIONS[value])
    prefix = "" if message.prefix.removesuffix(": ") in _OBVIOUS else message.prefix
    return prefix + fill(template, values) + message.suffix

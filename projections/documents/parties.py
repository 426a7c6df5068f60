"""The parties' names, addresses and contacts, which head every document. They are kept beside the log."""

import json
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field, ValidationError

from ledger.application.app import LedgerApplication
from ledger.application.connection import Connection, application_of, source_of
from ledger.application.repository import load
from ledger.core.errors import Invalid
from ledger.core.values import Model, problems_of
from ledger.plan.aggregate import Plan
from ledger.store import key_value

# Rows are `party NAME` for an address and a contact, `plan NAME` for its carrier and account, and `carrier`.
_PARTIES, _USUAL = "parties", "carrier"


def _tidy(text: str) -> str:
    lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
    if not "".join(lines).isprintable():
        raise ValueError("give printable text")
    return "\n".join(lines)


Text = Annotated[str, Field(max_length=500), AfterValidator(_tidy)]


class Parties(Model):
    """What is blank is left out of a document. A blank `account` is taken from the plan's bills."""

    # Built late, as a request's body, it would make pydantic print a warning.
    model_config = ConfigDict(defer_build=False)
    carrier: Text = ""
    carrier_address: Text = ""
    carrier_contact: Text = ""
    customer_address: Text = ""
    customer_contact: Text = ""
    account: Text = ""


def _stored(ledger: Connection, name: str) -> dict[str, str]:
    source = source_of(ledger)
    rows = key_value.read(source.database, _PARTIES, name) if isinstance(source, LedgerApplication) else {}
    return dict(json.loads(rows.get(name, "{}")))


def parties_of(ledger: Connection, plan: Plan, carrier: str | None = None) -> Parties:
    """Return a plan's parties. A `carrier` stands in for the one that is kept."""
    own = _stored(ledger, f"plan {plan.name}")
    carrier = carrier or own.get("carrier") or _stored(ledger, _USUAL).get("carrier", "")
    details = {"carrier": carrier, "account": own.get("account", "")}
    for side, name in (("carrier", carrier), ("customer", plan.subscribed.customer)):
        details |= {f"{side}_{field}": text for field, text in _stored(ledger, f"party {name}").items() if name}
    return Parties.model_construct(None, **details)


def plan_parties(ledger: Connection, name: str) -> Parties:
    return parties_of(ledger, load(ledger, name))


def set_parties(
    ledger: Connection, name: str, given: Mapping[str, object], *, every_plan: bool = False, dry_run: bool = False
) -> Parties:
    """Change some of a plan's details. A party's address and contact then serve all of its plans.

    With `every_plan`, the carrier is also that of each plan that names none.
    """
    plan, database = load(ledger, name), application_of(ledger).database
    try:
        changed = Parties.model_validate(given).model_dump(exclude_unset=True)
    except ValidationError as error:
        raise Invalid(problems_of(error)) from None
    new = parties_of(ledger, plan, changed.get("carrier")).model_copy(update=changed)
    if not new.carrier and (new.carrier_address or new.carrier_contact or every_plan):
        raise Invalid.of("carrier-unnamed", "the carrier has no name", remedy="; give it with its details")
    usual = new.carrier if every_plan else _stored(ledger, _USUAL).get("carrier", "")
    rows = {
        f"party {plan.subscribed.customer}": {"address": new.customer_address, "contact": new.customer_contact},
        f"party {new.carrier}": {"address": new.carrier_address, "contact": new.carrier_contact},
        f"plan {plan.name}": {"carrier": new.carrier * (new.carrier != usual), "account": new.account},
        _USUAL: {"carrier": usual},
    }
    if not dry_run:
        key_value.write(database, [(_PARTIES, row, json.dumps(value)) for row, value in rows.items()])
    return new

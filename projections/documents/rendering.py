"""Templates, and the document that they make. Everything is escaped, so users' text stays text."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ledger.core.money import dollars, grouped
from ledger.plan.aggregate import Plan
from ledger.rules.worksheet import Worksheet, for_people
from projections.documents import tables
from projections.documents.parties import Parties
from projections.respelling import respell, respell_cell, shorten
from projections.words import day_words, service_words

_MOST_ACCOUNTS = 6


def stylesheet() -> str:
    return files("projections.documents").joinpath("templates", "document.css").read_text("utf-8")


def environment(packages: Sequence[str] = (), *, exact: bool = False) -> Environment:
    """Return the templates' environment. Unless `exact`, a long decimal is shown cut short."""
    loader = ChoiceLoader([PackageLoader(package) for package in (*packages, "projections.documents")])
    jinja = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    cut = str if exact else shorten
    jinja.filters.update(dollars=dollars, grouped=grouped, spans=tables.spans, worksheet=Worksheet.model_validate)
    jinja.filters.update(day=day_words, service_words=service_words, respell=lambda text: cut(respell(text)))
    jinja.filters["for_people"] = lambda value, unit: value if unit == "text" else cut(for_people(value, unit))
    jinja.globals["respell_cell"] = respell_cell
    return jinja


@cache
def _documents(*, exact: bool = False) -> Environment:
    return environment(exact=exact)


class Document(NamedTuple):
    """Something to send. `name` suits a file, and `lead` is the answer in a sentence. `warnings` are for the sender."""

    name: str
    title: str
    lead: str
    body: Markup
    warnings: Sequence[str] = ()

    def html(self) -> str:
        return _documents().get_template("document.html").render(stylesheet=stylesheet(), document=self)


def render(template: str, *, exact: bool = False, **values: Any) -> Markup:
    return Markup(_documents(exact=exact).get_template(template).render(**values))


def letterhead(plan: Plan, day: date, parties: Parties, *, from_customer: bool = False) -> list[tuple[str, str]]:
    """Return the lines that head a letter, leaving out those that are not known."""
    carrier = (parties.carrier, parties.carrier_address, parties.carrier_contact)
    customer = (plan.subscribed.customer, parties.customer_address, parties.customer_contact)
    sender, reader = (customer, carrier) if from_customer else (carrier, customer)
    bills = (bill for service, month in plan.months for _, bill in plan.accounts(service, month).values())
    accounts = sorted({bill.account for bill in bills if bill.account})
    lines = {
        "Date": day_words(day),
        "From": "\n".join(filter(None, sender[:2])),
        "Contact": sender[2],
        "To": "\n".join(filter(None, reader[:2])),
        "Attention": reader[2],
        "Account": parties.account
        or ", ".join(accounts[:_MOST_ACCOUNTS]) + ", and more" * bool(accounts[_MOST_ACCOUNTS:]),
        "Plan": f"{plan.name}, subscribed on {day_words(plan.subscribed.on)}",
        "Under": plan.terms_on(day).title,
    }
    return [(label, text) for label, text in lines.items() if text]

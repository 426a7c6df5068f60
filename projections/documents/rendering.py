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
from projections.words import day_words


def stylesheet() -> str:
    return files("projections.documents").joinpath("templates", "document.css").read_text("utf-8")


def environment(packages: Sequence[str] = ()) -> Environment:
    loader = ChoiceLoader([PackageLoader(package) for package in (*packages, "projections.documents")])
    jinja = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    jinja.filters.update(
        dollars=dollars, grouped=grouped, for_people=for_people, spans=tables.spans, worksheet=Worksheet.model_validate
    )
    return jinja


@cache
def _documents() -> Environment:
    jinja = environment()
    jinja.filters["day"] = day_words
    return jinja


class Document(NamedTuple):
    """Something to send. `name` suits a file, and `lead` is the answer in a sentence. `warnings` are for the sender."""

    name: str
    title: str
    lead: str
    body: Markup
    warnings: Sequence[str] = ()

    def html(self) -> str:
        return _documents().get_template("document.html").render(stylesheet=stylesheet(), document=self)


def render(template: str, **values: Any) -> Markup:
    return Markup(_documents().get_template(template).render(**values))


def letterhead(plan: Plan, day: date, carrier: str | None, *, from_customer: bool = False) -> list[tuple[str, str]]:
    """Return the lines that head a letter. A plan does not record its carrier, so that is there only if given."""
    parties = [carrier, plan.subscribed.customer]
    sender, reader = reversed(parties) if from_customer else parties
    lines = {
        "Date": day_words(day),
        "From": sender,
        "To": reader,
        "Plan": f"{plan.name}, subscribed on {day_words(plan.subscribed.on)}",
        "Under": plan.terms_on(day).title,
    }
    return [(label, text) for label, text in lines.items() if text]

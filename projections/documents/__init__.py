"""Self-contained HTML documents. Everything is escaped, so users' text stays text."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from ledger.answers.charges import charges
from ledger.answers.history import effective_date, history
from ledger.answers.standing import standing
from ledger.exact import dollars, grouped
from ledger.plan.aggregate import Plan
from ledger.rules.worksheet import Worksheet, for_people
from projections import tables


def stylesheet() -> str:
    return files("projections").joinpath("templates", "document.css").read_text("utf-8")


def environment(packages: Sequence[str] = ()) -> Environment:
    loader = ChoiceLoader([PackageLoader(package) for package in (*packages, "projections")])
    jinja = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    jinja.filters.update(
        dollars=dollars, grouped=grouped, for_people=for_people, spans=tables.spans, worksheet=Worksheet.model_validate
    )
    return jinja


@cache
def _documents() -> Environment:
    return environment()


def render(template: str, **values: Any) -> str:
    return _documents().get_template(template).render(stylesheet=stylesheet(), **values)


def report(plan: Plan) -> str:
    """A bundle's readable report. It is as of the plan's latest event, so that it does not depend on the clock."""
    day = max(plan.subscribed.on, *(effective_date(plan, record) for record in plan.records))
    shown, owed = standing(plan, day), charges(plan)
    issued = sorted(one for entries in plan.book.entries.values() for one in entries)
    listed = [*tables.standing(shown), *tables.charges(owed)]
    return render(
        "report.html", plan=shown, net=owed["net"], tables=listed, issued=issued, history=tables.history(history(plan))
    )

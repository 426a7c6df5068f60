"""The forms on offer, and each one's steps: first its plan, then what decides its fields, then the fields."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, get_args

from commands.web import customer
from commands.web.access import Visit
from commands.web.pages.forms import months, parts, payments, terms
from commands.web.pages.forms.fields import Field, Values, choice, needed
from commands.web.pages.forms.layout import Layout, fields_from_model
from ledger.core import clock
from ledger.core.values import read_month
from ledger.plan.requests import REQUESTS, Group, Task
from projections.overview import offers
from projections.overview.offers import PlanChoices
from projections.words import charge_name

_MOST_PLANS_LISTED = 300
# The hand-made layouts come first, in the order of the work. Any other request's is made from its model.
LAYOUTS = months.LAYOUTS | payments.LAYOUTS | terms.LAYOUTS
LAYOUTS |= {do: Layout() for do in REQUESTS if do not in LAYOUTS}
# Running what is due does the work of a true-up and of restating. The other two are no task of one plan.
_UNLISTED = ("subscribe", "true-up", "restate", "lock-books")


@dataclass(frozen=True)
class Form:
    """One step of a form. `settled` were chosen earlier, and only the last step has `finish`, to make the request.

    `before` makes any requests that must be recorded with it, ahead of it.
    """

    title: str
    about: str
    fields: Sequence[Field]
    values: Values
    settled: Sequence[Field] = ()
    finish: Callable[[dict[str, Any]], dict[str, Any]] | None = None
    notes: Sequence[str] = ()
    before: Callable[[dict[str, Any]], list[dict[str, Any]]] | None = None


def tasks_for(offer: PlanChoices) -> dict[str, dict[str, Task]]:
    """Return, by group, the requests that have something to act on in a plan."""
    groups: dict[str, dict[str, Task]] = {group: {} for group in get_args(Group)}
    for do, layout in LAYOUTS.items():
        if do not in _UNLISTED and layout.applies(offer):
            groups[REQUESTS[do].task.group][do] = REQUESTS[do].task
    return groups


def plan_field(visit: Visit) -> Field:
    names = visit.plans()
    return choice("plan", "Plan", names) if len(names) <= _MOST_PLANS_LISTED else needed("plan", "Plan")


def _is_answered(field: Field, text: str) -> bool:
    if field.type == "month":
        try:
            read_month(text)
        except ValueError:
            return False
    return text in field.options if field.options is not None else bool(text) or not field.required


def _with_only_choices(fields: Sequence[Field], values: Values) -> dict[str, str]:
    only = {field.name: next(iter(field.options)) for field in fields if field.options and len(field.options) == 1}
    return only | {name: text for name, text in values.items() if text or name not in only}


def _for_customer(do: str, fields: Sequence[Field]) -> list[Field]:
    withdrawn = {customer.OUTCOME: "Withdraw the dispute"}
    own = {field.name: field for field in fields if field.name in customer.FIELDS[do]}
    own["on"] = replace(own["on"], type="hidden")
    return [replace(field, options=withdrawn) if name == "outcome" else field for name, field in own.items()]


def _request(do: str, offer: PlanChoices, given: dict[str, Any]) -> dict[str, Any]:
    request = {"do": do, **parts.as_lines(given)}
    LAYOUTS[do].adjust(offer, request)
    return request


def _month(visit: Visit, offer: PlanChoices, form: Form, *, posted: bool) -> Form:
    service, account = form.values["service"], form.values.get("account", "").strip()
    recorded = offers.recorded_month(visit.ledger, offer.plan, service, form.values["month"])
    if not account and len(recorded) == 1 and not posted:
        (account,) = recorded
    others = ", ".join(name or "no account" for name in recorded if name != account)
    finish = form.finish
    assert finish
    return replace(
        form,
        finish=lambda given: months.recounted(offer.tariff, service, recorded.get(account), finish(given)),
        title="Correct a month" if account in recorded else "Enter a month",
        fields=months.fields(offer.tariff, service, recorded.get(account)),
        values={**form.values, "account": account},
        notes=[f"This month is also recorded under {others}. Accounts add up."] if others else [],
    )


def _with_true_up(form: Form, fields: Sequence[Field]) -> Form:
    """Make a dispute's form also run the true-up that it is about."""
    finish, charge = form.finish, form.values.get("charge", "")
    assert finish
    named = choice("charge", "Charge", {charge: charge_name(charge)})
    ran = needed("run_on", "Day the carrier ran the true-up", "date", "It is recorded with the dispute.")
    return replace(
        form,
        fields=[named, ran, *(field for field in fields if field.name != "charge")],
        finish=lambda given: finish({name: value for name, value in given.items() if name != "run_on"}),
        before=lambda given: [{"do": "true-up", "plan": given["plan"], "on": given["run_on"]}],
    )


def _void_filing(visit: Visit, values: Values) -> Form:
    entry = choice("position", "Filing", offers.filings(visit.ledger, values["tariff"]))
    fields, about = [entry, needed("reason", "Reason", "textarea")], "From every plan that it reached."
    return Form("Withdraw a filing", about, fields, values, [needed("tariff", "Tariff")], partial(dict, do="void"))


def form_for(visit: Visit, do: str, values: Values, *, posted: bool) -> Form:
    (_, title, about), layout = REQUESTS[do].task, LAYOUTS[do]
    if do == "void" and values.get("tariff"):
        return _void_filing(visit, values)
    if do == "lock-books":
        return Form(title, about, [needed("through", "Lock through", "date")], values, [], partial(dict, do=do))
    if not values.get("plan"):
        return Form(title, about, [plan_field(visit)], values)
    visit.require_plan(values["plan"])
    offer, plan = PlanChoices(visit.ledger, values["plan"], clock.today()), needed("plan", "Plan")
    if not (posted or layout.applies(offer) or "run_on" in values):
        return Form(title, about, [], values, [plan], notes=["This plan has nothing that this applies to."])
    first = layout.first(offer)
    values = _with_only_choices(first, values)
    if not all(_is_answered(field, values.get(field.name, "")) for field in first):
        return Form(title, about, first, values, [plan])
    form = Form(title, about, [], values, [plan, *first], partial(_request, do, offer))
    if do == "record-month":
        return _month(visit, offer, form, posted=posted)
    fields = layout.fields(offer, values) if layout.fields else fields_from_model(do, offer)
    if visit.role == "customer":
        return replace(form, fields=_for_customer(do, fields), values={**values, "on": str(clock.today())})
    return _with_true_up(form, fields) if do == "open-dispute" and "run_on" in values else replace(form, fields=fields)

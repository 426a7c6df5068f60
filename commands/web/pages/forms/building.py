"""A request's form for one visitor: first its plan, then what decides its fields, then the fields."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from commands.web import customer
from commands.web.access import Visit
from commands.web.pages.forms import months, parts, payments, tasks, terms
from commands.web.pages.forms.fields import Faults, Field, Values, choice, needed
from ledger.core import clock
from ledger.core.values import read_month
from projections.overview import offers
from projections.overview.offers import Offer

_MOST_PLANS_LISTED = 300


@dataclass(frozen=True)
class Form:
    """`settled` were chosen on an earlier step. With no `finish`, which makes the request, this is such a step."""

    title: str
    about: str
    fields: Sequence[Field]
    values: Values
    settled: Sequence[Field] = ()
    finish: Callable[[dict[str, Any]], dict[str, Any]] | None = None
    notes: Sequence[str] = ()


def plan_field(visit: Visit) -> Field:
    names = visit.plans()
    return choice("plan", "Plan", names) if len(names) <= _MOST_PLANS_LISTED else needed("plan", "Plan")


def _is_answered(one: Field, text: str) -> bool:
    if one.type == "month":
        try:
            read_month(text)
        except ValueError:
            return False
    return text in one.options if one.options is not None else bool(text) or not one.required


def _with_only_choices(fields: Sequence[Field], values: Values) -> dict[str, str]:
    only = {one.name: next(iter(one.options)) for one in fields if one.options and len(one.options) == 1}
    return only | {name: text for name, text in values.items() if text or name not in only}


def _for_customer(do: str, fields: Sequence[Field]) -> list[Field]:
    withdrawn = {customer.OUTCOME: "Withdraw the dispute"}
    own = {one.name: one for one in fields if one.name in customer.FIELDS[do]}
    own["on"] = replace(own["on"], type="hidden")
    return [replace(one, options=withdrawn) if name == "outcome" else one for name, one in own.items()]


def _request(do: str, offer: Offer, given: dict[str, Any]) -> dict[str, Any]:
    request = {"do": do, **parts.as_lines(given)}
    everywhere = request.pop("every_plan", False)
    if request.pop("scope", "") == "every":
        everywhere, request["position"] = True, offer.filed[request["position"]]
    if everywhere:
        del request["plan"]
        request["tariff"] = offer.tariff.name
    if do == "change-rates":
        del request["service"]
    if do == "record-month" and "replace" in request:
        request["replace"] = True
    if do == "cancel":
        request["services"] = [name for name, ticked in request.get("services", {}).items() if ticked]
        if not request["services"]:
            raise Faults({f"services.{name}": "Tick at least one." for name in offer.cancellable[:1]})
    return request


def _month(visit: Visit, offer: Offer, form: Form, *, posted: bool) -> Form:
    service, account = form.values["service"], form.values.get("account", "").strip()
    known = offers.recorded_month(visit.ledger, offer.plan, service, form.values["month"])
    if not account and len(known) == 1 and not posted:
        (account,) = known
    others = ", ".join(one or "no account" for one in known if one != account)
    finish = form.finish
    assert finish
    return replace(
        form,
        finish=lambda given: months.recounted(offer.tariff, service, known.get(account), finish(given)),
        title="Correct a month" if account in known else "Enter a month",
        fields=months.fields(offer.tariff, service, known.get(account)),
        values={**form.values, "account": account},
        notes=[f"This month is also recorded under {others}. Accounts add up."] if others else [],
    )


def _void_filing(visit: Visit, values: Values) -> Form:
    entry = choice("position", "Filing", offers.filings(visit.ledger, values["tariff"]))
    fields, about = [entry, needed("reason", "Reason", "textarea")], "From every plan that it reached."
    return Form("Withdraw a filing", about, fields, values, [needed("tariff", "Tariff")], partial(dict, do="void"))


def form_for(visit: Visit, do: str, values: Values, *, posted: bool) -> Form:
    title, about = tasks.TITLES[do]
    if do == "void" and values.get("tariff"):
        return _void_filing(visit, values)
    if not values.get("plan"):
        return Form(title, about, [plan_field(visit)], values)
    visit.need_plan(values["plan"])
    offer, plan = offers.offer(visit.ledger, values["plan"], clock.today()), needed("plan", "Plan")
    if not posted and not tasks.applies(do, offer):
        return Form(title, about, [], values, [plan], notes=["This plan has nothing that this applies to."])
    first = tasks.asked_first(do, offer)
    values = _with_only_choices(first, values)
    if not all(_is_answered(one, values.get(one.name, "")) for one in first):
        return Form(title, about, first, values, [plan])
    form = Form(title, about, [], values, [plan, *first], partial(_request, do, offer))
    if do == "record-month":
        return _month(visit, offer, form, posted=posted)
    fields = payments.fields(do, offer) or terms.fields(do, offer, values)
    if visit.role == "customer":
        return replace(form, fields=_for_customer(do, fields), values={**values, "on": str(clock.today())})
    return replace(form, fields=fields)

"""The forms that change a plan's terms or its circuits. `values` has the service or pool, where that is asked first."""

import re
from typing import Any

from commands.web.pages.forms import parts
from commands.web.pages.forms.fields import MORE, Faults, Field, Values, choice, day, field, grouped, needed
from commands.web.pages.forms.layout import Layout
from ledger.tariff.model import OPTICAL, Tariff
from projections.overview.offers import PlanChoices, has_size
from projections.words import service_words

_NOTIFIED = field("notified", "Date of written notice", "date", "If it is not the same day.")
_REASON = needed("reason", "Reason", "textarea")


def _add_service(offer: PlanChoices, values: Values) -> list[Field]:
    tariff, service = offer.tariff, values["service"]
    with_ds3 = field("with_ds3", "End with the longest DS3 term", "checkbox")
    more = [*parts.time_served(tariff), *parts.ends_with(tariff)]
    more += [with_ds3] if tariff.service(service).entrance_facility else []
    term = [day(), parts.years(tariff, service), *parts.size(tariff, service)]
    return [*term, *parts.rates(tariff, service), *grouped(MORE, more)]


def _order(tariff: Tariff, service: str) -> list[Field]:
    if service == OPTICAL:
        size = [
            needed("ds0s", f"Size in {tariff.unit(next(iter(tariff.pools)))}", "figure"),
            needed("years", "Years of its term", "figure"),
            field("longest_available", "No longer term is available", "checkbox"),
        ]
    else:
        size = parts.size(tariff, service)
    dates = [needed("ordered", "Ordered on", "date"), needed("due", "Due on", "date")]
    return [*size, field("pon", "Purchase order number"), *dates]


def _upgrade(offer: PlanChoices, values: Values) -> list[Field]:
    new = values["to.service"]
    term = [] if new in (OPTICAL, *offer.live) else [parts.years(offer.tariff, new)]
    return [
        day("Date completed"),
        _NOTIFIED,
        field("same_carrier", "Both services come from this carrier", "checkbox", default="on"),
        *grouped("The order to disconnect", _order(offer.tariff, values["from.service"]), ["from"]),
        *grouped("The new order", [*_order(offer.tariff, new), *term], ["to"]),
    ]


def _extend(offer: PlanChoices, values: Values) -> list[Field]:
    others = [name for name in offer.live if name != values["service"]]
    match = [
        choice("match", "Or end with another service", parts.named(others), "No"),
        field("longer_term_rate", "Take that service's term for the discount", "checkbox"),
    ]
    term = parts.years(offer.tariff, values["service"], "No new term" if others else "")
    return [day(), term, *(match if others else []), *grouped(MORE, parts.ends_with(offer.tariff))]


def _notice(offer: PlanChoices, values: Values) -> list[Field]:
    tariff, service = offer.tariff, values["service"]
    choices = {"renew": "Renew", "discontinue": "End the plan for this service"}
    choices |= {"tpp": "Move to a term payment plan"} if tariff.credit else {}
    renewal = [
        parts.years(tariff, service, "The same as now"),
        parts.minimum(tariff, tariff.service(service).pool, "New minimum", "Leave it blank to keep it."),
    ]
    asked = [day(), choice("choice", "At expiry", choices)]
    return [*asked, *grouped("If it renews", renewal), *grouped(MORE, parts.ends_with(tariff))]


def _cancel(offer: PlanChoices, values: Values) -> list[Field]:
    named = (values.get("services") or values.get("service", "")).split() or offer.cancellable
    services = [
        Field(
            ("services", name),
            service_words(name),
            "checkbox",
            default="on" * (name in named),
            group="Services to cancel",
        )
        for name in offer.cancellable
    ]
    keep = field("keep_service", "The customer keeps the service, outside the plan", "checkbox")
    return [day("Date", "The first day without the plan."), _NOTIFIED, keep, *services]


def _list_ticked(offer: PlanChoices, request: dict[str, Any]) -> None:
    request["services"] = [name for name, ticked in request.get("services", {}).items() if ticked]
    if not request["services"]:
        raise Faults({f"services.{name}": "Tick at least one." for name in offer.cancellable[:1]})


def _install(offer: PlanChoices, values: Values) -> list[Field]:
    return [
        choice("service", "Service", parts.named(_with_circuits(offer))),
        needed("circuit", "Circuit"),
        needed("terminations", "Quantity" if offer.tariff.elements else "Terminations", "figure"),
        needed("monthly", "Monthly charge", "figure"),
        day(),
        field("existing", "It was in service before it joined the plan", "checkbox"),
    ]


def _disconnect(offer: PlanChoices, values: Values) -> list[Field]:
    return [choice("circuit", "Circuit", offer.circuits), day()]


def _change_rates(offer: PlanChoices, values: Values) -> list[Field]:
    tariff, service = offer.tariff, values["service"]
    # A link may bring the rate of a line that is billed, and has none yet.
    linked = (
        found[1] for name in values if (found := re.fullmatch(rf"rates\.{service}\.(.+?)\.(monthly|base|tpp.*)", name))
    )
    rates = parts.rates(tariff, service, [*offer.rate_keys[service], *linked])
    return [day("Date", "Fill in only the figures that change."), *rates, *parts.discounts(tariff, service)]


def _amend(offer: PlanChoices, values: Values) -> list[Field]:
    tariff, pool = offer.tariff, values["pool"]
    if not parts.can_schedule(tariff, pool, offer.services):
        return [parts.minimum(tariff, pool, "Agreed minimum", required=True), day(), _REASON]
    single = parts.minimum(tariff, pool, "Agreed minimum", "From the date on. It replaces the rest of any schedule.")
    several = [
        parts.schedule(
            "schedule", "Dollars for each period", " The first is for the whole period that holds the date."
        ),
        field("total", "Dollars for the whole first term", "figure"),
    ]
    return [single, day(), _REASON, *grouped("Or a schedule, a total or both", several)]


def _amended_one_way(offer: PlanChoices, request: dict[str, Any]) -> None:
    if "ds0s" not in request and ("amount" in request) == ("schedule" in request or "total" in request):
        raise Faults({"amount": "Give either this, or a schedule or a total below."})


def _change_terms(offer: PlanChoices, values: Values) -> list[Field]:
    return [
        needed("terms", "Revised tariff file", "file"),
        day("Date", "It governs the true-up periods that start on or after this day."),
        field("every_plan", "Revise every plan under this tariff", "checkbox"),
    ]


def _void(offer: PlanChoices, values: Values) -> list[Field]:
    scopes = {"every": "Every plan that the filing reached", "one": "This plan alone"}
    scope = choice("scope", "Withdraw it from", scopes, default="every")
    return [scope, _REASON] if values["position"] in offer.filed else [_REASON]


def _for_every_plan(offer: PlanChoices, request: dict[str, Any]) -> None:
    """Address the request to the tariff, if its form asks for that. A void then names the filing, not its copy."""
    if is_filing := request.pop("scope", "") == "every":
        request["position"] = offer.filed[request["position"]]
    if request.pop("every_plan", False) or is_filing:
        del request["plan"]
        request["tariff"] = offer.tariff.name


def _addable(offer: PlanChoices) -> list[str]:
    return [name for name in offer.tariff.services if name not in offer.live]


def _priced(offer: PlanChoices) -> list[str]:
    return [name for name in offer.services if name in offer.tariff.services and offer.tariff.services[name].priced]


def _with_circuits(offer: PlanChoices) -> list[str]:
    return [name for name in offer.live if has_size(offer.tariff, name)]


def _ask_upgrade(offer: PlanChoices) -> list[Field]:
    higher = [*offer.tariff.services, OPTICAL]
    return [
        choice("from.service", "From", parts.named(offer.services)),
        choice("to.service", "To", parts.named(higher)),
    ]


def _can_install(offer: PlanChoices) -> object:
    return (offer.tariff.installation or offer.tariff.minimum_months) and _with_circuits(offer)


LAYOUTS = {
    "add-service": Layout(
        _add_service, _addable, lambda offer: [choice("service", "Service", parts.named(_addable(offer)))]
    ),
    "upgrade": Layout(_upgrade, lambda offer: offer.tariff.upgrade, _ask_upgrade),
    "install": Layout(_install, _can_install),
    "disconnect": Layout(_disconnect, lambda offer: offer.circuits),
    "change-rates": Layout(
        _change_rates,
        _priced,
        first=lambda offer: [choice("service", "Service", parts.named(_priced(offer)))],
        adjust=lambda offer, request: request.pop("service"),
    ),
    "amend": Layout(_amend, first=parts.ask_pool, adjust=_amended_one_way),
    "change-terms": Layout(_change_terms, adjust=_for_every_plan),
    "extend": Layout(_extend, lambda offer: offer.live, parts.ask_service),
    "give-notice": Layout(_notice, lambda offer: offer.live, parts.ask_service),
    "cancel": Layout(_cancel, lambda offer: offer.cancellable, adjust=_list_ticked),
    "void": Layout(_void, first=lambda offer: [choice("position", "Entry", offer.entries)], adjust=_for_every_plan),
}

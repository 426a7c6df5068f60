"""The forms that change a plan's terms or its circuits. `values` has the service or pool, where that is asked first."""

from commands.web.pages.forms import parts
from commands.web.pages.forms.fields import MORE, Field, Values, choice, day, field, grouped, needed
from ledger.tariff.model import OPTICAL, Tariff
from projections.overview.offers import Offer

_NOTIFIED = field("notified", "Date of written notice", "date", "If it is not the same day.")
_REASON = needed("reason", "Reason", "textarea")


def _add_service(tariff: Tariff, service: str) -> list[Field]:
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


def _upgrade(tariff: Tariff, values: Values) -> list[Field]:
    return [
        day("Date completed"),
        _NOTIFIED,
        field("same_carrier", "Both services come from this carrier", "checkbox", default="on"),
        *grouped("The order to disconnect", _order(tariff, values["from.service"]), ["from"]),
        *grouped("The new order", _order(tariff, values["to.service"]), ["to"]),
    ]


def _extend(offer: Offer, service: str) -> list[Field]:
    others = [one for one in offer.live if one != service]
    match = [
        choice("match", "Or end with another service", others, "No"),
        field("longer_term_rate", "Take that service's term for the discount", "checkbox"),
    ]
    term = parts.years(offer.tariff, service, "No new term" if others else "")
    return [day(), term, *(match if others else []), *grouped(MORE, parts.ends_with(offer.tariff))]


def _notice(tariff: Tariff, service: str) -> list[Field]:
    terms = tariff.service(service)
    choices = {"renew": "Renew", "discontinue": "End the plan for this service"}
    choices |= {"tpp": "Move to a term payment plan"} if tariff.credit else {}
    renewal = [
        parts.years(tariff, service, "The same as now"),
        parts.minimum(tariff, terms.pool, "New minimum", "Leave it blank to keep it."),
    ]
    asked = [day(), choice("choice", "At expiry", choices)]
    return [*asked, *grouped("If it renews", renewal), *grouped(MORE, parts.ends_with(tariff))]


def _cancel(offer: Offer, values: Values) -> list[Field]:
    named = (values.get("services") or values.get("service", "")).split() or offer.cancellable
    services = [
        Field(("services", one), one, "checkbox", default="on" * (one in named), group="Services to cancel")
        for one in offer.cancellable
    ]
    keep = field("keep_service", "The customer keeps the service, outside the plan", "checkbox")
    return [day("Date", "The first day without the plan."), _NOTIFIED, keep, *services]


def fields(do: str, offer: Offer, values: Values) -> list[Field]:
    tariff, service, pool = offer.tariff, values.get("service", ""), values.get("pool", "")
    match do:
        case "add-service":
            return _add_service(tariff, service)
        case "upgrade":
            return _upgrade(tariff, values)
        case "extend":
            return _extend(offer, service)
        case "give-notice":
            return _notice(tariff, service)
        case "cancel":
            return _cancel(offer, values)
        case "change-rates":
            changed = parts.rates(tariff, service, offer.rate_keys[service])
            return [day("Date", "Fill in only the figures that change."), *changed, *parts.discounts(tariff, service)]
        case "change-terms":
            return [
                needed("terms", "Revised tariff file", "file"),
                day("Date", "It governs the true-up periods that start on or after this day."),
                field("every_plan", "Revise every plan under this tariff", "checkbox"),
            ]
        case "raise-commitment":
            return [day(), parts.minimum(tariff, pool, "New minimum", "Leave it blank for the least allowed.")]
        case "amend":
            return [parts.minimum(tariff, pool, "Agreed minimum", required=True), day(), _REASON]
        case "provide-results":
            return [day(), choice("period", "True-up", offer.periods, "The latest")]
        case "install":
            return [
                choice("service", "Service", [one for one in offer.live if not tariff.in_dollars(one)]),
                needed("circuit", "Circuit"),
                needed("terminations", "Terminations" if not tariff.elements else "Quantity", "figure"),
                needed("monthly", "Monthly charge", "figure"),
                day(),
                field("existing", "It was in service before it joined the plan", "checkbox"),
            ]
        case "disconnect":
            return [choice("circuit", "Circuit", offer.circuits), day()]
        case "void":
            scope = {"every": "Every plan that the filing reached", "one": "This plan alone"}
            filed = [choice("scope", "Withdraw it from", scope, default="every")]
            return [*(filed if values["position"] in offer.filed else []), _REASON]
    return [day()]

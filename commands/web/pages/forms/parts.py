"""The groups of fields that several forms share, in the words of a plan's tariff."""

from collections.abc import Iterable, Iterator
from typing import Any

from commands.web.pages.forms.fields import Field, choice, field
from ledger.tariff.model import Tariff
from projections.overview.offers import PlanChoices, has_size, is_by_period, minimum_unit
from projections.words import element_words, service_words


def named(services: Iterable[str]) -> dict[str, str]:
    return {service: service_words(service) for service in services}


def ask_service(offer: PlanChoices) -> list[Field]:
    return [choice("service", "Service", named(offer.services))]


def ask_pool(offer: PlanChoices) -> list[Field]:
    return [choice("pool", "Pool", {pool: service_words(pool) for pool in offer.pools})]


def term_words(years: int) -> str:
    return f"{years} year{'s' * (years != 1)}"


def elements(tariff: Tariff, service: str) -> list[str]:
    """Return a service's rate elements, the counted one first. Only an entrance facility has `ief`."""
    terms = tariff.service(service)
    own = [name for name in tariff.rate_elements if name != "ief" or terms.entrance_facility or tariff.elements]
    return sorted(own, key=lambda name: name != terms.termination_element)


def years(tariff: Tariff, service: str, blank: str = "") -> Field:
    return choice("years", "Term", {str(term): term_words(term) for term in tariff.service(service).years.value}, blank)


def size(tariff: Tariff, service: str) -> list[Field]:
    if not has_size(tariff, service):
        return []
    terms = tariff.service(service)
    unit = tariff.unit(terms.pool)
    if terms.units_per_termination == 1:
        return [field("ds0s", f"Number of {unit}", "figure")]
    return [
        field("terminations", "Terminations", "figure", f"Each is {terms.units_per_termination:,} {unit}."),
        field("ds0s", f"Or the size in {unit}", "figure"),
    ]


def minimum(tariff: Tariff, pool: str, label: str, hint: str = "", *, required: bool = False) -> Field:
    name = "amount" if is_by_period(tariff, pool) else "ds0s"
    return field(name, f"{label}, in {minimum_unit(tariff, pool)}", "figure", hint, required=required)


def can_schedule(tariff: Tariff, pool: str, services: Iterable[str]) -> bool:
    """Whether a pool may have a schedule or a total, in a plan with these services."""
    alone = sum(tariff.service(name).pool == pool for name in services) == 1
    return is_by_period(tariff, pool) and alone and not tariff.ratchet


def schedule(name: str, label: str, hint: str = "") -> Field:
    return field(name, label, "textarea", f"One on each line, in order. The last repeats.{hint}", lists_figures=True)


def ends_with(tariff: Tariff) -> list[Field]:
    if not tariff.expiry.coterminous_percent:
        return []
    return [
        field("coterminous.years", "To end with another plan: its years", "figure"),
        field("coterminous.ends", "To end with another plan: its last day", "date"),
    ]


def time_served(tariff: Tariff) -> list[Field]:
    return [field("tpp_months", "Months served under a term payment plan", "figure")] if tariff.credit else []


def rates(tariff: Tariff, service: str, keys: Iterable[str] = ()) -> Iterator[Field]:
    """Yield a group of rate fields for each element."""
    terms = tariff.service(service)
    figures: dict[tuple[str, ...], str] = {("monthly",): "Monthly rate"}
    figures |= {("base",): "Base rate"} if terms.off_base else {}
    figures |= {("tpp", str(term)): f"{term}-year rate" for term in terms.years.value if terms.by_tpp}
    for key in dict.fromkeys([*elements(tariff, service), *keys]) if terms.priced else ():
        for path, label in figures.items():
            yield Field(
                ("rates", service, key, *path),
                label,
                "figure",
                group=f"{element_words(key)} rates, {service_words(service)}",
            )


def discounts(tariff: Tariff, service: str) -> Iterator[Field]:
    terms = tariff.service(service)
    for term in terms.years.value if terms.by_discount else ():
        hint = f"The tariff gives {terms.discounts.value[term]:f}%." if terms.discounts else "The tariff gives none."
        path, label = ("discounts", service, str(term)), f"Percent off for {term_words(term)}"
        yield Field(path, label, "figure", hint, group=f"Discounts, {service_words(service)}")


def as_lines(given: dict[str, Any]) -> dict[str, Any]:
    """Turn the rates and discounts that a form holds by service into a request's lists."""
    lines = {
        "rates": [
            {"service": service, **dict(zip(("element", "item"), key.split("/", 1), strict=False)), **figures}
            for service, keys in given.get("rates", {}).items()
            for key, figures in keys.items()
        ],
        "discounts": [
            {"service": service, "years": term, "percent": percent}
            for service, terms in given.get("discounts", {}).items()
            for term, percent in terms.items()
        ],
    }
    return given | {name: listed for name, listed in lines.items() if listed}

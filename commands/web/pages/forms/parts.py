"""The groups of fields that several forms share, in the words of a plan's tariff."""

from collections.abc import Iterable, Iterator
from typing import Any

from commands.web.pages.forms.fields import Field, choice, field
from ledger.tariff.model import Tariff


def term_words(years: int) -> str:
    return f"{years} year{'s' * (years != 1)}"


def element_words(key: str) -> str:
    element, _, item = key.partition("/")
    return ("Entrance facility" if element == "ief" else element.capitalize()) + f", {item}" * bool(item)


def elements(tariff: Tariff, service: str) -> list[str]:
    """The one that is counted comes first. Only an entrance facility is billed as one."""
    terms = tariff.service(service)
    own = [one for one in tariff.rate_elements if one != "ief" or terms.entrance_facility or tariff.elements]
    return sorted(own, key=lambda one: one != terms.termination_element)


def years(tariff: Tariff, service: str, blank: str = "") -> Field:
    return choice("years", "Term", {str(one): term_words(one) for one in tariff.service(service).years.value}, blank)


def size(tariff: Tariff, service: str) -> list[Field]:
    terms = tariff.service(service)
    if tariff.in_dollars(service):
        return []
    unit = tariff.unit(terms.pool)
    if terms.each == 1:
        return [field("ds0s", f"Number of {unit}", "figure")]
    return [
        field("terminations", "Terminations", "figure", f"Each is {tariff.size(service, terms.each)}."),
        field("ds0s", f"Or the size in {unit}", "figure"),
    ]


def minimum(tariff: Tariff, pool: str, label: str, hint: str = "", *, required: bool = False) -> Field:
    unit = "dollars a period" if tariff.pools[pool].in_dollars else tariff.unit(pool)
    return field("ds0s", f"{label}, in {unit}", "figure", hint, required=required)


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
    """A group for each element."""
    terms = tariff.service(service)
    figures: dict[tuple[str, ...], str] = {("monthly",): "Monthly rate"}
    figures |= {("base",): "Base rate"} if terms.off_base else {}
    figures |= {("tpp", str(one)): f"{one}-year rate" for one in terms.years.value if terms.by_tpp}
    for key in dict.fromkeys([*elements(tariff, service), *keys]) if terms.priced else ():
        for path, label in figures.items():
            yield Field(("rates", service, key, *path), label, "figure", group=f"{element_words(key)} rates, {service}")


def discounts(tariff: Tariff, service: str) -> Iterator[Field]:
    terms = tariff.service(service)
    for one in terms.years.value if terms.by_discount else ():
        hint = f"The tariff gives {terms.discounts.value[one]:f}%." if terms.discounts else "The tariff gives none."
        path, label = ("discounts", service, str(one)), f"Percent off for {term_words(one)}"
        yield Field(path, label, "figure", hint, group=f"Discounts, {service}")


def as_lines(given: dict[str, Any]) -> dict[str, Any]:
    """A request lists the rates and discounts that a form holds by service."""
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
    return given | {name: some for name, some in lines.items() if some}

"""The forms of each month's work. That for a bill opens on what is recorded, if anything is."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from commands.web.pages.forms import parts
from commands.web.pages.forms.fields import MORE, Field, Values, choice, day, field, needed
from commands.web.pages.forms.layout import Layout
from ledger.core.money import plain
from ledger.tariff.model import Tariff
from projections.overview.offers import PlanChoices, RecordedMonth, has_size
from projections.words import element_words


def _size(tariff: Tariff, service: str, recorded: RecordedMonth | None) -> list[Field]:
    fields = parts.size(tariff, service)
    if recorded and fields:
        whole, rest = divmod(recorded.units, tariff.service(service).units_per_termination)
        at = -1 if rest else 0
        fields[at] = replace(fields[at], default=f"{recorded.units if rest else whole:,}")
    return fields


def _counted(tariff: Tariff, service: str, recorded: RecordedMonth | None) -> str | None:
    """Return the line whose recorded quantity only repeats the month's count."""
    if recorded is None or not has_size(tariff, service):
        return None
    terms = tariff.service(service)
    keys = [key for key in recorded.quantities if key.partition("/")[0] == terms.termination_element]
    units = [Fraction(recorded.quantities[key]) * terms.units_per_termination for key in keys]
    return keys[0] if units == [recorded.units] else None


def recounted(tariff: Tariff, service: str, recorded: RecordedMonth | None, request: dict[str, Any]) -> dict[str, Any]:
    """Make the counted line's quantity follow a corrected count, or the rate audit would price the old one."""
    if (key := _counted(tariff, service, recorded)) not in request.get("billed", {}):
        return request
    if "terminations" in request:
        count = request["terminations"]
    elif "ds0s" in request:
        count = plain(Fraction(request["ds0s"]) / tariff.service(service).units_per_termination)
    else:
        return request
    return request | {"quantities": {key: count} | request.get("quantities", {})}


def fields(tariff: Tariff, service: str, recorded: RecordedMonth | None) -> list[Field]:
    billed, quantities = (recorded.billed, recorded.quantities) if recorded else ({}, {})
    # An element that is recorded by item gets no box of its own, for typing there would count its dollars twice.
    itemised = {key.partition("/")[0] for key in (*billed, *quantities)}
    unused = [element for element in parts.elements(tariff, service) if element not in itemised]
    keys = dict.fromkeys([*billed, *quantities, *unused])
    counted = _counted(tariff, service, recorded)
    quantities = {key: quantity for key, quantity in quantities.items() if key != counted}
    uncounted = (
        set() if has_size(tariff, service) else {*tariff.rate_elements} - {*tariff.counted_elements("shortfall")}
    )

    def each(name: str, label: str, group: str, figures: Mapping[str, str], shown: Iterable[str]) -> Iterator[Field]:
        for key in shown:
            hint = "Blank follows the count above." * (name == "quantities" and key == counted)
            hint += "Does not count toward the commitment." * (name == "billed" and key.partition("/")[0] in uncounted)
            words = label.format(element_words(key))
            yield Field((name, key), words, "figure", hint, default=figures.get(key, ""), group=group, signed=True)

    priced = field("priced", "The amounts were worked out from quantities, not billed", "checkbox", default="on")
    return [
        *_size(tariff, service, recorded),
        *([field("replace", "", "hidden", default="on")] if recorded else []),
        *([priced] if recorded and recorded.priced else []),
        *each("billed", "{} charges", "Dollars billed", billed, billed or keys),
        *each("billed", "{} charges", MORE, billed, [key for key in keys if billed and key not in billed]),
        *(each("quantities", "{}: quantity billed", MORE, quantities, keys) if tariff.service(service).priced else []),
    ]


def _ask_month(offer: PlanChoices) -> list[Field]:
    month = needed("month", "Month", "month", "Such as 2025-03.", default=offer.next_month)
    account = field("account", "Billing account", hint="Only if the plan has several. Accounts add up.")
    return [*parts.ask_service(offer), month, account]


def _replacing(offer: PlanChoices, request: dict[str, Any]) -> None:
    if "replace" in request:
        request["replace"] = True


def _results(offer: PlanChoices, values: Values) -> list[Field]:
    return [day(), choice("period", "True-up", offer.periods, "The latest")]


def _raise(offer: PlanChoices, values: Values) -> list[Field]:
    return [day(), parts.minimum(offer.tariff, values["pool"], "New minimum", "Leave it blank for the least allowed.")]


def _can_raise(offer: PlanChoices) -> object:
    return offer.tariff.true_up.raise_percent and any(charge.startswith("overage") for charge in offer.charges)


LAYOUTS = {
    # Its fields depend on what is recorded, so `building` asks for them once it has read that.
    "record-month": Layout(first=_ask_month, adjust=_replacing),
    "close-plan": Layout(),
    "provide-results": Layout(_results, lambda offer: offer.periods),
    "raise-commitment": Layout(_raise, _can_raise, parts.ask_pool),
}

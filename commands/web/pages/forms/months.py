"""The form for a month's bill. It opens on what is recorded, if anything is."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from commands.web.pages.forms import parts
from commands.web.pages.forms.fields import MORE, Field, field
from ledger.core.money import plain
from ledger.tariff.model import Tariff
from projections.overview.offers import RecordedMonth


def _size(tariff: Tariff, service: str, known: RecordedMonth | None) -> list[Field]:
    fields = parts.size(tariff, service)
    if known and fields:
        whole, rest = divmod(known.units, tariff.service(service).each)
        at = -1 if rest else 0
        fields[at] = replace(fields[at], default=f"{known.units if rest else whole:,}")
    return fields


def _counted(tariff: Tariff, service: str, known: RecordedMonth | None) -> str | None:
    """The line whose recorded quantity only repeats the month's count."""
    if known is None or tariff.in_dollars(service):
        return None
    terms = tariff.service(service)
    keys = [key for key in known.quantities if key.partition("/")[0] == terms.termination_element]
    return keys[0] if len(keys) == 1 and Fraction(known.quantities[keys[0]]) * terms.each == known.units else None


def recounted(tariff: Tariff, service: str, known: RecordedMonth | None, request: dict[str, Any]) -> dict[str, Any]:
    """That line follows a corrected count, or the rate audit would price the old one."""
    if (key := _counted(tariff, service, known)) not in request.get("billed", {}):
        return request
    if "terminations" in request:
        count = request["terminations"]
    elif "ds0s" in request:
        count = plain(Fraction(request["ds0s"]) / tariff.service(service).each)
    else:
        return request
    return request | {"quantities": {key: count} | request.get("quantities", {})}


def fields(tariff: Tariff, service: str, known: RecordedMonth | None) -> list[Field]:
    billed, quantities = (known.billed, known.quantities) if known else ({}, {})
    keys = dict.fromkeys([*parts.elements(tariff, service), *billed, *quantities])
    counted = _counted(tariff, service, known)
    quantities = {key: one for key, one in quantities.items() if key != counted}

    def each(name: str, label: str, group: str, recorded: Mapping[str, str]) -> list[Field]:
        return [
            Field(
                (name, key),
                label.format(parts.element_words(key)),
                "figure",
                hint="Blank follows the count above." * (name == "quantities" and key == counted),
                default=recorded.get(key, ""),
                group=group,
                signed=True,
            )
            for key in keys
        ]

    priced = field("priced", "The amounts were worked out from quantities, not billed", "checkbox", default="on")
    return [
        *_size(tariff, service, known),
        *([field("replace", "", "hidden", default="on")] if known else []),
        *([priced] if known and known.priced else []),
        *each("billed", "{} charges", "Dollars billed", billed),
        *(each("quantities", "{}: quantity billed", MORE, quantities) if tariff.service(service).priced else []),
    ]

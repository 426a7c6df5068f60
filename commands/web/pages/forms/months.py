"""The form for a month's bill. It opens on what is recorded, if anything is."""

from collections.abc import Mapping
from dataclasses import replace

from commands.web.pages.forms import parts
from commands.web.pages.forms.fields import MORE, Field, field
from ledger.tariff.model import Tariff
from projections.offers import RecordedMonth


def _size(tariff: Tariff, service: str, known: RecordedMonth | None) -> list[Field]:
    fields = parts.size(tariff, service)
    if known and fields:
        whole, rest = divmod(known.units, tariff.service(service).each)
        at = -1 if rest else 0
        fields[at] = replace(fields[at], default=f"{known.units if rest else whole:,}")
    return fields


def fields(tariff: Tariff, service: str, known: RecordedMonth | None) -> list[Field]:
    billed, quantities = (known.billed, known.quantities) if known else ({}, {})
    keys = dict.fromkeys([*parts.elements(tariff, service), *billed, *quantities])

    def each(name: str, label: str, group: str, recorded: Mapping[str, str]) -> list[Field]:
        return [
            Field(
                (name, key),
                label.format(parts.element_words(key)),
                "figure",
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

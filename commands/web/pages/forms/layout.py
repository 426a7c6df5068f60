"""What a request's form asks: laid out by hand, or made from the request's model."""

from collections.abc import Callable
from typing import Any, NamedTuple

from commands.intake.flags import Flag, flags_of
from commands.web.pages.forms.fields import Field, Values, choice, day, field
from commands.web.pages.forms.parts import named
from ledger.plan.requests import REQUESTS
from projections.overview.offers import PlanChoices


class Layout(NamedTuple):
    """A request's form. Without `fields`, it has those of its model.

    `applies` says whether the plan has anything for it to act on. `first` are the choices that decide its fields, asked
    on an earlier step. `adjust` turns what was filled in into the request, where the two differ.
    """

    fields: Callable[[PlanChoices, Values], list[Field]] | None = None
    applies: Callable[[PlanChoices], object] = lambda offer: True
    first: Callable[[PlanChoices], list[Field]] = lambda offer: []
    adjust: Callable[[PlanChoices, dict[str, Any]], None] = lambda offer, request: None


def fields_from_model(do: str, offer: PlanChoices) -> list[Field]:
    """Return a field for each of a request's flags. A list or a nested record needs a hand-made layout."""
    schemas = REQUESTS[do].model_json_schema()["properties"]
    flags = [flag for flag in flags_of(do) if flag.field not in ("id", "expected_version")]
    return [day() if flag.field == "on" else _field(flag, schemas[flag.field], offer) for flag in flags]


def _field(flag: Flag, schema: dict[str, Any], offer: PlanChoices) -> Field:
    label, schema = flag.name.replace("-", " ").capitalize(), schema.get("anyOf", [schema])[0]
    offered = {
        "service": named(offer.services),
        "pool": offer.pools,
        "circuit": offer.circuits,
        "charge": offer.charges,
    }
    if (options := schema.get("enum", offered.get(flag.field))) is not None:
        return choice(flag.field, label, options, "" if flag.required else "Not given", hint=flag.about)
    label = "Size" if flag.field == "ds0s" else label
    kind = _input_type(schema)
    return field(flag.field, label, kind, flag.about, required=flag.required, default="on" * flag.default)


def _input_type(schema: dict[str, Any]) -> str:
    match schema:
        case {"type": "boolean"}:
            return "checkbox"
        case {"format": "date"}:
            return "date"
        case {"type": "integer" | [*_, "number"]}:
            return "figure"
    return "textarea" if schema.get("maxLength", 0) > 1000 else "text"

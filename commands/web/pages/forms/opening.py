"""The fields that open a plan, step by step, from its tariff."""

from commands.web.pages.forms import parts
from commands.web.pages.forms.fields import MORE, Faults, Field, Values, choice, day, field, grouped, needed, read
from ledger.core.values import is_plan_name
from ledger.tariff.model import Tariff
from projections.overview.offers import READINGS, is_by_period
from projections.words import pool_words, service_words


def services(tariff: Tariff) -> list[Field]:
    fields = [
        needed("customer", "Customer"),
        needed("plan", "Short name for the plan", hint="Such as acme-west. It cannot be changed."),
        day("Date signed"),
    ]
    for name in tariff.services:
        # A service's boxes show only once it is ticked.
        tick = [Field(("use", name), service_words(name), "checkbox", group=service_words(name))] * (
            len(tariff.services) > 1
        )
        boxes = [parts.years(tariff, name, "Choose" * bool(tick)), *parts.size(tariff, name)]
        fields += [*tick, *grouped(service_words(name), boxes, ["services", name])]
    return fields


def without_unticked(tariff: Tariff, values: Values) -> dict[str, str]:
    """Drop what was typed for a service that was then unticked, and so is hidden."""
    unticked = [name for name in tariff.services if len(tariff.services) > 1 and not values.get(f"use.{name}")]
    hidden = tuple(f"services.{name}." for name in unticked) if len(unticked) < len(tariff.services) else ()
    return {name: text for name, text in values.items() if not name.startswith(hidden)}


def chosen(tariff: Tariff, values: Values, taken: list[str]) -> list[str]:
    """Return the services chosen for the plan, or raise that step's faults."""
    given, faults = read(services(tariff), values), {}
    if not is_plan_name(given["plan"]):
        faults["plan"] = "Use up to 100 characters, with no slash."
    elif given["plan"] in taken:
        faults["plan"] = "Another plan has this name."
    wanted = {name: {} for name in given.get("use", ())} | given.get("services", {})
    if not wanted:
        faults[f"use.{next(iter(tariff.services))}"] = "Tick at least one service."
    for name, term in wanted.items():
        sizes = parts.size(tariff, name)
        if "years" not in term:
            faults[f"services.{name}.years"] = "Choose a term."
        if sizes and sum(size.name in term for size in sizes) != 1:
            faults[f"services.{name}.{sizes[0].name}"] = "Give the size" + ", in one box only" * (len(sizes) > 1) + "."
    if faults:
        raise Faults(faults)
    return list(given["services"])


def _commitment(tariff: Tariff, pool: str, names: list[str]) -> list[Field]:
    floor, path = tariff.pools[pool].floor_percent, ("commitments", pool)
    hint = f"Leave it blank for the least allowed, {floor.value:f}% of what is in service." if floor else ""
    if is_by_period(tariff, pool):
        label = f"Dollars committed every {tariff.true_up.months.value} months, {pool_words(pool)}"
        if not parts.can_schedule(tariff, pool, names):
            return [Field(path, label, "figure", required=True)]
        return [
            Field(path, label, "figure", "If every period's amount is the same."),
            parts.schedule(f"schedule.{pool}", f"Or the dollars for each period, {pool_words(pool)}"),
            field(
                f"totals.{pool}", f"Dollars for the whole term, {pool_words(pool)}", "figure", "If there is a total."
            ),
        ]
    return [Field(path, f"Minimum in {tariff.unit(pool)}, {pool_words(pool)}", "figure", hint)]


def prices(tariff: Tariff, names: list[str]) -> list[Field]:
    pools = dict.fromkeys(tariff.services[name].pool for name in names)
    fields = [box for pool in pools for box in _commitment(tariff, pool, names)]
    if all(is_by_period(tariff, pool) for pool in pools):
        hint = "Its bills open on this day of each month. If left blank, it starts in the month after it was signed."
        fields.insert(0, field("starts", "First day of the term", "date", hint))
    more = [
        field("bill_day", "Day of the month on which bills open", "figure", "The 1st, if left blank."),
        field("records_from", "For a plan taken over: first month of its true-ups here", "month"),
    ]
    for name in names:
        fields += parts.rates(tariff, name)
        own = [*parts.time_served(tariff), *parts.ends_with(tariff)]
        more += [
            Field(("services", name, *part.path), f"{part.label} ({service_words(name)})", part.type) for part in own
        ]
        discounts = parts.discounts(tariff, name)
        if tariff.services[name].discounts:
            more += [
                Field(part.path, f"{part.label} ({service_words(name)})", part.type, part.hint) for part in discounts
            ]
        else:
            fields += discounts
    # The readings are of this tariff's text; a contract that states its own method has only the late charge's.
    for name, meanings in READINGS.items():
        if tariff.credit or name == "late-interest":
            usual, *others = meanings
            label = f"Reading: {name.replace('-', ' ')}"
            more.append(choice(f"readings.{name}", label, {key: meanings[key] for key in others}, meanings[usual]))
    return [*fields, *grouped(MORE, more)]

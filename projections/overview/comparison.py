"""A plan's figures on two dates, or as known at two moments, side by side."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.money import dollars
from ledger.rules.commitment import commitment_of
from projections.words import day_words, event_name, name_of, pool_words, service_words

_TERMS = {
    "status": "status",
    "years": "term, in years",
    "starts": "term starts",
    "ends": "term ends",
    "credit_months": "months credited",
    "discount_percent": "discount, in percent",
    "free_exit_until": "free to leave until",
    "left_on": "left the plan",
}
_DAYS = ("starts", "ends", "free_exit_until", "left_on")
_TOTALS = {
    "charged": "Charged",
    "paid": "Paid",
    "refunded": "Refunded",
    "written_off": "Written off",
    "withheld": "Withheld",
    "principal": "Owed",
}
_GROUPS = {"balance": "Account", "charges": "Charges", "pools": "Commitment", "services": "Terms and rates"}


class Side(NamedTuple):
    as_of: date
    position: int


class Compared(NamedTuple):
    """One figure on both sides. `causes` names each event behind a change, by its position."""

    what: str
    before: str
    after: str
    causes: dict[int, str]


def _figures(ledger: Ledger, name: str, side: Side) -> Iterator[tuple[str, str, str]]:
    """Yield each figure's key in `diff`, its label and its value."""
    plan, balance = load(ledger, name, side.position), ledger.balance(name, as_of=side.as_of, known_at=side.position)
    yield from ((f"balance.{key}", label, dollars(str(balance.get(key)))) for key, label in _TOTALS.items())
    for line in balance["lines"]:
        yield f"charges.{line['charge']}", name_of(plan, line["charge"]), dollars(line["net"])
    standing, tariff = ledger.show(name, as_of=side.as_of, known_at=side.position), plan.terms_on(side.as_of)
    for pool, level in standing["pools"].items():
        for key, figure in (("minimum", level["minimum"]), ("maximum", level["maximum"])):
            if figure is not None:
                text = commitment_of(tariff, pool).format(Decimal(figure)) + " (provisional)" * level["provisional"]
                yield f"pools.{pool}.{key}", f"{pool_words(pool)}, {key}", text
    for service, terms in standing["services"].items():
        for key, label in _TERMS.items():
            if (value := terms.get(key)) is not None:
                text = day_words(str(value)) if key in _DAYS else str(value)
                yield f"services.{service}.{key}", f"{service_words(service)}, {label}", text
        if then := terms["next"]:
            years = f" for {then['years']} years" * bool(then["years"])
            text = f"{then['choice']}{years} from {day_words(then['starts'])}"
            yield f"services.{service}.next.choice", f"{service}, after its term", text
        # `dollars` never rounds, so a change of less than a cent shows.
        for key, rate in terms["rates"].items():
            yield f"services.{service}.rates.{key}", f"{service}, {key} rate", dollars(rate)


def compare(ledger: Ledger, name: str, first: Side, second: Side) -> dict[str, list[Compared]]:
    """Return the figures by group. A figure that one side lacks is blank there."""
    start = ledger.history(name)["events"][0]["position"]
    old, new = (
        {key: (label, value) for key, label, value in _figures(ledger, name, side)} if side.position >= start else {}
        for side in (first, second)
    )
    early, late = sorted((first, second), key=lambda side: side.position)
    diff = ledger.diff(
        name, from_as_of=early.as_of, from_known_at=early.position, as_of=late.as_of, known_at=late.position
    )
    names = {event["position"]: event_name(event["type"]) for event in diff["events"]}
    causes = {change["what"]: {at: names[at] for at in change["events"] if at in names} for change in diff["changes"]}
    groups: dict[str, list[Compared]] = {label: [] for label in _GROUPS.values()}
    for key, (label, _) in (old | new).items():
        before, after = (side.get(key, ("", ""))[1] for side in (old, new))
        groups[_GROUPS[key.partition(".")[0]]].append(Compared(label, before, after, causes.get(key, {})))
    return {label: rows for label, rows in groups.items() if rows}


def read_side(ledger: Ledger, as_of: ask.DayLike | None, known_at: ask.KnownAt | None) -> Side:
    return Side(ask.day(as_of), ledger.position(known_at))

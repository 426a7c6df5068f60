"""A plan's figures on two dates, or as known at two moments, side by side."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.money import dollars, grouped
from projections.naming import name_of
from projections.words import day_words, event_name, pool_words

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
_TOTALS = {"charged": "Charged", "paid": "Paid", "refunded": "Refunded", "withheld": "Withheld", "principal": "Owed"}
_GROUPS = {"balance": "Account", "charges": "Charges", "pools": "Commitment", "services": "Terms and rates"}


class Side(NamedTuple):
    as_of: date
    position: int


class Compared(NamedTuple):
    """`causes` names each event behind a change, by its position."""

    what: str
    before: str
    after: str
    causes: dict[int, str]


def _figures(ledger: Ledger, name: str, side: Side) -> Iterator[tuple[str, str, str]]:
    """Each under the key that `diff` gives it."""
    plan, money = load(ledger, name, side.position), ledger.balance(name, as_of=side.as_of, known_at=side.position)
    yield from ((f"balance.{key}", words, dollars(str(money.get(key)))) for key, words in _TOTALS.items())
    yield from (
        (f"charges.{one['charge']}", name_of(plan, one["charge"]), dollars(one["net"])) for one in money["lines"]
    )
    shown = ledger.show(name, as_of=side.as_of, known_at=side.position)
    for pool, level in shown["pools"].items():
        for key, figure in (("minimum", level["minimum"]), ("maximum", level["maximum"])):
            if figure is not None:
                spelled = dollars(figure) if level["unit"] == "dollars" else f"{grouped(figure)} {level['unit']}"
                yield (
                    f"pools.{pool}.{key}",
                    f"{pool_words(pool)}, {key}",
                    spelled + " (provisional)" * level["provisional"],
                )
    for service, one in shown["services"].items():
        for key, words in _TERMS.items():
            if (value := one.get(key)) is not None:
                said = day_words(str(value)) if key in _DAYS else str(value)
                yield f"services.{service}.{key}", f"{service}, {words}", said
        if then := one["next"]:
            years = f" for {then['years']} years" * bool(then["years"])
            said = f"{then['choice']}{years} from {day_words(then['starts'])}"
            yield f"services.{service}.next.choice", f"{service}, after its term", said
        for key, rate in one["rates"].items():
            yield f"services.{service}.rates.{key}", f"{service}, {key} rate", "$" + _rate(rate)


def _rate(rate: str) -> str:
    """Never rounded, or a change of less than a cent would not show."""
    whole, _, part = grouped(rate).partition(".")
    return f"{whole}.{rate.partition('.')[2] or part:0<2}"


def compare(ledger: Ledger, name: str, first: Side, second: Side) -> dict[str, list[Compared]]:
    """By group. A figure that one side lacks is blank there."""
    opened = ledger.history(name)["events"][0]["position"]
    old, new = (
        {key: (words, value) for key, words, value in _figures(ledger, name, side)} if side.position >= opened else {}
        for side in (first, second)
    )
    early, late = sorted((first, second), key=lambda side: side.position)
    moved = ledger.diff(
        name, from_as_of=early.as_of, from_known_at=early.position, as_of=late.as_of, known_at=late.position
    )
    names = {one["position"]: event_name(one["type"]) for one in moved["events"]}
    causes = {one["what"]: {at: names[at] for at in one["events"] if at in names} for one in moved["changes"]}
    groups: dict[str, list[Compared]] = {words: [] for words in _GROUPS.values()}
    for key, (words, _) in (old | new).items():
        before, after = (side.get(key, ("", ""))[1] for side in (old, new))
        groups[_GROUPS[key.partition(".")[0]]].append(Compared(words, before, after, causes.get(key, {})))
    return {words: rows for words, rows in groups.items() if rows}


def read_side(ledger: Ledger, as_of: ask.DayLike | None, known_at: ask.KnownAt | None) -> Side:
    return Side(ask.day(as_of), ledger.position(known_at))

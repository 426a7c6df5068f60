"""Figures as change-rates requests: one for each effective date, with an item wherever rates differ."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from commands.intake.doubts import Doubts
from commands.intake.rates.figures import Figure
from commands.intake.values.dates import valid_orders
from commands.intake.values.numbers import spelled
from commands.intake.values.vocabulary import is_state
from ledger.core.messages import Flag, Give, Message
from projections.reconciliation.rate_items import FIXED, key_of, parts_of, siblings

# By service, the keys of the rates that are recorded already.
Known = Mapping[str, Collection[str]]


def _date_order(figures: Sequence[Figure], stated: str | None, doubts: Doubts) -> str:
    """Return the order of day and month. It is a fault if the dates leave that open."""
    dates = {figure.on: figure.place for figure in reversed(figures) if figure.on}
    usual = [order for order in valid_orders(dates) if order == stated or (not stated and len(order) == 3)]
    for written, place in reversed(dates.items()):
        if len(days := {str(written.under(order)) for order in usual}) != 1:
            said = f"could be {' or '.join(sorted(days))}" if days else "does not fit the order of the others"
            template, remedy = "its date {problem}", "; {give}, or write YYYY-MM-DD"
            doubts.fault(place, Message("rate-date-unclear", template, remedy, problem=said, give=Give("date-order")))
            break
    return usual[0] if usual else "mdy"


def _is_uniform(group: Sequence[Figure], name: str, places: Collection[str]) -> bool:
    """Return whether each of the sheet's states, or zones, has the same figures as every other."""
    by_place: dict[str, set[Figure]] = {place: set() for place in places}
    for figure in group:
        blank: dict[str, Any] = {"place": "", "line": 0, name: ""}
        by_place.setdefault(getattr(figure, name), set()).add(figure._replace(**blank))
    return len(set(map(frozenset, by_place.values()))) == 1


def _keyed(figures: Sequence[Figure], known: Known, notes: list[str]) -> Iterator[tuple[str, Figure]]:
    """Yield each figure with its rate's key, which is empty for a discount.

    A state or zone is part of the key where the rates differ by it, in the sheet or in the ledger.
    """
    groups: dict[tuple[str, str], list[Figure]] = defaultdict(list)
    for figure in figures:
        groups[figure.service, key_of(figure.element, FIXED * figure.fixed)].append(figure)
    states, zones = {figure.state for figure in figures} - {""}, {figure.zone for figure in figures} - {""}
    for (service, general), group in groups.items():
        recorded = siblings(general, known.get(service, ()))
        spelling = {parts_of(key): key for key in recorded}
        parts = {part for key in recorded for part in parts_of(key)}
        by_state = any(map(is_state, parts)) or not _is_uniform(group, "state", states)
        is_zoned = any(parts_of(key_of("", zone)) & parts for zone in zones)
        by_zone = is_zoned or len(zones) == 1 or not _is_uniform(group, "zone", zones)
        if len(states) == 1 and not by_state and group[0].element:
            notes.append(f"the rates of {min(states)}, the only state named, are recorded with no state")
        keys = set()
        for figure in group:
            place = (figure.state * by_state, figure.zone * by_zone)
            # One USOC tells nothing apart, unless more may come, as they may of features.
            usocs = {other.usoc for other in group if (other.state, other.zone) == (figure.state, figure.zone)}
            needs_usoc = (
                not (figure.fixed or any(place)) or len(usocs) > 1 or figure.element in ("feature", "multiplexing")
            )
            key = key_of(general, figure.usoc * needs_usoc, *place) if figure.element else ""
            keys.add(key := spelling.get(parts_of(key), key) if key else "")
            yield key, figure
        if general and (stale := sorted(set(recorded) - keys)) and keys - set(recorded):
            notes.append(
                f"{service} gains {', '.join(sorted(keys - set(recorded)))}; {', '.join(stale)} stays as it was"
            )


def changes_of(
    figures: Sequence[Figure], known: Known, on: date | None, order: str | None, doubts: Doubts, notes: list[str]
) -> list[dict[str, Any]]:
    """Return a change-rates request for each effective date. Two figures for one rate are a fault."""
    order = _date_order(figures, order, doubts)
    days: dict[date, dict[tuple[str, str], dict[str | int, Figure]]] = defaultdict(lambda: defaultdict(dict))
    if not on and (undated := next((figure for figure in figures if not figure.on), None)):
        template, remedy = "no effective date is given", "; {give}, the day the rates take effect"
        doubts.fault(undated.place, Message("no-effective-date", template, remedy, give=Give("on")))
    for key, figure in _keyed(figures, known, notes):
        if day := (figure.on.under(order) if figure.on else on):
            first = days[day][figure.service, key].setdefault(figure.term, figure)
            if first.units != figure.units:
                where = first.place.removeprefix(figure.place.rpartition(", ")[0] + ", ")
                doubts.fault(
                    figure.place,
                    f"it gives {spelled(figure.units)} where {where} gives {spelled(first.units)}; keep one",
                )
    if on and (others := sorted(map(str, days.keys() - {on}))):
        template = "the file gives its own effective dates, which are used in place of {flag}: {days}"
        notes.append(Message("effective-date-overridden", template, flag=Flag("on"), days=others))
    return [_request(day, lines) for day, lines in sorted(days.items())]


def _request(day: date, lines: Mapping[tuple[str, str], Mapping[str | int, Figure]]) -> dict[str, Any]:
    rates, discounts = [], []
    for (service, key), figures in lines.items():
        tpp = {term: spelled(figure.units) for term, figure in figures.items() if isinstance(term, int)}
        if key:
            element, _, item = key.partition("/")
            rate: dict[str, Any] = {"service": service, "element": element, "item": item, "tpp": tpp}
            rate |= {term: spelled(figure.units) for term, figure in figures.items() if isinstance(term, str)}
            rates.append({name: value for name, value in rate.items() if value})
        else:
            discounts += [
                {"service": service, "years": str(years), "percent": percent} for years, percent in tpp.items()
            ]
    return {"do": "change-rates", "on": day, "rates": rates, "discounts": discounts}

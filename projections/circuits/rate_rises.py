"""Rises in the same circuits' charges that would open a free exit, if they were recorded (25.1.6(C))."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import cents, percent, plain, rounded
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name
from ledger.rules.pricing.rates import effective, left_to_pay, rate_keys_for
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.termination.liability import liability
from projections.circuits.finding import CircuitFinding, enrollment, finding_id, has_passed, lines
from projections.circuits.imported import Billed, ImportedMonths
from projections.circuits.inventory import Inventory
from projections.circuits.store import SCALE
from projections.words import day_words, month_words

# A bill may take this many months to catch up with a recorded change.
_LAG_MONTHS = 3


class _Rise(NamedTuple):
    """The circuits that are billed for the same quantities as before. `whole` is the earlier bill of all circuits."""

    names: list[str]
    before: int
    after: int
    whole: int
    since: int

    def reaches(self, share: Fraction) -> bool:
        """Whether it is this large, over enough of the bill to speak for it."""
        return self.before > 0 and 2 * self.before >= self.whole and self.after >= self.before * (1 + share)


def _compare(months: ImportedMonths, service: str, month: int, back: int) -> _Rise:
    """Compare a month with each account's imported month that is so many `back`."""
    old, new, since = dict[str, tuple[str, Billed]](), dict[str, tuple[str, Billed]](), month
    for account in months.accounts(service, month):
        new |= months.circuits(service, account, month)
        if earlier := [known for known in months.stored[service, account] if known < month][-back:]:
            old |= months.circuits(service, account, earlier[0])
            since = min(since, earlier[0])
    same = [(*new[key], was) for key, (_, was) in old.items() if key in new and was[:2] == new[key][1][:2]]
    priced = [(name, was.monthly, now.monthly) for name, now, was in same if was.monthly and now.monthly is not None]
    before, after = sum(was for _, was, _ in priced), sum(now for _, _, now in priced)
    whole = sum(was.monthly or 0 for _, was in old.values())
    return _Rise(sorted(name for name, was, now in priced if now > was), before, after, whole, since)


def _rates_paid(state: State, service: Service, day: date) -> dict[str, Fraction | None]:
    card, pricing = state.rates.at(day).get(service.name, {}), service.pricing.at(day)
    return {key: effective(service.terms, rate, pricing) for key, rate in card.items()}


def _is_explained(plan: Plan, state: State, service: Service, since: int, month: int, share: Fraction) -> bool:
    """Whether a recorded change of rates, or a new term with another discount, accounts for a rise."""
    calendar = state.calendar
    start, end = calendar.opens(since), calendar.closes(month)
    changes = (change for change in plan.live(events.RateChanged).values() if start < change.on <= end)
    named = any(
        service.name in {line.service for line in change.rates} | {line.service for line in change.discounts}
        for change in changes
    )
    before, after = _rates_paid(state, service, start), _rates_paid(state, service, end)
    # A change that is known to have raised no rate by much is another change.
    is_small = bool(after) and all(
        new and (old := before.get(key)) and new < old * (1 + share / 2) for key, new in after.items()
    )
    return (
        (named and not is_small)
        or service.pricing.at(start) != service.pricing.at(end)
        or any(0 <= month - calendar.month_of(window.opens) <= _LAG_MONTHS for window in service.exits)
    )


def _is_as_recorded(plan: Plan, state: State, service: Service, month: int) -> bool:
    """Whether a month is billed at the recorded rates, so that it is the months before that were too low."""
    rates, prices = _rates_paid(state, service, state.calendar.opens(month)), _prices(plan, state, service, month)
    return bool(prices) and all(rates.get(key) and billed == {rates[key]} for key, billed in prices.items())


def rate_rises(plan: Plan, state: State, inventory: Inventory) -> Iterator[CircuitFinding]:
    for (name, month), (was, is_now) in sorted(inventory.carried_over.items()):
        terms, service = plan.terms_on(state.calendar.opens(month)).rate_exit, enrollment(state, name, month)
        if not (terms and service):
            continue
        # Only where the totals have moved is it worth comparing circuit by circuit.
        share = percent(terms.rise_percent.value)
        if was and is_now < was * (1 + share / 2):
            continue
        rise = _compare(inventory.months, name, month, 1)
        if not rise.reaches(share) or _is_explained(plan, state, service, rise.since, month, share):
            continue
        if _is_as_recorded(plan, state, service, month):
            continue
        # One month that was billed too little makes the next look like a rise.
        earlier = _compare(inventory.months, name, month, 2)
        if not earlier.before or earlier.after > earlier.before * (1 + share / 2):
            yield _finding(plan, state, service, month, rise, terms.notice_days.value)


def _finding(plan: Plan, state: State, service: Service, month: int, rise: _Rise, notice_days: int) -> CircuitFinding:
    on = state.calendar.opens(month)
    deadline, working, notes = on + timedelta(days=notice_days), [], list[str]()
    try:
        then = plan.as_of(on)
        waived = liability(then, [then.live(service.name)], on).amount
        working.append((f"Termination liability of {service.name}, if cancelled on {day_words(on)}", waived))
    except Refusal as refusal:
        notes.append(Message("cannot-be-priced", "it cannot be priced: {why}", why=refusal.message))
    notes.append(Message("finding-rate-day", "the days for notice run from the change itself, which may be earlier"))
    text = "the same circuits of {service} were billed {after:$} in {month}, up {percent:,}% from {before:$}"
    before, after, when = Fraction(rise.before, SCALE), Fraction(rise.after, SCALE), month_words(month_name(month))
    values = {"before": rounded(before), "after": rounded(after), "percent": rounded((after / before - 1) * 100)}
    rates = list(_new_rates(plan, state, service, month))
    return CircuitFinding(
        id=finding_id("rate-rise", service.name, month),
        kind="rate-rise",
        service=service.name,
        circuits=rise.names,
        on=str(on),
        summary=Message("rate-rise", text, "", service=service.name, month=when, **values),
        worth=cents(working[0][1]) if working else None,
        deadline=str(deadline),
        passed=has_passed(deadline, state),
        section=state.tariff.cite("rate_exit"),
        working=lines(working),
        notes=notes,
        requests=[{"do": "change-rates", "plan": plan.name, "on": str(on), "rates": rates}],
    )


def _prices(plan: Plan, state: State, service: Service, month: int) -> dict[str, set[Fraction | None]]:
    """Return what one of each rate element was billed in a month, on each account."""
    card = state.rates.at(state.calendar.opens(month)).get(service.name, {})
    prices: dict[str, set[Fraction | None]] = {}
    for _, bill in plan.accounts(service.name, month).values():
        for line, amount in bill.billed.items():
            quantity, keys = Fraction((bill.quantities or {}).get(line, 0)), rate_keys_for(line, card)
            prices.setdefault(keys[0] if len(keys) == 1 else line, set()).add(
                Fraction(amount) / quantity if quantity else None
            )
    return prices


def _new_rates(plan: Plan, state: State, service: Service, month: int) -> Iterator[dict[str, Any]]:
    """Yield the rate that would give each line's price in a month. It is blank unless it comes to whole cents."""
    day, prices = state.calendar.opens(month), _prices(plan, state, service, month)
    card, pricing = state.rates.at(day).get(service.name, {}), service.pricing.at(day)
    discount = pricing.protected.get(pricing.years)
    paid_share = 1 if service.terms.by_tpp else None if discount is None else left_to_pay(discount)
    for key, (price, *others) in prices.items():
        rate = price / paid_share if price and paid_share and not others else None
        figure = plain(rate) if rate is not None and rate == rounded(rate) else None
        has_base = service.terms.off_base and key in card and card[key].base is not None
        given = (
            {"tpp": {str(pricing.years): figure}}
            if service.terms.by_tpp
            else {"base" if has_base else "monthly": figure}
        )
        yield {"service": service.name, **dict(zip(("element", "item"), key.split("/", 1), strict=False)), **given}

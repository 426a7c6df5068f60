"""A pool of dollars' schedule of amounts and its total, and the plans in which they have a meaning."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO, dollars, rounded
from ledger.rules.calendar import period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.spend_periods import nothing_under_caps
from ledger.rules.service import NEVER, Level, Period
from ledger.rules.spend_period import Total
from ledger.rules.state import State


def set_terms(state: State, pool: str, amounts: Sequence[Decimal] | None, total: Decimal | None) -> None:
    """Give a pool a schedule, a total for its first term, or both."""
    if not commitment_of(state.tariff, pool).by_period:
        text = "pool {pool} counts {unit}, and only a pool of dollars can have a schedule or a total"
        remedy = "; give it one minimum"
        raise Refusal.of("schedule-for-units", text, remedy=remedy, pool=pool, unit=state.tariff.unit(pool))
    if amounts:
        _set_schedule(state, pool, [Fraction(amount) for amount in amounts])
    if total is not None:
        _set_total(state, pool, Fraction(total))
    check_combinations(state)
    for warning in _doubts(state, pool, amounts or ()):
        state.warn(warning)


def describe(amounts: Sequence[Decimal] | None, total: Decimal | None) -> str:
    """Spell a schedule and a total: `$100.00, then $200.00 with a total of $500.00`."""
    spelled = [dollars(amount) for amount in amounts or ()]
    parts = [", then ".join(spelled[:6]) + f", and {len(spelled) - 6} more" * (len(spelled) > 6)] if spelled else []
    return " with ".join(parts + ([] if total is None else [f"a total of {dollars(total)}"]))


def _set_schedule(state: State, pool: str, amounts: Sequence[Fraction]) -> None:
    """Replace the amounts from the period under way, which takes its new amount whole. The last one repeats."""
    calendar = state.calendar
    first = calendar.period_of(calendar.month_of(state.today))
    later = calendar.periods(calendar.period_of(first.stop), NEVER)
    steps = zip(amounts, amounts[1:], later, strict=False)
    changes = tuple((period.start, amount) for before, amount, period in steps if amount != before)
    since = min(state.today, calendar.opens(first.start))
    state.pools[pool].change_since(since, Level(amounts[0], state.position, scheduled=changes))
    state.schedules[pool] = state.position


def _first_term(state: State, pool: str) -> Period:
    service = state.enrollments_in(pool)[0]
    return service.earlier[0] if service.earlier else service.period


def _set_total(state: State, pool: str, amount: Fraction) -> None:
    term = _first_term(state, pool)
    if state.today >= state.calendar.due(state.calendar.period_of(term.last)):
        text = "a total is for the term first subscribed, and that of pool {pool} was judged when it ended, on {ends}"
        remedy = "; date this earlier, or give the later periods a schedule"
        raise Refusal.of(
            "total-judged", text, state.tariff.cite("true_up.total"), remedy=remedy, pool=pool, ends=term.ends
        )
    state.totals[pool] = Total(amount, term.last, state.position)


def next_month(state: State) -> int:
    """Return the month whose opening is the next change under any schedule."""
    return min(
        (level.scheduled[0][0] for pool in state.schedules if (level := state.pools[pool].now).scheduled), default=NEVER
    )


def turn(state: State, month: int) -> None:
    """Move each minimum that is scheduled to change as a month opens."""
    for levels in state.pools.values():
        if (level := levels.now).scheduled and level.scheduled[0][0] == month:
            levels.change(state.today, level._replace(amount=level.scheduled[0][1], scheduled=level.scheduled[1:]))


def check_combinations(state: State) -> None:
    """Refuse a schedule, a total or a carry beside terms that leave it no meaning."""
    tariff = state.tariff
    for pool in state.pools if state.schedules or state.totals or tariff.carry else ():
        stated = {"a schedule": pool in state.schedules, "a total": pool in state.totals, "[carry]": tariff.carry}
        for what in (what for what, is_stated in stated.items() if is_stated and state.live_services(pool)):
            if clash := next(_clashes(state, pool, what), None):
                text = "pool {pool} cannot have {what} with {clash}"
                raise Refusal.of(
                    "terms-clash", text, remedy="; leave one of them out", pool=pool, what=what, clash=clash
                )


def _clashes(state: State, pool: str, what: str) -> Iterator[str]:
    tariff, calendar, term = state.tariff, state.calendar, _first_term(state, pool)
    if len(state.enrollments_in(pool)) > 1:
        yield "several services (one service's elements can tell kinds of spend apart)"
    if tariff.ratchet:
        yield "a ratchet"
    if what == "a schedule":
        return
    if state.records_from:
        yield "records_from, since it rests on every period from the first"
    if tariff.expiry.grace:
        yield "grace months"
    if (calendar.period_of(term.first).start, calendar.period_of(term.last)[-1]) != (term.first, term.last):
        months = period_name(range(term.first, term.last + 1))
        yield f"a term, {months}, that is not a whole number of {calendar.period_months}-month true-up periods"
    if what == "a total" and tariff.true_up.overage_percent:
        yield "overage_percent, since spend ahead of a period's amount is what meets a total"
    if what == "a total" and tariff.carry and tariff.carry.renewal_percent:
        yield "carry.renewal_percent, since nothing is carried out of the period that judges a total"


def _own_amounts(state: State, pool: str) -> Fraction:
    """Sum the amounts of the first term's periods, as they have been and are scheduled to be."""
    calendar, term, levels = state.calendar, _first_term(state, pool), state.pools[pool]
    return sum(
        (
            levels.at(calendar.opens(month)).scheduled_for(month) / len(calendar.period_of(month))
            for month in range(term.first, term.last + 1)
        ),
        ZERO,
    )


def _doubts(state: State, pool: str, stated: Sequence[Decimal]) -> Iterator[Message]:
    """Yield a warning for each thing that a schedule or a total probably does not mean."""
    calendar, term, level = state.calendar, state.live_services(pool)[0].period, state.pools[pool].now
    current = calendar.period_of(calendar.month_of(state.today))
    amounts = {period: level.scheduled_for(period.start) for period in calendar.periods(current, term.last + 1)}
    if 1 < len(stated) != len(amounts):
        outcome = "the last repeats" if len(stated) < len(amounts) else "the rest apply only if the term goes on"
        text = (
            "pool {pool} is given {given} amounts, and its term has {periods} true-up periods of {months} months "
            "from {period}, so {outcome}"
        )
        counts = {"given": len(stated), "periods": len(amounts), "months": calendar.period_months}
        yield Message(
            "schedule-length", text, "; check it", pool=pool, period=period_name(current), outcome=outcome, **counts
        )
    if state.tariff.true_up.caps and (empty := [period for period, amount in amounts.items() if not amount]):
        yield nothing_under_caps(state.tariff, pool, period_name(empty[0]))
    total = state.totals.get(pool)
    if amounts and not any(amounts.values()) and not (total and total.amount):
        text = "pool {pool} commits nothing, so it can owe no shortfall"
        yield Message("commits-nothing", text, remedy="; check its minimum", pool=pool)
    if total and total.source == state.position and total.amount < (floors := _own_amounts(state, pool)):
        text = "the total of pool {pool}, {total:$}, adds nothing: its periods' own amounts come to {floors:$}"
        yield Message(
            "total-below-amounts", text, "; check both", pool=pool, total=total.amount, floors=rounded(floors)
        )

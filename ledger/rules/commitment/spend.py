"""A pool of dollars: its minimum is what must be spent in one true-up period."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from ledger.core.errors import MissingBills
from ledger.core.money import ZERO, percent, total
from ledger.rules.service import Departure, Level, Release, Service
from ledger.rules.state import State
from ledger.rules.term.leaving import shares
from ledger.rules.termination.arithmetic import Remaining
from ledger.rules.true_up.arithmetic import Billed


def commitment(minimums: Sequence[Fraction], period: range, released: Sequence[Release] = ()) -> Fraction:
    """The mean of a period's months' minimums, less what liabilities have priced of it, and not below 0.

    A last period that is short takes its share by months.
    """
    return max(sum(minimums, ZERO) / len(period) - sum(release.amount for release in released), ZERO)


def spent(bills: Billed, elements: Sequence[str]) -> Fraction:
    """What counts of some months' bills. A month may net below zero, but their sum is never below 0."""
    return max(Fraction(total([bill.of(elements) for _, _, bill in bills])), ZERO)


def releases(state: State, pool: str, period: range, stop: int, elements: Sequence[str]) -> list[Release]:
    """What each departure takes off the commitment of a period's months before `stop`: its share of the unspent."""
    departures = state.departures.get((pool, period), ())

    @cache
    def release(index: int, stop: int) -> Release:
        departure = departures[index]
        stop = min(stop, max(departure.minimums) + 1)
        # Services cancelled together share one figure.
        earlier = [release(at, stop) for at in range(index) if departures[at].source != departure.source]
        minimums = [minimum for month, minimum in departure.minimums.items() if month < stop]
        bills = state.needed_bills(
            state.enrollments_in(pool), departure.opened, "Option 1", state.tariff.cite("leaving")
        )
        unspent = max(commitment(minimums, period, earlier) - spent(bills, elements), ZERO)
        return Release(departure.service, departure.source, departure.share * unspent)

    return [found for index in range(len(departures)) if (found := release(index, stop)).amount]


def remaining(state: State, service: Service, elements: Sequence[str]) -> Remaining:
    """Option 1: what is left of this period's commitment, and all of each later period's, to the service's end."""
    pool, section = service.terms.pool, state.tariff.cite("leaving.option1")
    period, opened = _period_under_way(state)
    level, levels = state.pools[pool].now, _levels_to_price(state, service)
    months = range(min(levels), max(levels) + 1)
    bills = state.needed_bills(state.enrollments_in(pool), opened, "Option 1", section)
    share_of, lacks = shares(state, pool)
    if lacks := lacks + next((known.lacks for known in levels.values() if known.lacks), ()):
        raise MissingBills("Option 1", lacks, section)
    released = releases(state, pool, period, months.stop, elements)
    return Remaining(
        months=months,
        bills=bills,
        elements=tuple(elements),
        commitment=commitment([known.amount for known in levels.values()], period, released),
        released=released,
        spent=spent(bills, elements),
        later=[
            (owed, commitment([level.amount] * len(owed), whole))
            for owed, whole in _after(state, period, _end(service))
        ],
        part=share_of[service.name],
        share=percent(state.tariff.option1_percent),
        level=level,
    )


def depart(state: State, service: Service) -> Departure:
    """What a service's liability prices of the period under way. Call it before the service leaves."""
    minimums = {month: level.amount for month, level in _levels_to_price(state, service).items()}
    share = shares(state, service.terms.pool)[0][service.name]
    return Departure(service.name, state.applying, share, minimums, _period_under_way(state)[1])


def settle_period(state: State, pool: str, before: Level, leavers: int, departures: Sequence[Departure]) -> None:
    """Take what liabilities have priced out of the period under way, once the `leavers` services have left.

    The period owes no shortfall if they were the pool's last, and all were priced.
    """
    period, levels = _period_under_way(state)[0], state.pools[pool]
    goes_on = any(service.is_committed for service in state.live_services(pool))
    if not goes_on and len(departures) == leavers:
        state.priced_out.append((pool, period))
        return
    state.departures[pool, period] = (*state.departures.get((pool, period), ()), *departures)
    if goes_on:
        parts = [departure.share * before.amount for departure in departures]
        if len(departures) == leavers:
            # The minimum kept is rounded, and the parts must still add up to the whole.
            parts[-1] += before.amount - levels.now.amount - sum(parts)
        stops = [max(departure.minimums) + 1 for departure in departures]
        levels.change(state.today, levels.now._replace(priced=(*levels.now.priced, *zip(stops, parts, strict=True))))


def _period_under_way(state: State) -> tuple[range, range]:
    """The true-up period that holds today, and its months that opened before today."""
    period = state.calendar.period_of(state.calendar.month_of(state.today))
    return period, range(period.start, state.calendar.last_opened_before(state.today) + 1)


def _end(service: Service) -> int:
    return service.period.last + 1 - service.period.credit_months


def _levels_to_price(state: State, service: Service) -> dict[int, Level]:
    """The minimum of each month of the period under way, up to a service's end. Months to come have today's."""
    pool, (period, opened) = service.terms.pool, _period_under_way(state)
    levels, first = state.pools[pool], min(stay.first for stay in state.enrollments_in(pool))
    return {
        month: (levels.at(state.calendar.opens(month)) if month in opened else levels.now).in_month(month)
        for month in range(max(period.start, first), min(period.stop, _end(service)))
    }


def _after(state: State, period: range, end: int) -> Iterator[tuple[range, range]]:
    while (period := state.calendar.period_of(period.stop)).start < end:
        yield range(period.start, min(period.stop, end)), period

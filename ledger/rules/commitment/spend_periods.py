"""A pool of dollars from period to period: its amounts, what counts toward them, and what each passes to the next."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from ledger.core.errors import MissingBills
from ledger.core.messages import Message
from ledger.core.money import ZERO, dollars, grouped, percent, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.progress import Progress
from ledger.rules.readings import step_2_elements
from ledger.rules.service import Release, Service
from ledger.rules.spend_period import BroughtForward, CountedElement, EarlierPeriod, Lacks, SpendPeriod, Total
from ledger.rules.state import State, lacking
from ledger.rules.true_up.arithmetic import Billed
from ledger.tariff.model import Tariff
from ledger.tariff.terms import CarryTerms, value_or


def mean_minimum(minimums: Iterable[Fraction], period: range, released: Sequence[Release] = ()) -> Fraction:
    """Return a period's own amount: the mean of its months' minimums, less what liabilities have priced, not below 0.

    A last period that is short takes its share by months.
    """
    return max(sum(minimums, ZERO) / len(period) - sum(release.amount for release in released), ZERO)


def spent(bills: Billed, elements: Sequence[str]) -> Fraction:
    """Return the dollars billed for some elements. A month may net below zero, but the sum is never below 0."""
    return max(Fraction(total([bill.of(elements) for _, _, bill in bills])), ZERO)


def elements_in(state: State, period: range) -> tuple[str, ...]:
    """Return the elements that count in a period."""
    return step_2_elements(state.readings, state.terms_in(period.start), "shortfall")


def weight(tariff: Tariff, element: str) -> Fraction:
    """Return the share of an element's dollars that counts."""
    weights = value_or(tariff.true_up.weights, {})
    return percent(weights[element]) if element in weights else Fraction(1)


def count_elements(state: State, period: range, bills: Billed, amount: Fraction) -> list[CountedElement]:
    """Weigh each element that counts, and cap it at its share of the period's `amount`."""
    tariff = state.terms_in(period.start)
    shares = {name: percent(share) for name, share in value_or(tariff.true_up.caps, {}).items()}
    return [
        CountedElement(
            name,
            Fraction(total([bill.of((name,)) for _, _, bill in bills])),
            weight(tariff, name),
            shares[name] * amount if name in shares else None,
            shares.get(name),
        )
        for name in dict.fromkeys(elements_in(state, period))
    ]


def nothing_under_caps(tariff: Tariff, pool: str, period: str) -> Message:
    text = "the amount of pool {pool} is $0.00 in {period}, and a cap is a share of it, so nothing counts of {elements}"
    capped = list(value_or(tariff.true_up.caps, {}))
    return Message("cap-of-nothing", text, "; give the period an amount", pool=pool, period=period, elements=capped)


def releases(state: State, pool: str, period: range, stop: int) -> list[Release]:
    """Return what each departure takes off the amount of a period's months before `stop`: its share of the unspent."""
    departures = state.departures.get((pool, period), ())
    if not departures:
        return []
    elements, section = elements_in(state, period), state.tariff.cite("leaving")

    @cache
    def release(index: int, stop: int) -> Release:
        departure = departures[index]
        stop = min(stop, max(departure.minimums) + 1)
        # Services cancelled together share one figure.
        earlier = [release(at, stop) for at in range(index) if departures[at].source != departure.source]
        minimums = [minimum for month, minimum in departure.minimums.items() if month < stop]
        bills = state.needed_bills(state.enrollments_in(pool), departure.months_spent, "Option 1", section)
        unspent = max(mean_minimum(minimums, period, earlier) - spent(bills, elements), ZERO)
        return Release(departure.service, departure.source, departure.share * unspent)

    return [priced for index in range(len(departures)) if (priced := release(index, stop)).amount]


def minimums_of(state: State, pool: str, period: range) -> Mapping[int, Fraction]:
    """Return the minimum of each of a period's months. One that a liability has priced keeps all that it priced."""
    levels = state.levels_in(pool, state.committed_months(pool, period))
    return {**state.priced_out.get((pool, period), {}), **{month: level.amount for month, level in levels.items()}}


def total_judged_in(state: State, pool: str, period: range) -> Total | None:
    whole_term = state.totals.get(pool)
    return whole_term if whole_term and whole_term.last_month in period else None


def spend_period(
    state: State,
    pool: str,
    period: range,
    amount: Fraction,
    bills: Billed,
    brought: BroughtForward,
    part: Fraction = Fraction(1),
) -> SpendPeriod:
    """Return a period's figures. For only its first months, `amount` is theirs, and they take a `part` of the rest."""
    carry, judged, no_carry = state.terms_in(period.start).carry, total_judged_in(state, pool, period), None
    if carry:
        no_carry = (
            "the total is judged in this period" if judged else _why_no_carry(state, pool, period, carry, amount / part)
        )
    return SpendPeriod(
        amount=amount,
        elements=count_elements(state, period, bills, amount),
        carried_in=brought.carried * part,
        total=judged._replace(amount=judged.amount * part) if judged else None,
        settled=brought.settled * part,
        earlier=brought.earlier,
        carry_limits=carry_limits(carry, amount, brought, part) if carry and not no_carry else {},
        no_carry=no_carry,
    )


def carry_limits(carry: CarryTerms, amount: Fraction, brought: BroughtForward, part: Fraction) -> dict[str, Fraction]:
    """Return each limit on what may leave a period, by its description."""
    limits = {}
    if carry.percent:
        limits[f"{grouped(carry.percent.value)}% of the amount"] = percent(carry.percent.value) * amount
    if carry.periods:
        # Only the latest periods' dollars can be carried again: this one's, and those of `times` - 1 before it.
        times = carry.periods.value
        recent = amount + (brought.running_amount() - brought.running_amount(times - 1)) * part if times else ZERO
        limits[f"the dollars carried fewer than {times} time{'s' * (times != 1)} so far"] = recent
    return limits or {"all that is committed": amount + brought.carried * part}


def _why_no_carry(state: State, pool: str, period: range, carry: CarryTerms, amount: Fraction) -> str | None:
    """Say why nothing leaves a period, if so: a term ends in it, and is not renewed for enough."""
    service = state.enrollments_in(pool)[-1]
    if service.status == "cancelled" and service.left_on and service.left_on < state.calendar.due(period):
        return "the plan was cancelled in this period"
    if service.status == "ended" and service.gone - 1 in period:
        return "a term ends in this period"
    for first_amount in _renewals(state, service, period):
        if first_amount is None or carry.renewal_percent is None:
            return "a term ends in this period"
        if first_amount < (least := percent(carry.renewal_percent.value) * amount):
            return f"the renewed term's first amount, {dollars(first_amount)}, is below the {dollars(least)} needed"
    return None


def renewed_amount(state: State, pool: str, period: range) -> Fraction | None:
    """Return the first amount of a renewed term, if that decides whether dollars leave a period."""
    carry = state.terms_in(period.start).carry
    if not carry or _why_no_carry(state, pool, period, carry, ZERO):
        return None
    amounts = _renewals(state, state.enrollments_in(pool)[-1], period)
    return min((amount for amount in amounts if amount is not None), default=None)


def with_committed(state: State, pool: str, period: range, spend: SpendPeriod, committed: Fraction) -> SpendPeriod:
    """Return a period's figures with the limits on carrying that another commitment would have.

    Reading: what was carried in stands, and the rest of the commitment is the period's own amount.
    """
    carry = state.terms_in(period.start).carry
    if not carry or spend.total:
        return spend
    amount = max(committed - spend.carried_in, ZERO)
    brought = BroughtForward(committed - amount, spend.settled, tuple(spend.earlier))
    no_carry = _why_no_carry(state, pool, period, carry, amount)
    limits = {} if no_carry else carry_limits(carry, amount, brought, Fraction(1))
    return replace(spend, amount=amount, carried_in=brought.carried, carry_limits=limits, no_carry=no_carry)


def _renewals(state: State, service: Service, period: range) -> Iterator[Fraction | None]:
    """For each term whose last month is in a period, yield the next term's first amount, or None if there is none.

    A term that an extension replaces has no last month. One that is still running is taken to end as things stand.
    """
    levels = state.pools[service.terms.pool]
    for turn in state.turns:
        if turn.service == service.name and turn.cause != "new-term" and state.calendar.month_of(turn.on) - 1 in period:
            # A cancellation on a term's first day takes nothing from what was carried into it.
            first = levels.values[bisect_right(levels.days, turn.on) - 1 - (service.left_on == turn.on)]
            yield first.amount if turn.period else None
    choice, last = service.choice, service.period.last
    if service.live and last in period and not (choice and choice.kind == "new-term"):
        renews = choice.period is not None if choice else state.tariff.expiry.renews
        stated = choice.minimum if choice else None
        yield (levels.now.scheduled_for(last + 1) if stated is None else stated) if renews else None


def brought_to(state: State, pool: str, period: range, purpose: str, *, for_total: bool) -> BroughtForward:
    """Return what the earlier periods pass on to a period, or refuse if they lack a bill that this needs.

    What they have settled of a total is worked out only `for_total`.
    """
    if not (state.tariff.carry or for_total):
        return BroughtForward()
    calendar, first = state.calendar, period
    while (pool, first) not in state.brought_forward and first.start > calendar.first_month:
        first = calendar.period_of(first.start - 1)
    brought = state.brought_forward.get((pool, first), BroughtForward())
    for earlier in calendar.periods(first, period.start):
        _, brought = close(state, pool, earlier, brought)
    if lacks := brought.carried_lacks or (brought.settled_lacks if for_total else ()):
        raise MissingBills(
            f"{period_name(period)} rests on earlier periods, so {purpose}", lacks, state.tariff.cite("true_up")
        )
    return brought


def close(state: State, pool: str, period: range, brought: BroughtForward) -> tuple[Progress | None, BroughtForward]:
    """Work a period out from the bills recorded, and return it with what it passes on. None if it commits nothing."""
    months = state.committed_months(pool, period)
    if not months:
        return None, brought
    found = state.billed(state.enrollments_in(pool), period)
    bills, lacks = [(service, month, bill) for service, month, bill in found if bill], lacking(found)
    amount, amount_lacks = _amount(state, pool, period, months)
    parts = state.part_months(found)
    figures = spend_period(state, pool, period, amount, [*bills, *parts], brought)
    committed_lacks = amount_lacks or brought.carried_lacks or (brought.settled_lacks if figures.total else ())
    gap_lacks = committed_lacks or lacks
    # The liability has charged what is left of a period that it priced, unless the vendor had billed that already.
    is_priced = (pool, period) in state.priced_out and not state.tariff.true_up.is_prepaid
    gap = ZERO if is_priced else figures.gap
    passed_on = BroughtForward(
        carried=figures.carried,
        settled=brought.settled + figures.counted + gap,
        earlier=(*brought.earlier, EarlierPeriod(period, brought.running_amount() + amount, figures.counted, gap)),
        carried_lacks=gap_lacks if figures.carry_limits else (),
        settled_lacks=brought.settled_lacks or gap_lacks,
    )
    if not passed_on.settled_lacks and state.today >= state.calendar.due(period):
        state.brought_forward[pool, state.calendar.period_of(period.stop)] = passed_on
    progress = Progress(
        period=period,
        months=months,
        unbilled=sorted({month for _, month, bill in found if bill is None}),
        lacks=lacks,
        part_months=[(service.name, month_name(month)) for service, month, _ in parts],
        rests_on=committed_lacks,
        committed=None if committed_lacks else figures.committed,
        so_far=figures.net_spend,
        carried_in=None if brought.carried_lacks else figures.carried_in,
        carried=None if passed_on.carried_lacks else figures.carried,
        gap=None if gap_lacks else gap,
        priced=figures.gap if is_priced and not gap_lacks else None,
        carry_limit=figures.carry_limit,
        settled=None if brought.settled_lacks else brought.settled,
    )
    return progress, passed_on


def _amount(state: State, pool: str, period: range, months: Sequence[int]) -> tuple[Fraction, Lacks]:
    """Return a period's own amount, with the bills that it lacks if it is provisional."""
    minimums = minimums_of(state, pool, period)
    lacks = next((level.lacks for level in state.levels_in(pool, months).values() if level.lacks), ())
    try:
        return mean_minimum(minimums.values(), period, releases(state, pool, period, max(minimums) + 1)), lacks
    except MissingBills as refusal:
        return mean_minimum(minimums.values(), period), lacks or refusal.missing

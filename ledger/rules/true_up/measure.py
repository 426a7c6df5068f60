"""25.1.7: measuring a pool over a period, from its bills and minimums."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ledger.core.errors import MissingBills, Refusal
from ledger.core.money import ZERO, dollars, total
from ledger.rules.calendar import period_name
from ledger.rules.commitment import spend
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.readings import Readings
from ledger.rules.service import Level, Release
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import Billed, TrueUp, Weight, outcome
from ledger.tariff.model import Tariff


def committed_months(state: State, pool: str, period: range) -> list[int]:
    enrollments = [
        range(max(one.first, period.start), min(one.gone, period.stop)) for one in state.enrollments_in(pool)
    ]
    return sorted({month for stay in enrollments for month in stay})


def step_2_elements(readings: Readings, tariff: Tariff, kind: str) -> tuple[str, ...]:
    """25.1.7(B), (D) Step 2: the rate elements that each lists. Readings `shortfall-elements`, `overage-elements`."""
    reading = readings[f"{kind}-elements"]
    if reading == "terminations-only":
        counted = {one.termination_element for one in tariff.services.values() if not one.entrance_facility}
        return tuple(one for one in tariff.rate_elements if one in counted) or tariff.counted_elements(kind)
    return tariff.rate_elements if reading == "all" else tariff.counted_elements(kind)


def owes_for_part(state: State, tariff: Tariff, pool: str, period: range, months: Sequence[int]) -> bool:
    """Reading `short-period`: a pool committed for only part of a period owes nothing for it.

    A dollar pool's last period owes its share, unless a termination liability has already priced it.
    """
    if tariff.pools[pool].in_dollars and months[-1] < period[-1]:
        return (pool, period) not in state.priced_out
    return state.readings["short-period"] == "prorated"


def _levels(state: State, pool: str, months: Sequence[int]) -> dict[int, Level]:
    return {month: state.pools[pool].at(state.calendar.opens(month)).in_month(month) for month in months}


def excused(state: State, pool: str, period: range, why: str | None = None) -> TrueUp:
    """A true-up that charges nothing, and is not measured: by default because its period is short."""
    levels = _levels(state, pool, committed_months(state, pool, period))
    return TrueUp(state.terms_in(period.start), pool, period, levels, "short-period", excuse=why)


def true_up(state: State, pool: str, period: range) -> TrueUp | None:
    """25.1.7(B), (D) Steps 1 and 3: the average in service, and the average minimum. None for a pool not committed."""
    months, tariff = committed_months(state, pool, period), state.terms_in(period.start)
    if not months:
        return None
    if len(months) < len(period) and not owes_for_part(state, tariff, pool, period, months):
        return excused(state, pool, period)
    levels = _levels(state, pool, months)
    purpose, section = f"the true-up of {period_name(period)}", tariff.cite("true_up")
    bills = state.needed_bills(state.enrollments_in(pool), period, purpose, section)
    if lacks := next((level.lacks for level in levels.values() if level.lacks), None):
        raise MissingBills(f"the minimum of pool {pool} is provisional, so {purpose}", lacks, section)

    minimums, elements = [level.amount for level in levels.values()], tuple[str, ...]()
    released: list[Release] = []
    if tariff.pools[pool].in_dollars:
        elements, whole = step_2_elements(state.readings, tariff, "shortfall"), state.calendar.period_of(period.start)
        released = spend.releases(state, pool, whole, months[-1] + 1, elements)
        count, minimum = spend.spent(bills, elements), spend.commitment(minimums, whole, released)
    else:
        count, minimum = Fraction(sum([bill.ds0s for _, _, bill in bills]), len(months)), _mean(minimums)
    maximum = tariff.maximum(minimum)
    found = outcome(count, minimum, maximum)
    if found == "shortfall" and (pool, period) in state.priced_out:
        return excused(state, pool, period, "A termination liability has priced this period, so no shortfall is owed.")
    figures = TrueUp(tariff, pool, period, levels, found, bills, count, minimum, maximum, elements, released=released)
    if found == "within":
        return figures
    if not count and not figures.in_dollars:
        raise Refusal(
            f"pool {pool} had nothing in service in {period_name(period)} against a minimum of "
            f"{tariff.count(pool, minimum)}, so Step 2 has no value. Disconnecting all of a service type is a "
            f"termination: record a `cancel` of {', '.join(dict.fromkeys(service.name for service, _, _ in bills))} "
            "dated the first day without it",
            tariff.cite("leaving.disconnect"),
        )
    return priced(state, figures)


def priced(state: State, figures: TrueUp) -> TrueUp:
    """25.1.7(B), (D) Step 2: the dollars of its elements over the DS0s. For an overage, also Step 7's factor."""
    bills, tariff = figures.bills, figures.tariff
    elements = step_2_elements(state.readings, tariff, "shortfall" if figures.in_dollars else figures.outcome)
    billed = figures.count if figures.in_dollars else Fraction(total([bill.of(elements) for _, _, bill in bills]))
    if billed < 0:
        raise Refusal(
            f"Step 2 of the true-up of {period_name(figures.period)} sums to {dollars(billed)} for pool "
            f"{figures.pool}; record its months again with their recurring charges alone",
            tariff.cite("true_up"),
        )
    weights = _weights(state, bills, elements) if figures.outcome == "overage" and billed else []
    rate = Fraction(1) if figures.in_dollars else billed / sum([bill.ds0s for _, _, bill in bills])
    return replace(figures, elements=elements, rate=rate, weights=weights, factor=_factor(tariff, weights))


def _mean(values: list[Fraction]) -> Fraction:
    # Most periods hold one level throughout, and fractions are slow to add.
    return values[0] if all(value is values[0] for value in values) else sum(values, ZERO) / len(values)


def _weights(state: State, bills: Billed, elements: tuple[str, ...]) -> list[Weight]:
    """25.1.7(D) Step 7: beside IEF, the DS3 services alone set the factor, from their termination rates."""
    with_ief = any(service.terms.entrance_facility for service, _, _ in bills)
    billed = [(service, month, bill, amount) for service, month, bill in bills if (amount := bill.of(elements))]
    ds3 = [line for line in billed if not line[0].terms.entrance_facility]
    return [
        Weight(
            service.name,
            month,
            Fraction(amount),
            factor(state, service, month, bill, from_rates=with_ief, provision="true_up.factor"),
            bill.sources,
        )
        for service, month, bill, amount in ds3 or billed
    ]


def _factor(tariff: Tariff, weights: Sequence[Weight]) -> Fraction:
    """Reading: where factors differ, the pool's is the amount billed over that amount with each discount undone."""
    if not weights:
        return Fraction(1)
    if all(weight.factor == weights[0].factor for weight in weights):
        return weights[0].factor
    billed = sum((weight.billed for weight in weights), ZERO)
    full = sum((weight.billed / weight.factor for weight in weights), ZERO)
    if billed <= 0 or full <= 0:
        raise Refusal(
            "credits leave the discount factor no value; record recurring charges alone", tariff.cite("true_up.factor")
        )
    return billed / full

"""25.1.7: measuring a pool over a period, from its bills and minimums."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ledger.errors import MissingBills, Refusal
from ledger.exact import ZERO, dollars, grouped, total
from ledger.rules.calendar import period_name
from ledger.rules.discount_factor import factor
from ledger.rules.state import State
from ledger.rules.true_up import Billed, TrueUp, Weight, outcome
from ledger.values import ELEMENTS

STEP_7 = "25.1.7(D) Step 7"


def committed_months(state: State, pool: str, period: range) -> list[int]:
    stays = [range(max(one.first, period.start), min(one.gone, period.stop)) for one in state.stays_in(pool)]
    return sorted({month for stay in stays for month in stay})


def step_2_elements(state: State, kind: str) -> tuple[str, ...]:
    """25.1.7(B), (D) Step 2: the rate elements that each lists. Readings `shortfall-elements`, `overage-elements`."""
    terms = state.tariff.true_up
    listed = terms.shortfall_elements if kind == "shortfall" else terms.overage_elements
    choices = {"tariff": listed.value, "terminations-only": ("termination",), "all": ELEMENTS}
    return choices[state.readings[f"{kind}-elements"]]


def true_up(state: State, pool: str, period: range) -> TrueUp | None:
    """25.1.7(B), (D) Steps 1 and 3: the average in service, and the average minimum. None for a pool not committed.

    Reading `short-period`: a pool committed for only part of the period owes nothing for it.
    """
    months = committed_months(state, pool, period)
    if not months:
        return None
    levels = {month: state.pools[pool].at(state.calendar.opens(month)) for month in months}
    if len(months) < len(period) and state.readings["short-period"] == "no-charge":
        return TrueUp(pool, period, levels, "short-period")

    purpose = f"the true-up of {period_name(period)}"
    bills = state.needed_bills(state.stays_in(pool), period, purpose, "25.1.7")
    if lacks := next((level.lacks for level in levels.values() if level.lacks), None):
        raise MissingBills(f"the minimum of pool {pool} is provisional, so {purpose}", lacks, "25.1.7")

    ds0s = sum([bill.ds0s for _, _, bill in bills])
    count = Fraction(ds0s, len(months))
    minimum = _mean([level.ds0s for level in levels.values()])
    maximum = state.maximum(minimum)
    figures = TrueUp(pool, period, levels, outcome(count, minimum, maximum), bills, count, minimum, maximum)
    if figures.outcome == "within":
        return figures
    if not ds0s:
        raise Refusal(
            f"pool {pool} had nothing in service in {period_name(period)} against a minimum of "
            f"{grouped(minimum)} DS0s, "
            "so Step 2 has no value. Disconnecting all of a service type is a termination: record a `cancel` of "
            f"{', '.join(dict.fromkeys(service.name for service, _, _ in bills))} dated the first day without it",
            "25.1.9(A)",
        )

    return priced(state, figures)


def priced(state: State, figures: TrueUp) -> TrueUp:
    """25.1.7(B), (D) Step 2: the dollars of its elements over the DS0s. For an overage, also Step 7's factor."""
    bills, elements = figures.bills, step_2_elements(state, figures.outcome)
    billed = Fraction(total([bill.of(elements) for _, _, bill in bills]))
    if billed < 0:
        raise Refusal(
            f"Step 2 of the true-up of {period_name(figures.period)} sums to {dollars(billed)} for pool "
            f"{figures.pool}; record its months again with their recurring charges alone",
            "25.1.7",
        )
    weights = _weights(state, bills, elements) if figures.outcome == "overage" and billed else []
    rate = billed / sum([bill.ds0s for _, _, bill in bills])
    return replace(figures, elements=elements, rate=rate, weights=weights, factor=_factor(weights))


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
            factor(state, service, month, bill, from_rates=with_ief, section=STEP_7),
            bill.sources,
        )
        for service, month, bill, amount in ds3 or billed
    ]


def _factor(weights: Sequence[Weight]) -> Fraction:
    """Reading: where factors differ, the pool's is the amount billed over that amount with each discount undone."""
    if not weights:
        return Fraction(1)
    if all(weight.factor == weights[0].factor for weight in weights):
        return weights[0].factor
    billed = sum((weight.billed for weight in weights), ZERO)
    full = sum((weight.billed / weight.factor for weight in weights), ZERO)
    if billed <= 0 or full <= 0:
        raise Refusal("credits leave the discount factor no value; record recurring charges alone", STEP_7)
    return billed / full

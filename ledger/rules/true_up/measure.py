"""25.1.7: measuring a pool over a period, from its bills and minimums."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ledger.core.errors import MissingBills, Refusal
from ledger.core.money import ZERO
from ledger.rules.calendar import period_name
from ledger.rules.commitment import Commitment, commitment_of
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import Billed, TrueUp, Weight
from ledger.tariff.model import Tariff


def owes_for_part(state: State, commitment: Commitment, period: range, months: Sequence[int]) -> bool:
    """Whether a pool committed for only part of a period owes for it. Reading `short-period`: by default, no.

    A commitment by the period owes its share of its last one, unless a termination liability has priced that. A
    premium is owed even then, and what was prepaid is forfeited.
    """
    if commitment.by_period and months[-1] < period[-1]:
        terms = commitment.tariff.true_up
        return (commitment.pool, period) not in state.priced_out or bool(terms.overage_percent) or terms.is_prepaid
    return state.readings["short-period"] == "prorated"


def excused(state: State, pool: str, period: range, why: str | None = None) -> TrueUp:
    """Return a true-up that is not measured and charges nothing: by default, because its period is short."""
    levels = state.levels_in(pool, state.committed_months(pool, period))
    return TrueUp(state.terms_in(period.start), pool, period, levels, "short-period", excuse=why)


def true_up(state: State, pool: str, period: range) -> TrueUp | None:
    """25.1.7(B), (D): measure and price one pool's period. None for a pool that was not committed in it."""
    months, commitment = state.committed_months(pool, period), commitment_of(state.terms_in(period.start), pool)
    if not months:
        return None
    if len(months) < len(period) and not owes_for_part(state, commitment, period, months):
        return excused(state, pool, period)
    levels = state.levels_in(pool, months)
    purpose, section = f"the true-up of {period_name(period)}", commitment.tariff.cite("true_up")
    bills = state.needed_bills(state.enrollments_in(pool), period, purpose, section)
    if lacks := next((level.lacks for level in levels.values() if level.lacks), None):
        raise MissingBills(f"the minimum of pool {pool} is provisional, so {purpose}", lacks, section)
    figures = commitment.measure(state, period, levels, bills)
    if figures.outcome == "shortfall" and (pool, period) in state.priced_out:
        return excused(state, pool, period, "A termination liability has priced this period, so no shortfall is owed.")
    return figures if figures.outcome == "within" else priced(state, figures)


def priced(state: State, figures: TrueUp) -> TrueUp:
    """25.1.7(B), (D) Step 2: add the rate to a shortfall or an overage. For an overage, also Step 7's factor."""
    rate, elements = commitment_of(figures.tariff, figures.pool).rate(state, figures)
    has_factor = figures.outcome == "overage" and rate and figures.count and not figures.tariff.true_up.overage_percent
    weights = _weights(state, figures.bills, elements) if has_factor else []
    return replace(figures, elements=elements, rate=rate, weights=weights, factor=_factor(figures.tariff, weights))


def _weights(state: State, bills: Billed, elements: tuple[str, ...]) -> list[Weight]:
    """25.1.7(D) Step 7: each bill's amount and factor. Beside IEF, only DS3 services count, by their rates."""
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
    """25.1.7(D) Step 7: the pool's factor. Reading: the amount billed, over that amount with each discount undone."""
    if not weights:
        return Fraction(1)
    if all(weight.factor == weights[0].factor for weight in weights):
        return weights[0].factor
    billed = sum((weight.billed for weight in weights), ZERO)
    full = sum((weight.billed / weight.factor for weight in weights), ZERO)
    if billed <= 0 or full <= 0:
        text = "credits leave the discount factor no value"
        remedy = "; record recurring charges alone"
        raise Refusal.of("pool-factor-no-value", text, tariff.cite("true_up.factor"), remedy=remedy)
    return billed / full

"""What a vendor might get wrong in a pool of dollars. Each alters the terms, and the ordinary rules then price it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from ledger.core.dated import Dated
from ledger.core.money import ZERO, dollars, grouped, percent, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Commitment, Mistake, Option1
from ledger.rules.commitment.spend_leaving import SpendOption1, period_under_way
from ledger.rules.commitment.spend_periods import brought_to, count_elements, elements_in, minimums_of
from ledger.rules.readings import step_2_elements
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import Billed, TrueUp
from ledger.tariff.model import Tariff
from ledger.tariff.provisions import Provision
from ledger.tariff.terms import CarryTerms, Cited, value_or

T = TypeVar("T")
# A long schedule has many amounts, and a vendor would take a near one.
_MOST_OTHER_AMOUNTS = 4
_WHOLE = Decimal(100)


@dataclass(frozen=True, slots=True)
class _Case:
    """The period that a charge is for, with its `bills` so far, its own `amount`, and what was carried into it."""

    commitment: Commitment
    state: State
    period: range
    bills: Billed
    amount: Fraction
    carried_in: Fraction

    @property
    def pool(self) -> str:
        return self.commitment.pool

    @property
    def terms(self) -> Tariff:
        return self.state.terms_in(self.period.start)

    def mistake(self, name: str, words: str, clause: str, alter: Callable[[State], State], group: str = "") -> Mistake:
        where = f"In pool {self.pool}, {words[0].lower()}{words[1:]}" if len(self.state.pools) > 1 else words
        return Mistake(name, f"{where} ({clause}).", alter, group)


def of_true_up(commitment: Commitment, state: State, figures: TrueUp, latest: State) -> Iterator[Mistake]:
    """Yield the mistakes that could move a true-up."""
    spend, terms, clause = figures.spend, figures.tariff.true_up, figures.tariff.cite
    own, carried_in = (spend.amount, spend.carried_in) if spend else (figures.minimum, ZERO)
    case = _Case(commitment, state, figures.period, figures.bills, own, carried_in)
    if terms.is_prepaid:
        gap = f"The gap of {dollars(figures.gap)}" if figures.gap else "A gap"
        words = f"{gap} was charged, though it was prepaid and so is only forfeited"
        yield case.mistake("prepaid-charged", words, clause("true_up.prepaid"), _charge_prepaid)
    if (share := value_or(terms.shortfall_percent, _WHOLE)) != _WHOLE:
        words = _share_words("the gap", share, figures.gap)
        yield case.mistake("full-gap", words, clause("true_up.shortfall"), _charge_whole_gap)
    yield from _counting(case)
    yield from _other_amounts(case, latest)
    if spend and spend.carry_limit:
        unspent = f"The {dollars(figures.carried)} that moves" if figures.carried else "What is unspent and moves"
        words = f"{unspent} to the next period was treated as a gap in this one"
        yield case.mistake("carry-out-forgotten", words, clause("true_up.carry"), partial(_carry_nothing_out, case))
    yield from _carry_in(case)


def of_leaving(commitment: Commitment, state: State, option: Option1, latest: State) -> Iterator[Mistake]:
    """Yield the mistakes that could move the price of leaving."""
    period, tariff = period_under_way(state)[0], state.tariff
    if isinstance(option, SpendOption1):
        case = _Case(commitment, state, period, option.bills, option.commitment, option.brought.carried)
    else:
        case = _Case(commitment, state, period, (), state.pools[commitment.pool].now.amount, ZERO)
        words = "What was prepaid and is unspent was charged again, though it is only forfeited"
        yield case.mistake("prepaid-charged", words, tariff.cite("true_up.prepaid"), _charge_prepaid)
    if (share := tariff.option1_percent) != _WHOLE:
        left = option.amount / percent(share) if share and len(state.enrollments_in(case.pool)) == 1 else ZERO
        words = _share_words("what is left of the commitment", share, left)
        yield case.mistake("full-gap", words, tariff.cite("leaving.option1"), _charge_all_that_is_left)
    if isinstance(option, SpendOption1):
        yield from _counting(case)
    yield from _other_amounts(case, latest)
    level = state.pools[case.pool].now
    if level.scheduled:
        words = f"This period's amount, {dollars(level.amount)}, was used for each later one, in place of its own"
        yield case.mistake("flat-amount", words, tariff.cite("leaving.option1"), partial(_flatten, case), "amount")
    yield from _carry_in(case)


def _share_words(whole: str, share: Decimal, amount: Fraction) -> str:
    owed = f": {dollars(amount * percent(share))} of {dollars(amount)}" if amount else ""
    return f"All of {whole} was charged, though {grouped(share)}% of it is owed{owed}"


def _billed(bills: Billed, element: str) -> Fraction:
    return Fraction(total([bill.of((element,)) for _, _, bill in bills]))


def _counting(case: _Case) -> Iterator[Mistake]:
    """Yield each way of miscounting an element. A vendor that does so does it in the earlier periods too."""
    state, terms, counted = case.state, case.terms, elements_in(case.state, case.period)
    before = range(case.commitment.months_read(state, case.period).start, case.period.start)
    found = state.billed(state.enrollments_in(case.pool), before)
    earlier_bills = [(service, month, bill) for service, month, bill in found if bill]
    elements = {element.name: element for element in count_elements(state, case.period, case.bills, case.amount)}
    for name in terms.rate_elements:
        billed, earlier = _billed(case.bills, name), _billed(earlier_bills, name)
        if not (billed or earlier):
            continue
        spend = f"The {dollars(billed)} billed for {name}"
        spend += f", with {dollars(earlier)} in earlier periods," * bool(earlier)
        listed = _clause(terms, terms.true_up.shortfall_elements, "true_up")
        if name not in counted:
            words = f"{spend} was counted, though it does not count toward the commitment"
            yield case.mistake(f"element-counted={name}", words, listed, partial(_count, name, True))
            continue
        element = elements[name]
        if len(counted) > 1:
            words = f"{spend} was left out, though it counts toward the commitment"
            words += f", as {dollars(element.counted)} in this period" * (element.counted != billed)
            yield case.mistake(f"element-left-out={name}", words, listed, partial(_count, name, False))
        if element.weight != 1:
            weighted = f"{grouped(element.weight * 100)}%, which is {dollars(billed * element.weight)} in this period"
            words, clause = f"{spend} was counted at 100%, though its weight is {weighted}", terms.true_up.weights
            alter = partial(_ignore, "weights", name)
            yield case.mistake(f"weight-ignored={name}", words, _clause(terms, clause, "true_up.counted"), alter)
        if element.cap is not None:
            words = f"{spend} was counted with no cap, though at most {dollars(element.cap)} counts in this period"
            clause, alter = terms.true_up.caps, partial(_ignore, "caps", name)
            yield case.mistake(f"cap-ignored={name}", words, _clause(terms, clause, "true_up.counted"), alter)


def _clause(tariff: Tariff, value: Cited[Any] | None, otherwise: Provision) -> str:
    return (value and value.section) or tariff.cite(otherwise)


def _other_amounts(case: _Case, latest: State) -> Iterator[Mistake]:
    """Yield the use of each of the nearest other periods' amounts. `latest` knows of amounts agreed since."""
    state, pool, period, calendar = case.state, case.pool, case.period, case.state.calendar
    months = state.committed_months(pool, period)
    # A liability has fixed the amount of a period that it priced.
    if not months or (pool, period) in state.departures or (pool, period) in state.priced_out:
        return
    own = sum(minimums_of(state, pool, period).values(), ZERO) / len(months)
    seen = {own}
    end = max(service.period.last for service in latest.enrollments_in(pool)) + 1
    others = (other for other in calendar.periods(calendar.period_of(calendar.first_month), end) if other != period)
    for other in sorted(others, key=lambda other: abs(other.start - period.start)):
        known = latest if latest.committed_months(pool, other) else state
        amount = known.pools[pool].at(calendar.opens(other.start)).scheduled_for(other.start)
        if amount not in seen and len(seen) <= _MOST_OTHER_AMOUNTS:
            seen.add(amount)
            words = (
                f"The amount for {period_name(other)}, {dollars(amount)}, was used for {period_name(period)}, "
                f"whose own is {dollars(own)}"
            )
            name, alter = f"amount-of={month_name(other.start)}", partial(_use_amount, case, amount)
            yield case.mistake(name, words, case.terms.cite("true_up"), alter, "amount")


def _carry_in(case: _Case) -> Iterator[Mistake]:
    if case.carried_in:
        words = f"The {dollars(case.carried_in)} carried in from the period before was left out of the commitment"
        alter = partial(_carry_nothing_in, case)
        yield case.mistake("carry-in-forgotten", words, case.terms.cite("true_up.carry"), alter)._replace(is_last=True)


# The alterations. Each returns a new state, and leaves the one given as it was.


def _with(tariff: Tariff, **groups: Any) -> Tariff:
    """Return a tariff with other groups. `model_copy` would keep what the old one has cached."""
    return Tariff.model_construct(**{name: getattr(tariff, name) for name in Tariff.model_fields} | groups)


def _with_true_up(tariff: Tariff, key: str, value: object) -> Tariff:
    old = getattr(tariff.true_up, key)
    cited = Cited[Any].model_construct(value=value, section=_clause(tariff, old, "true_up"))
    return _with(tariff, true_up=tariff.true_up.model_copy(update={key: cited}))


def _revised(state: State, alter: Callable[[Tariff], Tariff]) -> State:
    """Alter every version of the terms."""
    revisions = state.revisions and state.revisions.copy()
    if revisions:
        revisions.values = [alter(tariff) for tariff in revisions.values]
    return replace(state, tariff=alter(state.tariff), revisions=revisions)


def _charge_prepaid(state: State) -> State:
    return _revised(state, lambda tariff: _with_true_up(tariff, "prepaid", False))


def _charge_whole_gap(state: State) -> State:
    return _revised(state, lambda tariff: _with_true_up(tariff, "shortfall_percent", _WHOLE))


def _charge_all_that_is_left(state: State) -> State:
    leaving = state.tariff.require(state.tariff.leaving, "[leaving] terms")
    whole = Cited(value=_WHOLE, section=state.tariff.cite("leaving.option1"))
    return replace(state, tariff=_with(state.tariff, leaving=leaving.model_copy(update={"option1_percent": whole})))


def _count(element: str, counts: bool, state: State) -> State:
    def alter(tariff: Tariff) -> Tariff:
        others = [name for name in step_2_elements(state.readings, tariff, "shortfall") if name != element]
        return _with_true_up(tariff, "shortfall_elements", (*others, *[element] * counts))

    # Any other reading would pass over the list.
    return replace(_revised(state, alter), readings={**state.readings, "shortfall-elements": "tariff"})


def _ignore(key: str, element: str, state: State) -> State:
    def alter(tariff: Tariff) -> Tariff:
        shares: dict[str, Decimal] = value_or(getattr(tariff.true_up, key), {})
        kept = {name: share for name, share in shares.items() if name != element}
        return _with_true_up(tariff, key, kept) if shares else tariff

    return _revised(state, alter)


def _during(values: Dated[T], case: _Case, today_is_later: bool, value: T) -> Dated[T]:
    """Return dated values with another in force for just the period."""
    calendar, altered = case.state.calendar, values.copy()
    altered.change_since(calendar.opens(case.period.start), value)
    if today_is_later:
        due = calendar.due(case.period)
        altered.change(due, values.at(calendar.closes(case.period[-1])))
        for day, later in zip(values.days, values.values, strict=True):
            if day >= due:
                altered.change(day, later)
    return altered


def _use_amount(case: _Case, amount: Fraction, state: State) -> State:
    levels, stop = state.pools[case.pool], case.period.stop
    level = levels.at(state.calendar.closes(stop - 1))
    later = ((stop, level.scheduled_for(stop)), *(change for change in level.scheduled if change[0] > stop))
    is_over = state.today >= state.calendar.due(case.period)
    altered = _during(levels, case, is_over, level._replace(amount=amount, scheduled=later))
    return replace(state, pools=state.pools | {case.pool: altered})


def _flatten(case: _Case, state: State) -> State:
    levels = state.pools[case.pool].copy()
    levels.change(state.today, levels.now._replace(scheduled=()))
    return replace(state, pools=state.pools | {case.pool: levels})


def _carry_nothing_out(case: _Case, state: State) -> State:
    terms = state.terms_in(case.period.start)
    nothing = Cited(value=Decimal(0), section=terms.cite("true_up.carry"))
    carry = (terms.carry or CarryTerms()).model_copy(update={"percent": nothing, "periods": None})
    return replace(state, revisions=_during(state.revisions or Dated(terms), case, True, _with(terms, carry=carry)))


def _carry_nothing_in(case: _Case, state: State) -> State:
    """This comes last, because any other alteration starts again from the first period."""
    altered = replace(state)
    brought = brought_to(altered, case.pool, case.period, "its carry", for_total=False)
    altered.brought_forward |= state.brought_forward | {(case.pool, case.period): brought._replace(carried=ZERO)}
    return altered

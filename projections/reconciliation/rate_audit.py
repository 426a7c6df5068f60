"""What was billed, against quantity x effective rate, with the rate that seems to have been used instead."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from typing_extensions import TypedDict

from ledger.core.money import ZERO, cents, plain, rounded
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name
from ledger.rules.pricing.rates import effective, effective_rates
from ledger.rules.service import Pricing, Service
from ledger.rules.state import State
from projections.reconciliation.rate_items import parts_of, pricing_keys, siblings

_HALF_CENT = Fraction(1, 200)


class Line(NamedTuple):
    month: int
    service: str
    account: str | None
    key: str
    quantity: Fraction | None
    billed: Fraction
    circuit: str | None = None


class RateDifference(TypedDict):
    month: str
    service: str
    account: str | None
    circuit: str | None
    element: str
    quantity: str
    rate: str
    expected: str
    billed: str
    difference: str
    seems: str


class RateAudit(TypedDict):
    plan: str
    checked: int
    differences: list[RateDifference]
    overbilled: str
    not_checked: dict[str, int]
    warnings: list[str]


def _stay(state: State, service: str, month: int) -> Service | None:
    return next((one for one in state.enrollments if one.name == service and one.first <= month < one.gone), None)


def _rate_on(state: State, service: Service, day: date, key: str) -> Fraction | None:
    rates = effective_rates(state, service, day)
    fitting = {rates[one] for one in pricing_keys(key, rates)}
    return fitting.pop() if len(fitting) == 1 else None


def rate_for(state: State, service: str, month: int, key: str) -> Fraction | None:
    """None outside the service's time in the plan, or where no one rate prices the line."""
    stay = _stay(state, service, month)
    return _rate_on(state, stay, state.calendar.opens(month), key) if stay else None


def _other_rates(state: State, service: Service, line: Line) -> Iterator[tuple[str, Fraction | None]]:
    day = state.calendar.opens(line.month)
    card, pricing = state.rates.at(day)[service.name], service.pricing.at(day)
    rate = card[pricing_keys(line.key, effective_rates(state, service, day))[0]]
    for name, full in (("the month-to-month rate", rate.monthly), ("the base rate with no discount", rate.base)):
        yield name, None if full is None else Fraction(full)
    changes = sorted({*state.rates.days[1:], *service.pricing.days[1:]})
    for since, until in reversed(list(pairwise(changes))):
        if until <= day:
            yield f"the rate superseded on {until}", _rate_on(state, service, since, line.key)
    for years in service.terms.years.value:
        yield (
            f"the rate for the wrong term, {years} years",
            effective(service.terms, rate, Pricing(years, pricing.protected)),
        )
    if rate.base is not None:
        yield "the discount off the month-to-month rate", effective(service.terms, rate._replace(base=None), pricing)


def _fits(billed: Fraction, quantity: Fraction, rate: Fraction) -> bool:
    """A bill may round each unit's price, or each row's product, or the whole."""
    slack = _HALF_CENT if rate == rounded(rate) else max(_HALF_CENT * abs(quantity), _HALF_CENT)
    return abs(billed - quantity * rate) <= slack


def _seems(state: State, service: Service, line: Line, quantity: Fraction, rate: Fraction) -> str:
    others = [
        (name, other) for name, other in _other_rates(state, service, line) if other is not None and other != rate
    ]
    for name, other in others:
        if _fits(line.billed, quantity, other):
            return name
    for name, other in others:
        units = (line.billed - quantity * rate) / (other - rate)
        if units.denominator == 1 and 0 < units < quantity:
            return f"{name}, on {units} of {plain(quantity)}"
    return "no known rate"


def recorded_lines(plan: Plan) -> Iterator[Line]:
    """Where a month has no quantities, its count still gives the terminations."""
    for service, month in sorted(plan.months, key=lambda key: key[::-1]):
        tariff = plan.subscribed.tariff
        terms, is_sized = tariff.services[service], not tariff.in_dollars(service)
        for account, (_, bill) in plan.accounts(service, month).items():
            counted = [key for key in bill.billed if key.partition("/")[0] == terms.termination_element]
            quantities = {counted[0]: Fraction(bill.ds0s, terms.each)} if is_sized and len(counted) == 1 else {}
            quantities |= {key: Fraction(one) for key, one in (bill.quantities or {}).items()}
            for key, amount in bill.billed.items() if not bill.priced else ():
                yield Line(month, service, account, key, quantities.get(key), Fraction(amount))


def _caution(state: State, service: Service, month: int, key: str) -> str | None:
    """Where a line took a general rate, though its state or zone, had it given one, might have set another."""
    rates = effective_rates(state, service, state.calendar.opens(month))
    used = pricing_keys(key, rates)[0]
    others = [one for one in siblings(key, rates) if parts_of(used) < parts_of(one) and rates[one] != rates[used]]
    said = f"{service.name} {key} was checked at the rate of {used}, though another is set for {', '.join(others)}"
    return said if others else None


def audit_rates(
    plan: Plan, as_of: date | None = None, lines: Iterable[Line] | None = None, warnings: Iterable[str] = ()
) -> RateAudit:
    """`warnings` are those of whatever read the `lines`, and are taken once the lines have been."""
    listed = list(recorded_lines(plan) if lines is None else lines)
    opens = plan.current().calendar.opens
    listed = [line for line in listed if as_of is None or opens(line.month) <= as_of]
    state = plan.replay(max((opens(line.month) for line in listed), default=plan.subscribed.on))
    result = RateAudit(
        plan=plan.name, checked=0, differences=[], overbilled="", not_checked={}, warnings=list(warnings)
    )
    rates = {key: rate_for(state, *key) for key in {(line.service, line.month, line.key) for line in listed}}
    enrollments = {key: _stay(state, *key[:2]) for key, rate in rates.items() if rate is not None}
    cautions = {_caution(state, stay, month, key) for (_, month, key), stay in enrollments.items() if stay}
    result["warnings"] += sorted(filter(None, cautions))
    for line in listed:
        service, rate = _stay(state, line.service, line.month), rates[line.service, line.month, line.key]
        if service is None or rate is None or line.quantity is None:
            lack = "is outside the plan" if service is None else "has no rate" if rate is None else "has no quantity"
            why = f"{line.service} {line.key} {lack}"
            result["not_checked"][why] = result["not_checked"].get(why, 0) + 1
            continue
        result["checked"] += 1
        if not _fits(line.billed, line.quantity, rate):
            expected = rounded(line.quantity * rate)
            result["differences"].append(
                {
                    "month": month_name(line.month),
                    "service": line.service,
                    "account": line.account,
                    "circuit": line.circuit,
                    "element": line.key,
                    "quantity": plain(line.quantity),
                    "rate": plain(rate),
                    "expected": cents(expected),
                    "billed": cents(line.billed),
                    "difference": cents(line.billed - expected),
                    "seems": _seems(state, service, line, line.quantity, rate),
                }
            )
    result["overbilled"] = cents(sum((Fraction(one["difference"]) for one in result["differences"]), ZERO))
    return result

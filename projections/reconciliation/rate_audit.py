"""What was billed, against quantity x effective rate, with the rate that seems to have been used instead."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from typing_extensions import TypedDict

from ledger.core.messages import Message, MessageJson, details
from ledger.core.money import cents, plain, rounded
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name
from ledger.rules.commitment import commitment_for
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
    warning_details: list[MessageJson]


def _enrollment(state: State, name: str, month: int) -> Service | None:
    enrollments = (service for service in state.enrollments if service.name == name)
    return next((service for service in enrollments if service.first <= month < service.gone), None)


def _rate_on(state: State, service: Service, day: date, key: str) -> Fraction | None:
    rates = effective_rates(state, service, day)
    fitting = {rates[candidate] for candidate in pricing_keys(key, rates)}
    return fitting.pop() if len(fitting) == 1 else None


def rate_for(state: State, service: str, month: int, key: str) -> Fraction | None:
    """Return a line's effective rate. None outside the service's time in the plan, or where no one rate prices it."""
    enrollment = _enrollment(state, service, month)
    return _rate_on(state, enrollment, state.calendar.opens(month), key) if enrollment else None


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
        other_term = Pricing(years, pricing.protected)
        yield f"the rate for the wrong term, {years} years", effective(service.terms, rate, other_term)
    if rate.base is not None:
        yield "the discount off the month-to-month rate", effective(service.terms, rate._replace(base=None), pricing)


def _fits(billed: Fraction, quantity: Fraction, rate: Fraction) -> bool:
    """Whether a rate gives the amount billed. A bill may round each unit's price, each row's product, or the whole."""
    slack = _HALF_CENT if rate == rounded(rate) else max(_HALF_CENT * abs(quantity), _HALF_CENT)
    return abs(billed - quantity * rate) <= slack


def _likely_rate(state: State, service: Service, line: Line, quantity: Fraction, rate: Fraction) -> str:
    candidates = _other_rates(state, service, line)
    others = [(name, other) for name, other in candidates if other is not None and other != rate]
    for name, other in others:
        if _fits(line.billed, quantity, other):
            return name
    for name, other in others:
        units = (line.billed - quantity * rate) / (other - rate)
        if units.denominator == 1 and 0 < units < quantity:
            return f"{name}, on {units} of {plain(quantity)}"
    return "no known rate"


def recorded_lines(plan: Plan) -> Iterator[Line]:
    """Yield the lines of the recorded bills. Where a month has no quantities, its count gives the terminations."""
    tariff = plan.subscribed.tariff
    for service, month in sorted(plan.months, key=lambda key: key[::-1]):
        terms, is_sized = tariff.services[service], commitment_for(tariff, service).has_size
        for account, (_, bill) in plan.accounts(service, month).items():
            counted = [key for key in bill.billed if key.partition("/")[0] == terms.termination_element]
            quantities = {key: Fraction(quantity) for key, quantity in (bill.quantities or {}).items()}
            if is_sized and len(counted) == 1:
                quantities.setdefault(counted[0], Fraction(bill.ds0s, terms.units_per_termination))
            for key, amount in bill.billed.items() if not bill.priced else ():
                yield Line(month, service, account, key, quantities.get(key), Fraction(amount))


def _general_rate_warning(state: State, name: str, month: int, key: str) -> Message | None:
    """Warn where a line took a general rate, though its state or zone, had it given one, might have set another."""
    service = _enrollment(state, name, month)
    assert service
    rates = effective_rates(state, service, state.calendar.opens(month))
    used = pricing_keys(key, rates)[0]
    others = [rate for rate in siblings(key, rates) if parts_of(used) < parts_of(rate) and rates[rate] != rates[used]]
    text = "{service} {item} was checked at the rate of {used}, though another is set for {others}"
    return Message("general-rate-used", text, service=name, item=key, used=used, others=others) if others else None


def audit_rates(
    plan: Plan, as_of: date | None = None, lines: Iterable[Line] | None = None, warnings: Iterable[str] = ()
) -> RateAudit:
    """Check each line, by default those recorded. `warnings` come from reading `lines`, so are taken after them."""
    lines, opens = recorded_lines(plan) if lines is None else lines, plan.current().calendar.opens
    lines = [line for line in lines if as_of is None or opens(line.month) <= as_of]
    state = plan.replay(max((opens(line.month) for line in lines), default=plan.subscribed.on))
    rates = {key: rate_for(state, *key) for key in {(line.service, line.month, line.key) for line in lines}}
    general = {_general_rate_warning(state, *key) for key, rate in rates.items() if rate is not None}
    warnings = [*warnings, *sorted(filter(None, general))]
    differences, not_checked = list[RateDifference](), Counter[str]()
    for line in lines:
        service, rate = _enrollment(state, line.service, line.month), rates[line.service, line.month, line.key]
        if service is None or rate is None or line.quantity is None:
            lack = "is outside the plan" if service is None else "has no rate" if rate is None else "has no quantity"
            not_checked[f"{line.service} {line.key} {lack}"] += 1
        elif not _fits(line.billed, line.quantity, rate):
            expected = rounded(line.quantity * rate)
            differences.append(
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
                    "seems": _likely_rate(state, service, line, line.quantity, rate),
                }
            )
    return {
        "plan": plan.name,
        "checked": len(lines) - not_checked.total(),
        "differences": differences,
        "overbilled": cents(sum(Fraction(row["difference"]) for row in differences)),
        "not_checked": dict(not_checked),
        "warnings": warnings,
        "warning_details": details(warnings),
    }

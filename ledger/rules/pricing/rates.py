"""25.1.4 to 25.1.6: effective rates and protected discounts."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Self

from pydantic import model_validator

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import percent
from ledger.core.values import Element, Label, Model, Name, Quantity, Years
from ledger.rules.service import Pricing, Rate, Service
from ledger.rules.state import State
from ledger.tariff.model import Tariff
from ledger.tariff.provisions import Provision
from ledger.tariff.terms import Discount, ServiceTerms

_NO_RATE = Rate(None, None, {}, 0)
_UNLIKELY_CHANGE_IN_POINTS = 15


class RateLine(Model):
    """A service's rates for one element. In a change, only the figures given are replaced."""

    service: Name
    element: Element
    item: Label | None = None
    monthly: Quantity | None = None
    base: Quantity | None = None
    tpp: dict[Years, Quantity] | None = None

    @model_validator(mode="after")
    def _gives_a_figure(self) -> Self:
        if self.monthly is None and self.base is None and not self.tpp:
            raise ValueError("a rate needs at least one of monthly, base and tpp")
        return self

    @property
    def key(self) -> str:
        return f"{self.element}/{self.item}" if self.item else self.element


class DiscountLine(Model):
    service: Name
    years: Years
    percent: Discount


def check_offered(tariff: Tariff, name: str, years: int, provision: Provision = "rates.years") -> None:
    """25.1.4(D): refuse a commitment period that is not offered for the service."""
    offered = tariff.service(name).years
    if years not in offered.value:
        section = (provision == "rates.years" and offered.section) or tariff.cite(provision)
        text, remedy = "{service} is not offered for {years} years", "; choose one of {offered}"
        choices = list(offered.value)
        raise Refusal.of("years-not-offered", text, section, remedy, service=name, years=years, offered=choices)


def check_rate(tariff: Tariff, line: RateLine) -> None:
    tariff.require(tariff.service(line.service).priced, f"rates for {line.service}")
    tariff.check_element(line.element)


def check_discount(tariff: Tariff, line: DiscountLine) -> None:
    terms = tariff.service(line.service)
    tariff.require(terms.priced, f"discount for {line.service}")
    if terms.by_tpp:
        text, remedy = "{service} is priced by TPP rate, not by discount", "; change its tpp rates"
        raise Refusal.of("priced-by-tpp", text, tariff.cite("rates.tpp"), remedy=remedy, service=line.service)
    check_offered(tariff, line.service, line.years)


def set_rates(state: State, lines: Sequence[RateLine], source: int) -> None:
    """25.1.6(A), (B): put rates in force from today, and warn of unlikely ones."""
    for line in lines:
        check_rate(state.tariff, line)
    before = state.rates.now
    state.rates.change(state.today, merged(state.tariff, before, lines, source))
    for line in lines:
        rate, old = state.rates.now[line.service][line.key], before.get(line.service, {}).get(line.key, _NO_RATE)
        for doubt in _doubts(state.tariff.services[line.service], line, rate, old):
            text, remedy = "{service} {line}: {why}", "; check it"
            state.warn(Message("rate-doubtful", text, remedy, service=line.service, line=line.key, why=doubt))


def _doubts(terms: ServiceTerms, line: RateLine, rate: Rate, old: Rate) -> Iterator[Message]:
    """Yield a warning for each figure that the tariff allows, but that is more likely a typing mistake."""
    given = [("monthly", line.monthly, old.monthly), ("base", line.base, old.base)]
    given += [(f"{years}-year TPP", tpp_rate, old.tpp.get(years)) for years, tpp_rate in (line.tpp or {}).items()]
    for name, new, was in given:
        if new is not None and was and not _fraction(was) / 2 <= _fraction(new) <= _fraction(was) * 2:
            yield Message("rate-jumps", "the {rate} rate goes from {old:$} to {new:$}", rate=name, old=was, new=new)
    if rate.monthly is not None and any(tpp_rate > rate.monthly for tpp_rate in rate.tpp.values()):
        text = "a TPP rate is above the monthly rate of {monthly:$}, which makes the discount a surcharge"
        yield Message("tpp-above-monthly", text, monthly=rate.monthly)
    if unused := [years for years in line.tpp or () if not terms.by_tpp or years not in terms.years.value]:
        text = "no term of this service is priced by a TPP rate for {years} years"
        yield Message("tpp-rate-unused", text, years=unused)


def merged(
    tariff: Tariff, old_card: Mapping[str, Mapping[str, Rate]], lines: Iterable[RateLine], source: int
) -> dict[str, dict[str, Rate]]:
    """25.1.6(A), (B): the rates after a change, up or down. A base rate above the monthly one is refused."""
    card = {service: dict(rates) for service, rates in old_card.items()}
    for line in lines:
        rates = card.setdefault(line.service, {})
        old = rates.get(line.key, _NO_RATE)
        monthly = old.monthly if line.monthly is None else line.monthly
        base = old.base if line.base is None else line.base
        if base is not None and monthly is not None and base > monthly:
            text = "the base rate of {service} {line}, {base:$}, would exceed its monthly rate, {monthly:$}"
            remedy = "; lower the base rate or raise the monthly one"
            values = {"service": line.service, "line": line.key, "base": base, "monthly": monthly}
            raise Refusal.of("base-above-monthly", text, tariff.cite("rates.base"), remedy, **values)
        rates[line.key] = Rate(monthly, base, {**old.tpp, **(line.tpp or {})}, source)
    return card


def set_discount(state: State, line: DiscountLine) -> None:
    """25.1.5(A), (B): change an offered discount. A period under way follows an increase, and ignores a decrease."""
    check_discount(state.tariff, line)
    old = state.discounts[line.service].get(line.years, line.percent)
    if abs(Fraction(line.percent) - Fraction(old)) > _UNLIKELY_CHANGE_IN_POINTS:
        text = (
            "the {years}-year discount of {service} goes from {old:f}% to {new:f}%. No later change lowers a "
            "period's discount ({section})"
        )
        remedy, section = ", so if this is a slip, void it", state.tariff.cite("rates.discount")
        values = {"years": line.years, "service": line.service, "old": old, "new": line.percent, "section": section}
        state.warn(Message("discount-jumps", text, remedy, **values))
    state.discounts[line.service] = {**state.discounts[line.service], line.years: line.percent}
    service = state.services.get(line.service)
    if service and service.live:
        years, protected = service.pricing.now
        if line.percent > protected.get(line.years, -1):
            service.pricing.change(state.today, Pricing(years, {**protected, line.years: line.percent}))


# A plan uses the same few rates month after month, and making a fraction is slow.
@lru_cache(maxsize=1024)
def _fraction(rate: Decimal) -> Fraction:
    return Fraction(rate)


@lru_cache(maxsize=1024)
def left_to_pay(discount: Decimal) -> Fraction:
    return 1 - percent(discount)


def effective(terms: ServiceTerms, rate: Rate, pricing: Pricing) -> Fraction | None:
    """25.1.4(A): the TPP rate for the years, or the monthly or base rate less the discount."""
    if terms.by_tpp:
        tpp = rate.tpp.get(pricing.years)
        return None if tpp is None else _fraction(tpp)
    full = rate.base if terms.off_base and rate.base is not None else rate.monthly
    discount = pricing.protected.get(pricing.years)
    return None if full is None or discount is None else _fraction(full) * left_to_pay(discount)


def effective_rates(state: State, service: Service, day: date) -> dict[str, Fraction]:
    """25.1.4(A): what a service pays on a day, by element or element/item."""
    pricing = service.pricing.at(day)
    rates = state.rates.at(day).get(service.name, {})
    return {key: paid for key, rate in rates.items() if (paid := effective(service.terms, rate, pricing)) is not None}


def rate_keys_for(key: str, known: Collection[str]) -> list[str]:
    """The rates that could price a billed line: its own, else its element's, else (with no item) any item's."""
    if key in known:
        return [key]
    element = key.partition("/")[0]
    same = [candidate for candidate in known if candidate.partition("/")[0] == element]
    if key.split("/")[1:2] == ["fixed"]:
        # The fixed part of mileage is never priced at the rate a mile.
        return [candidate for candidate in same if candidate == f"{element}/fixed"]
    if element in same:
        return [element]
    return same if key == element else []

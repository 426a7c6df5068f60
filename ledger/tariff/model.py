"""The shape of a tariff file."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from pydantic_core import to_json

from ledger.errors import Refusal, one_of
from ledger.values import (
    DailyFactor,
    Day,
    Element,
    Label,
    Model,
    Money,
    Name,
    Positive,
    Prose,
    Quantity,
    Span,
    Years,
    shown,
)

OPTICAL = "optical"
T = TypeVar("T")


def _below_100(value: Quantity) -> Quantity:
    if value >= 100:
        raise ValueError(f"a discount of {value:f}% leaves nothing to pay; give less than 100")
    return value


Discount = Annotated[Quantity, AfterValidator(_below_100)]
Months = Annotated[Span, Field(ge=1)]


class Cited(Model, Generic[T]):
    value: T
    section: Label | None = None
    assumed: bool = False

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not (self.section or self.assumed):
            raise ValueError("give the value's section, or mark it assumed = true")
        return self


class PoolTerms(Model):
    floor_percent: Cited[Quantity]
    membership_assumed: bool | None = None


class ServiceTerms(Model):
    pool: Name
    ds0s: Cited[Positive]
    priced: Cited[Literal["monthly", "base", "tpp"]]
    years: Cited[tuple[Years, ...]]
    discounts: Cited[dict[Years, Discount]] | None = None
    entrance_facility: bool = False

    @model_validator(mode="after")
    def _prices_each_term(self) -> Self:
        if not self.years.value:
            raise ValueError("years must offer at least one term")
        if self.by_tpp and self.discounts:
            raise ValueError("a service priced by tpp has no discounts; remove them")
        if not self.by_tpp and set(self.discounts.value if self.discounts else ()) != set(self.years.value):
            raise ValueError(f"discounts must give a percentage for exactly these years: {one_of(self.years.value)}")
        return self

    @property
    def by_tpp(self) -> bool:
        return self.priced.value == "tpp"

    @property
    def termination_element(self) -> str:
        return "ief" if self.entrance_facility else "termination"


class FirstTrueUp(Model):
    subscribed_by: Cited[Day]
    months: Cited[Months]


class TrueUpTerms(Model):
    months: Cited[Months]
    headroom_percent: Cited[Quantity]
    raise_percent: Cited[Quantity]
    shortfall_elements: Cited[tuple[Element, ...]]
    overage_elements: Cited[tuple[Element, ...]]
    shortfall_draws_late_factor: Cited[bool]
    dispute_months: Cited[Months] | None = None
    first: FirstTrueUp | None = None


class UpgradeTerms(Model):
    percent: Cited[Quantity]
    due_days_apart: Cited[Span]
    notice_days: Cited[Span]


class RateExitTerms(Model):
    rise_percent: Cited[Quantity]
    notice_days: Cited[Span]


class CreditTerms(Model):
    by_tpp_months: Cited[dict[Span, Span]]
    by_years: Cited[dict[Years, Span]]


class ExpiryTerms(Model):
    notice_days: Cited[Span]
    grace_months: Cited[Span]
    coterminous_percent: Cited[Quantity]


class LeavingTerms(Model):
    option1_percent: Cited[Quantity]
    minimum_months: Cited[Span]
    days_a_month: Cited[Months]


class LatePaymentTerms(Model):
    daily_factor: Cited[DailyFactor]


class Tariff(Model):
    name: Name
    title: Label
    warning: Prose | None = None
    installation: Cited[Money]
    pools: dict[Name, PoolTerms]
    services: dict[Name, ServiceTerms]
    true_up: TrueUpTerms
    upgrade: UpgradeTerms
    rate_exit: RateExitTerms | None = None
    credit: CreditTerms
    expiry: ExpiryTerms
    leaving: LeavingTerms
    late_payment: LatePaymentTerms | None = None

    @model_validator(mode="after")
    def _services_have_pools(self) -> Self:
        if OPTICAL in self.services:
            raise ValueError(f"{OPTICAL} names a service outside the plan; call this one something else")
        for name, service in self.services.items():
            if service.pool not in self.pools:
                raise ValueError(f"service {name} is in pool {service.pool}, which [pools] does not define")
        return self

    def service(self, name: str) -> ServiceTerms:
        if name not in self.services:
            raise Refusal(f"unknown service {shown(name)}; tariff {self.name} offers {one_of(self.services)}")
        return self.services[name]

    def daily_factor(self, given: Decimal | None) -> Decimal | None:
        return self.late_payment.daily_factor.value if given is None and self.late_payment else given

    def assumed(self, services: Iterable[str], group: str, prefix: str = "") -> list[str]:
        """The dotted names of the values that no page backs, for some services and in one group of terms."""
        pools = {name: self.services[name].pool for name in services}
        own = [name for service in pools for name in _assumed(self.services[service], f"services.{service}")]
        own += [f"services.{name}.pool" for name, pool in pools.items() if self.pools[pool].membership_assumed]
        return own + [name for name in _assumed(getattr(self, group), group) if name.startswith(f"{group}.{prefix}")]


@lru_cache(maxsize=16)
def _checked_once(content: bytes) -> Tariff:
    return Tariff.model_validate_json(content)


def _shared(value: object) -> object:
    return _checked_once(to_json(value)) if isinstance(value, dict) else value


# Every stream carries its tariff, and most carry the same one. Keyed by whole content, a shared copy cannot be stale.
SharedTariff = Annotated[Tariff, BeforeValidator(_shared)]


def _assumed(terms: Model, path: str) -> Iterator[str]:
    for name, value in vars(terms).items():
        if getattr(value, "__dict__", {}).get("assumed"):
            yield f"{path}.{name}"
        elif type(value) is FirstTrueUp:
            yield from _assumed(value, f"{path}.{name}")

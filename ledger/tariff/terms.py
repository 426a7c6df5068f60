"""The groups of a tariff file. Stored plans are read through these too, so a key may be added and never taken away."""

from decimal import Decimal
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from ledger.core.messages import one_of
from ledger.core.values import SIZE, DailyFactor, Day, Element, Label, Model, Name, Positive, Quantity, Span, Years

T = TypeVar("T")
DOLLARS = "dollars"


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


def value_or(cited: Cited[T] | None, left_out: T) -> T:
    return left_out if cited is None else cited.value


class PoolTerms(Model):
    floor_percent: Cited[Quantity] | None = None
    membership_assumed: bool | None = None
    unit: Label | None = None

    @model_validator(mode="after")
    def _has_a_floor(self) -> Self:
        if self.floor_percent is None and not self.in_dollars:
            raise ValueError(f'floor_percent is missing; only a pool with unit = "{DOLLARS}" may leave it out')
        return self

    @property
    def in_dollars(self) -> bool:
        return (self.unit or "").strip().casefold() == DOLLARS


class ServiceTerms(Model):
    """`element` is the rate element that is counted, where that is not `termination`."""

    pool: Name
    ds0s: Cited[Positive] | None = Field(None, validation_alias=SIZE)
    priced: Cited[Literal["monthly", "base", "tpp"]] | None = None
    years: Cited[tuple[Years, ...]]
    discounts: Cited[dict[Years, Discount]] | None = None
    entrance_facility: bool = False
    element: Element | None = None

    @model_validator(mode="after")
    def _prices_each_term(self) -> Self:
        if not self.years.value:
            raise ValueError("years must offer at least one term")
        if self.discounts and not self.by_discount:
            how = "priced by tpp" if self.by_tpp else "that is not priced"
            raise ValueError(f"a service {how} has no discounts; remove them")
        if self.discounts and set(self.discounts.value) != set(self.years.value):
            raise ValueError(f"discounts must give a percentage for exactly these years: {one_of(self.years.value)}")
        return self

    @property
    def units_per_termination(self) -> int:
        """The pool's units in one termination."""
        return 1 if self.ds0s is None else self.ds0s.value

    @property
    def by_tpp(self) -> bool:
        return self.priced is not None and self.priced.value == "tpp"

    @property
    def by_discount(self) -> bool:
        return self.priced is not None and self.priced.value != "tpp"

    @property
    def off_base(self) -> bool:
        return self.priced is not None and self.priced.value == "base"

    @property
    def termination_element(self) -> str:
        return self.element or ("ief" if self.entrance_facility else "termination")


class FirstTrueUp(Model):
    subscribed_by: Cited[Day]
    months: Cited[Months]


class TrueUpTerms(Model):
    months: Cited[Months]
    headroom_percent: Cited[Quantity] | None = None
    raise_percent: Cited[Quantity] | None = None
    shortfall_elements: Cited[tuple[Element, ...]] | None = None
    overage_elements: Cited[tuple[Element, ...]] | None = None
    shortfall_draws_late_factor: Cited[bool] | None = None
    dispute_months: Cited[Months] | None = None
    first: FirstTrueUp | None = None
    shortfall_percent: Cited[Quantity] | None = None
    weights: Cited[dict[Element, Quantity]] | None = None
    caps: Cited[dict[Element, Quantity]] | None = None
    overage_percent: Cited[Quantity] | None = None
    prepaid: Cited[bool] | None = None

    @property
    def is_prepaid(self) -> bool:
        return value_or(self.prepaid, False)

    @property
    def percent_owed(self) -> Decimal:
        """The share of a gap that is charged. A prepaid gap is forfeited instead."""
        return Decimal(0) if self.is_prepaid else value_or(self.shortfall_percent, Decimal(100))

    @property
    def headroom(self) -> Decimal | None:
        """The percentage by which the maximum is above the minimum, or None if there is no maximum."""
        if self.headroom_percent:
            return self.headroom_percent.value
        return Decimal(0) if self.overage_percent else None


class CarryTerms(Model):
    """The limits within which unspent dollars move to the next period."""

    percent: Cited[Quantity] | None = None
    periods: Cited[Span] | None = None
    renewal_percent: Cited[Quantity] | None = None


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
    notice_days: Cited[Span] | None = None
    grace_months: Cited[Span] | None = None
    coterminous_percent: Cited[Quantity] | None = None
    default: Cited[Literal["renew", "end"]] | None = None

    @property
    def notice(self) -> int:
        return value_or(self.notice_days, 0)

    @property
    def grace(self) -> int:
        return value_or(self.grace_months, 0)

    @property
    def renews(self) -> bool:
        return self.default is None or self.default.value == "renew"


Method = Literal["lesser", "remaining", "clawback"]


class LeavingTerms(Model):
    option1_percent: Cited[Quantity] | None = None
    minimum_months: Cited[Span] | None = None
    days_a_month: Cited[Months] | None = None
    method: Cited[Method] | None = None

    @model_validator(mode="after")
    def _option_1_has_its_share(self) -> Self:
        if self.option1_percent is None and self.method_name != "clawback":
            raise ValueError(f"option1_percent is missing; the method {self.method_name} needs it")
        return self

    @property
    def method_name(self) -> Method:
        return "lesser" if self.method is None else self.method.value


class RatchetTerms(Model):
    months: Cited[Months]
    percent: Cited[Quantity]


class LatePaymentTerms(Model):
    daily_factor: Cited[DailyFactor]

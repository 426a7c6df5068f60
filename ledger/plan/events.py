"""What is stored. A topic's fields keep their meaning for ever; it may gain only a field that is left out unused."""

from datetime import date
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field

from ledger.account.events import AccountEvent
from ledger.core.values import BillDay, Day, Figure, Label, Model, Month, Positive, Quantity, Span, Years
from ledger.rules.pricing.rates import DiscountLine, RateLine
from ledger.rules.term.coterminous import Coterminous
from ledger.rules.upgrade import Order
from ledger.tariff.model import SharedTariff

_MONTH = r"[0-9]{4}-(0[1-9]|1[0-2])"
PeriodName = Annotated[str, Field(pattern=f"^{_MONTH}/{_MONTH}$")]


class Evidence(Model):
    name: Label
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    rows: Annotated[int, Field(ge=0)]


class Term(Model):
    years: Years
    ds0s: Annotated[int, Field(ge=0)]
    tpp_months: Span = 0
    coterminous: Coterminous | None = None


class Fact(Model):
    """An event that the fold applies on its date. `request` is the word that users know it by."""

    request: ClassVar[str]
    on: Day


class Subscribed(Fact):
    request = "subscribe"
    topic: Literal["cdp.subscribed.v1"] = "cdp.subscribed.v1"
    customer: str
    tariff: SharedTariff
    services: dict[str, Term]
    rates: tuple[RateLine, ...]
    commitments: dict[str, Quantity]
    bill_day: BillDay
    readings: dict[str, str]
    records_from: Month | None = None
    discounts: tuple[DiscountLine, ...] | None = None


class ServiceAdded(Fact):
    request = "add-service"
    topic: Literal["cdp.service-added.v1"] = "cdp.service-added.v1"
    service: str
    term: Term
    with_ds3: bool
    rates: tuple[RateLine, ...]


class Upgraded(Fact):
    request = "upgrade"
    topic: Literal["cdp.upgraded.v1"] = "cdp.upgraded.v1"
    old: Order
    new: Order
    notified: Day


class RateChanged(Fact):
    """`filing` is the position of the tariff-wide filing that this copies, and orders it among its day's facts."""

    request = "change-rates"
    topic: Literal["cdp.rate-changed.v1"] = "cdp.rate-changed.v1"
    rates: tuple[RateLine, ...]
    discounts: tuple[DiscountLine, ...]
    filing: Positive | None = None


class TermsChanged(Fact):
    """`filing` is as in RateChanged."""

    request = "change-terms"
    topic: Literal["cdp.terms-changed.v1"] = "cdp.terms-changed.v1"
    tariff: SharedTariff
    filing: Positive | None = None


class TrueUpPerformed(Fact):
    request = "true-up"
    topic: Literal["cdp.true-up-performed.v1"] = "cdp.true-up-performed.v1"
    period: PeriodName


class ResultsProvided(Fact):
    """With no `period`, those of the latest true-up performed by that day."""

    request = "provide-results"
    topic: Literal["cdp.results-provided.v1"] = "cdp.results-provided.v1"
    period: PeriodName | None = None


class CommitmentRaised(Fact):
    request = "raise-commitment"
    topic: Literal["cdp.commitment-raised.v1"] = "cdp.commitment-raised.v1"
    pool: str
    period: PeriodName
    ds0s: Quantity | None = None


class Extended(Fact):
    request = "extend"
    topic: Literal["cdp.extended.v1"] = "cdp.extended.v1"
    service: str
    years: Years | None = None
    match: str | None = None
    longer_term_rate: bool = False
    coterminous: Coterminous | None = None


class NoticeGiven(Fact):
    request = "give-notice"
    topic: Literal["cdp.notice-given.v1"] = "cdp.notice-given.v1"
    service: str
    choice: Literal["renew", "discontinue", "tpp"]
    years: Years | None = None
    ds0s: Quantity | None = None
    coterminous: Coterminous | None = None


class Cancelled(Fact):
    """With no `services`, all that are in the plan that day."""

    request = "cancel"
    topic: Literal["cdp.cancelled.v1"] = "cdp.cancelled.v1"
    services: tuple[str, ...] | None = None
    notified: Day
    keep_service: bool


class CircuitInstalled(Fact):
    request = "install"
    topic: Literal["cdp.circuit-installed.v1"] = "cdp.circuit-installed.v1"
    service: str
    circuit: str
    terminations: Positive
    monthly: Quantity


class CircuitConverted(Fact):
    """A circuit already in service joins the plan."""

    request = "install"
    topic: Literal["cdp.circuit-converted.v1"] = "cdp.circuit-converted.v1"
    service: str
    circuit: str
    terminations: Positive
    monthly: Quantity


class CircuitDisconnected(Fact):
    request = "disconnect"
    topic: Literal["cdp.circuit-disconnected.v1"] = "cdp.circuit-disconnected.v1"
    circuit: str


class Amended(Fact):
    request = "amend"
    topic: Literal["cdp.amended.v1"] = "cdp.amended.v1"
    pool: str
    ds0s: Quantity
    reason: str


class MonthRecorded(Model):
    """The latest for a month, service and account is the one that counts."""

    topic: Literal["cdp.month-recorded.v1"] = "cdp.month-recorded.v1"
    month: Annotated[str, Field(pattern=f"^{_MONTH}$")]
    service: str
    account: str | None = None
    ds0s: Annotated[int, Field(ge=0)]
    billed: dict[str, Figure]
    quantities: dict[str, Figure] | None = None
    priced: Literal[True] | None = None
    evidence: tuple[Evidence, ...] | None = None
    replaces: int | None = None


class Voided(Model):
    topic: Literal["cdp.voided.v1"] = "cdp.voided.v1"
    on: Day | None = None
    positions: tuple[Positive, ...]
    reason: str


class RatesFiled(Model):
    """A tariff-wide filing, kept in the tariff's own stream for plans subscribed later."""

    topic: Literal["cdp.rates-filed.v1"] = "cdp.rates-filed.v1"
    on: Day
    rates: tuple[RateLine, ...]
    discounts: tuple[DiscountLine, ...]


class TermsFiled(Model):
    topic: Literal["cdp.terms-filed.v1"] = "cdp.terms-filed.v1"
    on: Day
    tariff: SharedTariff


class Expired(Model):
    """For downstream readers. Replay works expiries out for itself, and does not read this."""

    topic: Literal["cdp.expired.v1"] = "cdp.expired.v1"
    on: Day
    service: str
    cause: str


class Renewed(Model):
    """For downstream readers, like Expired."""

    topic: Literal["cdp.renewed.v1"] = "cdp.renewed.v1"
    on: Day
    service: str
    cause: str
    years: Years
    ends: date


class Recomputed(Model):
    topic: Literal["cdp.recomputed.v1"] = "cdp.recomputed.v1"
    on: Day


Filing = RatesFiled | TermsFiled
# What a filing is copied into a plan as.
Change = RateChanged | TermsChanged
Event = (
    MonthRecorded | Subscribed | ServiceAdded | Upgraded | RateChanged | TrueUpPerformed | CommitmentRaised | Extended
    | NoticeGiven | Cancelled | CircuitInstalled | CircuitDisconnected | Amended | Voided | RatesFiled | Expired
    | Renewed | Recomputed | ResultsProvided | CircuitConverted | TermsChanged | TermsFiled
    | AccountEvent
)  # fmt: skip
TOPICS: dict[str, type[Event]] = {model.model_fields["topic"].default: model for model in get_args(Event)}

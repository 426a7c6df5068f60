"""What can be asked of a plan. The command line, the HTTP API and the Python API all read these models."""

import hashlib
import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, StrictBool, ValidationError, model_validator

from ledger.account.events import Outcome
from ledger.core.errors import Invalid, one_of
from ledger.core.values import (
    SIZE,
    BillDay,
    Count,
    DailyFactor,
    Day,
    Exact,
    Label,
    LineKey,
    Model,
    Money,
    Month,
    Name,
    PlanName,
    Positive,
    Prose,
    Quantity,
    Span,
    Years,
    problems_of,
    shown,
)
from ledger.plan.events import Evidence
from ledger.rules.pricing.rates import DiscountLine, RateLine
from ledger.tariff.model import OPTICAL


def about(text: str, default: Any = ...) -> Any:
    return Field(default, description=text)


def _exactly_one(model: Model, first: str, second: str) -> None:
    if (getattr(model, first) is None) == (getattr(model, second) is None):
        raise ValueError(f"give either {first} or {second}")


def size(text: str, default: Any = ...) -> Any:
    return Field(default, description=text, validation_alias=SIZE)


class Size(Model):
    """A service in a pool of dollars has none."""

    terminations: Count | None = about("Terminations; or give units.", None)
    ds0s: Count | None = size("The size in its pool's unit; or give terminations.", None)

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.terminations is not None and self.ds0s is not None:
            raise ValueError("give either terminations or ds0s")
        return self


class EndsWith(Model):
    """The plan to end with: its term and last day, or its name in this ledger."""

    years: Years | None = None
    ends: Day | None = None
    plan: PlanName | None = None
    service: Name | None = None

    @model_validator(mode="after")
    def _stated_or_named(self) -> Self:
        stated = [self.years is not None, self.ends is not None]
        if any(stated) if self.plan else (not all(stated) or self.service):
            raise ValueError("give either years and ends, or the plan (and perhaps service) in this ledger")
        return self


class Term(Size):
    years: Years = about("Years committed.")
    tpp_months: Span = about("Months already served under a term payment plan.", 0)
    coterminous: EndsWith | None = about("Another plan to end with.", None)


class Order(Size):
    service: Name
    pon: Label | None = None
    ordered: Day
    due: Day
    years: Years | None = None
    longest_available: StrictBool = False

    @model_validator(mode="after")
    def _describes_its_service(self) -> Self:
        if not (self.ds0s or self.terminations):
            raise ValueError("an order is for at least one termination")
        if self.service == OPTICAL and (self.years is None or self.ds0s is None):
            raise ValueError("an optical order needs its years, and its size in ds0s")
        if self.service != OPTICAL and self.longest_available:
            raise ValueError("longest_available is for optical only; the plan knows its own services' terms")
        return self


class Request(Model):
    do: str
    id: Label | None = about("Makes the request safe to repeat.", None)
    expected_version: Count | None = about("Refuse unless the plan has exactly this many events.", None)

    def fields_for(self, event: type[Model]) -> dict[str, object]:
        return {name: value for name, value in self if name in event.model_fields}

    def fingerprint(self) -> str:
        """Defaults are left out, so that adding an optional field keeps old ids valid."""
        content = self.model_dump(mode="json", exclude_defaults=True, exclude={"id"}) | {"do": self.do}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class ForPlan(Request):
    plan: PlanName


class OnDay(ForPlan):
    on: Day = about("The day it takes effect.")


class ForPlanOrTariff(Request):
    plan: PlanName | None = None
    tariff: Name | None = about("In place of a plan: every plan under this tariff.", None)

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        _exactly_one(self, "plan", "tariff")
        return self


class Subscribe(OnDay):
    """Open a plan."""

    do: Literal["subscribe"] = "subscribe"
    customer: Label = about("The customer's name.")
    tariff: str | dict[str, Any] = about("A bundled tariff, such as fcc1, or a tariff file of your own.")
    services: Annotated[dict[Name, Term], Field(min_length=1)] = about("Each service, with its term and size.")
    rates: tuple[RateLine, ...] = about("The rates in force.", ())
    discounts: tuple[DiscountLine, ...] = about("Discounts that the tariff does not give, or in place of its own.", ())
    commitments: dict[Name, Quantity] = about(
        "A pool's minimum, where it is not the floor; for dollars, a period's.", {}
    )
    bill_day: BillDay = about("The day of the month on which billing months open.", 1)
    readings: dict[str, str] = about("A reading of the tariff other than the default.", {})
    records_from: Month | None = about("For a plan taken over: the first month whose true-up is ours.", None)


class AddService(Term, OnDay):
    """Add a service to a plan."""

    do: Literal["add-service"] = "add-service"
    service: Name = about("The service to add.")
    with_ds3: StrictBool = about("IEF only: end with the longest DS3 period.", False)
    rates: tuple[RateLine, ...] = about("The service's rates.", ())

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.with_ds3 and self.coterminous:
            raise ValueError("give either with_ds3 or coterminous")
        return self


class RecordMonth(Size, ForPlan):
    """Record what was in service and billed in a month."""

    do: Literal["record-month"] = "record-month"
    month: Month = about("The billing month.")
    service: Name = about("The service billed.")
    billed: dict[LineKey, Exact] = about("Recurring dollars by element or element/item.")
    account: Label | None = about("The billing account; accounts add up.", None)
    replace: StrictBool = about("Correct a month already recorded.", False)
    quantities: dict[LineKey, Exact] = about("Units billed by element or element/item, for the rate audit.", {})
    priced: StrictBool = about("The amounts were worked out from quantities, not billed.", False)
    evidence: tuple[Evidence, ...] = about("The files that the figures came from.", ())


class Upgrade(OnDay):
    """Move commitment to a higher service, from the day the orders were completed."""

    do: Literal["upgrade"] = "upgrade"
    old: Order = Field(alias="from", description="The disconnect order.")
    new: Order = Field(alias="to", description="The new order.")
    notified: Day | None = about("The day of written notice, if not the day it takes effect.", None)
    same_carrier: StrictBool = about("Both services come from the carrier under this tariff.", True)


class ChangeRates(ForPlanOrTariff):
    """Change rates or discounts, for one plan or for a whole tariff."""

    do: Literal["change-rates"] = "change-rates"
    on: Day = about("The day it takes effect.")
    rates: tuple[RateLine, ...] = about("New rates; only the figures given are replaced.", ())
    discounts: tuple[DiscountLine, ...] = about("Discounts now offered.", ())

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.rates or self.discounts):
            raise ValueError("give rates or discounts")
        return self


class ChangeTerms(ForPlanOrTariff):
    """Give one plan, or every plan under a tariff, a revised tariff file."""

    do: Literal["change-terms"] = "change-terms"
    on: Day = about("It governs the true-up periods that start, and the requests dated, on or after this day.")
    terms: str | dict[str, Any] = about("The revised tariff file.")


class TrueUp(OnDay):
    """Perform each true-up that is due."""

    do: Literal["true-up"] = "true-up"


class ProvideResults(OnDay):
    """Record the day on which the customer was given a true-up's results."""

    do: Literal["provide-results"] = "provide-results"
    period: Label | None = about("The true-up, such as 2005-02/2005-07; else the latest performed.", None)


class RaiseCommitment(OnDay):
    """Raise a pool's minimum in place of paying an overage."""

    do: Literal["raise-commitment"] = "raise-commitment"
    pool: Name = about("The pool that ran over.")
    ds0s: Quantity | None = size("The new minimum, if above the least allowed.", None)


class Extend(OnDay):
    """Take a new term now, or match another service's end at expiry."""

    do: Literal["extend"] = "extend"
    service: Name = about("The service to extend.")
    years: Years | None = about("Years of the new term; or give match.", None)
    match: Name | None = about("The service whose end to match.", None)
    longer_term_rate: StrictBool = about("With match: take the other service's years.", False)
    coterminous: EndsWith | None = about("With years: another plan to end with.", None)

    @model_validator(mode="after")
    def _term_or_match(self) -> Self:
        _exactly_one(self, "years", "match")
        if self.coterminous if self.match else self.longer_term_rate:
            raise ValueError("longer_term_rate goes with match, and coterminous with years")
        return self


class GiveNotice(OnDay):
    """Say what is to happen when a service's period expires."""

    do: Literal["give-notice"] = "give-notice"
    service: Name = about("The service that expires.")
    choice: Literal["renew", "discontinue", "tpp"] = about("What follows expiry.")
    years: Years | None = about("With renew: the new term, if not the same.", None)
    ds0s: Quantity | None = size("With renew: the pool's new minimum, if not the same.", None)
    coterminous: EndsWith | None = about("With renew: another plan to end with.", None)

    @model_validator(mode="after")
    def _terms_need_renewal(self) -> Self:
        if self.choice != "renew" and (self.years, self.ds0s, self.coterminous) != (None, None, None):
            raise ValueError("years, ds0s and coterminous go with the choice renew")
        return self


class Cancel(OnDay):
    """Cancel services, from the first day without the plan."""

    do: Literal["cancel"] = "cancel"
    services: Annotated[tuple[Name, ...], Field(min_length=1)] | None = about("A service to cancel; else all.", None)
    notified: Day | None = about("The day of written notice, if not the day it takes effect.", None)
    keep_service: StrictBool = about("The customer keeps the circuits, outside the plan.", False)


class Install(OnDay):
    """Record a circuit newly installed, or an existing one that joins the plan."""

    do: Literal["install"] = "install"
    service: Name = about("The circuit's service.")
    circuit: Label = about("The circuit's id.")
    terminations: Positive = about("Its channel terminations.")
    monthly: Quantity = about("Its monthly charge.")
    existing: StrictBool = about("It was in service before it joined the plan, so it owes no installation.", False)


class Disconnect(OnDay):
    """Record a circuit disconnected."""

    do: Literal["disconnect"] = "disconnect"
    circuit: Label = about("The circuit's id.")


class Amend(OnDay):
    """Record an agreed minimum."""

    do: Literal["amend"] = "amend"
    pool: Name = about("The pool amended.")
    ds0s: Quantity = size("The agreed minimum.")
    reason: Prose = about("Why: a negotiation, a merger, a plan taken over.")


class Void(ForPlanOrTariff):
    """Withdraw a fact entered in error, with the rest of its request."""

    do: Literal["void"] = "void"
    on: Day | None = about("The day the error was found; the fact is withdrawn from its own date.", None)
    position: Positive = about("The fact's position, as history shows it.")
    reason: Prose = about("Why it is withdrawn.")


class ClosePlan(OnDay):
    """Perform the due true-ups that have their bills, and record expiries and renewals."""

    do: Literal["close-plan"] = "close-plan"


class Restate(OnDay):
    """Recompute a plan's charges under this version's rules, and append any differences."""

    do: Literal["restate"] = "restate"


class OnCharge(OnDay):
    charge: Label | Positive = about("The charge's id, or the position of one of its entries.")


class OpenDispute(OnCharge):
    """Dispute a charge."""

    do: Literal["open-dispute"] = "open-dispute"
    amount: Money = about("The amount disputed.")
    withheld: Money = about("How much of that is withheld from payment.", 0)
    reason: Prose = about("The grounds.")
    claim_number: Label | None = about("The carrier's claim number.", None)
    claimed: Money | None = about("The carrier's figure for the whole charge, if not this ledger's.", None)


class NoteDispute(OnCharge):
    """Add a note to an open dispute."""

    do: Literal["note-dispute"] = "note-dispute"
    note: Prose = about("The note.")


class CloseDispute(OnCharge):
    """End a dispute."""

    do: Literal["close-dispute"] = "close-dispute"
    outcome: Outcome = about("How it ended.")
    credit: Money | None = about("What comes off the disputed charge. If upheld, the amount disputed.", None)
    note: Prose | None = about("The terms or grounds.", None)


class GrantCredit(OnDay):
    """Grant a goodwill credit."""

    do: Literal["grant-credit"] = "grant-credit"
    amount: Money = about("The credit.")
    reason: Prose = about("Why it is granted.")


class RecordDueDate(OnCharge):
    """Record the bill on which a charge appeared, and when it is due."""

    do: Literal["record-due-date"] = "record-due-date"
    due: Day = about("The bill's due date.")


class RecordPayment(OnDay):
    """Record a payment."""

    do: Literal["record-payment"] = "record-payment"
    amount: Money = about("The amount paid.")
    charge: Label | Positive | None = about("The charge paid; else the oldest are paid first.", None)
    reference: Label | None = about("A cheque or transfer number.", None)


class RecordRefund(OnDay):
    """Record money on account paid back to the customer."""

    do: Literal["record-refund"] = "record-refund"
    amount: Money = about("The amount refunded.")
    reference: Label | None = about("A cheque or transfer number.", None)


class BillLateCharges(OnDay):
    """Issue the late charges that have accrued, less those billed before."""

    do: Literal["bill-late-charges"] = "bill-late-charges"
    daily_factor: DailyFactor | None = about("The late factor for one day, unless the tariff file gives it.", None)


AccountRequest = (
    OpenDispute | NoteDispute | CloseDispute | GrantCredit | RecordDueDate | RecordPayment | RecordRefund
    | BillLateCharges
)  # fmt: skip
AnyRequest = (
    Subscribe | AddService | RecordMonth | Upgrade | ChangeRates | TrueUp | RaiseCommitment | Extend | GiveNotice
    | Cancel | Install | Disconnect | Amend | Void | ClosePlan | Restate | ProvideResults | ChangeTerms
    | AccountRequest
)  # fmt: skip
REQUESTS: dict[str, type[AnyRequest]] = {model.model_fields["do"].default: model for model in get_args(AnyRequest)}


def read_request(given: object) -> AnyRequest:
    if isinstance(given, AnyRequest):
        return given
    if not isinstance(given, Mapping):
        raise Invalid(f'a request is an object such as {{"do": "true-up", ...}}, not {shown(given)}')
    do = given.get("do")
    if not isinstance(do, str) or do not in REQUESTS:
        raise Invalid(
            f"{f'unknown do {shown(do)}' if 'do' in given else 'do is missing'}; use one of {one_of(REQUESTS)}"
        )
    try:
        return REQUESTS[do].model_validate(given)
    except ValidationError as error:
        raise Invalid(f"{do}: {problems_of(error)}") from None

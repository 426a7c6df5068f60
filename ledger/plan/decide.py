"""From a request to the facts it records. Charges follow from those, in `execute`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from ledger.core.errors import Conflict, Invalid, MissingBills, Refusal
from ledger.core.money import dollars, plain, total
from ledger.plan import events, requests, validation, voids
from ledger.plan.aggregate import Plan
from ledger.plan.decide_account import decide_account
from ledger.plan.evolve import calendar_of
from ledger.plan.filings import copy_filing
from ledger.rules.calendar import month_number, period_name
from ledger.rules.readings import resolve
from ledger.rules.term.coterminous import Coterminous
from ledger.rules.true_up import perform, raising
from ledger.rules.upgrade import Order
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import OPTICAL, Tariff


@dataclass(slots=True)
class Context:
    """What a decision needs from beyond its own stream, and what it has to say besides its events."""

    position: int
    other_plan: Callable[[str], Plan]
    filings: Callable[[str], Sequence[tuple[int, events.Filing]]]
    today: date = date.max
    customer: str = ""
    warnings: list[str] = field(default_factory=list)
    lacking: list[Refusal] = field(default_factory=list)


def decide(plan: Plan, request: requests.AnyRequest, context: Context) -> Sequence[events.Event]:
    context.customer = request.customer if isinstance(request, requests.Subscribe) else plan.subscribed.customer
    if isinstance(request, requests.Subscribe):
        return _subscribe(request, context)
    tariff = plan.subscribed.tariff
    match request:
        case requests.RecordMonth():
            return _record_month(plan, request, context)
        case requests.TrueUp():
            return _true_up(plan, request.on, context)
        case requests.AddService(on=on, service=service):
            term = _term(plan.terms_on(on), service, request, on, context)
            return [
                events.ServiceAdded(on=on, service=service, term=term, with_ds3=request.with_ds3, rates=request.rates)
            ]
        case requests.Upgrade(on=on):
            plan.terms_on(on).needs(plan.terms_on(on).upgrade, "upgrades")
            old, new = _order(tariff, request.old), _order(tariff, request.new)
            upgraded = events.Upgraded(on=on, old=old, new=new, notified=request.notified or on)
            if not request.same_carrier:
                validation.check_upgrade(plan, upgraded, same_carrier=False)
            return [upgraded]
        case requests.ChangeRates():
            return [events.RateChanged(on=request.on, rates=request.rates, discounts=request.discounts)]
        case requests.ChangeTerms():
            return [events.TermsChanged(on=request.on, tariff=read_tariff(request.terms))]
        case requests.RaiseCommitment(on=on, pool=pool):
            period = raising.overage_to_raise(plan.on_morning(on), pool, request.ds0s)
            return [events.CommitmentRaised(on=on, pool=pool, period=period_name(period), ds0s=request.ds0s)]
        case requests.Extend() | requests.GiveNotice():
            kind = events.Extended if isinstance(request, requests.Extend) else events.NoticeGiven
            ends_with = _coterminous(
                plan.terms_on(request.on), request.coterminous, request.service, request.on, context
            )
            return [kind.model_validate(request.fields_for(kind) | {"coterminous": ends_with})]
        case requests.Cancel(on=on):
            performed = plan.current().performed
            due = [period for period in perform.due_periods(plan.on_morning(on)) if period not in performed]
            fields = request.fields_for(events.Cancelled) | {"notified": request.notified or on}
            return [*_performed(due, on), events.Cancelled.model_validate(fields)]
        case requests.ProvideResults(period=named):
            return [
                events.ResultsProvided(
                    on=request.on, period=named and period_name(calendar_of(plan.subscribed).named(named))
                )
            ]
        case requests.Install(existing=True):
            return [events.CircuitConverted.model_validate(request.fields_for(events.CircuitConverted))]
        case requests.Install() | requests.Disconnect() | requests.Amend():
            return [_AS_STATED[type(request)].model_validate(request.fields_for(_AS_STATED[type(request)]))]
        case requests.Void():
            positions = tuple(record.position for record in voids.withdrawn_with(plan, request.position))
            return [events.Voided(on=request.on, positions=positions, reason=request.reason)]
        case requests.ClosePlan():
            return _close(plan, request.on, context)
        case requests.Restate():
            return [events.Recomputed(on=request.on)]
        case _:
            return [decide_account(plan, request, context.position)]


_AS_STATED: dict[type, type[events.Event]] = {
    requests.Install: events.CircuitInstalled,
    requests.Disconnect: events.CircuitDisconnected,
    requests.Amend: events.Amended,
}


def _ds0s(tariff: Tariff, service: str, size: requests.Size) -> int:
    if service == OPTICAL and size.ds0s:
        return size.ds0s
    if tariff.in_dollars(service):
        if size.terminations or size.ds0s:
            raise Invalid(f"{service} is counted in dollars, and has no size; leave it out")
        return 0
    if size.terminations is None and size.ds0s is None:
        raise Invalid(f"{service} needs its size: give either terminations or ds0s (also called units)")
    return tariff.service(service).each * (size.terminations or 0) if size.ds0s is None else size.ds0s


def _term(tariff: Tariff, service: str, term: requests.Term, on: date, context: Context) -> events.Term:
    ds0s, ends_with = _ds0s(tariff, service, term), _coterminous(tariff, term.coterminous, service, on, context)
    return events.Term(years=term.years, ds0s=ds0s, tpp_months=term.tpp_months, coterminous=ends_with)


def _order(tariff: Tariff, order: requests.Order) -> Order:
    stated = order.model_dump(exclude={"terminations", "ds0s"})
    return Order(ds0s=_ds0s(tariff, order.service, order), **stated)


def _coterminous(
    tariff: Tariff, given: requests.EndsWith | None, service: str, on: date, context: Context
) -> Coterminous | None:
    """Only the other plan's term and end are kept, so that this stream stands alone and discloses nothing of it."""
    if given is None:
        return None
    tariff.needs(tariff.expiry.coterminous_percent, "coterminous periods")
    if given.plan is None:
        return Coterminous.model_validate({"years": given.years, "ends": given.ends})
    other = context.other_plan(given.plan)
    if other.subscribed.tariff.name == "fcc1":
        raise Refusal(
            f"plan {given.plan} is under fcc1, and a period can end only with a No. 11 plan",
            tariff.cite("expiry.coterminous"),
        )
    if given.service not in (None, service) and service in other.subscribed.tariff.services:
        raise Refusal(
            f"{service} can end only with the same service of plan {given.plan}, not {given.service}",
            tariff.cite("expiry.coterminous"),
        )
    if other.subscribed.customer.casefold().split() != context.customer.casefold().split():
        context.warnings.append(
            f"plan {given.plan} is another customer's, and {tariff.cite('expiry.coterminous')} is for a customer's "
            "own plans"
        )
    try:
        period = other.replay(on).live(given.service or service).period
    except Refusal as refusal:
        raise refusal.prefixed(f"in plan {given.plan}") from None
    return Coterminous(years=period.years, ends=period.ends)


def _subscribe(request: requests.Subscribe, context: Context) -> list[events.Event]:
    tariff = read_tariff(request.tariff)
    if tariff.warning:
        context.warnings.append(tariff.warning)
    if tariff.name in BUNDLED and tariff != read_tariff(tariff.name):
        context.warnings.append(f"this tariff file is named {tariff.name}, so filings for {tariff.name} reach the plan")
    services = {name: _term(tariff, name, term, request.on, context) for name, term in request.services.items()}
    fields: dict[str, object] = {"tariff": tariff, "services": services, "readings": resolve(request.readings)}
    fields["discounts"] = request.discounts or None
    subscribed = events.Subscribed.model_validate(request.fields_for(events.Subscribed) | fields)
    filed = [
        copy for position, filing in context.filings(tariff.name) for copy in copy_filing(tariff, position, filing)
    ]
    stated = {(line.service, line.key) for line in request.rates}
    earlier = [copy for copy in filed if isinstance(copy, events.RateChanged) and copy.on <= request.on]
    if any((line.service, line.key) in stated for copy in earlier for line in copy.rates):
        context.warnings.append(f"the rates stated here replace some that were filed for {tariff.name} before")
    revised = [copy for copy in filed if isinstance(copy, events.TermsChanged)]
    context.warnings += [f"the terms filed at position {one.filing} govern this plan from {one.on}" for one in revised]
    return [subscribed, *filed]


def describe_month(tariff: Tariff, service: str, ds0s: int, billed: Mapping[str, str]) -> str:
    size = [] if tariff.in_dollars(service) else [tariff.size(service, ds0s)]
    return ", ".join([*size, *(f"{key} {dollars(amount)}" for key, amount in billed.items())])


def _nonzero(billed: Mapping[str, str]) -> dict[str, str]:
    return {key: amount for key, amount in billed.items() if amount != "0"}


def _record_month(plan: Plan, request: requests.RecordMonth, context: Context) -> list[events.Event]:
    tariff = plan.subscribed.tariff
    ds0s, in_dollars = _ds0s(tariff, request.service, request), tariff.in_dollars(request.service)
    for element in (key.partition("/")[0] for key in (*request.billed, *request.quantities)):
        if not any(element in one.tariff.rate_elements for one in plan.live(events.TermsChanged).values()):
            tariff.check_element(element)
    billed = {key: plain(amount) for key, amount in request.billed.items()}
    what = f"{request.service} {request.month}" + (f", account {request.account}," if request.account else "")
    if (ds0s or in_dollars) and not billed:
        raise Invalid(f"{what} has nothing billed; give the amounts, with 0 if it was nothing")
    if total(request.billed.values()) < 0 and not in_dollars:
        raise Invalid(
            f"{what} sums to {dollars(total(request.billed.values()))}; give its recurring charges, 0 or more"
        )

    accounts = plan.accounts(request.service, month_number(request.month))
    position, known = accounts.get(request.account, (None, None))
    if known and (known.ds0s, _nonzero(known.billed)) == (ds0s, _nonzero(billed)):
        if request.priced or not known.priced:
            context.warnings.append(f"{what} is recorded already with these figures; nothing changed")
            return []
    elif known and not request.replace:
        raise Conflict(
            f"{what} is recorded already, at position {position}, as "
            f"{describe_month(tariff, known.service, known.ds0s, known.billed)}; "
            f"this has {describe_month(tariff, request.service, ds0s, billed)}. To correct it, give replace (--replace)"
        )
    if accounts and not known and (request.account is None or None in accounts):
        context.warnings.append(f"{what} is now recorded both with and without an account, and the figures add up")
    if not (ds0s or in_dollars) and not any(other.ds0s for at, other in accounts.values() if at != position):
        context.warnings.append(
            f"{what} has nothing in service; disconnecting all of a service type is a termination "
            f"({tariff.cite('leaving.disconnect')}): see cancel"
        )
    if not plan.has_had(request.service):
        context.warnings.append(f"{request.service} is not in the plan, so its bills are kept and count for nothing")
    month = events.MonthRecorded(
        month=request.month,
        service=request.service,
        account=request.account,
        ds0s=ds0s,
        billed=billed,
        quantities={key: plain(quantity) for key, quantity in request.quantities.items()} or None,
        priced=request.priced or None,
        evidence=request.evidence or None,
        replaces=position,
    )
    return [month]


def _performed(periods: Iterable[range], on: date) -> list[events.Event]:
    return [events.TrueUpPerformed(on=on, period=period_name(period)) for period in periods]


def _true_up(plan: Plan, on: date, context: Context) -> list[events.Event]:
    state = plan.on_morning(on)
    due = perform.due_periods(state)
    if not due:
        coming = next(perform.periods_ahead(state), state.next_period if not state.enrollments else None)
        then = (
            f"the next, for {period_name(coming)}, is due on {perform.due_on(state, coming)}"
            if coming
            else "none remains"
        )
        context.warnings.append(f"no true-up is due by {on}; {then}")
    return _performed(due, on)


def _close(plan: Plan, through: date, context: Context) -> list[events.Event]:
    if through < plan.subscribed.on:
        return []
    performed, ready = set(plan.current().performed), []
    state = plan.on_morning(through)
    for period in perform.due_periods(state):
        try:
            perform.review(state, period)
        except Refusal as refusal:
            context.lacking.append(refusal)
            if not isinstance(refusal, MissingBills):
                break
        if not context.lacking and period not in performed:
            ready.append(period)
    context.warnings += [str(refusal) for refusal in context.lacking[:1]]
    recorded = {*plan.live(events.Expired).values(), *plan.live(events.Renewed).values()}
    return [*(turn for turn in validation.turns(plan, through) if turn not in recorded), *_performed(ready, through)]

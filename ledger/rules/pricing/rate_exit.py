"""25.1.6(C): a large enough rise in a service's bill opens an exit with no termination liability."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction

from ledger.core.messages import Message, Request
from ledger.core.money import ZERO, percent, rounded
from ledger.rules.calendar import month_name
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.pricing.rates import effective_rates, rate_keys_for
from ledger.rules.service import Exit, Service, UnmeasuredRise
from ledger.rules.state import State

# Effective rates, by element or element/item.
Rates = Mapping[str, Fraction]


def before_changing(state: State) -> None:
    """25.1.6(C): save each service's rates from before today's first change.

    Reading: all of one day's changes are measured together, and those of different days do not add up.
    """
    for service in state.live_services():
        if service.rates_before is None or service.rates_before[0] != state.today:
            service.rates_before = (state.today, effective_rates(state, service, state.today))


def after_changing(state: State) -> None:
    """25.1.6(C): open an exit, with 30 days to give notice, for each service whose bill rises by 8% or more."""
    terms, section = state.tariff.rate_exit, state.tariff.cite("rate_exit")
    for service in state.live_services():
        if terms is None or service.rates_before is None:
            continue
        earlier_exit = service.exits.pop() if service.exits and service.exits[-1].opens == state.today else None
        already_warned = service.unmeasured
        service.unmeasured = tuple(rise for rise in service.unmeasured if rise.opens != state.today)
        increase, doubt = measure_rise(state, service, service.rates_before[1])
        closes, in_percent = state.today + timedelta(days=terms.notice_days.value), rounded(increase * 100)
        if increase >= percent(terms.rise_percent.value):
            service.exits.append(Exit(state.today, closes, increase, state.position))
            text = (
                "the bill of {service} rises {percent:,}%: a cancellation notified by {deadline} owes no "
                "liability ({section})"
            )
            values = {"service": service.name, "percent": in_percent, "deadline": closes, "section": section}
            state.warn(Message("rate-exit-opened", text, "", **values))
            continue
        if earlier_exit:
            service.closed_exits += (earlier_exit,)
            text = (
                "with the day's other changes the bill of {service} rises {percent:,}%, so it has no free exit "
                "after all ({section})"
            )
            state.warn(Message("rate-exit-closed", text, service=service.name, percent=in_percent, section=section))
        if doubt:
            service.unmeasured += (unmeasured := UnmeasuredRise(state.today, closes, doubt),)
            if unmeasured not in already_warned:
                state.warn(_describe(state, service, unmeasured))


def measure_rise(state: State, service: Service, before: Rates) -> tuple[Fraction, Message | None]:
    """The share by which today's changes raise a service's bill, and why some of that cannot be measured, if so.

    Reading: each line of one bill is scaled by its new rate over its old.
    """
    after = effective_rates(state, service, state.today)
    # A service's opening rates are no rise.
    risen_keys = [
        key for key, rate in after.items() if (rate > before[key] if key in before else state.today > service.joined_on)
    ]
    if not risen_keys:
        return ZERO, None
    if not (found := _bill_to_weigh_by(state, service)):
        return ZERO, Message("rise-no-bill", "it has no bill yet", remedy="; record one")
    month, bill = month_name(found[0]), found[1]
    if bill.whole <= 0:
        text, remedy = "its bill for {month} comes to {billed:$}", "; check that month"
        return ZERO, Message("rise-empty-bill", text, remedy, month=month, billed=bill.whole)
    billed_keys = {key for line in bill.amounts for key in rate_keys_for(line, after)}
    increase, doubt, unbilled_keys = ZERO, None, [key for key in risen_keys if key not in billed_keys]
    for line, amount in bill.amounts.items():
        ratios = _ratios(line, before, after)
        if len(ratios) == 1:
            increase += Fraction(amount) * (min(ratios) - 1)
        if doubt or not amount:
            continue
        if len(ratios) > 1:
            text, remedy = "{line} is not billed by item in {month}", "; record that month by item"
            doubt = Message("rise-needs-items", text, remedy, line=line, month=month)
        elif not ratios and rate_keys_for(line, risen_keys):
            text, remedy = "{line} has no earlier rate", "; record that with {request}, on an earlier day"
            doubt = Message("rise-no-earlier-rate", text, remedy, line=line, request=Request("change-rates"))
        elif similar := _might_price(line, unbilled_keys, after):
            text, remedy = "the rate of {rate} does not fit {line}, as billed in {month}", "; give both the same item"
            doubt = Message("rise-item-differs", text, remedy, rate=similar, line=line, month=month)
    return increase / Fraction(bill.whole), doubt


def _bill_to_weigh_by(state: State, service: Service) -> tuple[int, MonthlyUsage] | None:
    """Return the bill to measure a rise on. Reading: the last that opened before the change, or else the first."""
    last_month = state.calendar.last_opened_before(state.today)
    later = range(max(last_month + 1, service.first), max(last_month, service.period.last) + 2)
    bills = ((month, bill) for month in later if (bill := state.bill(service.name, month)))
    return state.last_bill(service, last_month) or next(bills, None)


def _ratios(line: str, before: Rates, after: Rates) -> set[Fraction]:
    """New rate over old, for each rate that could have priced a billed line."""
    # An item that gains a rate of its own moves to it from its element's.
    gained = line in after and "/" in line
    return {after[line if gained else key] / before[key] for key in rate_keys_for(line, before) if before[key]}


def _might_price(line: str, unbilled_keys: Sequence[str], known: Rates) -> str | None:
    """A rate that fits no billed line, but may be this one's: it is of its element, and the line's item has none."""
    element, _, item = line.partition("/")
    if item == "fixed" or (item and line in known):
        return None
    return next((key for key in unbilled_keys if key.partition("/")[0] == element and key != f"{element}/fixed"), None)


def _describe(state: State, service: Service, rise: UnmeasuredRise) -> Message:
    text = (
        "{section} cannot measure the change of {day} in the rates of {service}: {why}. If its bill rose enough, a "
        "cancellation notified by {deadline} owes no liability"
    )
    values = {"day": rise.opens, "service": service.name, "why": rise.why, "deadline": rise.closes}
    return Message("rise-unmeasured", text, "", section=state.tariff.cite("rate_exit"), **values)


def exits_in_doubt(state: State, service: Service, notified: date) -> list[Message]:
    """A warning for each unmeasured change whose days for notice hold this one."""
    return [_describe(state, service, rise) for rise in service.unmeasured if rise.opens <= notified <= rise.closes]


def exit_taken(service: Service, notified: date) -> Exit | None:
    """25.1.6(C): the exit, if any, whose days for notice hold this one."""
    return next((rate_exit for rate_exit in service.exits if rate_exit.opens <= notified <= rate_exit.closes), None)

"""25.1.9: who owes a termination liability, and the months, rates and minimums that it is worked out from."""

from collections.abc import Sequence
from datetime import date

from ledger.core.errors import MissingBills
from ledger.core.messages import Message
from ledger.core.money import rounded
from ledger.rules.commitment import commitment_of
from ledger.rules.pricing.rate_exit import exit_taken, exits_in_doubt
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Liability
from ledger.rules.termination.option2 import RunningTotals, option2


def liability(
    state: State, cancelled: Sequence[Service], notified: date, totals: RunningTotals | None = None
) -> Liability:
    """25.1.9(C): both options for each service that owes, or one refusal naming all the bills that either lacks."""
    result, missing = Liability(state.tariff, state.today, {}, {}, {}), set[tuple[str, str]]()
    for service in who_owes(state, cancelled):
        if why := excuse(state, service, notified):
            result.excused[service.name] = why
            continue
        result.doubts.extend(exits_in_doubt(state, service, notified))
        try:
            if result.method != "clawback" or service.terms.entrance_facility:
                result.option1[service.name] = commitment_of(state.tariff, service.terms.pool).option1(state, service)
        except MissingBills as refusal:
            missing.update(refusal.missing)
        try:
            if result.method != "remaining" and not service.terms.entrance_facility:
                result.option2[service.name] = option2(state, service, totals)
        except MissingBills as refusal:
            missing.update(refusal.missing)
    if missing:
        raise MissingBills(f"a cancellation on {state.today}", sorted(missing), state.tariff.cite("leaving.options"))
    return result


def who_owes(state: State, cancelled: Sequence[Service]) -> Sequence[Service]:
    """25.1.9(A): the services that owe. The tariff says all in the plan. Reading `who-owes`: only those cancelled."""
    ended = [service for service in cancelled if not service.live]
    everyone = state.readings["who-owes"] == "all" and len(ended) < len(cancelled)
    return [*state.live_services(), *ended] if everyone else cancelled


def excuse(state: State, service: Service, notified: date) -> Message | None:
    """25.1.8(E), 25.1.9(A): why a service owes nothing, if so: its period is over, it has a rate exit, or credit."""
    tariff = state.tariff
    if tariff.leaving is None:
        return Message("excused-no-terms", "tariff {tariff} has no [leaving] terms", tariff=tariff.name)
    if not service.live:
        return Message(
            "excused-ended", "its period ended on {day}, and only its minimum period is left", day=service.period.ends
        )
    if service.status == "grace":
        return Message(
            "excused-in-grace", "its period has expired, and it is in grace ({section})", section=tariff.cite("expiry")
        )
    if not service.is_committed:
        return Message("excused-not-begun", "its period has not begun")
    if rate_exit := exit_taken(service, notified):
        return Message(
            "excused-rate-exit",
            "notice came by {deadline}, after its bill rose {percent:,}% on {day} ({section})",
            deadline=rate_exit.closes,
            percent=rounded(rate_exit.rise * 100),
            day=rate_exit.opens,
            section=tariff.cite("rate_exit"),
        )
    if not commitment_of(tariff, service.terms.pool).months_left(state, service).months:
        text = "it has no months left, after any time-in-service credit ({section})"
        return Message("excused-no-months-left", text, section=tariff.cite("credit"))
    return None


def owes_option1(state: State, service: Service, notified: date) -> bool:
    """Whether cancelling a service prices the commitment that it leaves unmet."""
    has_option1 = state.tariff.leaving is not None and state.tariff.leaving.method_name != "clawback"
    return has_option1 and not excuse(state, service, notified)

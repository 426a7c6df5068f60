"""Where do I stand? What is left of each commitment, by when, and what it would cost at the present pace."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from math import ceil, floor

from ledger.answers.status_shapes import EndedPeriod, Pace, PoolStatus, Status
from ledger.answers.status_words import summary
from ledger.core.errors import Refusal
from ledger.core.messages import Command, Message, Request, details
from ledger.core.money import ZERO, cents
from ledger.plan.aggregate import Plan
from ledger.plan.warnings import accounts_behind
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import Commitment, commitment_of
from ledger.rules.commitment.progress import Progress
from ledger.rules.state import State
from ledger.rules.true_up.outlook import Outlook
from ledger.rules.true_up.perform import due_periods


def status(plan: Plan, as_of: date) -> Status:
    state, warnings = plan.replay(as_of), list[str]()
    pools = {pool: pool_status(state, pool, warnings) for pool in state.pools}
    if pools:
        warnings += accounts_behind(plan, state.calendar.month_of(as_of))
        if due := [period_name(period) for period in due_periods(state)]:
            text = "the true-up of {periods} is due and not performed, so what it charges is not yet in the balance"
            periods = due[0] + f" and {len(due) - 1} more" * (len(due) > 1)
            warnings.append(
                Message(
                    "status-true-up-due", text, "; {request} performs it", periods=periods, request=Request("true-up")
                )
            )
    else:
        text, remedy = "the plan was not subscribed until {on}", "; ask about a later day"
        warnings.append(Message("not-yet-subscribed", text, remedy, on=plan.subscribed.on))
    return {
        "plan": plan.name,
        "customer": plan.subscribed.customer,
        "as_of": str(as_of),
        "position": plan.position,
        "pools": pools,
        "warnings": warnings,
        "warning_details": details(warnings),
    }


def pool_status(state: State, pool: str, warnings: list[str]) -> PoolStatus:
    """Return one pool's status on the state's day, and add to `warnings` why any figure is not known."""
    outlook, calendar = Outlook(state, pool), state.calendar
    ended = [progress for progress in outlook.progress if progress.period != outlook.period]
    current = outlook.current
    commitment = commitment_of(state.terms_in(outlook.month), pool)
    total = state.totals.get(pool)
    answer: PoolStatus = {
        "unit": commitment.unit,
        "prepaid": state.tariff.true_up.is_prepaid,
        "period": None,
        "ends": None,
        "committed": None,
        "carried_in": None,
        "counted": None,
        "remaining": None,
        "maximum": None,
        "may_carry": None,
        "unbilled": [],
        "needed": None,
        "allowed": None,
        "at_pace": None,
        "total": cents(total.amount) if total else None,
        "total_ends": str(calendar.closes(total.last_month)) if total else None,
        "total_remaining": None,
        "total_needed": None,
        "total_at_pace": None,
        "periods": {period_name(progress.period): _ended(commitment, progress) for progress in ended},
        "lacks": [" ".join(bill) for bill in _lacking(ended, current)],
        "part_months": [" ".join(bill) for progress in outlook.progress for bill in progress.part_months],
        "summary": [],
    }
    if answer["lacks"]:
        text = "pool {pool} lacks the bills of {bills}, so each figure that depends on them is not known"
        lacks, more = answer["lacks"][:12], len(answer["lacks"]) - 12
        bills = [*lacks, f"and {more} more"] if more > 0 else lacks
        warnings.append(
            Message(
                "status-lacks-bills",
                text,
                "; {command} records them",
                pool=pool,
                bills=bills,
                command=Command("record-month"),
            )
        )
    if answer["part_months"]:
        text = "{bills} is counted as a part month, so the figures will move when the whole is recorded"
        warnings.append(Message("status-part-month", text, bills=answer["part_months"]))
    if current:
        _add_current(answer, commitment, state, current)
        answer["at_pace"] = _pace(outlook, commitment, current.period, warnings)
    if total and not answer["lacks"]:
        met = (current.settled or ZERO) + (current.counted_so_far or ZERO) if current else total.amount
        answer["total_remaining"] = cents(left := max(total.amount - met, ZERO))
        if current and outlook.total_period:
            months = len(current.unbilled) + total.last_month - current.months[-1]
            # The periods' own amounts must be met too, and may come to more.
            later = calendar.periods(calendar.period_of(current.period.stop), total.last_month + 1)
            floors = sum(
                (state.pools[pool].now.scheduled_for(period.start) for period in later),
                Fraction(answer["remaining"] or 0),
            )
            answer["total_needed"] = cents(_up(commitment, max(left, floors) / months)) if months > 0 else None
            answer["total_at_pace"] = _pace(outlook, commitment, outlook.total_period, warnings)
    answer["summary"] = summary(commitment, answer)
    return answer


def _lacking(ended: Sequence[Progress], current: Progress | None) -> list[tuple[str, str]]:
    lacks = [bill for progress in ended for bill in (*progress.lacks, *progress.rests_on)]
    return list(dict.fromkeys([*lacks, *(current.rests_on if current else ())]))


def _spelled(commitment: Commitment, figure: Fraction | None) -> str | None:
    return None if figure is None else commitment.json_number(figure)


def _up(commitment: Commitment, figure: Fraction) -> Fraction:
    """Round up, since the least bit too little would be a shortfall."""
    return ceil(max(figure, ZERO) / commitment.smallest) * commitment.smallest


def _ended(commitment: Commitment, progress: Progress) -> EndedPeriod:
    return {
        "committed": _spelled(commitment, progress.committed),
        "counted": _spelled(commitment, progress.counted),
        "carried": _spelled(commitment, progress.carried),
        "gap": _spelled(commitment, progress.gap),
        "priced": _spelled(commitment, progress.priced),
    }


def _add_current(answer: PoolStatus, commitment: Commitment, state: State, current: Progress) -> None:
    committed, counted = current.committed, current.counted_so_far
    answer["period"], answer["ends"] = period_name(current.period), str(state.calendar.closes(current.months[-1]))
    answer["committed"], answer["counted"] = _spelled(commitment, committed), _spelled(commitment, counted)
    answer["carried_in"] = _spelled(commitment, current.carried_in)
    answer["unbilled"] = [month_name(month) for month in current.unbilled]
    if committed is None:
        return
    maximum = None if current.is_excused else commitment.tariff.maximum(committed)
    answer["maximum"] = _spelled(commitment, maximum)
    answer["may_carry"] = _spelled(commitment, min(current.carry_limit, committed))
    answer["remaining"] = None if counted is None else commitment.json_number(max(committed - counted, ZERO))
    if current.unbilled:
        answer["needed"] = commitment.json_number(_up(commitment, commitment.needed(current, committed)))
        if maximum is not None:
            allowed = max(commitment.needed(current, maximum), ZERO)
            answer["allowed"] = commitment.json_number(floor(allowed / commitment.smallest) * commitment.smallest)


def _pace(outlook: Outlook, commitment: Commitment, period: range, warnings: list[str]) -> Pace | None:
    try:
        at_pace = outlook.at_pace(period)
    except Refusal as refusal:
        warning = Message("no-pace", "pool {pool} has no pace to go by: {why}", pool=outlook.pool, why=refusal.cited)
        warnings += [warning] * (warning not in warnings)
        return None
    if at_pace is None:
        return None
    figures = at_pace.figures
    return {
        "period": period_name(period),
        "counted": commitment.json_number(figures.count),
        "carried": commitment.json_number(figures.carried),
        "gap": commitment.json_number(figures.gap),
        "kind": figures.charge_kind if at_pace.charge else None,
        "charge": cents(at_pace.charge),
        "basis": list(at_pace.basis),
    }

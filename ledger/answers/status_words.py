"""A pool's status in sentences, the answer first."""

from collections.abc import Iterator
from decimal import Decimal

from ledger.answers.status_shapes import Pace, PoolStatus
from ledger.core.money import dollars, rounded
from ledger.rules.commitment import Commitment


def summary(commitment: Commitment, status: PoolStatus) -> list[str]:
    if status["period"] is None:
        return ["No true-up period is under way."]
    if status["committed"] is None:
        return [f"What {status['period']} commits is not known until the missing bills are recorded."]
    if status["total"] and not _is_positive(status["committed"]) and (of_total := list(_total(commitment, status))):
        return of_total
    sentences = list(_whole_period(status) if commitment.by_period else _each_month(commitment, status))
    if at_pace := status["at_pace"]:
        start = "At this pace, the period" if status["unbilled"] else "As billed, the period"
        sentences.append(f"{start} {_ending(commitment, status, at_pace)}.")
    return [*sentences, *_total(commitment, status)]


def advice(commitment: Commitment, status: PoolStatus) -> list[str]:
    """Return the sentences of the period under way that follow the first: what to do about it."""
    if status["period"] is None or not _is_positive(status["committed"]):
        return []
    return list(_whole_period(status) if commitment.by_period else _each_month(commitment, status))[1:]


def _is_positive(figure: str | None) -> bool:
    return Decimal(figure or 0) > 0


def _months_left(status: PoolStatus) -> str:
    months = status["unbilled"]
    return months[0] if len(months) == 1 else f"each of the {len(months)} months not yet billed"


def _whole_period(status: PoolStatus) -> Iterator[str]:
    committed, counted, remaining = (dollars(status[key] or "0") for key in ("committed", "counted", "remaining"))
    left = f"{remaining} to go by {status['ends']}" if _is_positive(status["remaining"]) else "nothing more is needed"
    yield f"{counted} of {committed} for {status['period']}: {left}."
    if _is_positive(carried_in := status["carried_in"]):
        yield f"That includes {dollars(carried_in or '0')} carried in."
    if more := " more" * bool(status["part_months"]):
        yield f"That counts a part month: {', '.join(status['part_months'])}."
    if _is_positive(needed := status["needed"]):
        yield f"To meet it, {_months_left(status)} must count {dollars(needed or '0')}{more}."
    if _is_positive(status["remaining"]) and _is_positive(may_carry := status["may_carry"]):
        yield f"Up to {dollars(may_carry or '0')} may be carried to the next period."


def _count(commitment: Commitment, figure: str) -> str:
    return commitment.format(rounded(Decimal(figure)))


def _each_month(commitment: Commitment, status: PoolStatus) -> Iterator[str]:
    average = f"{_count(commitment, status['counted'])} on average" if status["counted"] else "No month is billed"
    bounds = f"a minimum of {_count(commitment, status['committed'] or '0')}"
    bounds += f" and a maximum of {_count(commitment, status['maximum'])}" if status["maximum"] else ""
    yield f"{average} so far in {status['period']}, against {bounds}. The period ends on {status['ends']}."
    if status["needed"]:
        most = f", and at most {_count(commitment, status['allowed'])}" if status["allowed"] else ""
        yield f"To owe nothing, {_months_left(status)} must have at least {_count(commitment, status['needed'])}{most}."


def _ending(commitment: Commitment, status: PoolStatus, pace: Pace) -> str:
    """Say how a period ends: `ends $112,800.00 short, and owes a shortfall of $90,240.00`."""
    clauses = []
    if _is_positive(pace["carried"]):
        clauses.append(f"carries {dollars(pace['carried'])} forward")
    if _is_positive(pace["gap"]):
        gap = _count(commitment, pace["gap"])
        clauses.append(f"forfeits {gap}" if status["prepaid"] else f"ends {gap} short")
    kind = {"shortfall": "a shortfall", "overage": "an overage"}.get(pace["kind"] or "")
    clauses.append(
        f"owes {kind} of {dollars(pace['charge'])}" if kind else "owes nothing" + " more" * status["prepaid"]
    )
    return ", ".join(clauses[:-1]) + " and " * (len(clauses) > 1) + clauses[-1]


def _total(commitment: Commitment, status: PoolStatus) -> Iterator[str]:
    total, left, at_pace = status["total"], status["total_remaining"], status["total_at_pace"]
    if total and left and _is_positive(left):
        monthly = (
            f" ({dollars(status['total_needed'])} a month on average, to owe nothing)" if status["total_needed"] else ""
        )
        yield f"Of the term's total of {dollars(total)}, {dollars(left)} is to go by {status['total_ends']}{monthly}."
    if at_pace and at_pace["period"] != status["period"]:
        yield f"At this pace, {at_pace['period']}, which settles the total, {_ending(commitment, status, at_pace)}."

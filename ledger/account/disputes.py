"""Disputes: when one may be opened (25.1.7(A)(4)), and what its outcome does to the charge."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ledger.errors import Conflict, NotFound, Refusal, one_of
from ledger.exact import ZERO, dollars
from ledger.plan.aggregate import Plan
from ledger.plan.events import DisputeClosed, DisputeNoted, DisputeOpened, Entry
from ledger.rules.calendar import DAY, add_months, month_number
from ledger.rules.state import State
from ledger.rules.worksheet import Assessment, one_step
from ledger.values import shown

SECTION = "25.1.7(A)(4)"


@dataclass(slots=True)
class Dispute:
    position: int
    opened: DisputeOpened
    notes: list[DisputeNoted] = field(default_factory=list)
    closed: DisputeClosed | None = None
    closed_at: int = 0

    @property
    def argued_from(self) -> Fraction:
        """The whole charge as the carrier had it when the dispute opened."""
        return Fraction(self.opened.charged if self.opened.claimed is None else self.opened.claimed)

    @property
    def status(self) -> str:
        return self.closed.outcome if self.closed else "open"


class Deadline(NamedTuple):
    months_after: date
    next_true_up: date

    @property
    def last_day(self) -> date:
        return max(self.months_after, self.next_true_up - DAY)


def disputes_of(plan: Plan, charge: str | None = None) -> list[Dispute]:
    disputes = {position: Dispute(position, opened) for position, opened in plan.live(DisputeOpened)}
    if disputes:
        for _, noted in plan.live(DisputeNoted):
            disputes[noted.dispute].notes.append(noted)
        for position, closed in plan.live(DisputeClosed):
            disputes[closed.dispute].closed, disputes[closed.dispute].closed_at = closed, position
    return [one for one in disputes.values() if charge in (None, one.opened.charge)]


def net(plan: Plan, charge: str, before: int | None = None) -> Fraction:
    entries = plan.entries.get(charge, ())
    return sum((Fraction(entry.amount) for position, entry in entries if before is None or position < before), ZERO)


def find_charge(plan: Plan, state: State, named: str | int) -> str:
    """A charge's id, from that id or from the position of one of its entries."""
    text = str(named)
    if text in plan.entries or text in state.charges:
        return text
    record = plan.record_at(int(text)) if text.isascii() and text.isdigit() and len(text) < 15 else None
    if record and isinstance(record.event, Entry):
        return record.event.charge
    raise NotFound(f"there is no charge {shown(named)}; the plan's charges are: {one_of(list(plan.entries)[-20:])}")


def as_first_issued(plan: Plan, state: State, charge: str) -> Entry | Assessment:
    """Its kind, pool, period and date. A charge that came to nothing has no entry, only its assessment."""
    return plan.entries[charge][0][1] if charge in plan.entries else state.charges[charge]["assessed"]


def deadline(state: State, charge: Entry | Assessment) -> Deadline | None:
    """The clause gives two dates, and the later is accepted. Only a true-up has one."""
    months = state.tariff.true_up.dispute_months
    if months is None or charge.period is None:
        return None
    following = state.calendar.period_of(month_number(charge.period[8:]) + 1)
    return Deadline(add_months(charge.on, months.value), state.calendar.due(following))


def open_dispute_on(plan: Plan, charge: str) -> Dispute:
    for dispute in disputes_of(plan, charge):
        if not dispute.closed:
            return dispute
    raise Refusal(f"charge {charge} has no open dispute; open one with open-dispute")


def check_opening(plan: Plan, event: DisputeOpened) -> None:
    state = plan.current()
    charge = as_first_issued(plan, state, find_charge(plan, state, event.charge))
    for earlier in disputes_of(plan, event.charge):
        if earlier.status in ("open", "settled"):
            way_out = (
                "add a note to it, or close it" if earlier.status == "open" else "void the settlement to reopen it"
            )
            raise Conflict(
                f"the dispute of {event.charge} at position {earlier.position} is {earlier.status}; {way_out}"
            )
    if Fraction(event.charged) != net(plan, event.charge):
        raise Refusal(
            f"charge {event.charge} stands at {dollars(net(plan, event.charge))}, not {dollars(event.charged)}"
        )
    whole = Dispute(0, event).argued_from
    if not 0 < Fraction(event.amount) <= whole:
        raise Refusal(
            f"the amount disputed, {dollars(event.amount)}, must be above zero and at most the charge, "
            f"{dollars(whole)}; "
            "if the carrier billed another figure, give it as claimed"
        )
    if event.withheld > event.amount:
        raise Refusal(f"{dollars(event.withheld)} withheld is more than the {dollars(event.amount)} disputed; lower it")
    if event.on < charge.on:
        raise Refusal(f"charge {event.charge} was applied on {charge.on}; date the dispute then or later")
    limit = deadline(state, charge)
    if limit and event.on > limit.last_day:
        raise Refusal(
            f"a dispute of {event.charge} on {event.on} is too late: the months allowed ended on {limit.months_after}, "
            f"and the next true-up was scheduled for {limit.next_true_up}. An agreed credit can go in as grant-credit",
            SECTION,
        )


def check_following(plan: Plan, event: DisputeNoted | DisputeClosed) -> None:
    dispute = next((one for one in disputes_of(plan) if one.position == event.dispute and not one.closed), None)
    if dispute is None:
        raise Refusal(f"there is no open dispute at position {event.dispute}")
    if event.on < dispute.opened.on:
        raise Refusal(f"the dispute was opened on {dispute.opened.on}; date this then or later")
    if isinstance(event, DisputeClosed):
        if event.credit > dispute.opened.amount:
            raise Refusal(
                f"a credit of {dollars(event.credit)} is more than the {dollars(dispute.opened.amount)} disputed; "
                "grant the rest with grant-credit"
            )
        if event.credit and event.outcome in ("denied", "withdrawn"):
            raise Refusal(f"a dispute that is {event.outcome} gives no credit; leave it out, or close it as settled")


def with_outcomes(plan: Plan, state: State, charge: str) -> tuple[Mapping[str, Assessment], bool]:
    """A charge's parts with its disputes' credits, and whether it is settled, which freezes every other part."""
    parts = dict(state.charges.get(charge, {}))
    for dispute in disputes_of(plan, charge) if parts or charge in plan.entries else ():
        closed = dispute.closed
        if closed is None or closed.outcome in ("denied", "withdrawn"):
            continue
        agreed = dispute.argued_from - Fraction(closed.credit)
        if closed.outcome == "settled":
            standing = net(plan, charge, before=dispute.closed_at)
            # A settlement raises a charge only toward a higher figure that the carrier claimed.
            amount = agreed - standing if dispute.opened.claimed is not None else min(agreed - standing, ZERO)
        else:
            # Whatever a restatement has taken off since is not credited again.
            standing = sum((part.amount for part in parts.values()), ZERO)
            amount = -min(max(standing - agreed, ZERO), Fraction(closed.credit))
        formula = (
            f"{dollars(dispute.argued_from)} less a credit of {dollars(closed.credit)} leaves {dollars(agreed)}; "
            f"the charge otherwise stands at {dollars(standing)}"
        )
        working = partial(one_step, f"Dispute {closed.outcome}, {charge}", "by agreement", formula, amount)
        first, part = as_first_issued(plan, state, charge), f"dispute-{dispute.position}"
        parts[part] = Assessment(charge, first.kind, closed.on, amount, working, part, first.pool, first.period)
        if closed.outcome == "settled":
            return {part: parts[part]}, True
    return parts, False

"""What a plan owes: each charge with its state, its reason, and what can be done about it."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.deadline import deadline
from ledger.account.events import CreditGranted
from ledger.answers.balance import Balance, BalanceLine, balance
from ledger.answers.disputes import DisputeStanding, disputes
from ledger.core.money import ZERO, cents, dollars, grouped, rounded
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import period_name
from ledger.rules.state import State
from projections.figures.raises import last_day_to_raise
from projections.naming import name_of
from projections.words import ChargeState, charge_state

_REASONS = {
    "termination": "Service was cancelled before the end of its term.",
    "minimum-period": "Service was disconnected before its minimum period was served.",
    "installation": "A circuit was installed.",
    "late-payment": "A bill was not paid by its due date.",
}


class Action(NamedTuple):
    """A request, with the fields that are already known."""

    words: str
    do: str
    fields: dict[str, str]


class Charge(NamedTuple):
    """`argued` says that it is a true-up or a termination, which can be reconciled and claimed against."""

    id: str
    name: str
    state: ChargeState
    why: str
    line: BalanceLine
    disputes: list[DisputeStanding]
    open_dispute: DisputeStanding | None
    dispute_by: date | None
    disputable: bool
    argued: bool
    actions: list[Action]


class Owed(NamedTuple):
    balance: Balance
    charges: list[Charge]
    actions: list[Action]


def _why(plan: Plan, line: BalanceLine) -> str:
    account = plan.account()
    assessed, (_, moved) = account.assessed(line["charge"]), plan.book.movements.get(line["charge"], (0, None))
    if assessed is None:
        return "What gave rise to it has been withdrawn."
    if isinstance(moved, CreditGranted):
        return moved.reason
    for (pool, period), one in account.state.true_ups.items():
        if (pool, period_name(period)) == (assessed.pool, assessed.period):
            spell = dollars if one.in_dollars else grouped
            over = assessed.kind == "overage" and one.maximum is not None
            count, bound = (spell(rounded(each or ZERO)) for each in (one.count, one.maximum if over else one.minimum))
            had = (
                f"{count} was spent"
                if one.in_dollars
                else f"{count} {one.tariff.unit(pool)} were in service on average"
            )
            return f"{had}, against a {'maximum' if over else 'commitment'} of {bound}."
    return _REASONS.get(assessed.kind, "")


def _money_actions(line: BalanceLine) -> Iterator[Action]:
    named, unpaid = {"charge": line["charge"]}, Fraction(line["outstanding"])
    if Fraction(line["outstanding_unbilled"]):
        yield Action("Bill it", "record-due-date", named)
    if unpaid:
        yield Action(
            "Record a payment",
            "record-payment",
            named | {"amount": cents(unpaid - Fraction(line["withheld"]) or unpaid)},
        )
    if Fraction(line["past_due"]) and line["kind"] != "late-payment":
        yield Action("Bill late charges", "bill-late-charges", {})


def _charge(plan: Plan, state: State, line: BalanceLine, every: list[DisputeStanding]) -> Charge:
    charge, day, account = line["charge"], state.today, plan.account()
    own, named = [one for one in every if one["charge"] in plan.book.matter(charge)], {"charge": charge}
    open_dispute = next((one for one in own if one["status"] == "open"), None)
    settled, assessed = any(one["status"] == "settled" for one in own), account.assessed(charge)
    limit, actions = deadline(account, charge), list(_money_actions(line))
    unargued = not (open_dispute or settled) and Fraction(line["net"]) > 0
    in_time = limit is None or limit.allows(day)
    if open_dispute:
        named = {"charge": open_dispute["charge"]}
        actions += [
            Action(
                "Settle the dispute", "close-dispute", named | {"outcome": "settled", "credit": open_dispute["amount"]}
            ),
            Action("Add a note", "note-dispute", named),
        ]
        if open_dispute["claimed"] is None:
            actions.append(Action("Withdraw the dispute", "close-dispute", named | {"outcome": "withdrawn"}))
    elif unargued and in_time:
        actions.append(Action("Open a dispute", "open-dispute", named | {"amount": line["net"]}))
    elif unargued and limit:
        actions.append(
            Action("Record an earlier dispute", "open-dispute", named | {"amount": line["net"], "earlier": "yes"})
        )
    if assessed and assessed.pool and last_day_to_raise(plan, state, charge):
        actions.append(Action("Raise the commitment instead", "raise-commitment", {"pool": assessed.pool}))
    return Charge(
        id=charge,
        name=name_of(plan, charge),
        state=charge_state(line, open_dispute is not None),
        why=_why(plan, line),
        line=line,
        disputes=own,
        open_dispute=open_dispute,
        dispute_by=limit.last_day if limit and unargued and not (in_time and day > limit.last_day) else None,
        disputable=not (open_dispute or settled) and in_time,
        argued=bool(assessed and assessed.kind in ("shortfall", "overage", "termination")),
        actions=actions,
    )


def owed(plan: Plan, day: date) -> Owed:
    """The charges that need something come first, and then the latest."""
    result, state, every = balance(plan, day), plan.replay(day), disputes(plan, day)["disputes"]
    charges = [_charge(plan, state, line, every) for line in reversed(result["lines"])]
    charges.sort(key=lambda one: one.state in ("paid", "credit", "cleared"))
    actions = []
    if Fraction(result["on_account"]) > 0:
        actions.append(Action("Refund the credit", "record-refund", {"amount": result["on_account"]}))
    if Fraction(result["late_charges"] or 0):
        actions.append(Action("Bill late charges", "bill-late-charges", {}))
    return Owed(result, charges, actions)

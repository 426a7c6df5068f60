"""What a plan owes: each charge with its state, its reason, and what can be done about it."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.deadline import deadline
from ledger.account.events import CreditGranted
from ledger.answers.balance import Balance, BalanceLine, balance
from ledger.answers.disputes import DisputeStanding, disputes
from ledger.core.money import cents, rounded
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from projections.figures.raises import last_day_to_raise
from projections.words import charge_state, name_of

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


class Charge:
    """A charge with its state. `argued` marks a true-up or a termination, which can be reconciled and claimed."""

    def __init__(self, plan: Plan, state: State, line: BalanceLine, all_disputes: list[DisputeStanding]) -> None:
        charge, day, account = line["charge"], state.today, plan.account()
        assessed, limit = account.assessed(charge), deadline(account, charge)
        self.id, self.name, self.why, self.line = charge, name_of(plan, charge), _why(plan, line), line
        self.argued = bool(assessed and assessed.kind in ("shortfall", "overage", "termination"))
        self.disputes = [dispute for dispute in all_disputes if dispute["charge"] in plan.book.matter(charge)]
        self.open_dispute = next((dispute for dispute in self.disputes if dispute["status"] == "open"), None)
        self.state = charge_state(line, self.open_dispute is not None)

        undisputed = not any(dispute["status"] in ("open", "settled") for dispute in self.disputes)
        contestable, in_time = undisputed and Fraction(line["net"]) > 0, limit is None or limit.allows(day)
        self.disputable = undisputed and in_time
        self.dispute_by = limit.last_day if limit and contestable and not (in_time and day > limit.last_day) else None

        self.actions, fields = list(_money_actions(line)), {"charge": charge, "amount": line["net"]}
        if self.open_dispute:
            self.actions += _open_dispute_actions(self.open_dispute)
        elif contestable and in_time:
            self.actions.append(Action("Open a dispute", "open-dispute", fields))
        elif contestable:
            self.actions.append(Action("Record an earlier dispute", "open-dispute", fields | {"earlier": "yes"}))
        if assessed and assessed.pool and last_day_to_raise(plan, state, charge):
            self.actions.append(Action("Raise the commitment instead", "raise-commitment", {"pool": assessed.pool}))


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
    for (pool, period), figures in account.state.true_ups.items():
        if (pool, period_name(period)) == (assessed.pool, assessed.period):
            commitment, label, bound = commitment_of(figures.tariff, pool), "commitment", figures.minimum
            if assessed.kind == "overage" and figures.maximum is not None:
                label, bound = "maximum", figures.maximum
            count = commitment.describe_count(rounded(figures.count))
            compared = f"{count}, against a {label} of {commitment.format_number(rounded(bound))}."
            return figures.excuse or " ".join([compared, *commitment.remarks(figures)])
    return _REASONS.get(assessed.kind, "")


def _money_actions(line: BalanceLine) -> Iterator[Action]:
    fields, unpaid = {"charge": line["charge"]}, Fraction(line["outstanding"])
    if Fraction(line["outstanding_unbilled"]):
        yield Action("Bill it", "record-due-date", fields)
    if unpaid:
        amount = cents(unpaid - Fraction(line["withheld"]) or unpaid)
        yield Action("Record a payment", "record-payment", fields | {"amount": amount})
    if Fraction(line["past_due"]) and line["kind"] != "late-payment":
        yield Action("Bill late charges", "bill-late-charges", {})


def _open_dispute_actions(dispute: DisputeStanding) -> Iterator[Action]:
    fields = {"charge": dispute["charge"]}
    yield Action("Settle the dispute", "close-dispute", fields | {"outcome": "settled", "credit": dispute["amount"]})
    yield Action("Add a note", "note-dispute", fields)
    if dispute["claimed"] is None:
        yield Action("Withdraw the dispute", "close-dispute", fields | {"outcome": "withdrawn"})


def owed(plan: Plan, day: date) -> Owed:
    """Return the balance and its charges: first those that need something, and then the latest."""
    result, state, all_disputes = balance(plan, day), plan.replay(day), disputes(plan, day)["disputes"]
    charges = [Charge(plan, state, line, all_disputes) for line in reversed(result["lines"])]
    charges.sort(key=lambda charge: charge.state in ("paid", "written-off", "credit", "cleared"))
    actions = []
    if Fraction(result["on_account"]) > 0:
        actions.append(Action("Refund the credit", "record-refund", {"amount": result["on_account"]}))
    if Fraction(result["late_charges"] or 0):
        actions.append(Action("Bill late charges", "bill-late-charges", {}))
    return Owed(result, charges, actions)

"""What has been recorded on a plan's account, indexed so that each further event costs the same."""

from bisect import insort
from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.account import events
from ledger.account.disputes import Closing, Dispute, Issued, Part
from ledger.account.invoices import DatedAmount, Invoice, number_key
from ledger.account.items import WRITE_OFF
from ledger.core.money import ZERO

_MOVEMENTS = {events.PaymentRecorded: "payment", events.RefundRecorded: "refund", events.CreditGranted: "goodwill"}
LATE = "late-payment"


def payment_id(position: int) -> str:
    return f"payment-{position}"


def whole_amount(event: events.Movement) -> Decimal:
    """Return the amount as it was given, before any split."""
    return (event.whole if isinstance(event, events.PaymentRecorded) else None) or event.amount


def duplicate_key(event: events.Movement) -> tuple[object, ...]:
    """Return what two records of one cheque or one credit would share, apart from the day."""
    label = (event.reference or event.reason) if isinstance(event, events.CreditGranted) else event.reference
    return event.topic, whole_amount(event), number_key(label)


class Increase(NamedTuple):
    """The entry at `position` added `amount` to a true-up, which brought it to `net`."""

    position: int
    amount: Fraction
    net: Fraction


class Book:
    def __init__(self) -> None:
        self.entries: dict[str, list[tuple[int, events.Entry]]] = {}
        self.issued: dict[str, dict[str, Issued]] = {}
        self.nets: dict[str, Fraction] = {}
        self.disputes: dict[int, Dispute] = {}
        self.closings: dict[int, Closing] = {}
        self.invoices: dict[str, dict[int, Invoice]] = {}
        # The next four are by id, such as payment-12 or late-payment-14, with the position.
        self.movements: dict[str, tuple[int, events.Movement]] = {}
        self.late_bills: dict[str, tuple[int, events.LateChargesBilled]] = {}
        self.write_offs: dict[str, tuple[int, events.WrittenOff]] = {}
        self.returns: dict[str, tuple[int, events.PaymentReturned]] = {}
        # By reference, the positions of the payments that stand.
        self.references: dict[str, list[int]] = {}
        self.movement_counts: Counter[tuple[object, ...]] = Counter()
        self.refund_days: list[date] = []
        # By charge, the increases by restatement that still stand.
        self.increases: dict[str, list[Increase]] = {}
        # The ids touched since the account's last update; true where a void calls for reassessing one.
        self.touched: dict[str, bool] = {}
        self._by_matter: dict[str, list[Dispute]] = {}
        self._joined: dict[str, tuple[str, ...]] = {}

    def matter(self, charge: str) -> tuple[str, ...]:
        """Return the charges disputed together: a true-up's shortfall and overage, or any other charge alone."""
        kind, _, rest = charge.partition("-")
        if kind in ("shortfall", "overage"):
            return f"shortfall-{rest}", f"overage-{rest}"
        return self._joined.get(charge) or (charge,)

    def join(self, disputed: str, successor: str) -> None:
        """Make two charges one matter. Rules version 1 let a disputed cancellation be voided and entered again."""
        if self.disputes_of(disputed) and successor not in self._joined:
            matter = (*self.matter(disputed), successor)
            self._joined |= dict.fromkeys(matter, matter)
            self.touched[disputed] = True

    def disputes_of(self, charge: str) -> list[Dispute]:
        """Return the disputes of a charge's matter, as recorded. Callers must not change the list."""
        return self._by_matter.get(self.matter(charge)[0], [])

    def claims(self, charge: str) -> list[DatedAmount]:
        """Return the day and the carrier's figure of each dispute of this charge that gave one."""
        openings = (dispute.opening for dispute in self.disputes_of(charge) if dispute.opening.charge == charge)
        return [(opening.on, Fraction(opening.claimed)) for opening in openings if opening.claimed is not None]

    def payment(self, position: int) -> events.PaymentRecorded | None:
        """Return the payment at a position, unless there is none or it is void."""
        _, event = self.movements.get(payment_id(position), (0, None))
        return event if isinstance(event, events.PaymentRecorded) else None

    def parts_of_payment(self, position: int) -> dict[int, events.PaymentRecorded]:
        """Return, by position, a payment or else all the parts of the split payment that it belongs to."""
        if (event := self.payment(position)) is None or event.first is None:
            return {position: event} if event else {}
        parts, at = {}, event.first
        while (part := self.payment(at)) and part.first == event.first:
            parts[at], at = part, at + 1
        return parts

    def net(self, charge: str) -> Fraction:
        return self.nets.get(charge, ZERO)

    def matter_net(self, charge: str, day: date = date.max) -> Fraction:
        """Return the net issued on a charge's matter, leaving out a raise dated after `day`."""
        raises = (self.issued.get(name, {}).get("raise") for name in self.matter(charge))
        later = sum((part.amount for part in raises if part and part.first.on > day), ZERO)
        return sum(map(self.net, self.matter(charge)), ZERO) - later

    def parts(self, charge: str) -> Iterator[tuple[Part, Issued]]:
        return (((charge, part), issued) for part, issued in self.issued.get(charge, {}).items())

    def add_entry(self, position: int, entry: events.Entry, *, by_true_up: bool) -> None:
        amount, parts = Fraction(entry.amount), self.issued.setdefault(entry.charge, {})
        known = parts.get(entry.part)
        parts[entry.part] = known._replace(amount=known.amount + amount) if known else Issued(position, entry, amount)
        self.entries.setdefault(entry.charge, []).append((position, entry))
        self.nets[entry.charge] = self.nets[entry.charge] + amount if entry.charge in self.nets else amount
        if entry.part == "assessed" and entry.period and not by_true_up:
            self._track_increase(entry.charge, Increase(position, amount, self.nets[entry.charge]))
        closing = self.closings.get(entry.cause)
        if closing and entry.charge in self.matter(self.disputes[closing.event.dispute].opening.charge):
            closing.after += amount

    def _track_increase(self, charge: str, change: Increase) -> None:
        """Record a restatement's increase, or take a decrease off the latest increases."""
        standing = self.increases.setdefault(charge, [])
        while change.amount < 0 and standing:
            latest = standing.pop()
            change = Increase(latest.position, latest.amount + change.amount, latest.net + change.amount)
        if change.amount > 0:
            standing.append(change)

    def add(self, position: int, event: events.AccountFact) -> None:
        match event:
            case events.DisputeNoted():
                self.disputes[event.dispute].notes[position] = event
                return
            case events.DisputeOpened(charge=touched):
                dispute = self.disputes[position] = Dispute(position, event, self.matter_net(touched, event.on))
                self._by_matter.setdefault(self.matter(touched)[0], []).append(dispute)
            case events.DisputeClosed():
                touched = self._close(position, event)
            case events.DueDateRecorded(charge=touched):
                entries = len(self.entries.get(touched, ()))
                bill = Invoice(position, event.on, event.due, self.net(touched), entries, event.invoice)
                self.invoices.setdefault(touched, {})[position] = bill
            case events.LateChargesBilled():
                self.late_bills[touched := f"{LATE}-{position}"] = (position, event)
            case events.WrittenOff():
                self.write_offs[touched := f"{WRITE_OFF}-{position}"] = (position, event)
            case events.PaymentReturned():
                for name in map(payment_id, event.payments):
                    self.returns[name], self.touched[name] = (position, event), True
                return
            case _:
                self.movements[touched := f"{_MOVEMENTS[type(event)]}-{position}"] = (position, event)
                self.movement_counts[event.on, duplicate_key(event)] += 1
                if isinstance(event, events.RefundRecorded):
                    insort(self.refund_days, event.on)
                elif isinstance(event, events.PaymentRecorded) and event.reference:
                    self.references.setdefault(number_key(event.reference), []).append(position)
        self.touched.setdefault(touched, False)

    def settled_on(self, charge: str) -> date | None:
        """Return the day on which a charge's matter was settled, if it was."""
        last = next(reversed(self.disputes_of(charge)), None)
        return last.closing.event.on if last and last.closing and last.status == "settled" else None

    def _close(self, position: int, event: events.DisputeClosed) -> str:
        dispute = self.disputes[event.dispute]
        charge = dispute.opening.charge
        settled = self.matter(charge) if event.outcome == "settled" else ()
        frozen = {key: part for name in settled for key, part in self.parts(name)}
        net = self.matter_net(charge, event.on)
        dispute.closing = self.closings[position] = Closing(position, event, net, net, frozen)
        return charge

    def void(self, position: int, event: events.AccountFact) -> None:
        match event:
            case events.DisputeNoted():
                del self.disputes[event.dispute].notes[position]
                return
            case events.DisputeOpened(charge=touched):
                self.disputes_of(touched).remove(self.disputes.pop(position))
            case events.DisputeClosed():
                dispute = self.disputes[event.dispute]
                dispute.closing, touched = None, dispute.opening.charge
            case events.DueDateRecorded(charge=touched):
                del self.invoices[touched][position]
            case events.LateChargesBilled():
                del self.late_bills[touched := f"{LATE}-{position}"]
            case events.WrittenOff():
                del self.write_offs[touched := f"{WRITE_OFF}-{position}"]
            case events.PaymentReturned():
                for name in map(payment_id, event.payments):
                    del self.returns[name]
                    self.touched[name] = True
                return
            case _:
                del self.movements[touched := f"{_MOVEMENTS[type(event)]}-{position}"]
                self.movement_counts[event.on, duplicate_key(event)] -= 1
                if isinstance(event, events.RefundRecorded):
                    self.refund_days.remove(event.on)
                elif isinstance(event, events.PaymentRecorded) and event.reference:
                    self.references[number_key(event.reference)].remove(position)
        self.touched[touched] = True

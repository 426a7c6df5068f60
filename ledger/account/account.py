"""A plan's account: what its book records, joined to what the rules give. An update recomputes only what changed."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from sys import maxsize

from ledger.account import late_charges, write_offs
from ledger.account.allocation import Allocation
from ledger.account.book import LATE, Book
from ledger.account.disputes import Part
from ledger.account.events import CreditGranted, Entry, PaymentRecorded
from ledger.account.invoices import Billing
from ledger.account.items import RETURNED, WRITE_OFF, Item, Items, Posting, oldest_first
from ledger.account.late_factors import LateFactors
from ledger.account.matter import Matter
from ledger.account.restatement import Difference, difference
from ledger.core.errors import Refusal
from ledger.core.money import ZERO, dollars
from ledger.core.values import MOST_DIGITS
from ledger.rules.calendar import DAY, month_number
from ledger.rules.state import State
from ledger.rules.worksheet import Assessment, one_step
from ledger.tariff.terms import value_or


class Account:
    def __init__(self, book: Book, state: State) -> None:
        self.book, self.state = book, state
        self.late_factors = LateFactors.of_terms(state)
        # By each matter's first charge.
        self.matters: dict[str, Matter] = {}
        # Callers empty these as they read them: the parts that may differ from their entries, the disputed or billed
        # matters that were recomputed (as they were before), and the items that may have changed.
        self.pending: dict[Part, None] = {key: None for charge in book.issued for key, _ in book.parts(charge)}
        self.recomputed: dict[str, Matter] = {}
        self.changed_items: set[str] = set()
        self._items, self._stale = Items(), set[str]()
        self._allocation = Allocation()
        # The late-payment charges in order, and what had accrued by each.
        self._late: list[tuple[date, int, str]] = []
        self._accrued: dict[str, Fraction] = {}
        self._changed_from = date.max
        names = [*state.charges, *book.issued, *book.movements, *book.write_offs, *book.late_bills]
        self._update(dict.fromkeys(names, True))

    def update(self, state: State, reassessed: Iterable[str]) -> None:
        self.state, factors = state, LateFactors.of_terms(state)
        if factors != self.late_factors:
            self._changed_from = min(self._changed_from, factors.first_difference(self.late_factors))
            self.late_factors = factors
        self._update(self.book.touched | dict.fromkeys(reassessed, True))
        self.book.touched = {}

    def _update(self, touched: dict[str, bool]) -> None:
        matters: dict[str, bool] = {}
        for charge, reassess in touched.items():
            first = self.book.matter(charge)[0]
            matters[first] = reassess or matters.get(first, False)
        for name, reassess in matters.items():
            if name.startswith(LATE):
                self._track_late_bill(name)
            elif reassess or name not in self.matters:
                self._assess(name, list(filter(None, map(self._assessment, self.book.matter(name)))))
            else:
                self._apply_outcomes(name)
        if self._late:
            self._bill_late_charges()

    def _assessment(self, charge: str) -> Assessment | None:
        _, credit = self.book.movements.get(charge, (0, None))
        if not isinstance(credit, CreditGranted):
            return self.state.charges.get(charge)
        amount, formula = -Fraction(credit.amount), f"{dollars(credit.amount)}: {credit.reason}"
        working = partial(one_step, "Goodwill credit", "by agreement", formula, amount)
        return Assessment(charge, "goodwill", credit.on, amount, working)

    def _assess(self, name: str, assessed: list[Assessment]) -> None:
        charges = self.book.matter(name)
        if old := self.matters.get(name):
            self.pending |= dict.fromkeys(old.parts)
            if self.book.disputes_of(name) or any(map(self.book.invoices.get, charges)):
                self.recomputed.setdefault(name, old)
        self.matters[name] = Matter(assessed, self.state.raises.get(charges[-1]), self.state)
        self._apply_outcomes(name)

    def _apply_outcomes(self, name: str) -> None:
        matter, charges = self.matters[name], self.book.matter(name)
        matter.apply_outcomes(self.book.disputes_of(name))
        self.pending |= dict.fromkeys(matter.changed)
        matter.changed = []
        self._stale.update(charges)
        self.changed_items.update(charges)

    def _track_late_bill(self, name: str) -> None:
        if name in self.book.late_bills:
            position, billed = self.book.late_bills[name]
            if name not in self._accrued:
                insort(self._late, (billed.on, position, name))
                self._accrued[name] = ZERO
            self._changed_from = min(self._changed_from, billed.on)
            return
        if self._accrued.pop(name, None) is not None:
            self._late.remove(voided := next(bill for bill in self._late if bill[2] == name))
            self._changed_from = min(self._changed_from, voided[0])
        self._assess(name, [])

    def _bill_late_charges(self) -> None:
        """Assess each as what had accrued by its day, less those before it. Only a fact dated by then restates it."""
        items, readings = self.items(), self.state.readings
        start = bisect_left(self._late, (self._changed_from,))
        billed = self._accrued[self._late[start - 1][2]] if start else ZERO
        for on, position, name in self._late[start:]:
            _, bill = self.book.late_bills[name]
            factors, terms = self.late_factors.unless_given(bill.given_factor), self.state.revisions
            section = (terms.at(on) if terms else self.state.tariff).cite("late_payment")
            # What is paid on the day itself is late through that day, so the days before it decide.
            paid = self._allocated_before(on).paid
            late = oldest_first(items.billed.values())
            accrued = [late_charges.lateness(item, paid.get(item.id, ()), on, factors, readings) for item in late]
            total = self._accrued[name] = sum((charge.amount for charge in accrued), ZERO)
            if total >= 10**MOST_DIGITS:
                template = "the late charges through {on} would pass {digits} digits"
                remedy = "; check the date and factor"
                raise Refusal.of("late-charges-too-large", template, remedy=remedy, on=on, digits=MOST_DIGITS)
            working = partial(late_charges.worksheet, bill, accrued, billed, position, readings, section)
            parts = [Assessment(name, LATE, on, total - billed, working)]
            if waived := self.waived_already(billed - total, on, position):
                formula = f"{dollars(waived)} of what is owed back was waived in a dispute, and is not credited twice"
                working = partial(one_step, "Late charges already waived", "by agreement", formula, waived)
                parts.append(Assessment(name, LATE, on, waived, working, "waived"))
            self._assess(name, parts)
            billed = total
            self.items()
        self._changed_from = date.max

    def _allocated_before(self, day: date) -> Allocation:
        """Allocate the money of the days before one, as asked on that day. It goes on from the last call if it can."""
        items = self.items()
        if not self._allocation.can_advance(items, day):
            self._allocation = Allocation()
        return self._allocation.advance(items, day - DAY, day)

    def allocated(self, day: date) -> Allocation:
        """Return what is unpaid, on account and written off at the end of a day."""
        return self._allocated_before(day).branch().advance(self.items(), day, day)

    def principal(self, day: date) -> Fraction:
        return self.items().principal(day) - (self.allocated(day).written_off if self.book.write_offs else ZERO)

    def priced_write_offs(self) -> dict[str, Item]:
        """Return each write-off by its id, with what it absorbs of the charges as issued."""
        return write_offs.priced(self.issued_items()) if self.book.write_offs else {}

    def posted_items(self) -> list[Item]:
        """List the items as issued, with the write-offs priced, so that their postings sum to the principal."""
        priced = self.priced_write_offs()
        return [priced.get(item.id, item) for item in self.issued_items()]

    def late_billed(self, day: date) -> Fraction:
        """Return the late charges billed by a day, before disputes, so that a waived one is not billed again."""
        index = bisect_left(self._late, (day + DAY,))
        return self._accrued[self._late[index - 1][2]] if index else ZERO

    def waived_already(self, owed_back: Fraction, day: date, position: int = maxsize) -> Fraction:
        """Return how much of the late charges owed back on a day has already been waived in disputes."""
        if owed_back <= 0:
            return ZERO
        earlier = [name for _, _, name in self._late[: bisect_left(self._late, (day, position))]]
        postings = (posting for name in earlier if (item := self.items().by_id.get(name)) for posting in item.postings)
        outcomes = (posting.amount for posting in postings if posting.part != "assessed" and posting.on <= day)
        return min(max(-sum(outcomes, ZERO), ZERO), owed_back)

    def refund_excess(self) -> Fraction:
        """Return by how much the latest refund exceeds what was on account that day, as the facts now stand."""
        return max(self.principal(self.book.refund_days[-1]), ZERO) if self.book.refund_days else ZERO

    def items(self) -> Items:
        """Return the items as they will stand once every pending entry is issued."""
        for name in self._stale:
            old, new = self._items.by_id.get(name), self.item(name)
            self._items.put(name, new)
            earliest = min((item.on for item in (old, new) if item), default=date.max)
            self._changed_from = min(self._changed_from, earliest)
            # A change to bills alone decides what is late, and not where money goes.
            unmoved = old and new and (old.postings, old.order) == (new.postings, new.order)
            if earliest <= self._allocation.through and not unmoved:
                self._allocation = Allocation()
        self._stale = set()
        return self._items

    def issued_items(self) -> Iterator[Item]:
        """Yield the items as issued. They differ from `items` only in a ledger that awaits `cdp restate`."""
        names = dict.fromkeys(charge for name in self.matters for charge in self.book.matter(name))
        return (item for name in names if (item := self.item(name, issued=True)))

    def item(self, name: str, *, issued: bool = False) -> Item | None:
        if money := self._money(name):
            return money
        matter = self.matter(name)
        if matter is None:
            return None
        parts = matter.parts_of(name)
        postings = [Posting(part.on, part.amount, part.part) for part in parts if part.amount]
        if issued:
            postings = [Posting(self.date_of(part.first), part.amount, key[1]) for key, part in self.book.parts(name)]
        suppressed = matter.suppressed_of(name)
        for assessment, amount, _ in suppressed:
            postings.append(Posting(assessment.on, amount, assessment.part, issued=False))
            postings.append(Posting(matter.settled_on, -amount, "settlement", issued=False))
            parts.append(assessment)
        if not postings:
            return None
        on = matter.assessed[name].on if name in matter.assessed else date.max
        on = min(on, *(posting.on for posting in postings))
        if all(posting.on > on for posting in postings):
            postings.insert(0, Posting(on, ZERO, "assessed", issued=False))
        kind = parts[0].kind if parts else self.book.entries[name][0][1].kind
        draws = self._draws_late_factor(name, kind)
        _, credit = self.book.movements.get(name, (0, None))
        reference = credit.reference if credit else None
        return Item(name, kind, on, self._order(name), tuple(postings), None, self.billing(name), draws, reference)

    def _money(self, name: str) -> Item | None:
        """Return a payment, a refund or a write-off as an item."""
        if name in self.book.write_offs:
            position, off = self.book.write_offs[name]
            dated = (Posting(off.on, ZERO, WRITE_OFF),)
            return Item(name, WRITE_OFF, off.on, (position, 0), dated, off.charge, limit=Fraction(off.amount))
        position, moved = self.book.movements.get(name, (0, None))
        if moved is None or isinstance(moved, CreditGranted):
            return None
        amount = Fraction(moved.amount)
        if not isinstance(moved, PaymentRecorded):
            refunded = (Posting(moved.on, amount, "money"),)
            return Item(name, "refund", moved.on, (position, 0), refunded, reference=moved.reference)
        postings = [Posting(moved.on, -amount, "money")]
        if name in self.book.returns:
            postings.append(Posting(self.book.returns[name][1].on, amount, RETURNED))
        item = Item(name, "payment", moved.on, (position, 0), tuple(postings), moved.charge)
        return item._replace(reference=moved.reference, invoice=moved.invoice)

    def matter_net(self, charge: str, day: date) -> Fraction:
        """Return what a charge's whole matter stands at in the balance of a day, after its outcomes and any raise."""
        items = (self.item(name, issued=True) for name in self.book.matter(charge))
        return sum((item.net(day) for item in items if item), ZERO)

    def _draws_late_factor(self, charge: str, kind: str) -> bool:
        if kind == "shortfall":
            return value_or(self.state.terms_in(month_number(charge[-7:])).true_up.shortfall_draws_late_factor, True)
        return kind not in (LATE, "goodwill")

    def _order(self, name: str) -> tuple[int, int]:
        if name in self.state.charge_origins:
            return self.state.charge_origins[name]
        source = self.book.movements.get(name) or self.book.late_bills.get(name)
        return source[0] if source else self.book.entries[name][0][1].cause if name in self.book.entries else 0, 0

    def billing(self, charge: str) -> Billing:
        if not (bills := self.book.invoices.get(charge)):
            return Billing()
        return Billing(list(bills.values()), list(self.book.entries.get(charge, ())), self.book.claims(charge))

    def note_suppressed(self, charge: str, bill: int) -> None:
        """Note on a bill just recorded what a later-dated settlement suppresses of its charge."""
        matter, bills = self.matter(charge), self.book.invoices[charge]
        amount = sum((change.amount for change in matter.suppressed_of(charge)), ZERO) if matter else ZERO
        bills[bill] = bills[bill]._replace(suppressed=(self.book.settled_on(charge) or date.min, amount))
        self.book.touched.setdefault(charge, False)

    def matter(self, charge: str) -> Matter | None:
        return self.matters.get(self.book.matter(charge)[0])

    def part(self, key: Part) -> Assessment | None:
        matter = self.matter(key[0])
        return matter.parts.get(key) if matter else None

    def assessed(self, charge: str) -> Assessment | None:
        """Return a charge as the rules give it, before any dispute or raise."""
        matter = self.matter(charge)
        return matter.assessed.get(charge) if matter else None

    def date_of(self, entry: Entry) -> date:
        """Return the date that replay now gives an entry's part: a late fact can move a true-up."""
        part = self.part((entry.charge, entry.part))
        return (part or self.book.issued[entry.charge][entry.part].first).on

    def differences(self, parts: Iterable[Part] | None = None) -> list[Difference]:
        """Return what must be appended for these parts, or for all."""
        if parts is None:
            issued = (key for charge in self.book.issued for key, _ in self.book.parts(charge))
            parts = dict.fromkeys([*issued, *(key for matter in self.matters.values() for key in matter.parts)])
        found = (difference(self.part(key), self.book.issued.get(key[0], {}).get(key[1])) for key in parts)
        return [change for change in found if change]

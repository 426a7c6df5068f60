"""A plan's account: its book beside its fold. Each update works out again only what has been touched."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from sys import maxsize

from ledger.account import late_charges
from ledger.account.allocation import Allocation
from ledger.account.book import LATE, Book
from ledger.account.disputes import Part
from ledger.account.events import CreditGranted, Entry, PaymentRecorded
from ledger.account.invoices import Billing
from ledger.account.items import Item, Items, Posting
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
        # For whoever follows the account, to empty as they read: the parts that may differ from their entries, the
        # disputed or billed matters that were worked out afresh (as they were before), and the items that may be new.
        self.pending: dict[Part, None] = {key: None for charge in book.issued for key, _ in book.parts(charge)}
        self.reworked: dict[str, Matter] = {}
        self.news: set[str] = set()
        self._items, self._stale = Items(), set[str]()
        self._allocation = Allocation()
        # The late-payment charges in order, and what had accrued by each.
        self._late: list[tuple[date, int, str]] = []
        self._accrued: dict[str, Fraction] = {}
        self._changed_from = date.max
        self._update(dict.fromkeys([*state.charges, *book.issued, *book.movements, *book.late_bills], True))

    def update(self, state: State, reassessed: Iterable[str]) -> None:
        self.state, factors = state, LateFactors.of_terms(state)
        if factors != self.late_factors:
            self._changed_from = min(self._changed_from, factors.first_difference(self.late_factors))
            self.late_factors = factors
        self._update(self.book.touched | dict.fromkeys(reassessed, True))
        self.book.touched = {}

    def _update(self, touched: dict[str, bool]) -> None:
        afresh: dict[str, bool] = {}
        for name, flag in touched.items():
            first = self.book.matter(name)[0]
            afresh[first] = flag or afresh.get(first, False)
        for name, flag in afresh.items():
            if name.startswith(LATE):
                self._note_late(name)
            elif flag or name not in self.matters:
                self._assess(name, [one for charge in self.book.matter(name) if (one := self._assessed(charge))])
            else:
                self._follow(name)
        if self._late:
            self._bill_late_charges()

    def _assessed(self, charge: str) -> Assessment | None:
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
            if self.book.disputes_of(name) or any(map(self.book.bills.get, charges)):
                self.reworked.setdefault(name, old)
        self.matters[name] = Matter(assessed, self.state.raises.get(charges[-1]), self.state)
        self._follow(name)

    def _follow(self, name: str) -> None:
        matter, charges = self.matters[name], self.book.matter(name)
        matter.follow(self.book.disputes_of(name))
        self.pending |= dict.fromkeys(matter.changed)
        matter.changed = []
        self._stale.update(charges)
        self.news.update(charges)

    def _note_late(self, name: str) -> None:
        if name in self.book.late_bills:
            position, billed = self.book.late_bills[name]
            if name not in self._accrued:
                insort(self._late, (billed.on, position, name))
                self._accrued[name] = ZERO
            self._changed_from = min(self._changed_from, billed.on)
            return
        if self._accrued.pop(name, None) is not None:
            self._late.remove(gone := next(one for one in self._late if one[2] == name))
            self._changed_from = min(self._changed_from, gone[0])
        self._assess(name, [])

    def _bill_late_charges(self) -> None:
        """Each is what had accrued by its own day, less those before it. So only a fact dated by then restates it."""
        items, readings = self.items(), self.state.readings
        start = bisect_left(self._late, (self._changed_from,))
        billed = self._accrued[self._late[start - 1][2]] if start else ZERO
        for on, position, name in self._late[start:]:
            _, bill = self.book.late_bills[name]
            given = bill.given_factor
            factors, terms = self.late_factors.unless_given(given), self.state.revisions
            section = (terms.at(on) if terms else self.state.tariff).cite("late_payment")
            if not self._allocation.holds_on(items, on):
                self._allocation = Allocation()
            # What is paid on the day itself is late through that day, so the days before it decide.
            paid = self._allocation.go(items, on - DAY, on).paid
            late = sorted(items.billed.values(), key=lambda item: (item.on, item.order))
            accrued = [late_charges.lateness(item, paid.get(item.id, ()), on, factors, readings) for item in late]
            total = self._accrued[name] = sum((one.amount for one in accrued), ZERO)
            if total >= 10**MOST_DIGITS:
                raise Refusal(
                    f"the late charges through {on} would pass {MOST_DIGITS} digits; check the date and factor"
                )
            working = partial(late_charges.worksheet, bill, given, accrued, billed, position, readings, section)
            parts = [Assessment(name, LATE, on, total - billed, working)]
            if waived := self.waived_already(billed - total, on, position):
                formula = f"{dollars(waived)} of what is owed back was waived in a dispute, and is not credited twice"
                working = partial(one_step, "Late charges already waived", "by agreement", formula, waived)
                parts.append(Assessment(name, LATE, on, waived, working, "waived"))
            self._assess(name, parts)
            billed = total
            self.items()
        self._changed_from = date.max

    def late_billed(self, day: date) -> Fraction:
        """Before any dispute of them, so that a late charge that was waived is not billed again."""
        index = bisect_left(self._late, (day + DAY,))
        return self._accrued[self._late[index - 1][2]] if index else ZERO

    def waived_already(self, owed_back: Fraction, day: date, position: int = maxsize) -> Fraction:
        """How much of the late charges owed back on a day their own disputes have already taken off."""
        if owed_back <= 0:
            return ZERO
        earlier = (
            self.items().by_id.get(name) for _, _, name in self._late[: bisect_left(self._late, (day, position))]
        )
        moved = (one for item in earlier if item for one in item.postings if one.part != "assessed" and one.on <= day)
        return min(max(-sum((one.amount for one in moved), ZERO), ZERO), owed_back)

    def uncovered(self) -> Fraction:
        """By how much the latest refund is more than was on account that day, as the facts now stand."""
        return max(self.items().principal(self.book.refund_days[-1]), ZERO) if self.book.refund_days else ZERO

    def items(self) -> Items:
        """As the entries must make them, once all that is pending is issued."""
        for name in self._stale:
            old, new = self._items.by_id.get(name), self.item(name)
            self._items.put(name, new)
            earliest = min((item.on for item in (old, new) if item), default=date.max)
            self._changed_from = min(self._changed_from, earliest)
            if earliest <= self._allocation.through and not (old and new and _alike(old, new)):
                self._allocation = Allocation()
        self._stale = set()
        return self._items

    def issued_items(self) -> Iterator[Item]:
        """As the entries do make them. They differ only in a ledger that awaits `cdp restate`."""
        names = dict.fromkeys(charge for name in self.matters for charge in self.book.matter(name))
        return (item for name in names if (item := self.item(name, issued=True)))

    def item(self, name: str, *, issued: bool = False) -> Item | None:
        position, moved = self.book.movements.get(name, (0, None))
        if moved and not isinstance(moved, CreditGranted):
            pays, sign = (moved.charge, -1) if isinstance(moved, PaymentRecorded) else (None, 1)
            posting = Posting(moved.on, sign * Fraction(moved.amount), "money")
            return Item(name, name.partition("-")[0], moved.on, (position, 0), (posting,), pays)
        matter = self.matter(name)
        if matter is None:
            return None
        parts = [one for one in matter.parts.values() if one.charge == name]
        postings = [Posting(one.on, one.amount, one.part) for one in parts if one.amount]
        if issued:
            postings = [Posting(self.date_of(one.first), one.amount, key[1]) for key, one in self.book.parts(name)]
        held = [one for one in matter.held if one.assessment.charge == name]
        for one in held:
            assert matter.settlement and matter.settlement.closing
            postings.append(Posting(one.assessment.on, one.amount, one.assessment.part, issued=False))
            postings.append(Posting(matter.settlement.closing.event.on, -one.amount, "settlement", issued=False))
        if not postings:
            return None
        on = matter.assessed[name].on if name in matter.assessed else date.max
        on = min(on, *(one.on for one in postings))
        if all(one.on > on for one in postings):
            postings.insert(0, Posting(on, ZERO, "assessed", issued=False))
        kind = parts[0].kind if parts else held[0].assessment.kind if held else self.book.entries[name][0][1].kind
        draws = kind not in (LATE, "goodwill") and (kind != "shortfall" or self._shortfall_draws_late_factor(name))
        return Item(name, kind, on, self._order(name), tuple(postings), None, self.billing(name), draws)

    def matter_net(self, charge: str, day: date) -> Fraction:
        """Return what a charge's whole matter stands at in the balance of a day, after its outcomes and any raise."""
        items = (self.item(name, issued=True) for name in self.book.matter(charge))
        return sum((item.net(day) for item in items if item), ZERO)

    def _shortfall_draws_late_factor(self, charge: str) -> bool:
        return value_or(self.state.terms_in(month_number(charge[-7:])).true_up.shortfall_draws_late_factor, True)

    def _order(self, name: str) -> tuple[int, int]:
        if name in self.state.arose:
            return self.state.arose[name]
        source = self.book.movements.get(name) or self.book.late_bills.get(name)
        return source[0] if source else self.book.entries[name][0][1].cause if name in self.book.entries else 0, 0

    def billing(self, charge: str) -> Billing:
        if not (bills := self.book.bills.get(charge)):
            return Billing()
        own = [one.opened for one in self.book.disputes_of(charge) if one.opened.charge == charge]
        claims = [(one.on, Fraction(one.claimed)) for one in own if one.claimed is not None]
        return Billing(list(bills.values()), list(self.book.entries.get(charge, ())), claims)

    def note_held(self, charge: str, bill: int) -> None:
        """For a bill just recorded, and dated before a settlement that the ledger already had."""
        matter, bills = self.matter(charge), self.book.bills[charge]
        held = sum((one.amount for one in (matter.held if matter else ()) if one.assessment.charge == charge), ZERO)
        bills[bill] = bills[bill]._replace(held=(self.book.settled_on(charge) or date.min, held))
        self.book.touched.setdefault(charge, False)

    def matter(self, charge: str) -> Matter | None:
        return self.matters.get(self.book.matter(charge)[0])

    def part(self, key: Part) -> Assessment | None:
        matter = self.matter(key[0])
        return matter.parts.get(key) if matter else None

    def assessed(self, charge: str) -> Assessment | None:
        """As the rules give it, before any dispute or raise."""
        matter = self.matter(charge)
        return matter.assessed.get(charge) if matter else None

    def date_of(self, entry: Entry) -> date:
        """The date that replay now gives its part: a late fact can move a true-up."""
        part = self.part((entry.charge, entry.part))
        return (part or self.book.issued[entry.charge][entry.part].first).on

    def differences(self, parts: Iterable[Part] | None = None) -> list[Difference]:
        """What must be appended for these parts, or for all."""
        if parts is None:
            issued = (key for charge in self.book.issued for key, _ in self.book.parts(charge))
            parts = dict.fromkeys([*issued, *(key for matter in self.matters.values() for key in matter.parts)])
        found = (difference(self.part(key), self.book.issued.get(key[0], {}).get(key[1])) for key in parts)
        return [one for one in found if one]


def _alike(old: Item, new: Item) -> bool:
    """Bills decide what is late, and not where money goes."""
    return (old.postings, old.order) == (new.postings, new.order)

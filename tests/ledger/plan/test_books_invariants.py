"""The account's state machine, with invoices, returns, write-offs and locks, and the journal and ageing to hold."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from hypothesis import Phase, event, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule

from projections import ageing, journal
from tests.conftest import LONG
from tests.ledger.plan import test_account_invariants as account
from tests.ledger.plan.test_account_invariants import END, FACTOR, after, part, picks, shares, sums, waits
from tests.ledger.plan.test_invariants import corrections
from tests.reference.account import cash, consumer
from tests.reference.account.compare import turning_days
from tests.reference.months import day
from tests.support.facts import do

LAST = "2100-01-01"


def receivable(entries):
    return sum(
        Decimal(line["amount"]) for entry in entries for line in entry["lines"] if line["account"] == "receivable"
    )


class Books(account.Account):
    def __init__(self):
        super().__init__()
        self.entered, self.locked, self.warned = {}, {}, False

    @initialize(bill_day=st.integers(1, 31), growth=st.sampled_from([60, -25]), data=st.data())
    def open(self, bill_day, growth, data):
        """As in the account's machine, every run starts with one of each new fact."""
        super().open(bill_day, growth, data)
        self.an_invoice_is_paid(*data.draw(st.tuples(picks, waits, sums)))
        self.a_charge_is_written_off(*data.draw(st.tuples(picks, waits, shares)))
        self.a_payment_is_returned(*data.draw(st.tuples(picks, waits)))
        self.the_books_are_locked(*data.draw(st.tuples(picks, waits)))

    def record(self, fact):
        """A request warns of the lock exactly when it posts something late."""
        before, warnings = self.ledger.position(), []
        apply, self.ledger.apply = self.ledger.apply, lambda *given: noted(apply(*given))

        def noted(result):
            warnings.extend(warning["code"] for warning in result["warning_details"])
            return result

        try:
            recorded = super().record(fact)
        finally:
            del self.ledger.apply
        new = [entry for entry in journal(self.ledger)["entries"] if entry["position"] > before]
        assert ("posted-after-lock" in warnings) == any("which is locked" in entry["memo"] for entry in new)
        event("posted late" if "posted-after-lock" in warnings else "posted on its day")
        return recorded

    def live(self, kind):
        events = self.ledger.history("acme")["events"]
        return [one | one["data"] for one in events if one["type"] == kind and not one["voided_by"]]

    def returned_by(self, on):
        return sum(Decimal(one["amount"]) for one in self.live("PaymentReturned") if one["on"] <= on)

    @rule(pick=picks, wait=waits, amount=sums)
    def an_invoice_is_paid(self, pick, wait, amount):
        entries = [self.entry(pick), self.entry(pick + 1)]
        on, number = max(entry["on"] for entry in entries), f"INV-{self.ledger.position()}"
        for entry in entries:
            self.record(do("record-due-date", on, charge=entry["charge"], due=after(on, 9), invoice=number))
        self.record(do("record-payment", after(on, wait), amount=amount, invoice=number, reference=number))

    @rule(pick=picks, wait=waits)
    def a_payment_is_returned(self, pick, wait):
        if payments := self.live("PaymentRecorded"):
            paid = payments[pick % len(payments)]
            self.record(do("return-payment", after(paid["on"], wait), position=paid["position"], reason="bounced"))

    @rule(pick=picks, wait=waits, share=shares)
    def a_charge_is_written_off(self, pick, wait, share):
        on = self.some_day(pick, wait)
        if lines := [line for line in self.balance(day(on))["lines"] if Decimal(line["outstanding"])]:
            line = lines[pick % len(lines)]
            asked = do("write-off", on, charge=line["charge"], reason="made-up")
            assert not self.record(asked | {"amount": part(Decimal(line["outstanding"]) + Decimal("0.01"), 1)})
            assert self.record(asked | {"amount": part(line["outstanding"], share)})

    @rule(fact=corrections)
    def a_bill_is_corrected(self, fact):
        self.record(fact)

    @rule(pick=picks, wait=waits)
    def the_books_are_locked(self, pick, wait):
        if (through := self.some_day(pick, wait)) > max(self.locked, default=""):
            self.ledger.apply({"do": "lock-books", "through": through})
            self.locked[through] = journal(self.ledger, through=through)["entries"]

    def check_day(self, on):
        """Write-offs and returns give the balance that a separate model does, from the charges and the facts alone."""
        charges = [item for item in consumer.from_feed(self.ledger) if item["kind"] not in ("payment", "refund")]
        gone = {at for one in self.live("PaymentReturned") if one["on"] <= on for at in one["payments"]}
        signs = {"PaymentRecorded": 1, "CreditGranted": 1, "RefundRecorded": -1, "WrittenOff": 1}
        moved = sorted((one for kind in signs for one in self.live(kind)), key=lambda one: one["position"])
        money = [
            cash.Money(day(one["on"]), sign * Fraction(one["amount"]), one.get("charge"), one["type"] != "WrittenOff")
            for one in moved
            if one["on"] <= on and one["position"] not in gone
            for sign in [signs[one["type"]]]
        ]
        owed = []
        for item in sorted(charges, key=lambda item: (item["arose"], item["source"], item["rank"])):
            if item["arose"] <= on and item["kind"] != "goodwill":
                net = sum(Fraction(posting["amount"]) for posting in item["postings"] if posting["applied"] <= on)
                parts = list(consumer.slices(item, net, day(on)))
                parts.append((None, net - sum(covered for _, covered in parts)))
                owed += [cash.Slice(item["item"], day(item["arose"]), due, covered) for due, covered in parts]
        held, accrued = cash.run(owed, money, day(on), lambda _: Fraction(FACTOR), False)
        balance = self.balance(day(on))
        assert Fraction(balance["principal"]) == sum(max(one.unpaid, 0) for one in owed) - held
        assert Fraction(balance["on_account"]) == held
        assert sum(Fraction(line["late_charge"]) for line in balance["lines"]) == accrued

    @invariant()
    def the_journal_balances_and_only_grows(self):
        entries = journal(self.ledger)["entries"] if self.opening else []
        by_id = {entry["id"]: entry for entry in entries}
        assert len(by_id) == len(entries)
        assert all(sum(Decimal(line["amount"]) for line in entry["lines"]) == 0 for entry in entries)
        assert {name: by_id.get(name) for name in self.entered} == self.entered
        self.entered = by_id
        for through, then in self.locked.items():
            assert [entry for entry in entries if entry["date"] <= through] == then

    @invariant()
    def the_journal_the_ageing_and_the_balance_agree(self):
        if self.opening:
            assert journal(self.ledger)["closing"] == self.balance(date.fromisoformat(LAST))["principal"]
            for on in (self.some_day(3, 0), str(END)):
                assert ageing(self.ledger, as_of=on)["total"] == self.balance(day(on))["principal"]

    def teardown(self):
        if self.opening:
            self.each_day_of_the_journal_is_that_of_the_balance()
        super().teardown()

    def each_day_of_the_journal_is_that_of_the_balance(self):
        """Apart from the locks, which its memos undo, and from what a settlement kept from being issued."""
        postings = (posting for item in consumer.from_feed(self.ledger) for posting in item["postings"])
        if any(posting["part"] == "settlement" for posting in postings):
            return
        entries = journal(self.ledger)["entries"]
        dated = [(entry["memo"].partition("originally dated ")[2][:10] or entry["date"], entry) for entry in entries]
        for on in turning_days([fact for fact, _ in self.log]):
            through = (entry for dated_on, entry in dated if dated_on <= str(on))
            assert receivable(through) == Decimal(self.balance(on)["principal"]), on


TestBooks = Books.TestCase
# Shrinking a run would take many minutes.
TestBooks.settings = settings(max_examples=100 if LONG else 8, stateful_step_count=15, phases=[Phase.generate])

"""The state machine again, with disputes, bills, money, late charges and raises among its facts."""

import re
import tempfile
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from hypothesis import event, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule

from ledger import Ledger, Refusal
from tests.conftest import LONG
from tests.ledger.plan.test_invariants import Recorder
from tests.reference.account import consumer
from tests.reference.account.compare import turning_days
from tests.reference.compare import same
from tests.support.facts import do, void

FACTOR, END = "0.0005", date(2009, 1, 1)
picks = st.integers(0, 99)
waits = st.sampled_from([0, 1, 9, 30, 75])
shares = st.sampled_from([Decimal(1), Decimal("0.37"), Decimal("0.05")])
claims = st.sampled_from([None, None, -100, 2000])
outcomes = st.sampled_from(["upheld", "settled", "denied", "withdrawn"])
ways = st.sampled_from(["named", "unnamed", "goodwill"])
sums = st.sampled_from(["0.01", "250", "3333.33", "90000"])


def after(on, days):
    return str(date.fromisoformat(on) + timedelta(days=days))


def part(amount, share):
    return str(max(Decimal("0.01"), round(Decimal(amount) * share, 2)))


def total(rows, name):
    return sum(Decimal(row[name]) for row in rows)


def facts_in(events):
    return [one["position"] for one in events if not one["type"].startswith("Charge")]


def figures(balance):
    return {name: Decimal(balance[name]) for name in ("charged", "principal", "late_charges", "on_account", "refunded")}


class Account(Recorder):
    def __init__(self):
        super().__init__()
        self.log, self.unclosed = [], []

    @initialize(bill_day=st.integers(1, 31), growth=st.sampled_from([60, -25]), data=st.data())
    def open(self, bill_day, growth, data):
        """Hypothesis leaves many rules out of each run, so every run starts with one charge taken all the way."""
        super().open(bill_day, growth, "2006-09-05")
        pick = data.draw(picks)
        self.a_charge_is_billed(pick, *data.draw(st.tuples(waits, waits)))
        self.a_dispute_opens(pick, *data.draw(st.tuples(waits, shares, claims)))
        self.money_comes_in(pick, *data.draw(st.tuples(waits, sums, ways)))
        self.billing_late_charges_leaves_none_unbilled_that_day(0, 75)
        if self.unclosed:
            self.a_dispute_closes(*data.draw(st.tuples(waits, shares, outcomes)))

    def record(self, fact):
        recorded = super().record(fact)
        event(f"{fact['do']} {'recorded' if recorded else 'not recorded'}")
        if recorded:
            self.log.append((fact, facts_in(recorded)[-1]))
        return recorded

    def balance(self, on=END):
        return self.ledger.balance("acme", as_of=on, daily_factor=FACTOR)

    def entries(self):
        return self.ledger.charges("acme")["charges"]

    def entry(self, pick):
        """The opening true-up issues entries, and none ever goes."""
        entries = self.entries()
        return entries[pick % len(entries)]

    def some_day(self, pick, wait):
        """On or soon after a day that a fact names."""
        days = [fact[name] for fact, _ in self.log for name in ("on", "due") if name in fact] or ["2005-08-01"]
        return after(days[-1 - pick % len(days)], wait)

    def standing(self, *names):
        voided = [fact["position"] for fact, _ in self.log if fact["do"] == "void"]
        return [fact for fact, position in self.log if fact["do"] in names and position not in voided]

    @rule(pick=picks, wait=waits, term=waits)
    def a_charge_is_billed(self, pick, wait, term):
        entry = self.entry(pick)
        on = after(entry["on"], wait)
        self.record(do("record-due-date", on, charge=entry["charge"], due=after(on, term)))

    @rule(pick=picks, wait=waits, share=shares, more=claims)
    def a_dispute_opens(self, pick, wait, share, more):
        entry = self.entry(pick)
        net = total([one for one in self.entries() if one["charge"] == entry["charge"]], "amount")
        claim = {"claimed": part(net + more, 1)} if more else {}
        fields = {"charge": entry["charge"], "amount": part(net + (more or 0), share), "reason": "made-up", **claim}
        if self.record(opening := do("open-dispute", after(entry["on"], wait), **fields)):
            self.unclosed.append(opening)

    @precondition(lambda self: self.unclosed)
    @rule(wait=waits, share=shares, outcome=outcomes)
    def a_dispute_closes(self, wait, share, outcome):
        opening = self.unclosed.pop(0)
        credit = {"credit": part(opening["amount"], share)} if outcome in ("upheld", "settled") else {}
        self.record(
            do("close-dispute", after(opening["on"], wait), charge=opening["charge"], outcome=outcome, **credit)
        )

    @rule(pick=picks, wait=waits, amount=sums, how=ways)
    def money_comes_in(self, pick, wait, amount, how):
        entry = self.entry(pick)
        fields = {"named": {"charge": entry["charge"]}, "unnamed": {}, "goodwill": {"reason": "outage"}}[how]
        name = "grant-credit" if how == "goodwill" else "record-payment"
        self.record(do(name, after(entry["on"], wait), amount=amount, **fields))

    @rule(pick=picks, wait=waits, share=shares)
    def a_refund_takes_what_is_on_account_and_no_more(self, pick, wait, share):
        on = self.some_day(pick, wait)
        held = Decimal(self.balance(date.fromisoformat(on))["on_account"])
        assert not self.record(do("record-refund", on, amount=part(held + Decimal("0.01"), 1)))
        assert held <= 0 or self.record(do("record-refund", on, amount=part(held, share)))

    @rule(pick=picks, wait=waits)
    def billing_late_charges_leaves_none_unbilled_that_day(self, pick, wait):
        on = self.some_day(pick, wait)
        assert self.record(do("bill-late-charges", on, daily_factor=FACTOR))
        assert Decimal(self.balance(date.fromisoformat(on))["late_charges"]) == 0

    @rule(wait=waits)
    def an_overage_is_traded_for_a_raise(self, wait):
        for entry in [one for one in self.entries() if one["kind"] == "overage"][-1:]:
            self.record(do("raise-commitment", after(entry["on"], wait), pool=entry["pool"]))

    @precondition(lambda self: self.log)
    @rule(pick=picks)
    def a_fact_is_voided(self, pick):
        self.record(void(self.log[-1 - pick % len(self.log)][1]))

    @rule(pick=picks, wait=st.sampled_from([-1, 0, 20]))
    def later_facts_leave_a_day_alone(self, pick, wait):
        self.check_day(self.some_day(pick, wait))

    def check_day(self, on):
        """A day's balance is that of a ledger given every month's bill, and only the other facts dated up to it."""
        with tempfile.TemporaryDirectory() as folder, Ledger(Path(folder, "earlier.db")) as other:
            other.apply(self.opening)
            moved = {}
            for fact, position in self.log:
                if fact.get("on", on) > on or (fact["do"] == "void" and fact["position"] not in moved):
                    continue
                try:
                    recorded = other.apply(renumbered(fact, moved))["events"]
                except Refusal:
                    event(f"{fact['do']} could not stand without a later fact")
                    return
                if recorded:
                    moved[position] = facts_in(recorded)[-1]
            day = date.fromisoformat(on)
            assert figures(other.balance("acme", as_of=day, daily_factor=FACTOR)) == figures(self.balance(day))
            event("a day was rebuilt")

    @rule()
    def the_feed_the_views_and_the_balance_agree(self):
        views = Path(self.folder.name, "views.db")
        copies = {"feed": consumer.from_feed(self.ledger), "views": consumer.from_views(self.ledger, views)}
        for on in turning_days([fact for fact, _ in self.log]):
            balance = self.balance(on)
            for name, items in copies.items():
                same(consumer.balance(items, on, FACTOR), balance, f"{name} {on}")

    def returned_by(self, on):
        return 0

    def teardown(self):
        if self.opening:
            self.the_feed_the_views_and_the_balance_agree()
            self.check_day(self.some_day(2, 0))
        super().teardown()

    @invariant()
    def every_dollar_received_is_on_a_charge_on_account_or_refunded(self):
        for on in (self.some_day(1, 0), str(END)) if self.opening else ():
            balance = self.balance(date.fromisoformat(on))
            paid, refunded = (
                total([fact for fact in self.standing(name) if fact["on"] <= on], "amount")
                for name in ("record-payment", "record-refund")
            )
            paid -= self.returned_by(on)
            lines, held = balance["lines"], Decimal(balance["on_account"])
            credits = -total([line for line in lines if Decimal(line["net"]) < 0], "net")
            assert paid + credits == total(lines, "paid") + held + refunded
            assert Decimal(balance["refunded"]) == refunded
            assert Decimal(balance["principal"]) == total(lines, "net") - total(lines, "written_off") - paid + refunded
            assert all(0 <= Decimal(line["paid"]) <= max(0, Decimal(line["net"])) for line in lines)
            assert held <= 0 or not total(lines, "outstanding")


def renumbered(fact, moved):
    """The same request for another ledger, in which positions differ."""
    if fact["do"] == "void":
        return void(moved[fact["position"]])
    if "charge" not in fact or fact["charge"].startswith(("shortfall", "overage")):
        return fact
    return fact | {"charge": re.sub(r"\d+", lambda found: str(moved.get(int(found[0]), 0)), fact["charge"], count=1)}


TestAccount = Account.TestCase
TestAccount.settings = settings(max_examples=300 if LONG else 12, stateful_step_count=20)

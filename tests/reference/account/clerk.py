"""Takes or refuses each request on an account, for a plan with one pool."""

from copy import copy
from datetime import date
from itertools import pairwise

from tests.reference.account.books import TRUE_UP, Books, credit, kind, matter, sides
from tests.reference.model import Model
from tests.reference.months import day, label, months_after
from tests.reference.terms import exact, need


class Clerk:
    def __init__(self, opening):
        self.model, self.issued = Model(), set()
        for request in opening:
            self.model.apply(request)
        self.books = Books(self.model.at(), [])
        self.history = [self.books]

    def apply(self, request):
        """Raises RefusedError, and changes nothing, if the request cannot stand."""
        model, facts = copy(self.model), self.books.facts
        model.bills, model.lines = dict(model.bills), dict(model.lines)
        fact = request | {"known": self.books}
        if request["do"] == "void":
            gone = next((one for one in facts if one["ref"] == request["position"]), None)
            need(gone, "no such fact")
            facts = [one for one in facts if one is not gone]
            model.adopt([one for one in model.facts if one.get("ref") != gone["ref"]], model.bills)
        elif check := getattr(self, request["do"].replace("-", "_"), None):
            need(request["on"] >= model.facts[0]["on"], "before the subscription")
            need("charge" not in request or request["charge"] in self.issued, "no such charge")
            check(fact, day(request["on"]))
            facts = [*facts, fact]
        elif kept := model.apply(request):
            if request["do"] == "true-up" and not self.has_work(model.at()):
                return
            if request["do"] == "raise-commitment":
                closings = [closing for _, closing in self.books.disputes(f"ds1-{label(kept['period'].start)}")]
                need(not any(one and one["outcome"] == "settled" for one in closings), "settled")
            facts = [*facts, fact]
        books = Books(model.at(), facts)
        self.check_disputes(books)
        self.model, self.books = model, books
        self.history.append(books)
        self.issued |= {name for name in books.names(date.max, books.late_bills(date.max)) if books.net(name)}

    def has_work(self, plan):
        """A period with no service in it has no true-up, so none is recorded."""
        periods = [period for period, on in plan.performed.items() if self.books.plan.performed.get(period) != on]
        return any(plan.service_months("ds1", period) for period in periods)

    def check_disputes(self, books):
        """Every dispute still has its charge, its place in time and its turn."""
        openings = {fact["ref"]: fact for fact in books.dated(date.max, "open-dispute")}
        need(all(fact["opening"] in openings for fact in books.dated(date.max, "close-dispute")), "closes nothing")
        for fact in openings.values():
            now, before, on = books.charge(fact["charge"]), self.books.charge(fact["charge"]), day(fact["on"])
            need(now and now.on <= on, "the dispute would precede its charge")
            if now.on < before.on:
                # An increase keeps a dispute in time, whether it came before the dispute was recorded or since.
                timely = (self.in_time(fact["charge"], now.on, on, known) for known in (fact["known"], self.books))
                need(any(timely), "the dispute would be too late")
            for (_, closing), (opening, _) in pairwise(books.disputes(matter(fact["charge"]))):
                need(closing and closing["on"] <= opening["on"], "one dispute at a time")

    def in_time(self, charge, applied, on, books):
        """25.1.7(A)(4), with an increase that still stands as an adjustment of its own."""
        if kind(charge) not in TRUE_UP or books.plan.tariff != "fcc1" or on <= months_after(applied, 6):
            return True
        return any(self.increase_is_open(side, on, books) for side in sides(matter(charge)))

    def increase_is_open(self, charge, on, books):
        known = self.history[: self.history.index(books) + 1]
        # A true-up voided and performed again starts afresh.
        past = known[max(index for index, one in enumerate(known) if not one.charge(charge)) + 1 :]
        now, covered = books.charge(charge).amount, min(one.charge(charge).amount for one in past)
        for bill in books.dated(date.max, "record-due-date"):
            if bill["charge"] == charge and min(now, bill["known"].charge(charge).amount) > covered:
                covered = bill["known"].charge(charge).amount
                if on <= months_after(day(bill["on"]), 6):
                    return True
        return now > covered

    # One method for each request that is the account's own

    def open_dispute(self, fact, on):
        charge, name = self.books.charge(fact["charge"]), matter(fact["charge"])
        outcomes = [closing["outcome"] for _, closing in self.books.disputes(name) if closing]
        need(charge and "settled" not in outcomes, "gone, or settled for good")
        need(self.in_time(fact["charge"], charge.on, on, self.books), "25.1.7(A)(4)")
        need(kind(fact["charge"]) in TRUE_UP or charge.amount >= 0, "a credit")
        figure = exact(fact["claimed"]) if "claimed" in fact else sum(self.books.nets(name).values())
        need(exact(fact["amount"]) <= figure, "more than the carrier's figure")

    def close_dispute(self, fact, on):
        name = matter(fact["charge"])
        opening = next((opening for opening, closing in self.books.disputes(name) if not closing), None)
        need(opening and day(opening["on"]) <= on, "nothing is open")
        need(credit(opening, fact) <= exact(opening["amount"]), "more than was disputed")
        raised = self.books.raised(name)
        need(not (fact["outcome"] == "settled" and raised and on < raised), "a raise follows")
        fact["opening"] = opening["ref"]

    def record_due_date(self, fact, on):
        charge = self.books.charge(fact["charge"])
        need(charge and charge.on <= on <= day(fact["due"]), "before the charge, or after it is due")

    def record_refund(self, fact, on):
        need(exact(fact["amount"]) <= self.books.balance(on)["on_account"], "more than is on account")

    def record_payment(self, fact, on):
        """Always taken, as are the two below."""

    grant_credit = change_terms = record_payment

    def bill_late_charges(self, fact, on):
        need("daily_factor" in fact or self.books.has_factor(on), "no factor")

"""Leads the ledger and the model through one account, and stops at the first answer on which they differ."""

import re
from collections import Counter
from datetime import date
from fractions import Fraction

from ledger.tariff.files import bundled_text
from tests.reference.account import consumer
from tests.reference.account.clerk import Clerk
from tests.reference.account.stories import FACTOR
from tests.reference.compare import PLAN, both, same
from tests.reference.months import DAY, day

NOWHERE = 99999


class Teller:
    """Gives a ledger requests that name facts by `ref`, turning each into that ledger's position."""

    def __init__(self, ledger, opening):
        self.ledger, self.positions = ledger, {}
        self.tariff = opening[0]["tariff"]
        ledger.apply(opening)

    def position(self, ref):
        return self.positions.get(int(ref), NOWHERE)

    def apply(self, request):
        sent = {name: value for name, value in request.items() if name != "ref"}
        if "charge" in sent:
            sent["charge"] = re.sub(r"#(\d+)", lambda found: str(self.position(found[1])), sent["charge"])
        if sent["do"] == "change-terms":
            clause = '\n[late_payment]\ndaily_factor = {{ value = "{}", section = "2.4.1" }}\n'
            sent["terms"] = bundled_text(self.tariff) + (clause.format(sent.pop("factor")) if "factor" in sent else "")
        if "position" in sent:
            sent["position"] = self.position(sent["position"])
        events = self.ledger.apply([sent])["events"]
        if facts := [event["position"] for event in events if not event["type"].startswith("Charge")]:
            self.positions[request["ref"]] = facts[-1]


def turning_days(requests):
    """The days on which an answer can change, and those on either side."""
    days = {day(request[name]) for request in requests for name in ("on", "due") if name in request}
    return sorted({on + DAY * shift for on in days for shift in (-1, 0, 1)} | {date(2007, 6, 1)})


class Comparison:
    def __init__(self, ledger, opening):
        self.ledger, self.teller, self.clerk = ledger, Teller(ledger, opening), Clerk(opening)
        self.requests, self.seen = [], Counter()

    def run(self, story, views, length=40, days=25):
        for _ in range(length):
            if self.apply(story.next(self.clerk)):
                self.ask(date(2007, 6, 1))
        turning = turning_days(self.requests)
        copies = {"feed": consumer.from_feed(self.ledger), "views": consumer.from_views(self.ledger, views)}
        factors = {"feed": consumer.factors_from_feed(self.ledger), "views": consumer.factors_from_views(views)}
        for on in story.random.sample(turning, min(days, len(turning))):
            balance = self.ask(on)
            for name, items in copies.items():
                same(consumer.balance(items, on, FACTOR, self.clerk.books.simple), balance, f"{name} {on}")
            if self.clerk.books.revisions:
                by_terms = self.ledger.balance(PLAN, as_of=on)
                same(self.clerk.books.balance(on), by_terms, f"by the terms {on}")
                for name, items in copies.items():
                    copied = consumer.balance(items, on, factors[name], self.clerk.books.simple)
                    same(copied, by_terms, f"{name} by the terms {on}")

    def apply(self, request):
        self.requests.append(request)
        accepted = both(lambda: self.clerk.apply(request), lambda: self.teller.apply(request), request)
        self.seen[request["do"], bool(accepted)] += 1
        return accepted

    def ask(self, on):
        books = self.clerk.books
        balance = self.ledger.balance(PLAN, as_of=on, daily_factor=FACTOR)
        same(books.balance(on, FACTOR), balance, f"balance {on}")
        expected, net = books.by_kind(on), Counter()
        for entry in self.ledger.charges(PLAN, as_of=on)["charges"]:
            net[entry["kind"]] += Fraction(entry["amount"])
        same(dict.fromkeys(net, 0) | dict(expected), dict.fromkeys(expected, 0) | dict(net), f"charges {on}")
        return balance

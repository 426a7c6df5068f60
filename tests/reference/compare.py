"""Leads the ledger and the model through one life, and stops at the first answer on which they differ."""

from collections import Counter
from datetime import date
from fractions import Fraction
from random import Random

from ledger import Refusal
from tests.reference.lives import Life
from tests.reference.model import Model
from tests.reference.months import DAY, day
from tests.reference.terms import READINGS, RefusedError

PLAN = "acme"


def same(expected, actual, where):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in actual, f"{where}.{key} is missing"
            same(value, actual[key], f"{where}.{key}")
    elif isinstance(expected, bool):
        assert expected == bool(actual), where
    elif isinstance(expected, int | Fraction):
        assert expected == Fraction(actual), f"{where}: model {float(expected)}, ledger {actual}"
    else:
        assert expected == actual, f"{where}: model {expected}, ledger {actual}"


def outcome(call):
    try:
        return call(), None
    except (Refusal, RefusedError) as refusal:
        return None, refusal


def both(ours, theirs, where):
    """The two answers, or None if both refuse."""
    (expected, our_refusal), (actual, their_refusal) = outcome(ours), outcome(theirs)
    assert (our_refusal is None) == (their_refusal is None), f"{where}: model {our_refusal!r}, ledger {their_refusal!r}"
    return None if our_refusal else (expected, actual)


class Comparison:
    def __init__(self, ledger, seed):
        self.ledger, self.seed, self.model, self.random = ledger, seed, Model(), Random(seed)
        self.waiting, self.positions, self.seen = [], [], Counter()
        self.last_month = ""
        # An entry keeps the date it was issued under, which the model does not remember.
        self.dates_stand = True

    def run(self):
        for request in Life(self.seed, self.model, PLAN):
            if request["do"] == "record-month" and not self.model.recorded(request):
                # New bills go in batches, which is much the quicker.
                self.model.apply(request)
                self.waiting.append(request)
                self.last_month = max(self.last_month, request["month"])
                continue
            before = self.model.entries
            if self.apply(request):
                if self.model.entries != before or self.random.random() < 0.3:
                    self.charges()
                if "on" in request and request["do"] not in ("true-up", "install", "disconnect"):
                    self.show(day(request["on"]))
                    if self.random.random() < 0.2:
                        self.quote(day(request["on"]) + DAY * self.random.choice((0, 0, 1, 30, 31)))
                if self.random.random() < 0.06:
                    self.void()
        self.flush()
        self.charges()
        for on in self.boundaries():
            self.show(on)
            if (self.model.at(on).live() and str(on)[:7] <= self.last_month) or self.random.random() < 0.1:
                self.quote(on)
        for on, _, _ in self.model.entries[-2:] if self.dates_stand else ():
            self.charges(on - DAY)
            self.charges(on)

    def flush(self):
        if self.waiting:
            self.ledger.apply(self.waiting)
            self.waiting = []

    def apply(self, request):
        self.flush()
        where = f"{request['do']} {request}"
        accepted = both(lambda: self.model.apply(request), lambda: self.ledger.apply([request]), where)
        self.seen[request["do"], bool(accepted)] += 1
        if accepted and accepted[0] and request["do"] != "subscribe":
            fact, result = accepted
            self.positions.append(
                (fact, [event["position"] for event in result["events"] if not event["type"].startswith("Charge")])
            )
            if fact["do"] in ("true-up", "cancel") and any(other["on"] > fact["on"] for other in self.model.facts):
                self.dates_stand = False
        return accepted

    def void(self):
        if self.positions:
            fact, positions = self.positions.pop(-self.random.randint(1, min(3, len(self.positions))))
            request = {"do": "void", "plan": PLAN, "on": fact["on"], "position": positions[-1], "reason": "in error"}
            accepted = both(lambda: self.model.void(fact), lambda: self.ledger.apply([request]), f"void {fact}")
            self.seen["void", bool(accepted)] += 1
            self.dates_stand = False
            self.charges()

    def boundaries(self):
        plan = self.model.at()
        months = [self.random.choice([plan.calendar.first, *plan.months]) for _ in range(2)]
        for s in plan.services.values():
            months += [s.first, s.first + 12, s.start + 24, s.start + 36, s.stop - s.credit, s.stop, s.stop + 2]
        days = [plan.calendar.opens(month) + DAY * shift for month in months for shift in (-1, 0, 1)]
        days = [on for on in days if str(on) >= self.model.facts[0]["on"]]
        return self.random.sample(days, 10)

    def show(self, on):
        expected, actual = self.model.show(on), self.ledger.show(PLAN, as_of=on)
        same(expected, actual, f"show {on}")
        assert expected["services"].keys() == actual["services"].keys(), f"show {on}: services"
        for pool, level in actual["pools"].items():
            assert pool in expected["pools"] or not Fraction(level["minimum"]), f"show {on}: {pool} is empty"
            assert bool(level.get("provisional")) == ("provisional" in expected["pools"].get(pool, ())), f"show {on}"
        self.seen["show"] += 1

    def charges(self, as_of=None):
        expected = self.model.charges(as_of or date.max)
        net = Counter()
        for charge in self.ledger.charges(PLAN, as_of=as_of)["charges"]:
            net[charge["kind"]] += Fraction(charge["amount"])
        same(dict.fromkeys(net, 0) | expected, dict.fromkeys(expected, 0) | net, f"charges {as_of}")
        self.seen["charges"] += 1

    def quote(self, on):
        if any(fact["do"] == "cancel" and fact["on"] == str(on) for fact in self.model.facts):
            return  # The ledger then prices that cancellation again, which is no rule of the tariff.
        names = list(self.model.at(on).live())
        services = self.random.choice((None, names[:1], names[-2:])) or None
        readings = {name: self.random.choice(values) for name, values in READINGS.items() if self.random.random() < 0.3}
        if readings and not self.model.has_past_under(readings, on):
            readings = {}  # The ledger works earlier charges out again under a quote's readings.
        where = f"quote {on} {services} {readings}"
        answers = both(
            lambda: self.model.quote(on, services, readings),
            lambda: self.ledger.quote(PLAN, on, services=services, readings=readings),
            where,
        )
        if answers:
            same(answers[0] | {"true_ups": self.model.quoted_true_ups(on, readings)}, answers[1], where)
        # Each other reading costs the model a replay, so only every third answer has them checked.
        if answers and self.seen["quote", True] % 3 == 0:
            expected = self.model.other_readings(on, services, readings)
            actual = {other["reading"]: other for other in answers[1]["other_readings"]}
            assert expected.keys() == actual.keys(), f"{where}: model {list(expected)}, ledger {list(actual)}"
            same(expected, actual, where)
            self.seen.update(list(expected))
        self.seen["quote", bool(answers)] += 1

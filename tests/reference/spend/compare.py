"""Leads the ledger and the second model through one contract, and stops at the first answer on which they differ."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction

from tests.reference.compare import both
from tests.reference.spend.contract import Calendar
from tests.reference.spend.generator import RandomContract
from tests.reference.spend.periods import Figures
from tests.reference.terms import RefusedError, half_up
from tests.support.facts import do, void


@dataclass(frozen=True)
class Known:
    """The facts that stand at one position of the log."""

    requests: tuple
    bills: dict = field(default_factory=dict)
    true_ups: tuple = ()  # The day of each, and the last period that it performed.

    def figures(self, until=date.max):
        return Figures(self.requests, self.bills, until)

    def after(self, request):
        calendar = Calendar(self.requests[0])
        if request["do"] == "record-month":
            month = calendar.named_like(date.fromisoformat(request["month"] + "-01"))
            return replace(self, bills=self.bills | {month: request["billed"]})
        if request["do"] == "true-up":
            on = date.fromisoformat(request["on"])
            due, performed = [period for period in self.figures(on).due(on) if period.months], self.performed()
            is_new = due and performed.get(due[-1].number, date.max) > on
            known = replace(self, true_ups=(*self.true_ups, (on, due[-1].number))) if is_new else self
        else:
            known = replace(self, requests=(*self.requests, request))
        known.charges()
        return known

    def performed(self):
        """The day of each period's true-up. A cancellation performs those that are due."""
        calendar, true_ups = Calendar(self.requests[0]), list(self.true_ups)
        for on, last in true_ups:
            if last >= calendar.period_of(on) and not self.figures(on).is_billed_out(on):
                raise RefusedError("a true-up was performed before it was due")
        for request in self.requests:
            if request["do"] == "cancel":
                on = date.fromisoformat(request["on"])
                true_ups.append((on, calendar.period_of(on) - 1))
        return {period: on for on, last in sorted(true_ups, reverse=True) for period in range(last + 1)}

    def without(self, request):
        known = replace(self, requests=tuple(other for other in self.requests if other is not request))
        known.charges()
        return known

    def charges(self):
        figures, performed = self.figures(), self.performed()
        found = {("termination", None): figures.liability()} if figures.cancelled else {}
        for period in figures.periods(max(performed, default=-1)):
            first = figures.calendar.name(period.number * figures.calendar.length)
            found |= {(kind, first): amount for kind, amount in period.charges().items()}
        return {key: amount for key, amount in found.items() if amount}

    def quote(self, on):
        figures = Figures((*self.requests, do("cancel", str(on))), self.bills, on)
        performed = self.performed()
        unperformed = [period for period in self.figures(on).due(on) if performed.get(period.number, date.max) > on]
        try:
            true_ups = sum((sum(period.charges().values()) for period in unperformed), Fraction(0))
        except RefusedError:
            true_ups = None
        return {"liability": figures.liability(), "true_ups": true_ups}


def same(expected, actual, where):
    if isinstance(expected, dict):
        for key, value in expected.items():
            same(value, actual[key], f"{where} {key}")
    elif isinstance(expected, Fraction) and actual is not None:
        assert half_up(expected) == Fraction(actual), f"{where}: model {float(expected)}, ledger {actual}"
    else:
        assert expected == actual, f"{where}: model {expected}, ledger {actual}"


class Comparison:
    def __init__(self, ledger, seed):
        self.ledger, self.contract = ledger, RandomContract(seed)
        self.random, self.calendar = self.contract.random, self.contract.calendar
        self.known = Known((self.contract.subscription,))
        self.bills_waiting, self.voidable, self.history = [], [], []
        self.reached = set()

    def note(self, request):
        """Remember the fields and the tariff's keys of a request that was accepted."""
        tariff = request.get("tariff", {})
        self.reached |= {f"{request['do']}.{name}" for name in request}
        self.reached |= {f"{group}.{key}" for group in ("true_up", "carry", "expiry") for key in tariff.get(group, ())}

    def run(self):
        contract = self.contract
        self.ledger.apply(contract.subscription)
        self.note(contract.subscription)
        for entered, request in contract.entries():
            if request["do"] == "record-month":
                self.record(request)
            elif self.apply(request):
                self.ask(contract.day(self.calendar.holding(entered)))
                if self.voidable and contract.chance(0.15):
                    self.void()
        self.apply(do("true-up", str(self.calendar.opens(contract.span))))
        for _ in range(3):
            self.ask(contract.day())
        self.status(contract.day(0), self.known)
        self.status(contract.day(contract.span + self.calendar.length), self.known)
        for position, known in self.random.sample(self.history, min(1, len(self.history))):
            self.status(contract.day(), known, position)
            self.charges(known, position)

    def record(self, bill):
        """Bills go in batches, which is much the quicker."""
        known = self.known.after(bill)
        self.bills_waiting.append(bill | {"replace": True} if len(known.bills) == len(self.known.bills) else bill)
        self.known = known
        self.note(bill)

    def apply(self, request, change=None):
        if self.bills_waiting:
            self.ledger.apply(self.bills_waiting)
            self.bills_waiting = []
        change = change or (lambda: self.known.after(request))
        shown = {key: value for key, value in request.items() if key != "terms"}
        if accepted := both(change, lambda: self.ledger.apply(request), shown):
            self.known, applied = accepted
            self.history.append((applied["position"], self.known))
            if request["do"] not in ("true-up", "void"):
                facts = [event for event in applied["events"] if not event["type"].startswith("Charge")]
                self.voidable.append((request, facts[-1]["position"]))
            self.note(request)
            self.charges(self.known)
        else:
            self.reached.add("refused")
        return accepted

    def void(self):
        request, position = self.voidable.pop(self.random.randrange(len(self.voidable)))
        self.apply(void(position), lambda: self.known.without(request))

    def ask(self, day):
        self.status(day, self.known)
        # On the day of a cancellation, the ledger prices that one again.
        if self.known.figures().cancelled != day:
            where = f"quote {day}"
            if answers := both(lambda: self.known.quote(day), lambda: self.ledger.quote("acme", day), where):
                same(*answers, where)
                self.reached.add("quoted")

    def charges(self, known, known_at=None):
        net = Counter()
        for entry in self.ledger.charges("acme", known_at=known_at)["charges"]:
            period = None if entry["kind"] == "termination" else entry["period"][:7]
            net[entry["kind"], period] += Fraction(entry["amount"])
        expected = known.charges()
        self.reached |= {f"charged {kind}" for kind, _ in expected}
        for key in sorted({*net, *expected}, key=str):
            same(expected.get(key, Fraction(0)), net[key], f"charge {key}")

    def status(self, day, known, known_at=None):
        expected, where = known.figures(day).status(day), f"status {day}"
        actual = self.ledger.status("acme", as_of=day, known_at=known_at)["pools"]["main"]
        actual = actual | {"periods": {name[:7]: figures for name, figures in actual["periods"].items()}}
        assert list(expected["periods"]) == list(actual["periods"]), (
            f"{where} periods: model {list(expected['periods'])[-2:]}, ledger {list(actual['periods'])[-2:]}"
        )
        same(expected, actual, where)
        for period in expected["periods"].values():
            self.reached |= {"lacked a bill"} if period["counted"] is None else set()
            self.reached |= {"carried"} if period["carried"] else set()

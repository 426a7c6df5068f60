"""Seeded random accounts on a short plan, steered towards shared days and exact amounts."""

from datetime import date
from fractions import Fraction
from random import Random

from tests.reference.account.books import matter
from tests.reference.lives import decimal
from tests.reference.months import DAY, day, label, months_after, number
from tests.reference.terms import exact

FIRST, MONTHS, FACTOR = number("2005-02"), 20, "0.0005"
CENT = Fraction(1, 100)


class Story:
    """Makes requests, some of them wrong, to suit the books as they stand. `#REF` in a name stands for a position."""

    def __init__(self, seed):
        self.random, self.today, self.refs = Random(seed), date(2005, 8, 1), 0
        self.pick = self.random.choice

    def chance(self, odds):
        return self.random.random() < odds

    def maybe(self, odds, **fields):
        return fields if self.chance(odds) else {}

    def month(self, month, ds0s):
        billed = {"termination": decimal(ds0s * Fraction(self.pick((500, 500, 713)), 100))}
        fields = {"month": label(month), "service": "switched-ds1", "ds0s": ds0s, "billed": billed}
        return {"do": "record-month", "plan": "acme", **fields}

    def opening(self):
        subscription = {"do": "subscribe", "plan": "acme", "on": "2005-01-15", "customer": "Example Carrier"}
        subscription["services"] = {"switched-ds1": {"years": 5, "ds0s": 1000}}
        subscription["tariff"] = self.pick(("fcc1", "fcc1", "fcc1", "fcc11"))
        subscription |= self.maybe(0.15, readings={"late-interest": "simple"})
        sizes = [self.pick((700, 800, 880, 1200, 1300, 1400)) for _ in range(4)]
        return [subscription, *(self.month(FIRST + n, sizes[n // 6]) for n in range(MONTHS))]

    def next(self, clerk):
        self.clerk, self.books = clerk, clerk.books
        self.today = min(self.today + DAY * self.pick((0, 0, 1, 5, 12, 30, 45)), date(2006, 9, 25))
        on = self.today
        if self.chance(0.25) and self.books.facts:
            other = day(self.pick(self.books.facts)["on"]) + DAY * self.pick((-1, 0, 0, 1))
            on = self.pick((other, on - DAY * self.random.randrange(150)))
        weights = {self.true_up: 2, self.restate: 4, self.install: 0.5, self.cancel: 0.3, self.void: 1.5}
        weights |= {self.bill: 4, self.open: 4, self.payment: 3, self.goodwill: 0.7, self.refund: 1, self.late: 2}
        weights |= {self.close: 5 * bool(self.unclosed()), self.lift: 1.5 * any("over" in n for n in clerk.issued)}
        make = self.random.choices(list(weights), list(weights.values()))[0] if clerk.issued else self.true_up
        self.refs += 1
        request = {"plan": "acme", "on": str(on), "ref": self.refs} | make(on)
        return {name: value for name, value in request.items() if value is not None}

    def amount(self, near):
        some = Fraction(self.random.randint(1, 400_000), 100)
        return decimal(max(CENT, self.pick((near, near, near + CENT, round(Fraction(near) / 3, 2), min(near, some)))))

    def charge(self):
        names = sorted(self.clerk.issued)
        return self.pick(names + [name for name in names if "ds1" in name] * 2)

    def unclosed(self):
        closed = [fact["opening"] for fact in self.books.dated(date.max, "close-dispute")]
        return [fact for fact in self.books.dated(date.max, "open-dispute") if fact["ref"] not in closed]

    def true_up(self, on):
        return {"do": "true-up", "on": str(on + DAY * self.pick((0, 0, 0, 20)))}

    def restate(self, on):
        month = FIRST + self.random.randrange(max(1, min(MONTHS, number(on) - FIRST)))
        if self.chance(0.5):
            return self.month(month, self.pick((100, 600, 900, 1300, 1600))) | {"replace": True, "on": None}
        start, ds0s = month - (month - FIRST) % 6, self.pick((500, 600, 850, 900, 950, 1000, 1400))
        return {"do": "amend", "on": f"{label(start)}-01", "pool": "ds1", "ds0s": ds0s, "reason": "agreed"}

    def install(self, _on):
        fields = {"circuit": f"C{self.refs}", "terminations": self.pick((2, 400)), "monthly": "90"}
        return {"do": "install", "service": "switched-ds1", **fields}

    def cancel(self, _on):
        return {"do": "cancel", "keep_service": True}

    def lift(self, _on):
        # Above any count and any earlier minimum, so that only the account can stand in its way.
        return {"do": "raise-commitment", "pool": "ds1", "ds0s": 1450 + self.refs}

    def void(self, _on):
        facts = self.books.facts
        fact = self.pick(
            self.pick((facts, facts[-3:], self.books.dated(date.max, "true-up", "cancel"))) or [{"ref": 0}]
        )
        return {"do": "void", "on": None, "position": fact["ref"], "reason": "in error"}

    def bill(self, on):
        return {"do": "record-due-date", "charge": self.charge(), "due": str(on + DAY * self.pick((0, 10, 30, 30)))}

    def open(self, on):
        name = self.charge()
        for _ in range(2):
            if self.books.settlement(matter(name)) or not self.books.net(name):
                name = self.charge()
        figure, charge = sum(self.books.nets(matter(name)).values()), self.books.charge(name)
        claimed = max(1, figure + self.pick((-500, 0, 700, 2000))) if self.chance(0.45) else None
        if charge and self.chance(0.1):
            on = months_after(charge.on, 6) + DAY * self.pick((0, 1))
        elif charge and self.chance(0.6):
            closed = [day(closing["on"]) for _, closing in self.books.disputes(matter(name)) if closing]
            on = max([charge.on, *closed]) + DAY * self.pick((-1, 0, 0, 3, 15, 40))
        if charge and self.books.raised(matter(name)):
            # No rule says which bill carries an increase that a raise has already cleared.
            on = min(on, months_after(charge.on, 6))
        fields = {"amount": self.amount(claimed or figure), "claimed": claimed and decimal(Fraction(claimed))}
        return {"do": "open-dispute", "on": str(on), "charge": name, "reason": "made-up", **fields}

    def close(self, on):
        opening = self.pick(self.unclosed())
        on = self.pick((on, day(opening["on"]) + DAY * self.pick((0, 10, 35))))
        outcome = self.pick(("upheld", "upheld", "denied", "withdrawn", "settled"))
        given = outcome == "settled" or (outcome == "upheld" and self.chance(0.6))
        credit = self.amount(exact(opening["amount"])) if given else None
        return {"do": "close-dispute", "on": str(on), "charge": opening["charge"], "outcome": outcome, "credit": credit}

    def payment(self, _on):
        name = self.charge()
        amount = self.amount(self.pick((self.books.net(name), 1500, 4000)))
        return {"do": "record-payment", "amount": amount, **self.maybe(0.5, charge=name)}

    def goodwill(self, _on):
        return {"do": "grant-credit", "amount": self.amount(900), "reason": "outage"}

    def refund(self, on):
        return {"do": "record-refund", "amount": self.amount(self.books.balance(on)["on_account"])}

    def late(self, _on):
        return {"do": "bill-late-charges", "daily_factor": self.pick((FACTOR, FACTOR, FACTOR, "0.000292"))}


class RevisedStory(Story):
    """An account whose terms gain, change and lose a late factor, and whose late charges mostly give none."""

    def next(self, clerk):
        request = super().next(clerk)
        if not self.chance(0.15):
            return request
        on = day(request.get("on", str(self.today))) - DAY * self.pick((0, 0, 20, 200))
        factor = self.maybe(0.8, factor=self.pick((FACTOR, "0.001", "0.0002", "0")))
        return {"do": "change-terms", "plan": "acme", "on": str(on), "ref": request["ref"], **factor}

    def late(self, _on):
        return {"do": "bill-late-charges", **self.maybe(0.25, daily_factor=FACTOR)}

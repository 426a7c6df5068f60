"""Seeded, made-up contracts in dollars: a subscription, and what happens to it, in an order of entry."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

from tests.reference.spend.contract import Calendar, Contract
from tests.reference.terms import RefusedError
from tests.support.contracts import spend_terms, terms
from tests.support.facts import do

ELEMENTS = ["usage", "marketplace", "support"]


class RandomContract:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.length = random.choice([1, 1, 2, 3, 3, 4, 6, 6, 12, 12, 12, 18, 24, 36, random.randint(1, 36)])
        whole = [years for years in (1, 1, 2, 2, 3) if 12 * years % self.length == 0]
        self.years = random.choice(whole if whole and self.chance(0.9) else [1, 2, 3])
        whole = self.years in whole
        self.has_total, self.carries = whole and self.chance(0.35), whole and self.chance(0.55)
        self.prepaid = self.chance(0.25)
        self.grace = 0 if self.has_total or self.carries else random.choice([0, 0, 0, 1, 2])
        self.monthly = random.choice([100, 1000, 83_333])
        self.round = self.chance(0.3)  # Round figures land exactly on limits.
        self.subscription = self.subscribe()
        self.calendar = Calendar(self.subscription)
        self.span = 12 * self.years + random.choice([1, 4, 14, 26])

    def chance(self, probability):
        return self.random.random() < probability

    def some(self, **candidates):
        """Each value, given with its probability, or not."""
        return {key: value for key, (probability, value) in candidates.items() if self.chance(probability)}

    def percent(self, most=100):
        usual = self.random.choice([0, 10, 25, 50, 50, 80, 100, most])
        return usual if self.round or self.chance(0.5) else str(Decimal(self.random.randint(1, most * 100)) / 100)

    def dollars(self, usual):
        if self.round:
            return str(usual * self.random.choice([1, 2, 2, 3]) // 2)
        return str(Decimal(self.random.randint(usual * 40, usual * 160)) / 100)

    def amount(self):
        return "0" if self.chance(0.1) else self.dollars(self.monthly * self.length)

    def stated_amount(self):
        return {self.random.choice(["amount", "amount", "units", "ds0s"]): self.amount()}

    def schedule(self):
        return [self.amount() for _ in range(self.random.randint(1, min(6, -(-12 * self.years // self.length))))]

    def total(self):
        return self.dollars(self.monthly * 15 * self.years)

    def tariff(self):
        random = self.random
        counted = random.choice([ELEMENTS, ELEMENTS[:2], ELEMENTS[:2]])
        true_up = {"months": self.length, "shortfall_elements": counted} | self.some(
            shortfall_percent=(0.5, self.percent()),
            weights=(0.4, {name: self.percent() for name in random.sample(counted, random.randint(1, 2))}),
            caps=(0.4, {name: self.percent() for name in random.sample(counted, random.randint(1, 2))}),
            overage_percent=(0 if self.has_total else 0.45, self.percent()),
            prepaid=(self.prepaid, True),
        )
        true_up |= self.some(headroom_percent=(0.5 * ("overage_percent" in true_up), self.percent()))
        carry = self.some(
            percent=(0.5, self.percent()),
            periods=(0.5, random.randint(1, 3)),
            renewal_percent=(0 if self.has_total else 0.6, self.percent(120)),
        )
        expiry = {"default": random.choice(["renew", "end"])}
        expiry |= {"grace_months": self.grace, "notice_days": 30} if self.grace else self.some(notice_days=(0.2, 60))
        tariff = spend_terms(
            true_up,
            carry if self.carries else None,
            leaving=terms(method="remaining", option1_percent=random.choice([100, self.percent()])),
            expiry=terms(**expiry),
        )
        if counted == ELEMENTS:
            del tariff["true_up"]["shortfall_elements"]
        return tariff

    def subscribe(self):
        random = self.random
        starts = date(2015, random.randint(1, 12), random.choice([1, 1, 15, 28, random.randint(1, 28)]))
        on = starts + timedelta(random.choice([0, -random.randint(1, 70), random.randint(0, 28 * self.length - 1)]))
        fields = {"starts": str(starts)} if self.chance(0.85) else {"bill_day": starts.day}
        if self.has_total and self.chance(0.85):
            fields["totals"] = {"main": self.total()}
        if "totals" not in fields or self.chance(0.75):
            scheduled = self.chance(0.7)
            fields |= {"schedule": {"main": self.schedule()}} if scheduled else {"commitments": {"main": self.amount()}}
        services = {"data": {"years": self.years}}
        return do("subscribe", str(on), customer="Example Buyer", tariff=self.tariff(), services=services, **fields)

    def day(self, month=None):
        """Most often at the edge of a month, a period or a term."""
        random = self.random
        if month is None:
            any_month = random.randint(-1, self.span)
            year_end = 12 * random.randint(1, self.span // 12)
            month = random.choice([any_month, any_month, any_month // self.length * self.length, year_end])
        day = self.calendar.opens(month) + timedelta(random.choice([0, 0, -1, 1, random.randint(-27, 27)]))
        return max(day, date.fromisoformat(self.subscription["on"]))

    def bill(self, month, **fields):
        billed = {"usage": self.dollars(self.monthly * self.random.choice([2, 3, 3, 5]) // 4)}
        billed |= self.some(marketplace=(0.5, self.dollars(self.monthly // 2)), support=(0.3, self.dollars(20)))
        if self.chance(0.08):
            billed[self.random.choice(ELEMENTS)] = f"-{self.dollars(self.monthly * 3)}"
        billed = {"usage": "0"} if self.chance(0.08) else billed
        fields |= self.some(service=(0.5, "data"))
        return {"do": "record-month", "plan": "acme", "month": self.calendar.name(month), "billed": billed} | fields

    def election(self):
        random, on = self.random, str(self.day())
        near_expiry = str(self.day(12 * self.years - random.choice([0, 1, 1, 3])))
        years, amending = random.randint(1, 3), {"pool": "main", "reason": "agreed"}
        renewal = self.some(years=(0.7, years)) | (self.stated_amount() if self.chance(0.6) else {})
        total = {"total": self.total()} if self.has_total or self.chance(0.1) else {}
        return random.choice(
            [
                do("amend", on, **amending, **self.stated_amount()),
                do("amend", on, **amending, schedule=self.schedule()),
                do("amend", on, **amending, **total | self.some(schedule=(0.4 if total else 1, self.schedule()))),
                do("give-notice", near_expiry, service="data", choice="renew", **renewal),
                do("give-notice", on, service="data", choice="renew", **renewal),
                do("give-notice", on, service="data", choice="discontinue"),
                do("extend", on, service="data", years=max(years, self.years)),
                do("extend", near_expiry, service="data", years=years),
                do("change-terms", on, terms=self.tariff()),
                do("cancel", on),
            ]
        )

    def elections(self):
        """Mostly those that can stand together."""
        chosen = []
        for request in sorted((self.election() for _ in range(self.random.randint(0, 8))), key=lambda r: r["on"]):
            try:
                Contract([self.subscription, *chosen, request])
                chosen.append(request)
            except RefusedError:
                chosen += [request] * self.chance(0.2)
        return chosen

    def entries(self):
        """The requests after the subscription, each with the day it is entered. Some are very early or late."""
        random, calendar = self.random, self.calendar
        dated = [(calendar.opens(month), self.bill(month)) for month in range(-1, self.span + 1)]
        for month in random.sample(range(self.span), random.randint(0, 2)):
            dated.append((calendar.opens(month + random.randint(1, 20)), self.bill(month, replace=True)))
        for _ in range(random.choice([0, 0, 1, 2])):
            index = random.randrange(self.span)
            dated[index] = (dated[index][0] + timedelta(random.randint(30, 600)), dated[index][1])
        for request in [*self.elections(), *(do("true-up", str(self.day())) for _ in range(3))]:
            delay = random.choice([0, 0, random.randint(-200, 700)]) if request["do"] != "true-up" else 0
            dated.append((date.fromisoformat(request["on"]) + timedelta(delay), request))
        return sorted(dated, key=lambda entry: entry[0])

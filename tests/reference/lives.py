"""Seeded random lives of a plan, steered towards boundary days and exact thresholds."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from random import Random

from tests.reference.model import Model
from tests.reference.months import DAY, day, day_of, label, months_after, number
from tests.reference.terms import FLOORS, HEADROOM, KINDS, NINETY, READINGS, half_up


def random_life(seed, plan="acme"):
    """Requests that the ledger accepts in this order. The same seed gives the same list."""
    model = Model()
    return [request for request in Life(seed, model, plan) if model.accepts(request)]


def decimal(amount):
    return f"{Decimal(amount.numerator) / amount.denominator:f}"


class Life:
    """Yields requests, some of them wrong. Apply each to `model` before taking the next: they build on its state."""

    def __init__(self, seed, model, plan="acme"):
        self.random, self.model, self.name = Random(seed), model, plan
        self.pick, self.beside = self.random.choice, Random(f"beside {seed}")
        self.zoned = {name for name in KINDS if self.chance(0.25)}
        self.split = {name for name in KINDS if self.chance(0.15)}
        self.itemised = {name for name in KINDS if self.chance(0.1)}
        self.sizes, self.circuits, self.held, self.orders = {}, 0, [], 0

    def __iter__(self):
        return ({"plan": self.name, **request} for request in self.requests())

    def chance(self, odds):
        return self.random.random() < odds

    def maybe(self, odds, **fields):
        return fields if self.chance(odds) else {}

    def money(self, low, high):
        return decimal(Fraction(self.random.randint(int(low * 100), int(high * 100)), 100))

    def requests(self):
        yield self.subscription()
        while not self.model.facts:
            yield self.subscription()
        self.calendar = calendar = self.model.at().calendar
        pace, last = self.pick((0.1, 0.25, 0.5)), calendar.first + self.pick((14, 30, 42, 42, 66, 90))
        yield from self.happening(day(self.model.facts[0]["on"]))
        facts = None
        for month in range(calendar.first, last):
            if facts != self.model.facts:
                facts, ahead = list(self.model.facts), self.model.at(calendar.opens(last))
            if not ahead.months[month].services and not ahead.months[month + 1].services:
                break
            if self.held and self.chance(0.3):
                yield self.held.pop()
            for bill in self.bills(ahead, month):
                if self.chance(0.015):
                    self.held.append(bill)
                else:
                    yield bill
            opens, closes = calendar.opens(month), calendar.opens(month + 1) - DAY
            days = sorted(self.pick((opens, closes, opens + DAY * self.random.randrange(28))) for _ in range(3))
            if month == calendar.period(month).start > calendar.first and self.chance(0.85):
                yield from self.true_up(days[0] - DAY * self.chance(0.1))
            if self.chance(pace):
                back = DAY * self.random.randrange(240) * self.chance(0.2)
                yield from self.happening(max(days[1] - back, day(self.model.facts[0]["on"])))
            if month % 3 == 0:
                yield from self.expiries(days[2])
            if self.chance(0.04):
                yield from self.correction(month)
        yield from self.held
        yield {"do": "true-up", "on": str(calendar.opens(month))}
        if self.chance(0.6):
            yield from self.cancel(self.model.at(calendar.opens(month) - DAY), calendar.opens(month) - DAY)

    # Subscribing

    def subscription(self):
        on = self.pick(
            (date(2004, 12, 31), date(2005, 1, 1), *[date(2004, 7, 1) + DAY * self.random.randrange(1400)] * 8)
        )
        bill_day = self.pick((1, 1, 1, 15, 28, 29, 30, 31, self.random.randint(2, 27)))
        family = self.pick((list(KINDS), list(KINDS)[:2], list(KINDS)[2:5], list(KINDS)[:5]))
        names = self.random.sample(family, min(len(family), self.pick((1, 2, 2, 3, 4))))
        services = {name: self.term(name, day_of(number(on) + 1, bill_day)) for name in names}
        pools = {KINDS[name].pool: self.sizes[name] for name in names if self.chance(0.3)}
        return {
            "do": "subscribe",
            "on": str(on),
            "customer": "Acme",
            "tariff": self.pick(("fcc1", "fcc1", "fcc11")),
            "bill_day": bill_day,
            "services": services,
            "rates": [rate for name in names for rate in self.rates(name)],
            "commitments": {pool: str(ds0s) for pool, ds0s in pools.items()},
            "readings": {name: self.pick(values) for name, values in READINGS.items() if self.chance(0.3)},
            **self.maybe(0.08, records_from=label(number(on) + self.pick((7, 13, 13, 16)))),
        }

    def term(self, name, starts):
        kind, count = KINDS[name], self.random.randint(2, 60)
        self.sizes[name] = count * kind.ds0s
        years = self.pick([min(kind.years), *kind.years])
        return {
            "years": years,
            **self.pick(({"terminations": count}, {"ds0s": self.sizes[name]})),
            **self.maybe(0.4, tpp_months=self.pick((0, 23, 24, 25, 36, 37, 60, 61, 90))),
            **self.maybe(0.15, coterminous=self.coterminous(years, starts)),
        }

    def coterminous(self, years, starts):
        years = self.pick((years, years, years, 7))
        months = self.pick((6 * years, 12 * years - self.chance(0.7), self.random.randint(6 * years, 12 * years - 1)))
        return {"years": years, "ends": str(months_after(starts, months) + DAY * self.pick((-2, -1, -1, -1, 0, 12)))}

    def keys(self, name, by_zone=False):
        element = "ief" if name == "ief" else "termination"
        return [f"{element}/zone-1", f"{element}/zone-2"] if by_zone or name in self.zoned else [element]

    def rate(self, name, key, **figures):
        return {"service": name, **dict(zip(("element", "item"), key.split("/"), strict=False)), **figures}

    def rates(self, name):
        for key in (*self.keys(name), "mileage"):
            figures = {"monthly": self.money(200, 250)}
            if KINDS[name].priced == "base":
                figures |= self.maybe(0.7, base=self.money(150, 200))
            if KINDS[name].priced == "tpp":
                figures["tpp"] = {str(y): self.money(190 - 12 * y, 205 - 12 * y) for y in KINDS[name].years}
            yield self.rate(name, key, **figures)

    # Bills

    def bills(self, plan, month):
        in_force = plan.months[month].services
        turning = month == self.calendar.period(month).start
        if turning:
            self.aim = self.pick((1, HEADROOM, None, None, None, None))
        for name in plan.services:
            if name not in in_force and self.chance(0.5):
                continue
            kind = KINDS[name]
            if turning and self.chance(0.4):
                self.sizes[name] = kind.ds0s * max(
                    1, int(self.sizes[name] / kind.ds0s * self.pick((0.7, 0.9, 1.2, 1.5)))
                )
            ds0s = Fraction(self.sizes[name] + kind.ds0s * self.pick((0, 0, 1, 2)))
            sharing = [other for other in in_force if KINDS[other].pool == kind.pool]
            level = self.aim and sharing == [name] and self.aim * plan.months[month].minimums[kind.pool]
            if level and level.denominator == 1:
                ds0s = level
            for account in ("east", "west") if name in self.split else (None,):
                yield self.bill(name, month, ds0s * (not self.chance(0.02)), account)

    def bill(self, name, month, ds0s, account):
        scale = float(ds0s) / KINDS[name].ds0s
        billed = {key: self.money(100 * scale, 160 * scale) for key in self.keys(name, name in self.itemised)}
        extras = [element for element in ("mileage", "multiplexing", "feature") if self.chance(0.4)]
        billed |= {element: self.money(0, 30 * scale) for element in extras}
        request = {"do": "record-month", "month": label(month), "service": name, "ds0s": int(ds0s), "billed": billed}
        return request | ({"account": account} if account else {})

    def correction(self, month):
        if not self.model.lines:
            return
        recent = [key for key in self.model.lines if month - 14 <= key[1]]
        name, month = self.pick(recent or list(self.model.lines))
        account, line = self.pick(list(self.model.lines[name, month].items()))
        ds0s = int(line.ds0s * self.pick((Fraction(1, 2), 1, 3))) + 1
        yield self.bill(name, month, ds0s, account) | self.maybe(0.85, replace=True)

    # Everything else

    def true_up(self, on):
        yield {"do": "true-up", "on": str(on)}
        while self.chance(0.25):
            yield {"do": "provide-results", "on": str(on + DAY * self.pick((-1, 0, 10, 20)))}
        plan = self.model.at(on)
        for pool in FLOORS:
            if plan.members(pool) and self.chance(0.4):
                last = self.calendar.period(self.calendar.holding(on)).start - self.pick((0, 0, 1))
                bills = [bill for (n, m), bill in self.model.bills.items() if m == last and KINDS[n].pool == pool]
                level = max(1, NINETY * sum(bill.ds0s for bill in bills) + self.pick((Fraction(-1, 10), 0, 100)))
                level = self.pick((level, level, level, max(1, plan.minimums[pool])))
                request = {"do": "raise-commitment", "on": str(on + DAY * self.pick((0, 0, 9, 40))), "pool": pool}
                yield request | self.maybe(0.4, ds0s=decimal(level))

    def happening(self, on):
        plan = self.model.at(on)
        if plan.live():
            usual = (self.change_rates, self.change_discount, self.upgrade, self.circuit, self.add_service)
            yield from self.pick((*usual, *usual, self.amend, self.new_term, self.cancel, self.rise))(plan, on)

    def one_of(self, plan):
        return self.pick(list(plan.live().values()))

    def add_service(self, plan, on):
        name = self.pick([name for name in (*KINDS, "ief", "ief") if name not in plan.live()] or [None])
        if name:
            term = self.term(name, self.calendar.opens(number(on) + 1))
            if name == "ief" and "coterminous" not in term:
                term |= self.maybe(0.6, with_ds3=True)
            yield {"do": "add-service", "on": str(on), "service": name, "rates": list(self.rates(name)), **term}

    def change_rates(self, plan, on):
        rate = self.pick(list(self.rates(self.one_of(plan).name)))
        figure = self.pick([name for name in ("monthly", "base", "tpp") if name in rate])
        if figure == "base":
            rate["base"] = self.pick((rate["base"], "200", "260"))
        if figure == "tpp":
            rate["tpp"] = dict([self.pick(list(rate["tpp"].items()))])
        rate = {name: value for name, value in rate.items() if name in ("service", "element", "item", figure)}
        yield {"do": "change-rates", "on": str(on), "rates": [rate]}

    def rise(self, plan, on):
        """Lifts every rate of a service by about 8%, and may then use the exit on its last day or the day after."""
        name, by = self.one_of(plan).name, Fraction(self.pick(("1.0799", "1.08", "1.08", "1.1", "1.2")))
        rates = []
        for key, figures in plan.rates[name].items():
            lifted = {figure: decimal(half_up(rate * by, 8)) for figure, rate in figures.items()}
            tpp = {str(years): lifted.pop(years) for years in KINDS[name].years if years in lifted}
            rates.append(self.rate(name, key, **lifted, **({"tpp": tpp} if tpp else {})))
        for part in self.pick(([rates], [rates[:1], rates[1:]])):
            if part:
                yield {"do": "change-rates", "on": str(on), "rates": part}
        if self.chance(0.4):
            notified = on + DAY * self.pick((-1, 0, 30, 31))
            leaves = max(on, notified) + DAY * self.pick((0, 0, 5))
            for month in range(self.calendar.holding(on) + 1, self.calendar.holding(leaves) + 1):
                if (name, month) not in self.model.bills:
                    yield self.bill(name, month, self.sizes[name], None)
            yield {"do": "cancel", "on": str(leaves), "notified": str(notified), "services": [name]}

    def change_discount(self, plan, on):
        name = self.one_of(plan).name
        if KINDS[name].priced != "tpp":
            changes = [
                {
                    "service": name,
                    "years": years,
                    "percent": decimal(percent + Fraction(self.random.randint(-16, 16), 2)),
                }
                for years, percent in KINDS[name].years.items()
            ]
            yield {"do": "change-rates", "on": str(on), "discounts": self.random.sample(changes, 2)}

    def upgrade(self, plan, on):
        old, count = self.one_of(plan).name, self.pick((1, 2, 28))
        ds0s = count * KINDS[old].ds0s
        larger = [name for name in plan.live() if KINDS[name].ds0s >= KINDS[old].ds0s and name != old]
        new = self.pick(("optical", self.one_of(plan).name, self.pick(list(KINDS)[:5]), *larger * 4))
        self.orders += self.chance(0.85)
        order = {"ordered": str(on - DAY * 120), "due": str(on)}
        to = {
            "service": new,
            "pon": f"N{self.orders}",
            **order,
            "due": str(on + DAY * self.pick((0, 0, 0, 0, 90, -90, 90, 91, -91))),
        }
        to |= self.maybe(0.05, ordered=str(on - DAY * 121))
        if new == "optical":
            to |= {"ds0s": ds0s + self.pick((0, 672)), "years": self.pick((3, 5, 7))}
            to |= self.maybe(0.3, longest_available=True)
        else:
            to["terminations"] = max(1, -(-ds0s // KINDS[new].ds0s) - self.chance(0.1))
            to |= self.maybe(0.15 if new in plan.live() else 0.9, years=self.pick((3, 5, 5)))
        request = {
            "do": "upgrade",
            "on": str(on),
            "from": {"service": old, "ds0s": ds0s, "pon": "D1", **order},
            "to": to,
        }
        whole, period = self.model.at(), self.calendar.period(self.calendar.holding(on))
        if results := whole.provided.get(period) or whole.performed.get(period):
            request["notified"] = str(results + DAY * self.pick((0, 30, 30, 31)))
        elif self.chance(0.1):
            request["notified"] = str(self.calendar.opens(period.stop) + DAY * self.pick((20, 45)))
        yield request | self.maybe(0.05, same_carrier=False)
        if new not in plan.live() and new in self.model.at(on).live():
            self.sizes[new] = to["terminations"] * KINDS[new].ds0s
            yield {"do": "change-rates", "on": str(on), "rates": list(self.rates(new))}

    def circuit(self, plan, on):
        self.circuits += 1
        circuit = {"circuit": f"C{self.circuits}"}
        fields = {"terminations": self.random.randint(1, 4), "monthly": self.money(50, 900)}
        fields |= self.maybe(0.3, existing=True)
        yield {"do": "install", "on": str(on), "service": self.one_of(plan).name, **circuit, **fields}
        if plan.circuits and self.chance(0.7):
            yield {"do": "disconnect", "on": str(on), "circuit": self.pick(list(plan.circuits))}

    def amend(self, plan, on):
        pool = self.one_of(plan).pool
        level = 10 * int(plan.minimums[pool] * self.pick((7, 9, 12)) / 100) + 10
        yield {"do": "amend", "on": str(on), "pool": pool, "ds0s": str(level), "reason": "agreed"}

    def new_term(self, plan, on, service=None):
        service = service or self.one_of(plan)
        years = self.pick((service.years, *KINDS[service.name].years))
        other = self.coterminous(years, self.calendar.opens(number(on) + 1))
        yield {"do": "extend", "on": str(on), "service": service.name, "years": years} | self.maybe(
            0.15, coterminous=other
        )
        if self.beside.random() < 0.5:
            yield from self.upgrade_beside(service, on)

    def upgrade_beside(self, service, on):
        """An upgrade to optical around the month that an extension counts, or as its new period starts."""
        month = self.calendar.holding(on)
        turns = [self.calendar.opens(month), self.calendar.opens(number(on) + 1)]
        done = self.beside.choice([on, *(turn + DAY * shift for turn in turns for shift in (-1, 0, 1))])
        ds0s = self.beside.randint(1, 3) * KINDS[service.name].ds0s
        order = {"ds0s": ds0s, "pon": f"X{on}", "ordered": str(done), "due": str(done)}
        orders = {"from": order | {"service": service.name}, "to": order | {"service": "optical", "years": 7}}
        yield {"do": "upgrade", "on": str(done), **orders}

    def cancel(self, plan, on):
        names = list(plan.live())
        if names:
            request = {"do": "cancel", "on": str(on), **self.maybe(0.3, keep_service=True)}
            yield request | self.maybe(0.8, services=self.random.sample(names, min(len(names), self.pick((1, 1, 2)))))

    def expiries(self, today):
        """Choices on the days that 25.1.8(C)(2) turns on: 60 and 59 before expiry, and the two ends of grace."""
        plan = self.model.at(today)
        for service in plan.live().values():
            if not -2 <= service.stop - self.calendar.holding(today) <= 5 or self.chance(0.45):
                continue
            last, grace = service.ends, self.calendar.opens(service.stop + 2) - DAY
            on = self.pick((today, today, last - DAY * 60, last - DAY * 60, last - DAY * 59, last, last + DAY, grace))
            request, what = {"on": str(on), "service": service.name}, self.random.randrange(8)
            if what == 0:
                yield from self.new_term(plan, on, service)
            elif what < 4:
                other = max(plan.live().values(), key=lambda s: s.stop) if self.chance(0.6) else self.one_of(plan)
                yield {"do": "extend", **request, "match": other.name} | self.maybe(0.4, longer_term_rate=True)
            elif what < 6:
                years = self.pick(list(KINDS[service.name].years))
                request |= self.maybe(0.4, ds0s=str(self.sizes[service.name] * self.pick((0, 1, 1, 3))))
                request |= self.maybe(0.15, coterminous=self.coterminous(years, self.calendar.opens(service.stop)))
                yield {"do": "give-notice", **request, "choice": "renew", "years": years}
            else:
                yield {"do": "give-notice", **request, "choice": self.pick(("discontinue", "discontinue", "tpp"))}

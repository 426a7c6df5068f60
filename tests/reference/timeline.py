"""A plan replayed day by day: its periods, its minimums, and what each billing month found in force."""

from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from tests.reference.conditions import CHECKS, check_tpp, latest_true_up, short_renewals
from tests.reference.months import DAY, Calendar, day, number
from tests.reference.prices import Pricing, changed, rises_eight_percent
from tests.reference.terms import DS3S, FLOORS, KINDS, NINETY, READINGS, credit_months, exact, half_up, need, size


class Choice(NamedTuple):
    """What a service does next, from the morning that `month` opens."""

    what: str
    month: int
    years: int | None = None
    ends: date | None = None
    asked: date | None = None
    minimum: Fraction | None = None
    protected: bool = False

    @property
    def leaves(self):
        return self.what in ("discontinue", "tpp")


@dataclass
class Service:
    name: str
    years: int
    first: int
    start: int
    ends: date
    stop: int  # the month after the one that holds `ends`
    credit: int
    discounts: dict
    brings: Fraction | None
    status: str = "pending"
    choice: Choice | None = None
    exits: tuple = ()
    upgrades: tuple = ()
    left: int | None = None  # the first month without it

    @property
    def pool(self):
        return KINDS[self.name].pool

    @property
    def newcomer(self):
        """Added after the subscription, and not yet part of its pool's minimum."""
        return self.status == "pending" and self.brings is not None

    @property
    def live(self):
        return self.status in ("pending", "active", "grace")


class Month(NamedTuple):
    minimums: dict
    provisional: set
    services: dict


@dataclass
class Cancellation:
    """A cancellation, with the plan as it stood just before."""

    on: date
    notified: date
    keep: bool
    services: list
    everyone: list
    members: dict
    minimums: dict
    provisional: set
    circuits: list = field(default_factory=list)


def preceding(facts, fact):
    in_order = sorted(facts, key=lambda other: other["on"])
    return list(takewhile(lambda other: other is not fact, in_order))


class Timeline:
    def __init__(self, facts, bills, until, also=()):
        subscription = facts[0]
        self.calendar, self.bills, self.tariff = Calendar(subscription), bills, subscription["tariff"]
        self.readings = {name: values[0] for name, values in READINGS.items()} | subscription.get("readings", {})
        self.records_from = number(subscription.get("records_from", subscription["on"]))
        self.offered = {
            name: {years: Fraction(percent or 0) for years, percent in kind.years.items()}
            for name, kind in KINDS.items()
        }
        self.rates = {name: {} for name in KINDS}
        self.services, self.minimums, self.provisional, self.months = {}, {}, set(), {}
        self.performed, self.raised, self.cancellations = {}, {}, []
        self.circuits, self.installed, self.disconnected = {}, [], []
        self.provided, self.pons, self.overnight, self.short = {}, set(), {}, set()
        self.facts = facts

        # Within a day: periods turn, then facts apply in the order recorded, then the month takes its figures.
        steps = [(self.applies(fact), 1, order, fact) for order, fact in enumerate([*facts, *also])]
        for month in range(self.calendar.first, self.calendar.holding(until) + 1):
            steps += [(self.calendar.opens(month), phase, month, None) for phase in (0, 2)]
        for on, phase, month, fact in sorted(steps):
            if on > until:
                break
            if phase == 0:
                self.turn(month)
            elif phase == 1:
                self.take(fact, on)
            else:
                in_force = {s.name: self.pricing(s) for s in self.services.values() if s.status in ("active", "grace")}
                self.months[month] = Month(dict(self.minimums), set(self.provisional), in_force)

    def applies(self, fact):
        if fact["do"] == "raise-commitment" and self.readings["raise-from"] == "period":
            return self.calendar.opens(fact["period"].stop)
        return day(fact["on"])

    def take(self, fact, on):
        """Every replay judges every fact again, so a late fact that would undo a later one is refused."""
        if check := CHECKS.get(fact["do"]):
            check(self, fact)
        getattr(self, fact["do"].replace("-", "_"))(fact, on)
        check_tpp(self)
        if fact["do"] in ("add-service", "upgrade", "raise-commitment", "amend", "extend", "give-notice"):
            self.short |= {(id(fact), name) for name in short_renewals(self, on)}

    def live(self):
        return {name: service for name, service in self.services.items() if service.live}

    def cancellable(self, on):
        """25.1.10 outlasts a period that ends in a service's first year."""
        early = (s for s in self.services.values() if s.status == "ended" and on < self.calendar.opens(s.first + 12))
        return self.live() | {service.name: service for service in early}

    def members(self, pool):
        """The first month of each service in a pool."""
        return {name: service.first for name, service in self.live().items() if service.pool == pool}

    def pricing(self, service):
        return Pricing(service.name, service.years, service.discounts, self.rates[service.name])

    def bill(self, name, month):
        need((name, month) in self.bills, f"no bill for {name} in month {month}")
        return self.bills[name, month]

    def last_bill(self, service, on):
        last = self.calendar.holding(on - DAY) if service.left is None else service.left - 1
        months = range(last, service.first - 1, -1)
        return next((self.bills[service.name, m] for m in months if (service.name, m) in self.bills), None)

    def first_bill(self, service):
        months = sorted(month for name, month in self.bills if name == service.name and month >= service.first)
        return self.bills[service.name, months[0]] if months else None

    def last_whole_month(self, pool, on):
        """The latest month opened by this day that is billed for the whole pool."""
        for month in range(self.calendar.holding(on), self.calendar.first - 1, -1):
            keys = self.service_months(pool, [month])
            if keys and all(key in self.bills for key in keys):
                return month
        return None

    def last_count(self, pool, on):
        month = self.last_whole_month(pool, on)
        return sum(self.bills[key].ds0s for key in self.service_months(pool, [month])) if month else 0

    def extended_count(self, pool, on):
        """25.1.8(D)(1)(b): that month's DS0s of the services that stay, with what upgrades have moved since."""
        month, count = self.last_whole_month(pool, on), 0
        for name, first in self.members(pool).items() if month else ():
            count += self.bills[name, month].ds0s if first <= month else 0
            count += sum(ds0s for done, ds0s in self.services[name].upgrades if done > self.calendar.opens(month))
        return count

    def service_months(self, pool, months):
        return [(name, month) for month in months for name in self.months[month].services if KINDS[name].pool == pool]

    def window(self, names, on):
        """The bills, by service, behind Step 1 of 25.1.9(C)(1)(b), and whether any is missing."""
        last = self.calendar.holding(on - DAY)
        for period in reversed(list(self.calendar.periods(last))):
            keys = [(name, month) for name in names for month in period if names[name] <= month <= last]
            missing = any(key not in self.bills for key in keys)
            bills = {name: [self.bills[key] for key in keys if key[0] == name and key in self.bills] for name in names}
            if missing or any(bill.ds0s for found in bills.values() for bill in found):
                return bills, missing
        return {name: [] for name in names}, False

    def latest_whole_months(self, names, on):
        """What stands in for a window that lacks a bill: the latest period's months that every service has."""
        last = self.calendar.holding(on - DAY)
        for period in reversed(list(self.calendar.periods(last))):
            whole = [m for m in period if m <= last and all((n, m) in self.bills for n in names if names[n] <= m)]
            bills = {name: [self.bills[name, month] for month in whole if names[name] <= month] for name in names}
            if any(bill.ds0s for found in bills.values() for bill in found):
                return bills
        return {name: [] for name in names}

    # Periods (25.1.8)

    def turn(self, month):
        """On one morning a minimum is shared out, then reset, and only then added to by a newcomer."""
        services = self.live().values()
        leaving = [s for s in services if s.choice and s.choice.leaves and s.choice.month == month]
        for_tpp = {s.ends for s in leaving if s.choice.what == "tpp"}
        leaving += [s for s in services if not s.choice and s.ends in for_tpp]
        self.leave(leaving, self.calendar.opens(month), "ended")
        joining = [service for service in services if service.status == "pending" and service.first == month]
        for service in services:
            if service.status in ("active", "grace"):
                self.carry_on(service, month)
        for service in joining:
            service.status = "active"
            self.minimums[service.pool] += service.brings or 0
        for service in joining:
            self.carry_on(service, month)

    def carry_on(self, service, month):
        if service.choice and service.choice.month == month:
            self.begin(service, service.choice)
        elif month == service.stop + 2:
            self.begin(service, Choice("renew", month, service.years, self.end_of({"years": service.years}, month)))
        elif month >= service.stop and not (service.choice and service.choice.what == "new-term"):
            service.status = "grace"

    def begin(self, service, choice):
        service.status, service.choice, service.credit, service.years = "active", None, 0, choice.years
        service.start, service.ends, service.stop = choice.month, choice.ends, self.calendar.holding(choice.ends) + 1
        if not choice.protected:
            service.discounts = self.offered[service.name]
        pool = service.pool
        if choice.minimum is not None:
            self.minimums[pool] = choice.minimum
            self.provisional.discard(pool)
        elif choice.asked:
            at_expiry = choice.what == "match" and self.readings["match-count"] == "expiry"
            counted = self.calendar.opens(choice.month) - DAY if at_expiry else choice.asked
            self.minimums[pool] = max(self.minimums[pool], FLOORS[pool] * self.extended_count(pool, counted))

    def sharing(self, pool):
        return {name: first for name, first in self.members(pool).items() if not self.services[name].newcomer}

    def kept(self, pool, names, on):
        """What these services would keep of a pool's minimum if the rest left, and whether a bill is missing."""
        sharing = self.sharing(pool)
        bills, missing = self.window(sharing, on)
        if missing:
            bills = self.latest_whole_months(sharing, on)
        ds0s = {name: sum(bill.ds0s for bill in found) for name, found in bills.items()}
        if not any(ds0s.values()):
            ds0s = dict.fromkeys(ds0s, Fraction(1))
        return half_up(self.minimums[pool] * sum(ds0s[name] for name in names) / sum(ds0s.values())), missing

    def leave(self, leaving, on, status):
        for pool in {service.pool for service in leaving}:
            members = self.sharing(pool)
            names = [service.name for service in leaving if service.name in members]
            if members and not names:
                continue
            if len(names) == len(members):
                self.minimums[pool] = Fraction(0)
                self.provisional.discard(pool)
                continue
            self.minimums[pool], missing = self.kept(pool, members.keys() - names, on)
            if missing:
                self.provisional.add(pool)
        for service in leaving:
            service.status, service.choice, service.left = status, None, self.calendar.holding(on - DAY) + 1

    def end_of(self, term, start):
        if "coterminous" in term:
            return day(term["coterminous"]["ends"])
        return self.calendar.opens(start + 12 * term["years"]) - DAY

    def longest_ds3(self):
        return max((s for s in self.live().values() if s.name in DS3S), key=lambda s: (s.years, s.ends), default=None)

    def takes_effect(self, service, on):
        return service.stop if (service.ends - on).days >= 60 else service.stop + 2

    def join(self, name, term, on):
        start = number(on) + 1
        ends = self.end_of(term, start)
        cut = max(0, start + 12 * term["years"] - self.calendar.holding(ends + DAY))
        if term.get("with_ds3"):
            ends = self.longest_ds3().ends
        stop = self.calendar.holding(ends) + 1
        credit = max(0, credit_months(term.get("tpp_months", 0), term["years"]) - cut)
        brings = FLOORS[KINDS[name].pool] * size(name, term)
        self.services[name] = Service(name, term["years"], start, start, ends, stop, credit, self.offered[name], brings)
        return self.services[name]

    # One method for each kind of fact

    def subscribe(self, fact, on):
        self.rates = changed(self.rates, fact.get("rates", []))
        for name, term in fact["services"].items():
            service = self.join(name, term, on)
            self.minimums[service.pool] = self.minimums.get(service.pool, 0) + service.brings
            service.brings = None
        self.minimums |= {pool: exact(ds0s) for pool, ds0s in fact.get("commitments", {}).items()}

    def add_service(self, fact, on):
        self.change_rates(fact, on)
        self.minimums.setdefault(self.join(fact["service"], fact, on).pool, Fraction(0))

    def change_rates(self, fact, on):
        before = {name: self.overnight.setdefault((name, on), self.pricing(s)) for name, s in self.live().items()}
        self.rates = changed(self.rates, fact.get("rates", []))
        for change in fact.get("discounts", []):
            name = change["service"]
            self.offered[name] = self.offered[name] | {change["years"]: exact(change["percent"])}
        for name, service in self.live().items():
            service.discounts = {y: max(kept, self.offered[name][y]) for y, kept in service.discounts.items()}
            service.exits = tuple(rise for rise in service.exits if rise != on)
            if self.tariff == "fcc1" and before[name] != self.pricing(service):
                bill = self.last_bill(service, on) or self.first_bill(service)
                if bill and rises_eight_percent(bill, before[name], self.pricing(service)):
                    service.exits += (on,)

    def upgrade(self, fact, on):
        old, new = fact["from"], fact["to"]
        self.pons.add((old["pon"], new["pon"]))
        if new["service"] not in ("optical", *self.live()):
            self.add_service({"service": new["service"], "years": new["years"], "ds0s": 0}, on)
        pool = KINDS[old["service"]].pool
        self.minimums[pool] = max(0, self.minimums[pool] - NINETY * size(old["service"], old))
        self.services[old["service"]].upgrades += ((on, -size(old["service"], old)),)
        if new["service"] != "optical":
            self.services[new["service"]].upgrades += ((on, size(new["service"], new)),)
            self.minimums[KINDS[new["service"]].pool] += NINETY * size(new["service"], new)

    def true_up(self, _fact, on):
        month = self.calendar.holding(on)
        for period in self.calendar.periods(month):
            if self.records_from <= period.start and period.stop <= month:
                self.performed.setdefault(period, on)

    def provide_results(self, _fact, on):
        self.provided[latest_true_up(self)] = on

    def least_raise(self, pool, period):
        need(period in self.performed, "25.1.7(D): no true-up")
        at_end = self.readings["raise-count"] == "period-end"
        return NINETY * self.last_count(pool, self.calendar.opens(period[-1]) if at_end else self.performed[period])

    def on_electing(self, fact):
        """A raise can apply before the true-up that sets its figure, so that needs a replay of its own."""
        others = [other for other in preceding(self.facts, fact) if other["do"] != "raise-commitment"]
        return Timeline(others, self.bills, day(fact["on"]))

    def raise_commitment(self, fact, _on):
        pool, period = fact["pool"], fact["period"]
        level = exact(fact["ds0s"]) if "ds0s" in fact else self.on_electing(fact).least_raise(pool, period)
        self.minimums[pool] = max(self.minimums.get(pool, 0), level)
        self.raised.setdefault((pool, period), day(fact["on"]))

    def amend(self, fact, _on):
        self.minimums[fact["pool"]] = exact(fact["ds0s"])
        self.provisional.discard(fact["pool"])

    def extend(self, fact, on):
        service = self.services[fact["service"]]
        if "match" in fact:
            other, longer = self.services[fact["match"]], fact.get("longer_term_rate")
            years, month = other.years if longer else service.years, self.takes_effect(service, on)
            service.choice = Choice("match", month, years, other.ends, on, protected=not longer)
        else:
            start = number(on) + 1
            service.choice = Choice("new-term", start, fact["years"], self.end_of(fact, start), on)
        self.carry_on(service, self.calendar.holding(on))

    def give_notice(self, fact, on):
        service = self.services[fact["service"]]
        month = self.takes_effect(service, on)
        if fact["choice"] == "renew":
            minimum = exact(fact["ds0s"]) if "ds0s" in fact else None
            service.choice = Choice("renew", month, fact["years"], self.end_of(fact, month), minimum=minimum)
        else:
            service.choice = Choice(fact["choice"], month)
        self.carry_on(service, self.calendar.holding(on))

    def cancel(self, fact, on):
        self.true_up(fact, on)
        services = [self.services[name] for name in fact.get("services", self.cancellable(on))]
        cancellation = Cancellation(
            on,
            day(fact.get("notified", fact["on"])),
            fact.get("keep_service", False),
            [replace(service) for service in services],
            [replace(service) for service in self.live().values()],
            {pool: self.members(pool) for pool in FLOORS},
            dict(self.minimums),
            set(self.provisional),
        )
        if not cancellation.keep:
            names = [service.name for service in services]
            cut = [name for name, circuit in self.circuits.items() if circuit["service"] in names]
            cancellation.circuits = [self.circuits.pop(name) for name in cut]
        self.cancellations.append(cancellation)
        self.leave([service for service in services if service.live], on, "cancelled")
        for service in services:
            service.status = "cancelled"

    def install(self, fact, _on):
        self.circuits[fact["circuit"]] = fact
        self.installed.append(fact)

    def disconnect(self, fact, on):
        self.disconnected.append((self.circuits.pop(fact["circuit"]), on))

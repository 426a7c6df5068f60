"""A second, plain computation of one plan. It shares no code with the ledger, and replays for each answer."""

from collections import Counter
from datetime import date

from tests.reference import amounts, conditions
from tests.reference.months import day, number
from tests.reference.prices import Bill
from tests.reference.terms import FLOORS, HEADROOM, KINDS, READINGS, RefusedError, exact, need, size
from tests.reference.timeline import Timeline, preceding


def replay(facts, bills):
    return Timeline(facts, bills, day(max(fact["on"] for fact in facts)))


def faults(plan, facts):
    """Judges what needs the whole record, and yields the faults that depend on bills."""
    for fact in facts:
        if fact["do"] == "upgrade":
            conditions.upgrade_notice(plan, fact)
        if fact["do"] == "raise-commitment":
            # An upgrade notified after a raise has no say in it.
            known = [f for f in preceding(facts, fact) if f["do"] != "upgrade" or f.get("notified", "") <= fact["on"]]
            before = Timeline(known, plan.bills, day(fact["on"]))
            conditions.raise_in_time(before, fact)
            starts = plan.applies(fact)
            stood = before if starts == day(fact["on"]) else Timeline(known, plan.bills, starts)
            yield from ((id(fact), why) for why in conditions.raise_faults(before, fact, stood))
    yield from ((key, "25.1.8(C): a renewal's minimum") for key in plan.short)


class Model:
    def __init__(self):
        self.facts, self.lines, self.bills, self.entries = [], {}, {}, []

    def at(self, on=None, also=(), readings=None):
        """The plan at the end of a day: by default, that of its last fact."""
        first, *rest = self.facts
        facts = [first | {"readings": first.get("readings", {}) | (readings or {})}, *rest]
        return Timeline(facts, self.bills, on or day(max(fact["on"] for fact in facts)), also)

    def apply(self, request):
        """Returns the fact kept, if there is one, for `void`."""
        if request["do"] == "record-month":
            return self.record(request)
        on, fact = day(request["on"]), dict(request)
        need(not self.facts or request["on"] >= self.facts[0]["on"], "before the subscription")
        if request["do"] == "true-up" and self.at(on).performed == self.at(on, also=[fact]).performed:
            return None
        if request["do"] == "raise-commitment":
            fact["period"] = conditions.latest_true_up(self.at(on))
            conditions.election(self.at(on), request)
        self.adopt([*self.facts, fact], self.bills)
        return fact

    def void(self, fact):
        self.adopt([other for other in self.facts if other is not fact], self.bills)

    def adopt(self, facts, bills):
        """Refuses, and changes nothing, unless every fact still holds and every charge still has a value."""
        plan = replay(facts, bills)
        if facts is not self.facts:
            # What a late bill has already shown to fall short stands, and bars nothing else.
            found = set(faults(plan, facts))
            for _, why in found and found - set(faults(replay(self.facts, bills), self.facts)):
                raise RefusedError(why)
        self.facts, self.bills, self.entries = facts, bills, list(amounts.entries(plan))

    def accepts(self, request):
        try:
            self.apply(request)
        except RefusedError:
            return False
        return True

    def recorded(self, request):
        return request.get("account") in self.lines.get((request["service"], number(request["month"])), {})

    def record(self, request):
        name, month = request["service"], number(request["month"])
        line = Bill(size(name, request), {key: exact(amount) for key, amount in request["billed"].items()})
        accounts = self.lines.get((name, month), {})
        need(request.get("replace") or accounts.get(request.get("account"), line) == line, "already recorded")
        accounts = accounts | {request.get("account"): line}
        billed = Counter()
        for one in accounts.values():
            billed.update(one.billed)
        bill = Bill(sum(one.ds0s for one in accounts.values()), dict(billed))
        if any(number(fact["on"]) >= month or fact["do"] == "cancel" for fact in self.facts):
            self.adopt(self.facts, self.bills | {(name, month): bill})
        self.bills[name, month], self.lines[name, month] = bill, accounts

    def show(self, on):
        plan = self.at(on)
        pools = {
            pool: {"provisional": True}
            if pool in plan.provisional
            else {"minimum": minimum, "maximum": HEADROOM * minimum}
            for pool, minimum in plan.minimums.items()
            if plan.members(pool)
        }
        services = {name: {"status": service.status} for name, service in plan.services.items()}
        for name, service in plan.live().items():
            pricing = plan.pricing(service)
            services[name] |= {
                "years": service.years,
                "starts": str(plan.calendar.opens(service.start)),
                "ends": str(service.ends),
                "credit_months": service.credit,
                "discount_percent": None if KINDS[name].priced == "tpp" else service.discounts[service.years],
                "rates": {key: rate for key in pricing.rates if (rate := pricing.effective(key)) is not None},
            }
        return {"pools": pools, "services": services}

    def charges(self, as_of=date.max):
        """The net of each kind, zeros left out."""
        net = Counter()
        for on, kind, amount in self.entries:
            net[kind] += amount if on <= as_of else 0
        return {kind: amount for kind, amount in net.items() if amount}

    def has_past_under(self, readings, on):
        """Whether the bills recorded would also support the earlier charges under other readings."""
        try:
            list(amounts.entries(self.at(on, readings=readings)))
        except RefusedError:
            return False
        return True

    def quote(self, on, services=None, readings=None):
        fact = {"do": "cancel", "on": str(on)} | ({"services": services} if services else {})
        plan = self.at(on, also=[fact], readings=readings)
        return amounts.price(plan, plan.cancellations[-1])

    def quoted_true_ups(self, on, readings):
        """The net of the true-ups due and not performed by a day. None, where they cannot be priced."""
        performed = self.at(on, readings=readings).performed
        plan = self.at(on, also=[{"do": "true-up", "on": str(on)}], readings=readings)
        try:
            due = [amounts.true_up(plan, pool, p) for p in plan.performed if p not in performed for pool in FLOORS]
        except RefusedError:
            return None
        return sum(amount for charges in due for amount in charges.values())

    def other_readings(self, on, services, readings):
        """The liability under each single change of reading that moves it. None, where it cannot be priced."""
        ours, found = self.quote(on, services, readings)["liability"], {}
        for name, values in READINGS.items():
            for value in set(values) - {(readings.get(name) or self.facts[0].get("readings", {}).get(name, values[0]))}:
                try:
                    amount = self.quote(on, services, readings | {name: value})["liability"]
                except RefusedError:
                    found[f"{name}={value}"] = {"amount": None, "difference": None}
                    continue
                if amount != ours:
                    found[f"{name}={value}"] = {"amount": amount, "difference": amount - ours}
        return found

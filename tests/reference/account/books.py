"""What is owed on any day, given what is known at one moment. Nothing is kept but the facts.

Each fact has a `ref`, which stands for its position, and `known`: the books just before it was recorded.
"""

from collections import Counter
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from tests.reference import amounts
from tests.reference.account import cash
from tests.reference.months import day, label
from tests.reference.terms import exact

TRUE_UP = ("shortfall", "overage")


class Charge(NamedTuple):
    on: date
    order: tuple
    amount: Fraction


def kind(charge):
    return charge.split("-#")[0].split("-ds1")[0]


def matter(charge):
    return charge.split("-", 1)[1] if kind(charge) in TRUE_UP else charge


def sides(name):
    return [f"{side}-{name}" for side in TRUE_UP] if name.startswith("ds1") else [name]


def credit(opening, closing):
    return exact(closing.get("credit", opening["amount"] if closing["outcome"] == "upheld" else 0))


class Books:
    def __init__(self, plan, facts):
        self.plan, self.facts, self.lates, self.accrued = plan, facts, {}, {}
        self.simple = plan.readings.get("late-interest") == "simple"

    def dated(self, on, *names):
        return [fact for fact in self.facts if fact["do"] in names and day(fact["on"]) <= on]

    @cached_property
    def assessed(self):
        """The tariff's own charges, before any raise."""
        plan, found = self.plan, {}
        for period, on in plan.performed.items():
            first = next(fact for fact in self.dated(on, "true-up", "cancel") if day(fact["on"]) == on)
            owed = amounts.true_up(plan, "ds1", period)
            for rank, side in enumerate(TRUE_UP):
                order = (first["ref"], period.start, rank)
                found[f"{side}-ds1-{label(period.start)}"] = Charge(on, order, owed.get(side, 0))
        for fact, cancellation in zip(self.dated(date.max, "cancel"), plan.cancellations, strict=True):
            owed = amounts.price(plan, cancellation)["liability"]
            found[f"termination-#{fact['ref']}"] = Charge(cancellation.on, (fact["ref"], float("inf")), owed)
        for fact in plan.installed:
            found[f"installation-#{fact['ref']}"] = Charge(day(fact["on"]), (fact["ref"],), fact["terminations"])
        return found

    def late_bills(self, on):
        facts = sorted(self.dated(on, "bill-late-charges"), key=lambda fact: fact["on"])
        return {f"late-payment-#{fact['ref']}": fact for fact in facts}

    @cached_property
    def revisions(self):
        """Each revision's day and late factor or None, with the latest first. The bundled tariffs have no factor."""
        facts = sorted(self.dated(date.max, "change-terms"), key=lambda fact: fact["on"])
        return [(day(fact["on"]), exact(fact["factor"]) if "factor" in fact else None) for fact in reversed(facts)]

    def terms_factor(self, on):
        return next((factor for since, factor in self.revisions if since <= on), None)

    def has_factor(self, on):
        return any(self.terms_factor(since) is not None for since, _ in self.revisions if since <= on)

    def charge(self, name):
        if name in self.assessed:
            return self.assessed[name]
        if name not in self.lates and (fact := self.late_bills(date.max).get(name)):
            on, names = day(fact["on"]), list(self.late_bills(date.max))
            earlier = names[: names.index(name)]
            self.accrued[name] = self.run(on, fact.get("daily_factor"), earlier)[1]
            owed = self.unbilled(on, self.accrued[name], earlier)
            self.lates[name] = Charge(on, (fact["ref"],), owed)
        return self.lates.get(name)

    def unbilled(self, on, accrued, lates):
        # Each billing brings what has been billed up, or down, to what had accrued by its day.
        billed = self.accrued[lates[-1]] if lates and self.charge(lates[-1]) else 0
        return cash.unbilled(accrued, billed, sum(self.net(name, on) for name in lates))

    # Disputes

    def disputes(self, name):
        """Each opening on a matter, with its closing or None."""
        closings = {fact["opening"]: fact for fact in self.dated(date.max, "close-dispute")}
        openings = [fact for fact in self.dated(date.max, "open-dispute") if matter(fact["charge"]) == name]
        return [(fact, closings.get(fact["ref"])) for fact in openings]

    def raised(self, name):
        days = [on for (_, period), on in self.plan.raised.items() if name == f"ds1-{label(period.start)}"]
        return min(days, default=None)

    def nets(self, name, on=date.max):
        """The net of each charge of a matter."""
        nets = {side: self.charge(side).amount if self.charge(side) else 0 for side in sides(name)}
        raised = self.raised(name)
        cleared = raised and raised <= on
        if cleared:
            nets[f"overage-{name}"] = 0
        for opening, closing in self.disputes(name):
            if not closing or day(closing["on"]) > on or (cleared and day(opening["on"]) <= raised):
                continue
            then, off = sum(opening["known"].nets(name, on).values()), credit(opening, closing)
            claimed = exact(opening["claimed"]) if "claimed" in opening else None
            if closing["outcome"] == "settled":
                nets = closing["known"].nets(name, on)
                stands = min(then - off, sum(nets.values())) if claimed is None else claimed - off
            else:
                ours, theirs = sum(nets.values()), then if claimed is None else max(claimed, then)
                agreed = theirs - off
                stands = agreed + max(0, ours - theirs) - max(0, min(then, agreed) - ours)
            nets[opening["charge"]] += stands - sum(nets.values())
        return nets

    def net(self, charge, on=date.max):
        return self.nets(matter(charge), on)[charge]

    # Bills and money

    def names(self, on, lates):
        found = [*(name for name, charge in self.assessed.items() if charge.on <= on), *lates]
        return sorted(found, key=self.charge)

    def slices(self, name, on):
        net, since, covered = self.net(name, on), self.charge(name).on, 0
        exempt = kind(name) == "late-payment" or (kind(name), self.plan.tariff) == ("shortfall", "fcc11")
        claims = [exact(one.get("claimed", 0)) for one in self.dated(on, "open-dispute") if one["charge"] == name]
        for bill in self.dated(on, "record-due-date"):
            if bill["charge"] == name and not exempt:
                reach = max(covered, min(net, max([bill["known"].net(name, on), *claims])))
                yield cash.Slice(name, since, day(bill["due"]), reach - covered)
                covered = reach
        yield cash.Slice(name, since, None, net - covered)

    def run(self, on, given, lates):
        fixed = None if given is None else exact(given)
        factor = self.terms_factor if given is None else lambda _: fixed
        slices = [one for name in self.names(on, lates) for one in self.slices(name, on)]
        money = [
            cash.Money(day(f["on"]), exact(f["amount"]) * (-1 if f["do"] == "record-refund" else 1), f.get("charge"))
            for f in self.dated(on, "record-payment", "grant-credit", "record-refund")
        ]
        return cash.run(slices, money, on, factor, self.simple)

    def total(self, on, name):
        return sum(exact(fact["amount"]) for fact in self.dated(on, name))

    def by_kind(self, on):
        found = Counter(goodwill=-self.total(on, "grant-credit"))
        for name in self.names(on, self.late_bills(on)):
            found[kind(name)] += self.net(name, on)
        return found

    def settlement(self, name):
        """The closing that fixed a matter for good, if there is one."""
        raised = self.raised(name)
        for opening, closing in self.disputes(name):
            if closing and closing["outcome"] == "settled" and not (raised and day(opening["on"]) <= raised):
                return closing
        return None

    def balance(self, on, factor=None):
        lates = list(self.late_bills(on))
        held, accrued = self.run(on, factor, lates)
        charged, refunded = sum(self.by_kind(on).values()), self.total(on, "record-refund")
        return {
            "charged": charged,
            "principal": charged - self.total(on, "record-payment") + refunded,
            "late_charges": self.unbilled(on, accrued, lates) if factor is not None or self.has_factor(on) else None,
            "on_account": held,
            "refunded": refunded,
        }

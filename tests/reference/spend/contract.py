"""A second model of one contract's calendar: its terms, its months' minimums and the tariff in force.

It shares no code with the ledger, and works from a set of requests, whatever their order of entry.
Months count from 0, the term's first.
"""

from datetime import date, timedelta
from fractions import Fraction

from tests.reference.terms import RefusedError

HORIZON = 400  # Months: further than any contract here is followed.


def values(tariff, group):
    return {key: term["value"] for key, term in tariff.get(group, {}).items()}


def amount_of(request):
    return next((Fraction(request[key]) for key in ("amount", "units", "ds0s") if key in request), None)


class Calendar:
    def __init__(self, subscription):
        if "starts" in subscription:
            starts = date.fromisoformat(subscription["starts"])
            self.first, self.bill_day = starts.year * 12 + starts.month - 1, starts.day
        else:
            on = date.fromisoformat(subscription["on"])
            self.first, self.bill_day = on.year * 12 + on.month, subscription.get("bill_day", 1)
        self.length = values(subscription["tariff"], "true_up")["months"]

    def opens(self, month):
        year, index = divmod(self.first + month, 12)
        return date(year, index + 1, self.bill_day)

    def name(self, month):
        return str(self.opens(month))[:7]

    def named_like(self, day):
        """The billing month that opens in the calendar month of this day."""
        return day.year * 12 + day.month - 1 - self.first

    def holding(self, day):
        return self.named_like(day) - (day.day < self.bill_day)

    def opened_before(self, day):
        """How many months have opened before this day."""
        return max(self.holding(day - timedelta(1)) + 1, 0)

    def period_of(self, day):
        return max(self.holding(day), 0) // self.length

    def months(self, period):
        return range(period * self.length, (period + 1) * self.length)


class Contract:
    """What the requests dated up to `until` agreed, and what follows if nothing more is asked."""

    def __init__(self, requests, until=date.max):
        subscription, *later = requests
        self.calendar = Calendar(subscription)
        self.tariffs = [(date.min, subscription["tariff"])]
        self.years = subscription["services"]["data"]["years"]
        self.first_stop = self.stop = 12 * self.years  # A stop is the month after a term's last.
        self.total_period = (self.first_stop - 1) // self.calendar.length
        self.total = Fraction(subscription["totals"]["main"]) if "totals" in subscription else None
        self.renewals = []  # The first month of each renewed term.
        self.waiting, self.grace_stop, self.ended, self.cancelled = None, None, False, None
        self.last_months, self.leaves_free = set(), False
        self.minimums = [None] * HORIZON
        stated = subscription.get("commitments", {"main": 0})["main"]
        self.schedule(0, subscription["schedule"]["main"] if "schedule" in subscription else [stated])
        self.check_combinations()
        for request in sorted(later, key=lambda request: request["on"]):
            on = date.fromisoformat(request["on"])
            if on <= until:
                if request["on"] < subscription["on"]:
                    raise RefusedError("before the subscription")
                self.advance(on)
                if self.ended and request["do"] != "change-terms":
                    raise RefusedError("the plan is over")
                getattr(self, request["do"].replace("-", "_"))(request, on)
        self.advance(self.calendar.opens(HORIZON - 130))

    def tariff(self, on=date.max):
        return [tariff for since, tariff in self.tariffs if since <= on][-1]

    def schedule(self, period, amounts):
        for number, amount in enumerate(amounts, period):
            self.set_minimum(number * self.calendar.length, Fraction(amount))

    def set_minimum(self, month, amount):
        self.minimums[month:] = [amount] * (HORIZON - month)

    def check_combinations(self):
        tariff = self.tariff()
        is_uneven = values(tariff, "expiry").get("grace_months") or self.first_stop % self.calendar.length
        if is_uneven and (self.total is not None or "carry" in tariff):
            raise RefusedError("a total or carrying needs whole periods and no grace")
        has_extras = "overage_percent" in tariff["true_up"] or "renewal_percent" in tariff.get("carry", {})
        if has_extras and self.total is not None:
            raise RefusedError("a total cannot go with a premium or a rollover")

    def advance(self, day):
        """Start and end the terms that do so by the morning of this day."""
        while not self.ended:
            choice, expiry = self.waiting or {}, values(self.tariff(), "expiry")
            if choice.get("do") == "extend":
                turn = self.calendar.named_like(date.fromisoformat(choice["on"])) + 1
            else:
                turn = self.grace_stop or self.stop
            if self.calendar.opens(turn) > day:
                return
            last_day = self.calendar.opens(self.stop) - timedelta(1)
            timely = choice and choice["on"] <= str(last_day - timedelta(expiry.get("notice_days", 0)))
            given = self.calendar.opened_before(date.fromisoformat(choice["on"])) if choice else 0
            if choice.get("do") == "extend":
                self.start_term(turn, choice["years"])
            elif not timely and not self.grace_stop and expiry.get("grace_months"):
                self.grace_stop = self.stop + expiry["grace_months"]
            elif choice.get("choice", expiry.get("default", "renew")) == "renew":
                if amount_of(choice) is not None:
                    self.set_minimum(max(turn, given), amount_of(choice))
                self.renewals.append(turn)
                self.start_term(turn, choice.get("years", self.years))
            else:
                # A notice past expiry ends the term where it expired, but a month that has opened still counts.
                self.stop, self.ended = max(turn, given), True
                self.last_months = {turn - 1, self.stop - 1}

    def start_term(self, month, years):
        self.stop, self.years, self.waiting, self.grace_stop = month + 12 * years, years, None, None

    def amend(self, request, on):
        if amount_of(request) is not None:
            self.set_minimum(self.calendar.opened_before(on), amount_of(request))
        if "schedule" in request:
            self.schedule(self.calendar.period_of(on), request["schedule"])
        if "total" in request:
            if self.calendar.period_of(on) > self.total_period:
                raise RefusedError("the total has been judged")
            self.total = Fraction(request["total"])
            self.check_combinations()

    def give_notice(self, request, on):
        self.waiting = request

    def extend(self, request, on):
        if request["years"] < self.years or on >= self.calendar.opens(self.stop):
            raise RefusedError("a new term is asked before expiry, for at least as many years")
        self.waiting = request

    def change_terms(self, request, on):
        old, new = self.tariff(), request["terms"]
        prepaid = [bool(values(tariff, "true_up").get("prepaid")) for tariff in (old, new)]
        if ("carry" in old) != ("carry" in new) or prepaid[0] != prepaid[1]:
            raise RefusedError("carrying and prepayment cannot come or go")
        self.tariffs.append((on, new))
        if not self.ended:
            self.check_combinations()

    def cancel(self, request, on):
        self.cancelled, self.ended = on, True
        # Past expiry no months are left, in grace or before a new term. Dollars carried that far are still owed.
        self.leaves_free = on >= self.calendar.opens(self.stop) and "carry" not in self.tariff()
        self.stop = (
            self.calendar.opened_before(on) if self.leaves_free else max(self.stop, self.calendar.holding(on) + 1)
        )

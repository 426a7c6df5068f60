"""The second model's dollars: each period in order, the cost of leaving, and where a contract stands.

A figure that depends on a missing bill is None.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from tests.reference.spend.contract import Contract, values
from tests.reference.terms import RefusedError, half_up

ZERO = Fraction(0)


def share(percent):
    return Fraction(percent) / 100


def add(*figures):
    return None if None in figures else sum(figures, ZERO)


def less(figure, *others):
    """Not below 0."""
    return None if None in (figure, *others) else max(figure - sum(others), ZERO)


@dataclass
class Period:
    number: int
    months: list
    terms: dict
    amount: Fraction
    carried_in: Fraction | None
    priced: bool
    committed: Fraction | None = None
    counted: Fraction | None = None
    carried: Fraction | None = None
    gap: Fraction | None = None

    def charges(self):
        if self.counted is None or self.committed is None:
            raise RefusedError("a bill is missing")
        shortfall = 0 if self.terms.get("prepaid") else self.gap * share(self.terms.get("shortfall_percent", 100))
        maximum = self.committed * (1 + share(self.terms.get("headroom_percent", 0)))
        overage = less(self.counted, maximum) * share(self.terms.get("overage_percent", 0))
        return {"shortfall": half_up(shortfall), "overage": half_up(overage)}


class Figures:
    """`bills` maps a month to its dollars by element."""

    def __init__(self, requests, bills, until=date.max):
        self.contract, self.bills = Contract(requests, until), bills
        self.calendar, self.cancelled = self.contract.calendar, self.contract.cancelled

    def months(self, period):
        return [month for month in self.calendar.months(period) if month < self.contract.stop]

    def amount(self, period):
        return sum((self.contract.minimums[month] for month in self.months(period)), ZERO) / self.calendar.length

    def count(self, period, months):
        if any(month not in self.bills for month in months):
            return None
        counted = ZERO
        for element in period.terms.get("shortfall_elements", self.contract.tariff()["elements"]):
            dollars = sum(Fraction(self.bills[month].get(element, 0)) for month in months)
            dollars *= share(period.terms.get("weights", {}).get(element, 100))
            if element in period.terms.get("caps", {}):
                dollars = min(dollars, period.amount * share(period.terms["caps"][element]))
            counted += dollars
        return max(counted, ZERO)

    def may_carry(self, period, carry):
        contract, months = self.contract, self.calendar.months(period.number)
        if period.priced or (contract.total is not None and period.number == contract.total_period):
            return False
        if contract.last_months & set(months):
            return False
        return all(
            "renewal_percent" in carry and contract.minimums[first] >= period.amount * share(carry["renewal_percent"])
            for first in contract.renewals
            if first - 1 in months
        )

    def carry_out(self, period, lots, carry):
        """The lots that leave a period, oldest first, each as (times carried, dollars)."""
        if lots is None or period.counted is None:
            return None
        spend, left = period.counted, []
        for times, dollars in [*lots, (0, period.amount)]:
            used = min(spend, dollars)
            spend -= used
            if "periods" not in carry or times < carry["periods"]:
                left.append((times, dollars - used))
        room = period.amount * share(carry["percent"]) if "percent" in carry else sum(lot[1] for lot in left)
        leaving = []
        for times, dollars in reversed(left):
            taken = min(room, dollars)
            room -= taken
            leaving.insert(0, (times + 1, taken))
        return [lot for lot in leaving if lot[1]]

    def periods(self, through):
        """Each period of the contract, up to and including this one."""
        found, lots = [], []
        current = self.calendar.period_of(self.cancelled) if self.cancelled else None
        for number in range(through + 1):
            months = self.months(number)
            if not months or (self.cancelled and number > current):
                break
            if self.cancelled:
                months = [month for month in months if month < self.calendar.opened_before(self.cancelled)]
            tariff = self.contract.tariff(self.calendar.opens(number * self.calendar.length))
            carried_in = None if lots is None else sum((dollars for _, dollars in lots), ZERO)
            terms, carry = values(tariff, "true_up"), values(tariff, "carry")
            priced = number == current and not self.contract.leaves_free
            period = Period(number, months, terms, self.amount(number), carried_in, priced)
            period.committed = add(period.amount, carried_in)
            period.counted = self.count(period, months)
            if self.contract.total is not None and number == self.contract.total_period:
                due = self.total_left(found)
                period.committed = None if None in (due, period.committed) else max(due, period.committed)
            lots = self.carry_out(period, lots, carry) if "carry" in tariff and self.may_carry(period, carry) else []
            period.carried = None if lots is None else sum((dollars for _, dollars in lots), ZERO)
            period.gap = less(period.committed, period.counted, period.carried)
            if period.priced and not terms.get("prepaid"):
                period.gap = ZERO
            found.append(period)
        return found

    def total_left(self, ended, counted=ZERO):
        return less(self.contract.total, counted, *(add(period.counted, period.gap) for period in ended))

    def liability(self):
        contract = self.contract
        if contract.leaves_free:
            return ZERO
        *earlier, current = self.periods(self.calendar.period_of(self.cancelled))
        later = sum(map(self.amount, range(current.number + 1, contract.stop // self.calendar.length + 1)))
        if current.terms.get("prepaid"):
            owed = 0 if contract.total is not None else later + (0 if current.months else current.amount)
        else:
            figures = [add(less(add(current.amount, current.carried_in), current.counted), later)]
            if contract.total is not None and current.number <= contract.total_period:
                figures.append(self.total_left(earlier, current.counted))
            if None in figures:
                raise RefusedError("a bill is missing")
            owed = max(figures)
        return half_up(owed * share(values(contract.tariff(self.cancelled), "leaving")["option1_percent"]))

    def due(self, day):
        """The periods whose true-up is due by this day. The last is due when the contract ends."""
        return self.periods(self.calendar.period_of(day) - (not self.is_billed_out(day)))

    def is_billed_out(self, day):
        """Whether the contract's last month is over."""
        stop = self.calendar.opened_before(self.cancelled) if self.cancelled else self.contract.stop
        return self.contract.ended and self.calendar.opens(stop) <= day

    def status(self, day):
        calendar, contract = self.calendar, self.contract
        periods = self.periods(calendar.period_of(day))
        over = self.cancelled or (contract.ended and calendar.opens(contract.stop) <= day)
        ended = periods if over else periods[:-1]
        lacks_bill = any(period.counted is None for period in ended)
        answer = {
            "period": None,
            "total_remaining": None if contract.total is None or lacks_bill else ZERO,
            "periods": {
                calendar.name(period.number * calendar.length): {
                    key: getattr(period, key) for key in ("committed", "counted", "carried", "gap")
                }
                for period in ended
                if period.months
            },
        }
        if over:
            return answer
        current = periods[-1]
        recorded = [month for month in current.months if month in self.bills and calendar.opens(month) <= day]
        counted = self.count(current, recorded)
        whole = calendar.months(current.number)
        return answer | {
            "period": f"{calendar.name(whole[0])}/{calendar.name(whole[-1])}",
            "ends": str(calendar.opens(current.months[-1] + 1) - timedelta(1)),
            "committed": current.committed,
            "counted": counted,
            "remaining": less(current.committed, counted),
            "total_remaining": self.total_left(ended, counted),
        }

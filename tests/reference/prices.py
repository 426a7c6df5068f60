"""Effective rates and discount factors (25.1.4 to 25.1.6, 25.1.7(D) Step 7)."""

from fractions import Fraction
from typing import NamedTuple

from tests.reference.terms import ELEMENTS, KINDS, exact, need


class Bill(NamedTuple):
    ds0s: Fraction
    billed: dict

    def total(self, elements=ELEMENTS):
        return sum(amount for key, amount in self.billed.items() if key.split("/")[0] in elements)


class Pricing(NamedTuple):
    """How one service is priced on one day."""

    service: str
    years: int
    discounts: dict
    rates: dict

    def figures(self, key):
        """An item with no rate of its own takes its element's."""
        return self.rates.get(key) or self.rates.get(key.split("/")[0], {})

    def effective(self, key, years=None):
        figures, priced, years = self.figures(key), KINDS[self.service].priced, years or self.years
        if priced == "tpp":
            return figures.get(years)
        rate = figures.get(priced, figures.get("monthly"))
        return None if rate is None else rate * (1 - self.discounts[years] / 100)

    def factor(self, bill, years=None):
        if KINDS[self.service].priced == "tpp":
            return self.against_monthly(bill, years)
        return 1 - self.discounts[years or self.years] / 100

    def against_monthly(self, bill, years=None):
        """The effective termination rate over the month-to-month one, with zones weighed by the bill."""
        element = "ief" if self.service == "ief" else "termination"

        def ratio(key):
            rate, monthly = self.effective(key, years), self.figures(key).get("monthly")
            need(rate and monthly, f"{self.service} has no rate for {key}")
            return rate / monthly

        items = [key for key in self.rates if key.split("/")[0] == element]
        if len(items) == 1:
            return ratio(items[0])
        amounts = {key: amount for key, amount in bill.billed.items() if key.split("/")[0] == element and amount}
        need(amounts, f"{self.service} has no bill by item")
        return sum(amounts.values()) / sum(amount / ratio(key) for key, amount in amounts.items())


def changed(rates, changes):
    """A new table of {service: {key: figures}}; the old one stays as it was for the months that used it."""
    rates = {service: dict(keys) for service, keys in rates.items()}
    for change in changes:
        key = change["element"] + (f"/{change['item']}" if "item" in change else "")
        figures = dict(rates[change["service"]].get(key, {}))
        figures |= {name: exact(change[name]) for name in ("monthly", "base") if name in change}
        figures |= {int(years): exact(rate) for years, rate in change.get("tpp", {}).items()}
        rates[change["service"]][key] = figures
    return rates


def check_base(rates):
    for keys in rates.values():
        for figures in keys.values():
            need(figures.get("base", 0) <= figures.get("monthly", figures.get("base", 0)), "25.1.6(B)")


def rises_eight_percent(bill, old, new):
    scaled = 0
    for key, amount in bill.billed.items():
        before, after = old.effective(key), new.effective(key)
        scaled += amount * after / before if before and after is not None else amount
    return bill.total() > 0 and scaled >= bill.total() * Fraction(108, 100)

"""The tariff's tables (25.1.4, 25.1.7, 25.1.8(F)), typed in afresh so that no figure is shared with the product."""

from fractions import Fraction
from math import floor
from typing import NamedTuple


class RefusedError(Exception):
    """The model would not take this request, or cannot answer this question."""


class Kind(NamedTuple):
    pool: str
    ds0s: int
    priced: str
    years: dict


KINDS = {
    "switched-ds1": Kind("ds1", 24, "monthly", {2: 10, 3: 20, 5: 30, 7: 35}),
    "special-ds1": Kind("ds1", 24, "tpp", dict.fromkeys((2, 3, 5, 7))),
    "switched-ds3": Kind("ds3", 672, "base", {3: 10, 5: 35}),
    "special-ds3": Kind("ds3", 672, "base", {3: 10, 5: 35}),
    "ief": Kind("ds3", 672, "tpp", dict.fromkeys((3, 5))),
    "dds": Kind("dds", 1, "tpp", dict.fromkeys((2, 3, 5))),
    "voice-grade": Kind("voice-grade", 1, "tpp", dict.fromkeys((3, 5))),
}
DS3S = ("switched-ds3", "special-ds3")
NINETY = Fraction(9, 10)
HEADROOM = Fraction(13, 10)
FLOORS = {"ds1": NINETY, "ds3": NINETY, "dds": Fraction(3, 4), "voice-grade": Fraction(3, 4)}
ELEMENTS = ("termination", "mileage", "multiplexing", "feature", "ief")
STEP_2 = {
    ("fcc1", "shortfall"): ("termination", "mileage", "multiplexing", "ief"),
    ("fcc1", "overage"): ("termination", "mileage"),
    ("fcc11", "shortfall"): ("termination", "mileage", "multiplexing", "feature"),
    ("fcc11", "overage"): ELEMENTS,
}
# The first value of each is the default.
READINGS = {
    "shortfall-elements": ("tariff", "terminations-only", "all"),
    "overage-elements": ("tariff", "terminations-only", "all"),
    "short-period": ("no-charge", "prorated"),
    "rounding": ("as-printed", "exact"),
    "months-left": ("remaining", "literal"),
    "time-served": ("period", "continuous"),
    "raise-count": ("true-up", "period-end"),
    "raise-from": ("election", "period"),
    "match-count": ("request", "expiry"),
    "full-rate": ("discount-undone", "monthly"),
    "who-owes": ("cancelled", "all"),
}


def need(condition, why):
    if not condition:
        raise RefusedError(why)


def exact(number):
    return Fraction(str(number))


def half_up(amount, places=2):
    return Fraction(floor(amount * 10**places + Fraction(1, 2)), 10**places)


def size(service, fields):
    return exact(fields["ds0s"]) if "ds0s" in fields else Fraction(fields["terminations"] * KINDS[service].ds0s)


def credit_months(tpp_months, years):
    by_time = next(months for least, months in ((61, 18), (37, 12), (25, 6), (24, 3), (0, 0)) if tpp_months >= least)
    return min(by_time, {2: 3, 3: 6, 5: 12, 7: 18}[years])

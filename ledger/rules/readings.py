"""Where the tariff is silent or a page is missing: the choices made, in the words a worksheet uses."""

from collections.abc import Iterable, Iterator, Mapping

from ledger.core.errors import Invalid
from ledger.tariff.model import Tariff

Readings = Mapping[str, str]

_ELEMENTS = {
    "tariff": "The true-up counts the rate elements that the tariff lists.",
    "terminations-only": "The true-up counts channel terminations alone.",
    "all": "The true-up counts every rate element.",
}

# The first value of each is the default.
SWITCHES: dict[str, dict[str, str]] = {
    "shortfall-elements": _ELEMENTS,
    "overage-elements": _ELEMENTS,
    "short-period": {
        "no-charge": "A pool committed for only part of a true-up period owes nothing for it.",
        "prorated": "A pool committed for only part of a true-up period is trued up over those months.",
    },
    "rounding": {
        "as-printed": "Option 2 rounds each month's rates to whole dollars, as the tariff's examples do.",
        "exact": "Option 2 rounds nothing before the total.",
    },
    "months-left": {
        "remaining": "Months left run from the cancellation, or from the end of the minimum period if later.",
        "literal": "Months left run from the end of the minimum period, whatever time was served.",
    },
    "time-served": {
        "period": "Option 2 counts from the start of the current commitment period.",
        "continuous": "Option 2 counts from the service's first month in the plan.",
    },
    "raise-count": {
        "true-up": "A raise is measured on the latest billed month that had opened when the true-up was performed.",
        "period-end": "A raise is measured on the last month of the overage's period.",
    },
    "raise-from": {
        "election": "A raise applies from the day that it is elected.",
        "period": "A raise applies from the day after the overage's period.",
    },
    "match-count": {
        "request": "A match sets the minimum from the last month billed by its request.",
        "expiry": "A match sets the minimum from the last month billed before its period starts.",
    },
    "full-rate": {
        "discount-undone": "Method A's full rate is the bill with its discount undone.",
        "monthly": "Method A's full rate is the month-to-month rate, even where the discount comes off a base rate.",
    },
    "who-owes": {
        "cancelled": "Only the services cancelled owe a termination liability.",
        "all": "Every service in the plan owes the termination liability, though only those cancelled leave.",
    },
    "late-interest": {
        "compound": "The late charge compounds daily while any of its bill is unpaid.",
        "simple": "The late charge does not compound.",
    },
}

# What a plan has that was stored before a switch existed, where that is not the default.
BEFORE_THE_SWITCH = {"raise-count": "period-end"}

# The switches that set a minimum, and those that work a kind of charge out.
OF_LEVELS = ("raise-count", "raise-from", "match-count")
OF_TRUE_UPS = ("shortfall-elements", "overage-elements", "short-period")
OF_TERMINATIONS = ("rounding", "months-left", "time-served", "full-rate", "who-owes")

FIXED = {
    "oldest-first": "A payment goes to the charge it names, and other money to the oldest unpaid charge.",
    "outcome": "A dispute's outcome sets the charge, and a later restatement counts no dollar twice.",
    "opening-day": "A billing month takes the minimum, rates and services in force on its opening day.",
    "one-calendar": "New terms, renewals and added services do not reset the true-up calendar.",
    "short-share": "A last period that is short owes its share of the commitment, unless a liability has priced it.",
    "priced-share": "A cancelled service takes off the period's commitment the share that its liability priced.",
    "pool-factor": "A pool's factor is the amount billed over that amount with each service-month's discount undone.",
    "raise-credits": "A raise clears the overage in full, however that is later restated.",
    "only-cancelled-owe": "Only the services cancelled owe a termination liability (who-owes=cancelled).",
    "shared-minimum": "Option 1 shares a combined minimum between its services by their recent bills.",
    "part-month": "Option 2 charges a part month whole; only completed months count toward a term served.",
}

ASSUMED = {
    "daily-compounding": "The late factor is taken to apply to each day after the due date.",
    "minimum-period": "The balance of the minimum period is the last billed month's total for each month not opened.",
    "circuit-balance": "A circuit owes its monthly charge for each whole month left, and a share for each further day.",
}


def resolve(chosen: Readings, over: Readings | None = None) -> dict[str, str]:
    """Return every switch's value: as chosen, else as in `over`, else the default."""
    for name, value in chosen.items():
        if name not in SWITCHES:
            text = "unknown reading {reading:shown}"
            remedy = "; use one of {choices}"
            raise Invalid.of("unknown-reading", text, remedy=remedy, reading=name, choices=list(SWITCHES))
        if value not in SWITCHES[name]:
            text = "reading {reading} cannot be {value:shown}"
            remedy = "; use one of {choices}"
            raise Invalid.of(
                "unknown-reading-value", text, remedy=remedy, reading=name, value=value, choices=list(SWITCHES[name])
            )
    return {name: next(iter(values)) for name, values in SWITCHES.items()} | dict(over or {}) | dict(chosen)


def alternatives(chosen: Readings, names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield the name and value of each setting of these switches that was not chosen."""
    return ((name, value) for name in names for value in SWITCHES[name] if value != chosen[name])


def step_2_elements(readings: Readings, tariff: Tariff, kind: str) -> tuple[str, ...]:
    """25.1.7(B), (D) Step 2: the rate elements that each lists. Readings `shortfall-elements`, `overage-elements`."""
    reading = readings[f"{kind}-elements"]
    if reading == "terminations-only":
        counted = {terms.termination_element for terms in tariff.services.values() if not terms.entrance_facility}
        return tuple(name for name in tariff.rate_elements if name in counted) or tariff.counted_elements(kind)
    return tariff.rate_elements if reading == "all" else tariff.counted_elements(kind)

"""The demo's made-up portfolio: two plans from the tariff's own years, and six that are running today."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.rules.calendar import calendar_month, day_in, month_name, month_number
from ledger.tariff.contract import Contract

Request = dict[str, Any]
_RATES: dict[str, list[Request]] = {
    "special-ds1": [
        {"element": "termination", "monthly": "200", "tpp": {2: "180", 3: "160", 5: "140", 7: "120"}},
        {"element": "mileage", "monthly": "20", "tpp": {2: "18", 3: "16", 5: "14", 7: "12"}},
    ],
    "special-ds3": [{"element": "termination", "monthly": "3000", "base": "2500"}],
    "switched-ds1": [{"element": "termination", "monthly": "200"}],
}


class DemoPlan:
    """Builds one plan's requests. Months are counted from its `first`."""

    def __init__(self, name: str, first: int) -> None:
        self.name, self.first = name, first

    def do(self, do: str, month: int, day: int, **fields: Any) -> Request:
        return {"do": do, "plan": self.name, "on": day_in(self.first + month, day), **fields}

    def subscribe(self, customer: str, services: dict[str, tuple[int, int]]) -> Request:
        terms = {name: {"years": years, "terminations": count} for name, (years, count) in services.items()}
        rates = [{"service": name, **line} for name in services for line in _RATES[name]]
        customer += " (made-up)"
        return self.do("subscribe", -1, 15, customer=customer, tariff="fcc1", services=terms, rates=rates)

    def bills(self, service: str, start: int, counts: Sequence[int], each: str, mile: str = "") -> Iterator[Request]:
        for month, count in enumerate(counts, self.first + start):
            miles = {"mileage": count * 5} if mile else {}
            billed = {"termination": count * Decimal(each)} | {key: n * Decimal(mile) for key, n in miles.items()}
            figures = {"terminations": count, "billed": billed, "quantities": miles}
            yield {"do": "record-month", "plan": self.name, "month": month_name(month), "service": service, **figures}

    def contract(self, customer: str, **terms: Any) -> Request:
        starts = day_in(self.first, 1)
        return Contract(plan=self.name, customer=f"{customer} (made-up)", starts=starts, **terms).subscription()

    def spend(self, month: int, **billed: int) -> Request:
        return {"do": "record-month", "plan": self.name, "month": month_name(self.first + month), "billed": billed}

    def collect(self, charge: str, month: int, paid: str) -> Iterator[Request]:
        """Bill a charge in one month, and pay it in the next."""
        yield self.do("record-due-date", month, 10, charge=charge, due=day_in(self.first + month + 1, 10))
        yield self.do("record-payment", month + 1, 8, charge=charge, amount=paid)

    def true_ups(self, *months: int) -> Iterator[Request]:
        """Perform each true-up, and send its results."""
        for month in months:
            yield self.do("true-up", month, 5)
            yield self.do("provide-results", month, 8)


def _wireless() -> Iterator[Request]:
    plan = DemoPlan("example-wireless", month_number("2005-02"))
    yield plan.subscribe("Example Wireless", {"special-ds1": (5, 400), "special-ds3": (5, 8)})
    yield from plan.bills("special-ds1", 0, [400, 380, 330, 305, 290, 280], "140", "14")
    yield from plan.bills("special-ds3", 0, [8, 8, 8, 9, 9, 9], "1625")
    yield plan.do("true-up", 6, 5)
    order = {"ordered": "2005-03-10", "due": "2005-04-20"}
    old = {"service": "special-ds1", "terminations": 28, "pon": "D-1001", **order}
    new = {"service": "special-ds3", "terminations": 1, "pon": "N-1001", **order}
    yield plan.do("upgrade", 2, 20, notified="2005-08-25", to=new) | {"from": old}
    yield plan.do("change-rates", 11, 1, rates=[{"service": "special-ds3", "element": "termination", "base": "2400"}])
    yield from plan.bills("special-ds1", 6, [300, 320, 335, 345, 350, 352, 355, 358, 360, 362, 360, 358], "140", "14")
    yield from plan.bills("special-ds3", 6, [9] * 5, "1625")
    yield from plan.bills("special-ds3", 11, [9] * 7, "1560")
    yield plan.do("true-up", 12, 5)
    yield plan.do("cancel", 18, 1)
    yield plan.do("provide-results", 6, 8, period="2005-02/2005-07")
    yield plan.do("provide-results", 12, 8, period="2005-08/2006-01")
    yield from plan.collect("shortfall-ds1-2005-02", 7, "20874")
    yield from plan.collect("shortfall-ds1-2005-08", 12, "1428")
    yield plan.do("record-payment", 19, 8, amount="689520")


def _long_distance() -> Iterator[Request]:
    plan = DemoPlan("example-long-distance", month_number("2005-02"))
    yield plan.subscribe("Example Long Distance", {"switched-ds1": (2, 120)})
    yield from plan.bills("switched-ds1", 0, [120 + month // 3 for month in range(24)], "180")
    yield plan.do("give-notice", 20, 10, service="switched-ds1", choice="discontinue")
    yield plan.do("close-plan", 24, 5)
    for first in range(plan.first, plan.first + 24, 6):
        yield plan.do("provide-results", 24, 8, period=f"{month_name(first)}/{month_name(first + 5)}")


def _running(now: int) -> Iterator[Request]:
    rural = DemoPlan("example-rural", now - 27)
    yield rural.subscribe("Example Rural Telephone", {"special-ds1": (5, 200)})
    counts = [208 - month * month // 14 + month % 3 for month in range(27)]
    yield from rural.bills("special-ds1", 0, counts, "140", "14")
    yield from rural.true_ups(6, 12, 18, 24)
    charge, why = f"shortfall-ds1-{month_name(now - 9)}", "Six circuits moved to a DS3 were not credited."
    yield rural.do("open-dispute", 25, 2, charge=charge, amount="600", withheld="600", reason=why, claim_number="C-17")
    yield from rural.collect(charge, 24, "240")

    fiber = DemoPlan("example-fiber", now - 14)
    yield fiber.subscribe("Example Fiber", {"special-ds3": (3, 20)})
    yield from fiber.bills("special-ds3", 0, [20 + month * 2 // 3 for month in range(14)], "2250")
    yield from fiber.true_ups(6, 12)
    yield from fiber.collect(f"overage-ds3-{month_name(now - 8)}", 12, "1000")

    metro = DemoPlan("example-metro", now - 32)
    yield metro.subscribe("Example Metro", {"switched-ds1": (3, 500)})
    yield from metro.bills("switched-ds1", 0, [500 + month * 7 % 23 for month in range(32)], "160")
    yield from metro.true_ups(6, 12, 18)
    # These results wait to be sent, and the next true-up to be run.
    yield metro.do("true-up", 24, 5)


def _spend(now: int) -> Iterator[Request]:
    """Yield a spend commitment whose first year fell short, and whose second will at this pace."""
    plan = DemoPlan("example-logistics", now - 19)
    terms = {"tariff": "spend", "services": {"network": {"years": 3}}, "commitments": {"spend": "240000"}}
    yield plan.do("subscribe", -1, 15, customer="Example Logistics (made-up)", **terms)
    for month in range(19):
        billed = {"recurring": 14_000 + 150 * month, "usage": Decimal("2750.25") + 310 * (month % 4), "one-time": 400}
        bill = {"month": month_name(plan.first + month), "service": "network", "billed": billed}
        yield {"do": "record-month", "plan": plan.name, **bill}
    yield from plan.true_ups(12)
    yield from plan.collect(f"shortfall-spend-{month_name(plan.first)}", 12, "18813.60")


def _ramp(now: int) -> Iterator[Request]:
    """Yield a ramped contract that met its first year, and is behind its pace eight months into its second."""
    plan = DemoPlan("example-cloud", now - 20)
    yield plan.contract("Example Software", years=3, amount=(1_200_000, 1_800_000, 2_400_000), marketplace_cap=25)
    for month in range(20):
        yield plan.spend(month, usage=88_000 + 2_000 * month, marketplace=6_000)
    yield from plan.true_ups(12)


def _prepaid(now: int) -> Iterator[Request]:
    """Yield a year of prepaid capacity, of which some will be forfeited at this pace."""
    plan = DemoPlan("example-prepaid", now - 10)
    yield plan.contract("Example Analytics", years=1, amount=(300_000,), prepaid=True)
    for month in range(10):
        yield plan.spend(month, usage=21_000 + 500 * (month % 3))


def made_up_portfolio(today: date) -> list[Request]:
    now = calendar_month(today)
    return [*_wireless(), *_long_distance(), *_running(now), *_spend(now), *_ramp(now), *_prepaid(now)]

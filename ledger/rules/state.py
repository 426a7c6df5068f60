"""A plan as the fold has it on one day, with the past that the rules look back on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.core.dated import Dated
from ledger.core.errors import MissingBills, Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO, percent
from ledger.rules import RULES_VERSION
from ledger.rules.calendar import Calendar, month_name
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import Readings
from ledger.rules.service import Circuit, Departure, Election, Level, Raise, Rate, Service, Turn
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.worksheet import Assessment
from ledger.tariff.model import Tariff
from ledger.tariff.terms import RatchetTerms

# A figure so many times another that it should be near draws a warning.
FAR = 3


class Breach(NamedTuple):
    """A condition that a fact does not meet. The fold only notes it, so that every stored history replays.

    The request that brings one about is refused; if it is a month's bill, or the breach never `refuses`, it is warned.
    """

    why: Message
    section: str
    refuses: bool


@dataclass(slots=True, eq=False)
class State:
    tariff: Tariff
    calendar: Calendar
    readings: Readings
    find_bill: Callable[[str, int], MonthlyUsage | None]
    today: date
    next_period: range
    offered: dict[str, Mapping[int, Decimal]]
    # Off for a caller that needs only terms, rates and levels.
    assesses: bool = True
    # Every version of the terms, once there is more than one; `tariff` is today's.
    revisions: Dated[Tariff] | None = None
    # The late factor of those versions, once it has changed.
    late_factors: Dated[Decimal | None] | None = None
    # The ratchet of each version of the terms, known ahead because a revision governs the turn on its own morning.
    ratchets: Dated[RatchetTerms | None] = field(default_factory=lambda: Dated(None))
    # The month through which a ratchet has turned.
    ratcheted: int = 0
    # By pool of dollars and period: the services whose liability priced a share of it, and whether that left none.
    departures: dict[tuple[str, range], tuple[Departure, ...]] = field(default_factory=dict)
    priced_out: list[tuple[str, range]] = field(default_factory=list)
    rates: Dated[Mapping[str, Mapping[str, Rate]]] = field(default_factory=lambda: Dated({}))
    services: dict[str, Service] = field(default_factory=dict)
    enrollments: list[Service] = field(default_factory=list)
    pools: dict[str, Dated[Level]] = field(default_factory=dict)
    circuits: dict[str, Circuit] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)
    performed: dict[range, date] = field(default_factory=dict)
    # By period: the day and position of its results, and the positions of its upgrades, each `notified` on a day.
    results: dict[range, tuple[date, int]] = field(default_factory=dict)
    upgrades: dict[range, tuple[int, ...]] = field(default_factory=dict)
    notified: dict[int, date] = field(default_factory=dict)
    pons: dict[tuple[str, str], int] = field(default_factory=dict)
    # Raises that take effect before they are elected.
    backdated: list[Election] = field(default_factory=list)
    # Where raises are backdated: the plan as it stood just before the one being applied, had that not been made.
    without_raise: "Callable[[State], State] | None" = None
    # By position: the minimum before a raise, as known at its election and as it turned out, and the one asked for.
    raised: dict[int, tuple[Fraction, Fraction, Fraction]] = field(default_factory=dict)
    true_ups: dict[tuple[str, range], TrueUp] = field(default_factory=dict)
    charges: dict[str, Assessment] = field(default_factory=dict)
    # By the overage that each takes the place of.
    raises: dict[str, Raise] = field(default_factory=dict)
    # The fact being applied: its position, and the rules version that it was recorded under.
    applying: int = 0
    rules: int = RULES_VERSION
    # The position of the fact from which each charge arose, with its rank among those.
    arose: dict[str, tuple[int, int]] = field(default_factory=dict)
    # Each charge as it is assessed or raised away.
    assessed: list[str] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)
    # By the position of the fact, and the condition.
    breaches: dict[tuple[int, str], Breach] = field(default_factory=dict)
    # The latest month whose bill was looked for: a bill for any later month changes nothing folded so far.
    bills_read_through: int = 0

    def bill(self, service: str, month: int) -> MonthlyUsage | None:
        if month > self.bills_read_through:
            self.bills_read_through = month
        return self.find_bill(service, month)

    def billed(self, services: Iterable[Service], months: range) -> list[tuple[Service, int, MonthlyUsage | None]]:
        """Each month of each service's time in the plan, with its bill if recorded."""
        return [
            (service, month, self.bill(service.name, month))
            for service in services
            for month in range(max(months.start, service.first), min(months.stop, service.gone))
        ]

    def needed_bills(
        self, services: Iterable[Service], months: range, purpose: str, section: str
    ) -> list[tuple[Service, int, MonthlyUsage]]:
        found = self.billed(services, months)
        present = [(service, month, bill) for service, month, bill in found if bill is not None]
        if len(present) < len(found):
            raise MissingBills(purpose, lacking(found), section)
        return present

    def last_bill(self, service: Service, through: int) -> tuple[int, MonthlyUsage] | None:
        for month in range(through, service.first - 1, -1):
            if bill := self.bill(service.name, month):
                return month, bill
        return None

    def last_billed_month(self, pool: str, through: int) -> int | None:
        """Return the latest month that is billed for all of a pool's services."""
        services = self.enrollments_in(pool)
        for month in range(through, self.calendar.first_month - 1, -1):
            found = self.billed(services, range(month, month + 1))
            if found and not lacking(found):
                return month
        return None

    def last_whole_month(self, pool: str, through: int) -> tuple[int] | None:
        month = self.last_billed_month(pool, through)
        return None if month is None else (month,)

    def live_services(self, pool: str | None = None) -> list[Service]:
        return [one for one in self.services.values() if one.live and pool in (None, one.terms.pool)]

    @property
    def has_ended(self) -> bool:
        return bool(self.enrollments) and not self.live_services()

    def enrollments_in(self, pool: str) -> list[Service]:
        return [one for one in self.enrollments if one.terms.pool == pool]

    def live(self, name: str) -> Service:
        """Return a service that is in the plan today, or refuse."""
        self.tariff.service(name)
        service = self.services.get(name)
        if service is None or not service.live:
            raise Refusal.of(
                "service-not-in-plan",
                "{service} is not in the plan on {day}{status}; its services then are: {services}",
                service=name,
                day=self.today,
                status=f" (its status is {service.status})" if service else "",
                services=[other.name for other in self.live_services()],
            )
        return service

    def live_pool(self, pool: str) -> Dated[Level]:
        """Return the minimums of a pool that is in the plan today, or refuse."""
        if not self.live_services(pool):
            raise Refusal.of(
                "pool-not-in-plan",
                "pool {pool:shown} is not in the plan on {day}; its pools then are: {pools}",
                pool=pool,
                day=self.today,
                pools=list(dict.fromkeys(service.terms.pool for service in self.live_services())),
            )
        return self.pools[pool]

    def move_minimum(self, pool: str, ds0s: Fraction, source: int) -> None:
        """A change worked out from the old minimum is as provisional as that was."""
        levels = self.pools[pool]
        if ds0s != levels.now.amount:
            levels.change(self.today, levels.now._replace(amount=max(ds0s, ZERO), source=source))

    def state_minimum(self, pool: str, ds0s: Fraction, source: int) -> None:
        """Set a pool's minimum to an agreed figure, which is never provisional."""
        levels = self.pools[pool]
        levels.change(self.today, Level(ds0s, source, priced=levels.now.priced))

    def floor(self, pool: str) -> Fraction:
        floor = self.tariff.pools[pool].floor_percent
        return percent(floor.value) if floor else ZERO

    def terms_in(self, month: int) -> Tariff:
        """Revised terms govern the true-up periods that start on or after their day."""
        if self.revisions is None:
            return self.tariff
        return self.revisions.at(self.calendar.opens(self.calendar.period_of(month).start))

    def revise(self, tariff: Tariff) -> None:
        self.revisions = self.revisions.copy() if self.revisions else Dated(self.tariff)
        self.revisions.change(self.today, tariff)
        if (factor := tariff.daily_factor(None)) != (before := self.tariff.daily_factor(None)):
            self.late_factors = self.late_factors.copy() if self.late_factors else Dated(before)
            self.late_factors.change(self.today, factor)
        self.tariff = tariff

    def warn(self, text: str) -> None:
        self.warnings.append((self.applying, text))

    def breach(self, condition: str, why: Message, section: str, source: int = 0, *, refuses: bool = True) -> None:
        """By the fact being applied, unless `source` names another."""
        self.breaches.setdefault((source or self.applying, condition), Breach(why, section, refuses))

    def assess(self, assessment: Assessment) -> None:
        source, rank = self.arose[next(reversed(self.arose))] if self.arose else (0, 0)
        self.charges[assessment.charge] = assessment
        self.arose[assessment.charge] = (self.applying, rank + 1 if source == self.applying else 0)
        self.assessed.append(assessment.charge)

    def copy(self) -> "State":
        """One that can be folded on without changing this."""
        enrollments = {one: one.copy() for one in self.enrollments}
        values = {name: getattr(self, name) for name in self.__slots__}
        values |= {name: value.copy() for name, value in values.items() if type(value) in (list, dict)}
        values |= {
            "rates": self.rates.copy(),
            "pools": {pool: levels.copy() for pool, levels in self.pools.items()},
            "enrollments": list(enrollments.values()),
            "services": {name: enrollments[one] for name, one in self.services.items()},
        }
        return State(**values)


def lacking(found: Sequence[tuple[Service, int, MonthlyUsage | None]]) -> tuple[tuple[str, str], ...]:
    return tuple((service.name, month_name(month)) for service, month, bill in found if bill is None)

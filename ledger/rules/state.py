"""A plan's state on one day, with the history that the rules look back on."""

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
from ledger.rules.spend_period import BroughtForward, Total
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.worksheet import Assessment
from ledger.tariff.model import Tariff
from ledger.tariff.terms import RatchetTerms

# A figure that is over this many times what was expected draws a warning.
UNLIKELY_RATIO = 3


class Breach(NamedTuple):
    """A condition that a fact does not meet. The fold only records it, so that every stored history replays.

    The request that causes one is refused. It gets a warning instead if it is a month's bill, or `refuses` is false.
    """

    why: Message
    section: str
    refuses: bool


class RaisedMinimum(NamedTuple):
    """A pool's minimum before a raise, as `known` at its election and as it turned out, and the one `requested`."""

    known: Fraction
    actual: Fraction
    requested: Fraction


@dataclass(slots=True, eq=False)
class State:
    """What a plan's facts have come to by `today`. The fold applies one fact at a time, and the rules change this.

    A month is a number, and a true-up period is a range of months. A fact is known by its position in the log, which
    a record of its effect calls its `source`.
    """

    # What the fold starts from

    tariff: Tariff  # today's version of the terms
    calendar: Calendar
    readings: Readings
    find_bill: Callable[[str, int], MonthlyUsage | None]
    today: date
    next_period: range  # the first that is not trued up
    discounts: dict[str, Mapping[int, Decimal]]  # today's discounts, by service and years
    records_from: int | None = None  # for a plan taken over, the first month whose true-up is ours
    find_part_month: Callable[[str, int], MonthlyUsage | None] = lambda service, month: None  # spend so far
    assesses: bool = True  # false for a caller that needs terms, rates and minimums, but no charges

    # Where the fold is

    position: int = 0  # the position of the fact being applied
    rules_version: int = RULES_VERSION  # the version that this fact was recorded under
    bills_read_through: int = 0  # a bill for a later month changes nothing folded so far

    # Terms and rates over time

    revisions: Dated[Tariff] | None = None  # None until the terms are revised
    late_factors: Dated[Decimal | None] | None = None  # None until a revision changes the factor
    rates: Dated[Mapping[str, Mapping[str, Rate]]] = field(default_factory=lambda: Dated({}))  # by service and line
    # Known in advance, because a revision governs the ratchet on the morning of its own day.
    ratchets: Dated[RatchetTerms | None] = field(default_factory=lambda: Dated(None))
    ratcheted_through: int = 0

    # Services, pools and circuits

    services: dict[str, Service] = field(default_factory=dict)  # each one's latest enrollment
    enrollments: list[Service] = field(default_factory=list)  # all, including those that have ended
    pools: dict[str, Dated[Level]] = field(default_factory=dict)  # each one's minimum over time
    schedules: dict[str, int] = field(default_factory=dict)  # the pools that follow one, each with its source
    totals: dict[str, Total] = field(default_factory=dict)  # by pool
    turns: list[Turn] = field(default_factory=list)
    circuits: dict[str, Circuit] = field(default_factory=dict)
    circuit_spellings: dict[str, str] = field(default_factory=dict)  # names, by their letters and digits alone

    # True-ups, by period or by pool and period

    performed: dict[range, date] = field(default_factory=dict)
    true_ups: dict[tuple[str, range], TrueUp] = field(default_factory=dict)
    results_provided: dict[range, tuple[date, int]] = field(
        default_factory=dict
    )  # the day provided, and that fact's position
    departures: dict[tuple[str, range], tuple[Departure, ...]] = field(default_factory=dict)
    # Those that a liability has priced in full, with the minimum that it took for each month.
    priced_out: dict[tuple[str, range], Mapping[int, Fraction]] = field(default_factory=dict)
    # Saved, so that a period does not go through all those before it. `replace` starts without it, as it must with
    # other readings or bills.
    brought_forward: dict[tuple[str, range], BroughtForward] = field(default_factory=dict, init=False)

    # Upgrades, each known by its position

    upgrades_by_period: dict[range, tuple[int, ...]] = field(default_factory=dict)
    upgrade_notified_on: dict[int, date] = field(default_factory=dict)
    upgrade_by_pons: dict[tuple[str, str], int] = field(default_factory=dict)

    # Raises of a minimum

    raises: dict[str, Raise] = field(default_factory=dict)  # by the overage charge that each replaces
    backdated: list[Election] = field(default_factory=list)  # those still to take effect ahead of their election
    unchecked_raises: dict[int, RaisedMinimum] = field(default_factory=dict)  # in effect, by the election's position
    # Where raises are backdated: returns the state just before the raise being applied, had that not been made.
    without_raise: "Callable[[State], State] | None" = None

    # Charges, warnings and breaches

    charges: dict[str, Assessment] = field(default_factory=dict)
    charge_origins: dict[str, tuple[int, int]] = field(
        default_factory=dict
    )  # by charge: its fact's position, its rank there
    assessed: list[str] = field(default_factory=list)  # each charge, whenever it is assessed or raised away
    warnings: list[tuple[int, str]] = field(default_factory=list)  # each with its fact's position
    breaches: dict[tuple[int, str], Breach] = field(default_factory=dict)  # by the fact's position and the condition

    def bill(self, service: str, month: int) -> MonthlyUsage | None:
        """Return a service's bill for a month, if recorded, and note that the fold depends on that month."""
        if month > self.bills_read_through:
            self.bills_read_through = month
        return self.find_bill(service, month)

    def billed(self, services: Iterable[Service], months: range) -> list[tuple[Service, int, MonthlyUsage | None]]:
        """Return each month that each service was in the plan, with its bill if recorded."""
        return [
            (service, month, self.bill(service.name, month))
            for service in services
            for month in range(max(months.start, service.first), min(months.stop, service.gone))
        ]

    def needed_bills(
        self, services: Iterable[Service], months: range, purpose: str, section: str
    ) -> list[tuple[Service, int, MonthlyUsage]]:
        """Return the same as `billed`, or refuse and name the bills that are missing."""
        found = self.billed(services, months)
        present = [(service, month, bill) for service, month, bill in found if bill is not None]
        if len(present) < len(found):
            refusal = MissingBills(purpose, lacking(found), section)
            if parts := [month_name(month) for _, month, _ in self.part_months(found)]:
                refusal.message += f". A part month is not enough, and {', '.join(parts)} is recorded only in part"
            raise refusal
        return present

    def part_months(
        self, found: Iterable[tuple[Service, int, MonthlyUsage | None]]
    ) -> list[tuple[Service, int, MonthlyUsage]]:
        """Return what is recorded so far of the months that `billed` found no bill for."""
        unbilled = ((service, month) for service, month, bill in found if bill is None)
        return [
            (service, month, part) for service, month in unbilled if (part := self.find_part_month(service.name, month))
        ]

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

    def committed_months(self, pool: str, period: range) -> list[int]:
        """Return the months of a period in which a pool had any service."""
        enrollments = self.enrollments_in(pool)
        return [month for month in period if any(service.first <= month < service.gone for service in enrollments)]

    def levels_in(self, pool: str, months: Iterable[int]) -> dict[int, Level]:
        """Return the minimum that each month counts at: that of its opening day."""
        return {month: self.pools[pool].at(self.calendar.opens(month)).in_month(month) for month in months}

    def live_services(self, pool: str | None = None) -> list[Service]:
        return [service for service in self.services.values() if service.live and pool in (None, service.terms.pool)]

    @property
    def has_ended(self) -> bool:
        return bool(self.enrollments) and not self.live_services()

    def enrollments_in(self, pool: str) -> list[Service]:
        return [service for service in self.enrollments if service.terms.pool == pool]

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

    def move_minimum(self, pool: str, amount: Fraction, source: int) -> None:
        """Change a pool's minimum to a figure derived from the old one. If that was provisional, so is this.

        Reading: a schedule goes on, but not below the new figure.
        """
        levels = self.pools[pool]
        if amount != levels.now.amount:
            scheduled = tuple((month, max(later, amount)) for month, later in levels.now.scheduled)
            levels.change(self.today, levels.now._replace(amount=max(amount, ZERO), source=source, scheduled=scheduled))

    def set_minimum(self, pool: str, amount: Fraction, source: int) -> None:
        """Set a pool's minimum to an agreed figure, which is never provisional. It replaces the rest of a schedule."""
        levels = self.pools[pool]
        self.schedules.pop(pool, None)
        levels.change(self.today, Level(amount, source, priced=levels.now.priced))

    def floor(self, pool: str) -> Fraction:
        """Return the share of what is in service that a pool must commit."""
        floor = self.tariff.pools[pool].floor_percent
        return percent(floor.value) if floor else ZERO

    def terms_in(self, month: int) -> Tariff:
        """Return the terms for a month. A revision governs the true-up periods that start on or after its day."""
        if self.revisions is None:
            return self.tariff
        return self.revisions.at(self.calendar.opens(self.calendar.period_of(month).start))

    def revise(self, tariff: Tariff) -> None:
        """Put revised terms in force from today."""
        self.revisions = self.revisions.copy() if self.revisions else Dated(self.tariff)
        self.revisions.change(self.today, tariff)
        if (factor := tariff.daily_factor(None)) != (before := self.tariff.daily_factor(None)):
            self.late_factors = self.late_factors.copy() if self.late_factors else Dated(before)
            self.late_factors.change(self.today, factor)
        self.tariff = tariff

    def warn(self, warning: Message) -> None:
        self.warnings.append((self.position, warning))

    def breach(self, condition: str, why: Message, section: str, source: int = 0, *, refuses: bool = True) -> None:
        """Record a condition that is not met by the fact being applied, or else by the one at `source`."""
        self.breaches.setdefault((source or self.position, condition), Breach(why, section, refuses))

    def assess(self, assessment: Assessment) -> None:
        source, rank = self.charge_origins[next(reversed(self.charge_origins))] if self.charge_origins else (0, 0)
        self.charges[assessment.charge] = assessment
        self.charge_origins[assessment.charge] = (self.position, rank + 1 if source == self.position else 0)
        self.assessed.append(assessment.charge)

    def copy(self) -> "State":
        """Return a state that can be folded further without changing this one."""
        enrollments = {service: service.copy() for service in self.enrollments}
        values = {name: getattr(self, name) for name in self.__slots__}
        values |= {name: value.copy() for name, value in values.items() if type(value) in (list, dict)}
        values |= {
            "rates": self.rates.copy(),
            "pools": {pool: levels.copy() for pool, levels in self.pools.items()},
            "enrollments": list(enrollments.values()),
            "services": {name: enrollments[service] for name, service in self.services.items()},
        }
        saved, other = values.pop("brought_forward"), State(**values)
        other.brought_forward = saved
        return other


def lacking(found: Sequence[tuple[Service, int, MonthlyUsage | None]]) -> tuple[tuple[str, str], ...]:
    """Return the service and month of each bill that is not recorded."""
    return tuple((service.name, month_name(month)) for service, month, bill in found if bill is None)

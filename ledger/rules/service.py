"""A service in a plan, and the dated facts about it that the rules look back on."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from operator import itemgetter
from typing import Literal, NamedTuple

from ledger.core.dated import Dated
from ledger.core.messages import Message
from ledger.tariff.terms import ServiceTerms

Status = Literal["pending", "active", "grace", "ended", "cancelled"]
NEVER = 10**6


class Period(NamedTuple):
    """A commitment period. `last` is the billing month that holds `ends`."""

    first: int
    last: int
    ends: date
    years: int
    credit_months: int = 0


class Pricing(NamedTuple):
    """The years that price a service, and the highest discount offered for each term since protection began."""

    years: int
    protected: Mapping[int, Decimal]


class Choice(NamedTuple):
    """What the customer has asked to happen when month `starts` opens. With no period, the service leaves."""

    kind: Literal["new-term", "match", "renewal", "discontinue", "tpp", "silence", "expiry"]
    on: date
    starts: int
    source: int
    period: Period | None = None
    keeps_discount: bool = False
    minimum: Fraction | None = None


class Level(NamedTuple):
    """A pool's minimum commitment. It is provisional while it `lacks` (service, month) bills.

    `priced` has the parts that cancelled services took with them, each with the month at which it stops counting:
    a liability settles those against the period as a whole, so they stay in its months. `scheduled` has the changes
    still to come under a schedule, each with the month that it starts in.
    """

    amount: Fraction
    source: int = 0
    lacks: tuple[tuple[str, str], ...] = ()
    priced: tuple[tuple[int, Fraction], ...] = ()
    scheduled: tuple[tuple[int, Fraction], ...] = ()

    def scheduled_for(self, month: int) -> Fraction:
        """The amount that a later month will have, unless some fact changes it."""
        steps = bisect_right(self.scheduled, month, key=itemgetter(0))
        return self.scheduled[steps - 1][1] if steps else self.amount

    def in_month(self, month: int) -> "Level":
        """The level that a month counts at in its period's commitment."""
        parts = [part for stop, part in self.priced if month < stop]
        return self._replace(amount=sum(parts, self.amount), priced=()) if parts else self


class Departure(NamedTuple):
    """A service that left a pool of dollars, and whose liability priced its `share` of the period under way.

    `minimums` are those of the period's months as they then stood, up to the service's own end.
    """

    service: str
    source: int
    share: Fraction
    minimums: Mapping[int, Fraction]
    months_spent: range


class Release(NamedTuple):
    """The dollars that a departure takes off a period's commitment, because its liability has priced them."""

    service: str
    source: int
    amount: Fraction


class Rate(NamedTuple):
    monthly: Decimal | None
    base: Decimal | None
    tpp: Mapping[int, Decimal]
    source: int


class Exit(NamedTuple):
    """25.1.6(C): the days on which notice of a cancellation owes no liability."""

    opens: date
    closes: date
    rise: Fraction
    source: int


class UnmeasuredRise(NamedTuple):
    """25.1.6(C): a change of rates that may have opened an exit, and why the ledger cannot tell."""

    opens: date
    closes: date
    why: Message


class Raise(NamedTuple):
    """25.1.7(D): an election to raise the minimum in place of paying an overage."""

    on: date
    source: int


class Election(NamedTuple):
    """A raise of a pool's minimum, to `amount` or to the least allowed, for the true-up `performed` on a day."""

    pool: str
    period: range
    performed: date
    amount: Decimal | None
    on: date
    source: int


class Circuit(NamedTuple):
    name: str
    service: str
    installed: date
    monthly: Fraction
    source: int


class Turn(NamedTuple):
    """Something that happened by itself one morning: grace began, a service left, or a new period started."""

    on: date
    service: str
    cause: str
    source: int
    period: Period | None = None


@dataclass(slots=True, eq=False)
class Service:
    """One enrollment of a service in the plan, from month `first` up to, but not including, month `gone`."""

    name: str
    terms: ServiceTerms
    first: int
    period: Period
    pricing: Dated[Pricing]
    source: int
    joined_on: date
    joined_with: int  # the DS0s then in service
    # What it adds to its pool when its period starts; None if it is committed from the subscription.
    adds_ds0s: int | None = None
    status: Status = "pending"
    gone: int = NEVER
    left_on: date | None = None
    choice: Choice | None = None
    exits: list[Exit] = field(default_factory=list)
    earlier: list[Period] = field(default_factory=list)  # its past periods
    # Its effective rates before the latest day's changes, and the exits that a later change of their day closed.
    rates_before: tuple[date, Mapping[str, Fraction]] | None = None
    closed_exits: tuple[Exit, ...] = ()
    unmeasured: tuple[UnmeasuredRise, ...] = ()
    given_up: tuple[int, int] = (0, 0)  # a billed month, and the DS0s that upgrades have taken since
    moved_on: date = date.min  # the day of its latest upgrade or raise
    # The day of each upgrade into or out of it, with the DS0s added or, below 0, given up.
    upgrades: tuple[tuple[date, int], ...] = ()
    # Its choice of a TPP, which binds the other services even once it has left.
    tpp: Choice | None = None

    @property
    def live(self) -> bool:
        return self.gone == NEVER

    @property
    def is_committed(self) -> bool:
        """Whether it counts in its pool's minimum. One that is added later does so only once its period starts."""
        return self.status != "pending" or self.adds_ds0s is None

    def copy(self) -> "Service":
        return replace(self, pricing=self.pricing.copy(), exits=[*self.exits], earlier=[*self.earlier])

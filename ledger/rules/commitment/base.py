"""The interface of a kind of commitment. Get one from `commitment_of`, and ask it: never ask which kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, NamedTuple

from ledger.core.messages import Message
from ledger.core.money import ZERO, Number, plain
from ledger.rules.commitment.future_bills import Extrapolation, FindUsage
from ledger.rules.commitment.progress import Progress
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import Readings
from ledger.rules.service import Level, Service
from ledger.rules.spend_period import Lacks
from ledger.rules.state import State, lacking
from ledger.rules.true_up.arithmetic import Billed, TrueUp, outcome
from ledger.rules.worksheet import Step, Table, Unit
from ledger.tariff.model import Tariff


class Labels(NamedTuple):
    """A kind's words for pages and documents.

    `count_noun` and `period_count` name a period's count, in a sentence and as a heading. A forecast's change is given
    `change_in` a unit. `true_up_steps` and `termination_steps` title the figures that a carrier may
    state, by their keys in `reconcile`. A chart calls a month's count `month_count`, and puts `month_unit_suffix`
    after its unit.
    """

    count_noun: str
    period_count: str
    change_in: str
    month_count: str
    month_unit_suffix: str
    true_up_steps: Mapping[str, str]
    termination_steps: Mapping[str, str]


class Mistake(NamedTuple):
    """Something that a vendor might get wrong, which `alter` makes true of a copy of the state.

    `name` is stable, and `words` can go in a letter. Two mistakes of one `group` cannot be made together. One that
    `is_last` must be applied after the others.
    """

    name: str
    words: str
    alter: Callable[[State], State]
    group: str = ""
    is_last: bool = False


class Window(NamedTuple):
    """A pool's recent bills. `sizes` has what each service had in service over them, or spent; none is below 0."""

    months: range
    bills: Billed
    lacks: Lacks
    sizes: Mapping[str, Fraction]

    @property
    def size(self) -> Fraction:
        return sum(self.sizes.values(), ZERO)


def fully_billed(expected: Sequence[tuple[Service, int, MonthlyUsage | None]]) -> Billed:
    """Return the bills of the months for which no service lacks one."""
    incomplete = {month for _, month, bill in expected if bill is None}
    return [(service, month, bill) for service, month, bill in expected if bill and month not in incomplete]


class MonthsLeft(NamedTuple):
    start: int
    last: int
    credit: int

    @property
    def months(self) -> int:
        return max(self.last + 1 - self.start - self.credit, 0)


class Option1(ABC):
    """25.1.9(C)(1): one service's price for the commitment that it leaves unmet."""

    @property
    @abstractmethod
    def amount(self) -> Fraction: ...

    @property
    @abstractmethod
    def readings(self) -> list[str]:
        """The names of the readings that it relies on."""

    @abstractmethod
    def inputs(self) -> list[Table]:
        """Return the worksheet's tables, which all of a pool's services share."""

    @abstractmethod
    def steps(self, service: str) -> list[Step]: ...

    def notes(self, service: str) -> Iterator[Message]:
        """Yield what a reader should know that the amount leaves out."""
        yield from ()

    def stated_figures(self) -> dict[str, Fraction]:
        """Return the figures that a carrier may state otherwise, by their keys in `Labels.termination_steps`."""
        return {}

    def amount_with(self, stated: Mapping[str, Fraction]) -> Fraction:
        """Return the amount with other values for all of `stated_figures`."""
        return self.amount


@dataclass(frozen=True, slots=True)
class Commitment(ABC):
    """One pool's commitment, under one version of its terms."""

    tariff: Tariff
    pool: str

    # Whether services, orders and months give a count in service.
    has_size: ClassVar[bool]
    # Whether the minimum is for a whole true-up period, and not for each month. Such a pool's last period ends with
    # the pool and owes its share, and what counts toward it also sets the price of leaving.
    by_period: ClassVar[bool]
    # How a worksheet shows its figures.
    column: ClassVar[Unit]
    labels: ClassVar[Labels]
    # The least that can be spent or put in service.
    smallest: ClassVar[Fraction]
    # The switches of a true-up that never move this kind's.
    unused_readings: ClassVar[tuple[str, ...]] = ()

    # Formatting

    @property
    def unit(self) -> str:
        """The plural word for what is counted."""
        return self.tariff.unit(self.pool)

    @property
    @abstractmethod
    def minimum_unit(self) -> str:
        """What a minimum is given in: `DS0s`, or `dollars a period`."""

    @abstractmethod
    def format_number(self, number: Number) -> str:
        """Spell a figure with no word after it: `2,400`, or `$120,000.00`."""

    @abstractmethod
    def format(self, number: Number) -> str:
        """Spell a figure so that it stands alone: `2,400 DS0s`, or `$120,000.00`."""

    @abstractmethod
    def describe_count(self, count: Number) -> str:
        """Say what a period's count was: `800 DS0s were in service on average`, or `$900.00 was spent`."""

    def json_number(self, number: Number) -> str:
        """Spell a figure for programs: exactly, or to the cent."""
        return plain(number)

    def format_size(self, size: int) -> str:
        """Spell the size of a service or a month. It is empty for a kind that has none."""
        return self.format(size) if self.has_size else ""

    def below_floor(self, minimum: Number, floor: Fraction) -> Message:
        text = "the minimum stated for pool {pool}, {minimum}, is below its floor of {floor}"
        return Message(
            "minimum-below-floor", text, pool=self.pool, minimum=self.format(minimum), floor=self.format_number(floor)
        )

    # Measuring

    @abstractmethod
    def counted_elements(self, readings: Readings) -> tuple[str, ...]:
        """Return the rate elements whose dollars count toward the commitment, if any do."""

    @abstractmethod
    def counted(self, bills: Iterable[MonthlyUsage], elements: Sequence[str]) -> Fraction | int:
        """Return what one month's bills add toward the commitment."""

    def counted_in(self, figures: TrueUp, month: int) -> Fraction | int:
        return self.counted((bill for _, billed, bill in figures.bills if billed == month), figures.elements)

    def counted_of(self, state: State, figures: TrueUp, bills: Billed) -> Fraction | int:
        """Return what some of a period's bills add toward it, under any limit that is set for the period."""
        return self.counted((bill for _, _, bill in bills), figures.elements)

    def monthly_part(self, level: Fraction, period: range) -> Fraction:
        """Return what one month must count, to keep pace with a minimum or a maximum."""
        return level / len(period) if self.by_period else level

    @abstractmethod
    def size(self, state: State, month: int, bill: MonthlyUsage) -> Fraction | int:
        """Return a month's bill on the scale of the minimum."""

    @abstractmethod
    def standing(self, state: State, month: int) -> tuple[Fraction, Fraction, Fraction | None]:
        """Return what counts as of a billed month, with the least and the most that would owe nothing."""

    @abstractmethod
    def first_minimum(self, state: State, in_service: int, stated: Decimal | None) -> Fraction:
        """Return the minimum that a subscription commits, and warn of one that is unlikely."""

    def latest_size(self, state: State, through: int) -> tuple[int, Fraction] | None:
        """Return the latest month that is billed for all of the pool's services, and its size."""
        month = state.last_billed_month(self.pool, through)
        return None if month is None else (month, self.size_of(state, state.enrollments_in(self.pool), month))

    def size_of(self, state: State, services: Iterable[Service], month: int) -> Fraction:
        bills = state.billed(services, range(month, month + 1))
        return Fraction(sum(self.size(state, month, bill) for _, _, bill in bills if bill))

    def window(self, state: State) -> Window:
        """25.1.9(C)(1)(b) Step 1: the months since the last true-up. Reading: if empty, the latest period that was not.

        While bills are missing it `lacks` them, and holds only the months that every service has.
        """
        services = state.live_services(self.pool)
        last = state.calendar.last_opened_before(state.today)
        lacks: Lacks = ()
        while last >= min(service.first for service in services):
            months = range(state.calendar.period_of(last).start, last + 1)
            expected = state.billed(services, months)
            lacks = lacks or lacking(expected)
            bills = fully_billed(expected)
            sizes: dict[str, Fraction | int] = {service.name: 0 for service in services}
            for service, month, bill in bills:
                sizes[service.name] += self.size(state, month, bill)
            if any(size > 0 for size in sizes.values()):
                return Window(months, bills, lacks, {name: Fraction(max(size, 0)) for name, size in sizes.items()})
            last = months.start - 1
        return Window(range(0), [], lacks, {})

    def shares(self, state: State) -> tuple[dict[str, Fraction], Lacks]:
        """Return each committed service's share of the pool, and the bills that this lacks.

        Reading: shares go by size in the window, and are equal if it had nothing.
        """
        names = [service.name for service in state.live_services(self.pool) if service.is_committed]
        if len(names) < 2:
            return dict.fromkeys(names, Fraction(1)), ()
        recent = self.window(state)
        if not recent.size:
            return dict.fromkeys(names, Fraction(1, len(names))), recent.lacks
        return {name: recent.sizes[name] / recent.size for name in names}, recent.lacks

    # Truing up

    @abstractmethod
    def measure(self, state: State, period: range, levels: dict[int, Level], bills: Billed) -> TrueUp:
        """25.1.7(B), (D) Steps 1 and 3: a period's count against its minimum, not yet priced."""

    @abstractmethod
    def rate(self, state: State, figures: TrueUp) -> tuple[Fraction, tuple[str, ...]]:
        """25.1.7(B), (D) Step 2: the price of one unit short or over, and the elements that it comes from."""

    def doubts(self, figures: TrueUp) -> Iterator[Message]:
        """Yield a warning for a priced true-up that suggests a mistake in its bills."""
        yield from ()

    @abstractmethod
    def true_up_inputs(self, figures: TrueUp) -> list[Table]: ...

    @abstractmethod
    def true_up_steps(self, figures: TrueUp, section: str, *, charged: bool) -> list[Step]:
        """Return the worksheet's steps up to the minimum: with the rate, if something is `charged`."""

    @abstractmethod
    def price_formula(self, figures: TrueUp, gap: Fraction) -> str:
        """Spell out the price of so much short or over."""

    @abstractmethod
    def true_up_readings(self, figures: TrueUp, *, charged: bool) -> list[str]:
        """Return the names of the readings that a true-up relies on."""

    def why_nothing_owed(self, figures: TrueUp) -> str:
        return f"The {self.labels.count_noun} lies within the commitment, so nothing is owed."

    def remarks(self, figures: TrueUp) -> list[str]:
        """Return a sentence for each thing that a true-up's count and minimum do not tell by themselves."""
        return []

    def numbered(self, steps: list[Step]) -> list[Step]:
        """Label a true-up's steps. By default they keep the tariff's own numbers."""
        return steps

    # Where a pool stands

    @abstractmethod
    def progress(self, state: State, periods: Iterable[range]) -> Iterator[Progress]:
        """Work out each period that the pool is committed in, from the bills recorded. Give them from the first on."""

    @abstractmethod
    def needed(self, progress: Progress, level: Fraction) -> Fraction:
        """Return what each of a period's unbilled months must count, for the period to come to `level`."""

    # Pricing what is left

    @abstractmethod
    def months_left(self, state: State, service: Service) -> MonthsLeft: ...

    @abstractmethod
    def option1(self, state: State, service: Service) -> Option1:
        """25.1.9(C)(1): price the commitment left, with the pool and its minimum as they stand before cancelling."""

    @contextmanager
    def cancelling(self, state: State, leaving: Sequence[Service], priced: Sequence[Service]) -> Iterator[None]:
        """Wrap the services' removal from the pool, to settle what Option 1 has `priced`. Most kinds need nothing."""
        yield

    # Reconciling a carrier's figure

    def months_read(self, state: State, period: range) -> range:
        """Return the months whose bills a period's figures rest on."""
        return period

    def months_heeded(self, state: State, period: range) -> range:
        """Return the period, with any later months in which a fact may still change its true-up."""
        return period

    def stated_steps(self, figures: TrueUp) -> Mapping[str, str]:
        """Return the title of each figure of a true-up that a carrier may state otherwise, by its key."""
        return self.labels.true_up_steps

    def with_figures(self, state: State, figures: TrueUp, count: Fraction, minimum: Fraction) -> TrueUp:
        """Return a true-up with a carrier's count and minimum, and all that follows from them but the price."""
        maximum = self.tariff.maximum(minimum)
        return replace(figures, outcome=outcome(count, minimum, maximum), count=count, minimum=minimum, maximum=maximum)

    def true_up_mistakes(self, state: State, figures: TrueUp, latest: State) -> Iterator[Mistake]:
        """Yield what a carrier might get wrong in a true-up. The `latest` state has every fact."""
        yield from ()

    def leaving_mistakes(self, state: State, option: Option1, latest: State) -> Iterator[Mistake]:
        """Yield the same for Option 1."""
        yield from ()

    # Supposing a bill

    @abstractmethod
    def extrapolate(self, state: State, service: Service, find_bill: FindUsage, last: int | None) -> Extrapolation:
        """Return what supposes a service's later bills from its real ones, the `last` of which is of that month."""

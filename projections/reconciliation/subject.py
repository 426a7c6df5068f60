"""The true-up or termination under argument, worked out again under other readings, mistakes or missed events."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ledger.answers.other_readings import level_readings, termination_readings
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core.arguments import KnownAt
from ledger.core.errors import Invalid, NotFound, Refusal
from ledger.core.messages import Command, Message
from ledger.core.money import ZERO, rounded
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import DatedFact, outline
from ledger.rules.calendar import period_name
from ledger.rules.commitment import commitment_for, commitment_of
from ledger.rules.commitment.base import Mistake
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import OF_LEVELS, OF_TRUE_UPS, alternatives
from ledger.rules.state import State
from ledger.rules.term.expiry import advance
from ledger.rules.termination import liability as termination
from ledger.rules.termination import worksheet as termination_worksheet
from ledger.rules.termination.arithmetic import Liability
from ledger.rules.termination.cancellation import leavers
from ledger.rules.true_up import measure
from ledger.rules.true_up import worksheet as true_up_worksheet
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.perform import KINDS, charge_id
from ledger.rules.worksheet import Worksheet
from projections.circuits.audit import unrecorded_upgrades

# Any other fact that names a pool or a service is one that a carrier may have missed.
_NEVER_MISSED = (events.ChargeFact, events.Subscribed, events.ServiceAdded, events.Cancelled)
_READS_BILLS = (events.Extended, events.NoticeGiven, events.Cancelled)


class Cause(NamedTuple):
    """Another reading, a mistake by its name, a likely upgrade by its id, or else an event that the carrier missed."""

    position: int = 0
    reading: str = ""
    value: str = ""
    mistake: str = ""
    upgrade: str = ""

    def __str__(self) -> str:
        if self.upgrade:
            return f"likely-upgrade:{self.upgrade}"
        if self.mistake:
            return f"mistake:{self.mistake}"
        return f"reading:{self.reading}={self.value}" if self.reading else f"ignored-event:{self.position}"


class Calculation(NamedTuple):
    """The charge as worked out under some causes. `credited` says that a raise took the place of the overage."""

    state: State
    figures: TrueUp | Liability
    credited: bool = False

    @property
    def amount(self) -> Fraction:
        return ZERO if self.credited else rounded(self.figures.amount)

    def worksheet(self) -> Worksheet:
        if isinstance(self.figures, Liability):
            return termination_worksheet.worksheet(self.state.readings, self.figures)
        sheet = true_up_worksheet.worksheet(self.state.readings, self.figures, self.figures.charge_kind)
        note = f"A raise of the commitment credits this in full ({self.state.tariff.cite('true_up.raise')})."
        return sheet.model_copy(update={"amount": "0.00", "notes": (note,)}) if self.credited else sheet


class ContestedCharge:
    """The charge under argument: a pool's true-up for a period, or else a cancellation. `ours` is our calculation."""

    def __init__(self, plan: Plan, pool: str = "", period: range = range(0), cancel: DatedFact | None = None) -> None:
        self.plan, self.pool, self.period, self.cancel = plan, pool, period, cancel
        self.day = cancel.on if cancel else plan.current().calendar.closes(period[-1])
        last_day = self.day if cancel else self._last_day_heeded()
        self.facts = [dated for dated in plan.facts if (dated < cancel if cancel else dated.on <= last_day)]
        self.switches = [*(termination_readings(plan) if cancel else OF_TRUE_UPS), *level_readings(plan)]
        self._cancelled = cancel.fact if cancel and isinstance(cancel.fact, events.Cancelled) else None
        self._raises = {
            position
            for position, raised in plan.live(events.CommitmentRaised).items()
            if period and (raised.pool, raised.period) == (pool, period_name(period))
        }
        self._months = {position: key for key, recorded in plan.months.items() for position, _ in recorded}
        self._folds: dict[object, State] = {}
        # The upgrades that the bills suggest and that are not recorded, by their findings' ids.
        self.likely_upgrades: Mapping[str, DatedFact] = {}
        self._readings = plan.current().readings
        self.ours = self.calculate(())
        kind = self.ours.figures.charge_kind if isinstance(self.ours.figures, TrueUp) else "termination"
        self.charge = f"{kind}-{cancel.position}" if cancel else charge_id(kind, pool, period)

    def _last_day_heeded(self) -> date:
        """Return the last day on which a fact may bear on the true-up."""
        state = self.plan.current()
        months = commitment_of(state.terms_in(self.period.start), self.pool).months_heeded(state, self.period)
        return state.calendar.closes(months[-1])

    def calculate(self, causes: tuple[Cause, ...]) -> Calculation:
        plan, ignored = self.plan, frozenset(cause.position for cause in causes if cause.position)
        changed = {self._months[position] for position in ignored if position in self._months}

        def find_bill(service: str, month: int) -> MonthlyUsage | None:
            is_changed = (service, month) in changed
            return plan.bill_without(service, month, ignored) if is_changed else plan.bill(service, month)

        readings = {**self._readings, **{cause.reading: cause.value for cause in causes if cause.reading}}
        ignored_facts = ignored.difference(self._months) if self._bills_move_no_level else ignored
        supposed = [self.likely_upgrades[cause.upgrade] for cause in causes if cause.upgrade]
        key = (ignored_facts, tuple(readings[name] for name in OF_LEVELS), *(dated.position for dated in supposed))
        if key not in self._folds:
            facts = sorted([*(dated for dated in plan.facts if dated.position not in ignored), *supposed])
            self._folds[key] = outline(plan.subscribed, facts, find_bill, readings, max([self.facts[-1], *supposed]))
            advance(self._folds[key], max(self.day, self.facts[-1].on))
        state = replace(self._folds[key], readings=readings, find_bill=find_bill)
        if made := {cause.mistake for cause in causes if cause.mistake}:
            for mistake in self._mistakes:
                state = mistake.alter(state) if mistake.name in made else state
        if cancel := self._cancelled:
            return Calculation(state, termination.liability(state, leavers(state, cancel.services), cancel.notified))
        figures = measure.true_up(state, self.pool, self.period) if self.pool in state.pools else None
        if figures is None:
            text, remedy = "pool {pool} was not committed in {period}", "; {command} gives its dates"
            values = {"pool": self.pool, "period": period_name(self.period), "command": Command("show")}
            raise NotFound.of("pool-not-committed", text, remedy=remedy, **values)
        return Calculation(state, figures, figures.outcome == "overage" and bool(self._raises - ignored))

    @cached_property
    def _bills_move_no_level(self) -> bool:
        """Whether the levels ignore the bills, so that one fold serves every way of ignoring corrected months."""
        revisions = self.plan.live(events.TermsChanged).values()
        has_ratchet = self.plan.subscribed.tariff.ratchet or any(revision.tariff.ratchet for revision in revisions)
        if has_ratchet or self.plan.live(events.CommitmentRaised):
            return False
        return not any(isinstance(dated.fact, _READS_BILLS) or self._may_open_exit(dated) for dated in self.facts)

    def _may_open_exit(self, dated: DatedFact) -> bool:
        if not (self._cancelled and isinstance(dated.fact, events.RateChanged)):
            return False
        terms = self.plan.terms_on(dated.on).rate_exit
        return terms is not None and 0 <= (self._cancelled.notified - dated.on).days <= terms.notice_days.value

    def readings(self) -> Iterator[Cause]:
        unused = () if self.cancel else commitment_of(self.ours.state.tariff, self.pool).unused_readings
        switches = (name for name in self.switches if name not in unused)
        return (Cause(reading=name, value=value) for name, value in alternatives(self._readings, switches))

    @cached_property
    def _mistakes(self) -> list[Mistake]:
        """What the carrier might have got wrong. A termination of several pools may have one name for each."""
        (state, figures, _), latest = self.ours, self.plan.current()
        if isinstance(figures, TrueUp):
            commitment = commitment_of(figures.tariff, self.pool)
            found = list(commitment.true_up_mistakes(state, figures, latest)) if figures.bills else []
        else:
            by_pool = {state.tariff.service(name).pool: option for name, option in figures.option1.items()}
            found = [
                mistake
                for pool, option in by_pool.items()
                for mistake in commitment_of(state.tariff, pool).leaving_mistakes(state, option, latest)
            ]
        return sorted(found, key=lambda mistake: mistake.is_last)

    def mistakes(self) -> list[Cause]:
        return [Cause(mistake=name) for name in dict.fromkeys(mistake.name for mistake in self._mistakes)]

    def mistake_words(self, cause: Cause) -> str:
        return " ".join(mistake.words for mistake in self._mistakes if mistake.name == cause.mistake)

    def upgrades(self) -> list[Cause]:
        """List the likely upgrades that came before the charge, which the carrier may have credited."""
        before = (name for name, dated in self.likely_upgrades.items() if dated.on < self.day)
        return [Cause(upgrade=name) for name in before]

    def upgrade_words(self, cause: Cause) -> str:
        dated = self.likely_upgrades[cause.upgrade]
        text = "The carrier credited an upgrade that the bills show on {on}, and that is not recorded here: {summary}."
        return Message("upgrade-credited", text, on=dated.on, summary=dated.fact.summary(self.plan.last_tariff))

    def group_of(self, cause: Cause) -> str:
        """Return what a cause settles, if another cause could settle it otherwise."""
        return cause.reading or self._groups.get(cause.mistake, "")

    @cached_property
    def _groups(self) -> dict[str, str]:
        return {mistake.name: mistake.group for mistake in self._mistakes}

    @cached_property
    def earlier_months(self) -> range:
        """The months before the charge's own period that a carry or a total makes it rest on."""
        state, figures, _ = self.ours
        period = self.period or state.calendar.period_of(state.calendar.month_of(self.day))
        if isinstance(figures, TrueUp):
            commitments = [commitment_of(figures.tariff, self.pool)]
        else:
            commitments = [commitment_for(state.tariff, name) for name in figures.option1]
        starts = (commitment.months_read(state, period).start for commitment in commitments)
        return range(min(starts, default=period.start), period.start)

    def missable(self) -> Iterator[Cause]:
        """Yield the events that the carrier could have missed and that could bear on the charge, the latest first."""
        state, cancel = self.ours.state, self._cancelled
        pools = {service.terms.pool for service in leavers(state, cancel.services)} if cancel else {self.pool}
        services = {name for name, terms in self.plan.subscribed.tariff.services.items() if terms.pool in pools}
        positions = set(self._raises)
        for dated in self.facts:
            fact = dated.fact
            is_relevant = not isinstance(fact, _NEVER_MISSED) and _names(fact) & (services | pools)
            if is_relevant or isinstance(fact, events.TermsChanged):
                positions.add(dated.position)
        last, any_month = state.calendar.month_of(self.day), cancel or not self._bills_move_no_level
        for (service, month), bills in self.plan.months.items():
            if (
                service in services
                and month <= last
                and (any_month or month in self.period or month in self.earlier_months)
            ):
                positions |= {position for position, bill in bills if bill.replaces} - self.plan.voided.keys()
        return (Cause(position) for position in sorted(positions, reverse=True))


def _names(fact: events.Fact) -> set[str]:
    """The services and pools that a fact concerns."""
    if isinstance(fact, events.Upgraded):
        return {fact.old.service, fact.new.service}
    if isinstance(fact, events.RateChanged):
        return {line.service for line in fact.rates} | {line.service for line in fact.discounts}
    return {getattr(fact, "pool", None) or getattr(fact, "service", "")}


def load_charge(
    ledger: Ledger, plan: str, charge: str | int | None, pool: str | None, period: str | None, known_at: KnownAt | None
) -> ContestedCharge:
    contested = find_contested_charge(load(ledger, plan, known_at), charge, pool, period)
    contested.likely_upgrades = unrecorded_upgrades(ledger, contested.plan)
    return contested


def not_yet_run(state: State) -> Iterator[tuple[str, range]]:
    """Yield the pool and period of each true-up that is not performed, for as long as every month is billed."""
    period = state.next_period
    while pools := [pool for pool in state.pools if _is_billed(state, pool, period)]:
        yield from ((pool, period) for pool in pools)
        period = state.calendar.period_of(period.stop)


def _is_billed(state: State, pool: str, period: range) -> bool:
    months = [
        (own.name, month) for own in state.enrollments_in(pool) for month in period if own.first <= month < own.gone
    ]
    return bool(months) and all(state.find_bill(*month) for month in months)


def find_contested_charge(
    plan: Plan, charge: str | int | None, pool: str | None, period: str | None
) -> ContestedCharge:
    """Find the charge by its id, or by pool and period. A true-up need not have been performed."""
    state = plan.current()
    cancels = {f"termination-{fact.position}": fact for fact in plan.facts if isinstance(fact.fact, events.Cancelled)}
    if (charge is None) == (period is None):
        text = "give either a charge, such as termination, or a pool and a period, such as 2005-02/2005-07"
        raise Invalid.of("charge-or-period", text)
    if charge == "termination":
        if len(cancels) != 1:
            text = "name one termination of plan {plan}; it has: {charges}"
            raise NotFound.of("which-termination", text, plan=plan.name, charges=list(cancels))
        (charge,) = cancels
    if unperformed := next(
        (key for key in not_yet_run(state) if charge in [charge_id(kind, *key) for kind in KINDS]), None
    ):
        return ContestedCharge(plan, *unperformed)
    if charge is not None:
        charge = plan.find_charge(charge)
        if charge in cancels:
            return ContestedCharge(plan, cancel=cancels[charge])
        assessed = plan.account().assessed(charge)
        if assessed is None or assessed.period is None:
            text, remedy = "{charge} is not a true-up or a termination in force", "; {command} gives its working"
            raise Refusal.of("not-reconcilable", text, remedy=remedy, charge=charge, command=Command("explain"))
        pool, period = assessed.pool, assessed.period
    if pool is None and len(state.pools) == 1:
        (pool,) = state.pools
    if pool not in state.pools or period is None:
        raise NotFound.of("which-pool", "give the pool, one of {pools}", pools=list(state.pools))
    return ContestedCharge(plan, pool, state.calendar.named(period))

"""A ledger, opened: every request and every question about one plan."""

import getpass
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, Self

from typing_extensions import TypedDict

from ledger import questions as ask
from ledger.account.events import DisputeClosed
from ledger.answers.account import Disputes, disputes
from ledger.answers.balance import Balance, balance
from ledger.answers.charges import Charges, Explanation, charges, explain, true_up_charge
from ledger.answers.diff import Diff, diff
from ledger.answers.history import Described, History, describe, describe_under, history
from ledger.answers.quote import Quote, quote
from ledger.answers.standing import PlanSummary, Standing, standing
from ledger.answers.vetting import Vet
from ledger.application import LedgerApplication
from ledger.errors import Invalid, MissingBills, NotFound, Refusal
from ledger.plan.aggregate import Plan
from ledger.plan.events import Expired, Renewed, TrueUpPerformed
from ledger.plan.execute import awaits_restating
from ledger.plan.record import FILINGS
from ledger.plan.requests import ClosePlan, Restate
from ledger.questions import DayLike, KnownAt
from ledger.rules.readings import Readings
from ledger.source import Source, names_in, plans_in
from ledger.store.cache import PlanCache
from ledger.store.database import LOCK_SECONDS
from ledger.summaries import PLANS, A, Question, summaries_at
from ledger.tariff.model import Tariff
from ledger.values import composed, is_plan_name, shown
from ledger.writing.batch import Batch, plan_of

_PLANS_A_TRANSACTION = 25


class Applied(TypedDict):
    position: int
    events: list[Described]
    warnings: list[str]


class Lacking(TypedDict):
    plan: str
    message: str
    missing: list[str]


class Closed(TypedDict):
    position: int
    plans: int
    true_ups: int
    expiries: int
    charges: list[Described]
    lacking: list[Lacking]


class Plans(TypedDict):
    plans: list[PlanSummary]


def applied(batch: Batch) -> Applied:
    events = [
        describe(one, batch.plan(one.plan))
        if isinstance(one.event, DisputeClosed)
        else describe_under(one, batch.staging.terms(one.plan).tariff)
        for one in batch.results
    ]
    return {"position": batch.position, "events": events, "warnings": batch.warnings}


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


class Ledger:
    """`target` is a SQLite path, a postgresql:// URL or, read-only, an audit bundle.

    Requests and answers are the command line's JSON, as dicts. Each refusal raises `Refusal` and writes nothing.
    """

    def __init__(
        self,
        target: str | Path = "cdp.db",
        *,
        by: str | None = None,
        signer: str | None = None,
        lock_seconds: float = LOCK_SECONDS,
    ) -> None:
        self._by = by or _user()
        if not self._by.isprintable() or len(self._by) > 200:
            raise Invalid("the recorder's name must be at most 200 printable characters")
        self._source: Source
        if is_bundle(str(target)):
            from ledger.audit.bundle_source import BundleSource

            self._source = BundleSource(Path(target), signer)
        else:
            self._source = LedgerApplication(target, lock_seconds)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the connections."""
        self._source.close()

    def apply(self, requests: Mapping[str, Any] | Iterable[Mapping[str, Any]], *, dry_run: bool = False) -> Applied:
        """One request or several, in order, all or none."""
        placed = [("", requests)] if isinstance(requests, Mapping) else numbered(requests)
        return applied(write(self, placed, dry_run=dry_run))

    def close_through(
        self, through: DayLike, *, dry_run: bool = False, progress: Callable[[int, int], None] | None = None
    ) -> Closed:
        """Perform every due true-up and record every expiry, going on past plans that lack bills."""
        day, names, application = ask.day(through, "through"), plan_names(self), database_of(self)
        result = Closed(position=self.position(), plans=0, true_ups=0, expiries=0, charges=[], lacking=[])
        for start in range(0, len(names), _PLANS_A_TRANSACTION):
            some, lacking = names[start : start + _PLANS_A_TRANSACTION], list[Lacking]()
            batch = application.write(
                partial(_close, some, ClosePlan(plan="-", on=day), lacking), self._by, dry_run=dry_run
            )
            result["position"] = result["position"] + len(batch.records) if dry_run else batch.position
            result["plans"] += sum(bool(batch.plan(name).subscription) for name in some)
            result["true_ups"] += sum(isinstance(one.event, TrueUpPerformed) for one in batch.records)
            result["expiries"] += sum(isinstance(one.event, Expired | Renewed) for one in batch.records)
            result["charges"] += [
                describe(one, batch.plan(one.plan)) for one in batch.records if one.type.startswith("Charge")
            ]
            result["lacking"] += lacking
            for name in some:
                batch.staging.release(name)
            if progress:
                progress(start + len(some), len(names))
        return result

    def restate(self, on: DayLike | None = None, *, dry_run: bool = False) -> Applied:
        """Append our corrections to every plan that an earlier rules version got wrong. Safe to run twice."""
        day, wrong = ask.day(on, "on"), filter(awaits_restating, load_all(self))
        requests = [Restate(plan=plan.name, on=max(day, plan.subscribed.on)) for plan in wrong]
        return applied(write(self, [("", one) for one in requests], dry_run=dry_run))

    def position(self, known_at: KnownAt | None = None) -> int:
        """The last position recorded by a moment, or by now."""
        head = self._source.head()
        asked = head if known_at is None else ask.position_or_stamp(known_at)
        if isinstance(asked, str):
            return self._source.position_at(asked)
        if asked > head:
            raise NotFound(f"position {asked} has not been reached; give one up to {head}, or a date as YYYY-MM-DD")
        return asked

    def plans(self, *, as_of: DayLike | None = None, known_at: KnownAt | None = None) -> Plans:
        return {"plans": summaries(self, PLANS, ask.day(as_of), known_at)}

    def show(
        self,
        plan: str,
        *,
        as_of: DayLike | None = None,
        known_at: KnownAt | None = None,
        readings: Readings | None = None,
    ) -> Standing:
        with _lent(self, plan, known_at) as loaded:
            return standing(loaded, ask.day(as_of), readings)

    def charges(
        self,
        plan: str,
        *,
        as_of: DayLike | None = None,
        known_at: KnownAt | None = None,
        readings: Readings | None = None,
    ) -> Charges:
        with _lent(self, plan, known_at) as loaded:
            return charges(loaded, ask.day_or_none(as_of), readings)

    def explain(
        self,
        plan: str,
        charge: str | int | None = None,
        *,
        pool: str | None = None,
        period: str | None = None,
        as_of: DayLike | None = None,
        known_at: KnownAt | None = None,
        readings: Readings | None = None,
    ) -> Explanation:
        """A charge by its id or position, a true-up by pool and period, or every charge."""
        loaded = load(self, plan, known_at)
        if period is not None:
            charge = true_up_charge(loaded, loaded.replay(None, readings), pool, period)
        elif pool is not None:
            raise Invalid("a pool goes with a period, such as 2005-02/2005-07")
        return explain(loaded, charge, ask.day_or_none(as_of), readings)

    def quote(
        self,
        plan: str,
        on: DayLike,
        *,
        services: Sequence[str] = (),
        readings: Readings | None = None,
        as_of: DayLike | None = None,
        known_at: KnownAt | None = None,
    ) -> Quote:
        """For a day after `as_of`, months not yet billed are supposed to be like the last one."""
        day, loaded = ask.day(on, "on"), load(self, plan, known_at)
        suppose = day > ask.day(as_of)
        try:
            return quote(loaded, day, services, readings, suppose=suppose)
        except Refusal as refusal:
            if isinstance(refusal, MissingBills) and not suppose:
                refusal.message += "; to suppose the months after the last bill, give an as-of before the day quoted"
            raise refusal.prefixed(f"plan {plan}") from None

    def history(self, plan: str, *, as_of: DayLike | None = None, known_at: KnownAt | None = None) -> History:
        return history(_load_any(self, plan, known_at), ask.day_or_none(as_of))

    def diff(
        self,
        plan: str,
        *,
        from_as_of: DayLike | None = None,
        from_known_at: KnownAt | None = None,
        as_of: DayLike | None = None,
        known_at: KnownAt | None = None,
    ) -> Diff:
        """From the `from_` date and moment to the other two. One left out is the same on both sides."""
        if from_as_of is None and from_known_at is None:
            raise Invalid("give from-as-of or from-known-at: the date or moment to compare with")
        new, day = load(self, plan, known_at), ask.day(as_of)
        old = new if from_known_at is None else _load_any(self, plan, from_known_at)
        return diff(old, day if from_as_of is None else ask.day(from_as_of, "from-as-of"), new, day)

    def disputes(self, plan: str, *, as_of: DayLike | None = None, known_at: KnownAt | None = None) -> Disputes:
        with _lent(self, plan, known_at) as loaded:
            return disputes(loaded, ask.day_or_none(as_of))

    def balance(
        self,
        plan: str,
        *,
        daily_factor: Decimal | str | None = None,
        as_of: DayLike | None = None,
        known_at: KnownAt | None = None,
    ) -> Balance:
        with _lent(self, plan, known_at) as loaded:
            return balance(loaded, ask.day(as_of), ask.daily_factor(daily_factor))


# The package's own ways in. They are functions so that they stay off the public class.


def numbered(requests: Iterable[object]) -> list[tuple[str, object]]:
    return [(f"request {number}", request) for number, request in enumerate(requests, 1)]


def write(
    ledger: Ledger,
    placed: Sequence[tuple[str, object]],
    *,
    dry_run: bool = False,
    key: str | None = None,
    aliases: Sequence[str] = (),
    vet: Vet | None = None,
    check: Callable[[Batch], None] | None = None,
) -> Batch:
    """`check` is called last, inside the transaction: if it raises, nothing is written."""

    def work(batch: Batch) -> None:
        batch.vet = vet
        batch.apply_all(placed) if key is None else batch.apply_once(key, placed, aliases)

    filings = bool(placed) and all(plan_of(one) is None for _, one in placed)
    return database_of(ledger).write(work, ledger._by, dry_run=dry_run, filings=filings, check=check)


def acting_as(ledger: Ledger, by: str) -> Ledger:
    """The same connections, recording under another name."""
    other = copy(ledger)
    other._by = by
    return other


def source_of(ledger: Ledger) -> Source:
    return ledger._source


def database_of(ledger: Ledger) -> LedgerApplication:
    if not isinstance(ledger._source, LedgerApplication):
        raise Refusal("an audit bundle is read-only and holds one plan; give --db a ledger for this")
    return ledger._source


def plan_names(ledger: Ledger) -> list[str]:
    ledger.position()
    return names_in(ledger._source)


def _load_any(ledger: Ledger, name: str, known_at: KnownAt | None) -> Plan:
    if cache := _cache_for(ledger, name, known_at):
        return Plan(composed(name), cache.stream(composed(name)).records)
    position = ledger.position(known_at)
    return ledger._source.plan(composed(name), position) if is_plan_name(name.removeprefix(FILINGS)) else Plan(name)


def _cache_for(ledger: Ledger, name: str, known_at: KnownAt | None) -> PlanCache | None:
    """Only a database's plans are kept, and only as known now."""
    source = ledger._source
    if known_at is None and is_plan_name(name) and isinstance(source, LedgerApplication) and source.exists():
        return source.cache
    return None


@contextmanager
def _lent(ledger: Ledger, name: str, known_at: KnownAt | None) -> Iterator[Plan]:
    """As `load`, but perhaps folded already. It must not be changed, or kept beyond the block."""
    if cache := _cache_for(ledger, name, known_at):
        with cache.lent(composed(name)) as plan:
            plan.subscribed  # noqa: B018 - raises, naming the plan
            yield plan
    else:
        yield load(ledger, name, known_at)


def load(ledger: Ledger, name: str, known_at: KnownAt | None = None) -> Plan:
    plan = _load_any(ledger, name, known_at)
    if known_at is not None and not plan.records and _load_any(ledger, name, None).records:
        raise NotFound(f"plan {shown(name)} was not yet recorded at {known_at}; known-at is when facts were entered")
    plan.subscribed  # noqa: B018 - raises, naming the plan
    return plan


def terms_of(ledger: Ledger, name: str, known_at: KnownAt | None = None) -> Tariff:
    """As subscribed. Refuses a plan that does not exist."""
    return load(ledger, name, known_at).subscribed.tariff


def load_all(ledger: Ledger, known_at: KnownAt | None = None, names: Iterable[str] | None = None) -> Iterator[Plan]:
    return plans_in(ledger._source, ledger.position(known_at), names)


def summaries(
    ledger: Ledger, question: Question[A], day: date, known_at: KnownAt | None, names: Iterable[str] | None = None
) -> list[A]:
    return summaries_at(ledger._source, ledger.position(known_at), question, day, names)


def _close(names: Sequence[str], request: ClosePlan, lacking: list[Lacking], batch: Batch) -> None:
    for name in names:
        if not batch.plan(name).subscription:
            continue
        batch.lacking = []
        try:
            batch.apply(request.model_copy(update={"plan": name}))
        except Refusal as refusal:
            batch.lacking.append(refusal)
        if batch.lacking:
            missing = [" ".join(one) for no in batch.lacking if isinstance(no, MissingBills) for one in no.missing]
            lacking.append({"plan": name, "message": str(batch.lacking[0]), "missing": list(dict.fromkeys(missing))})


def is_bundle(target: str) -> bool:
    # By name alone: opening and closing a SQLite file to look inside would drop this process's locks on it.
    return "://" not in target and target.lower().endswith(".zip")

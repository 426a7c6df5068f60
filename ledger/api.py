"""The public `Ledger`: every request and every question about one plan."""

import getpass
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from typing_extensions import TypedDict

from ledger.answers.balance import Balance, balance
from ledger.answers.charges import Charges, Explanation, charges, explain, true_up_charge
from ledger.answers.diff import Diff, diff
from ledger.answers.disputes import Disputes, disputes
from ledger.answers.history import History, history
from ledger.answers.quote import Quote, quote
from ledger.answers.standing import PlanSummary, Standing, standing
from ledger.answers.status import status
from ledger.answers.status_shapes import Status
from ledger.application.app import LedgerApplication
from ledger.application.closing import Closed, close_all
from ledger.application.connection import Connection, is_bundle
from ledger.application.recording import Applied, applied, numbered, write
from ledger.application.repository import load, load_all, load_any
from ledger.application.summaries import PLANS, summaries
from ledger.core import arguments as arguments
from ledger.core.arguments import AsOf, DayLike, KnownAt
from ledger.core.errors import Invalid, MissingBills, Refusal
from ledger.core.messages import Field
from ledger.plan.execute import awaits_restating
from ledger.plan.record import FILINGS
from ledger.plan.requests import Restate
from ledger.rules.readings import Readings
from ledger.store.database import LOCK_SECONDS
from ledger.tariff.model import Tariff


class Plans(TypedDict):
    plans: list[PlanSummary]


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


class Ledger(Connection):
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
        by = by or _user()
        if not by.isprintable() or len(by) > 200:
            raise Invalid.of("bad-recorder-name", "the recorder's name must be at most 200 printable characters")
        if is_bundle(str(target)):
            from ledger.audit.bundle_source import BundleSource

            super().__init__(BundleSource(Path(target), signer), by)
        else:
            super().__init__(LedgerApplication(target, lock_seconds), by)

    def apply(self, requests: Mapping[str, Any] | Iterable[Mapping[str, Any]], *, dry_run: bool = False) -> Applied:
        """One request or several, in order, all or none."""
        placed = [("", requests)] if isinstance(requests, Mapping) else numbered(requests)
        return applied(write(self, placed, dry_run=dry_run))

    def close_through(
        self, through: DayLike, *, dry_run: bool = False, progress: Callable[[int, int], None] | None = None
    ) -> Closed:
        """Perform every due true-up and record every expiry, going on past plans that lack bills."""
        return close_all(self, arguments.day(through, "through"), dry_run, progress)

    def restate(self, on: DayLike | None = None, *, dry_run: bool = False) -> Applied:
        """Append our corrections to every plan that an earlier rules version got wrong. Safe to run twice."""
        day, wrong = arguments.day(on, "on"), filter(awaits_restating, load_all(self))
        requests = [Restate(plan=plan.name, on=max(day, plan.subscribed.on)) for plan in wrong]
        return applied(write(self, [("", request) for request in requests], dry_run=dry_run))

    def plans(self, *, as_of: AsOf = None, known_at: KnownAt | None = None) -> Plans:
        return {"plans": summaries(self, PLANS, arguments.day(as_of), known_at)}

    def show(
        self, plan: str, *, as_of: AsOf = None, known_at: KnownAt | None = None, readings: Readings | None = None
    ) -> Standing:
        return standing(load(self, plan, known_at, quick=not readings), arguments.day(as_of), readings)

    def status(self, plan: str, *, as_of: DayLike | None = None, known_at: KnownAt | None = None) -> Status:
        """Where each pool stands: what is left, by when, and what the present pace would cost."""
        return status(load(self, plan, known_at, quick=True), arguments.day(as_of))

    def charges(
        self, plan: str, *, as_of: AsOf = None, known_at: KnownAt | None = None, readings: Readings | None = None
    ) -> Charges:
        with load(self, plan, known_at) as loaded:
            return charges(loaded, arguments.day_or_none(as_of), readings)

    def explain(
        self,
        plan: str,
        charge: str | int | None = None,
        *,
        pool: str | None = None,
        period: str | None = None,
        as_of: AsOf = None,
        known_at: KnownAt | None = None,
        readings: Readings | None = None,
    ) -> Explanation:
        """A charge by its id or position, a true-up by pool and period, or every charge."""
        loaded = load(self, plan, known_at)
        if period is not None:
            charge = true_up_charge(loaded, loaded.replay(None, readings), pool, period)
        elif pool is not None:
            raise Invalid.of("pool-without-period", "a pool goes with a period, such as 2005-02/2005-07")
        return explain(loaded, charge, arguments.day_or_none(as_of), readings)

    def quote(
        self,
        plan: str,
        on: DayLike,
        *,
        services: Sequence[str] = (),
        readings: Readings | None = None,
        as_of: AsOf = None,
        known_at: KnownAt | None = None,
    ) -> Quote:
        """Price a cancellation. For a day after `as_of`, months not yet billed are supposed, as in the forecast."""
        day, loaded = arguments.day(on, "on"), load(self, plan, known_at)
        suppose = day > arguments.day(as_of)
        try:
            return quote(loaded, day, services, readings, suppose=suppose)
        except Refusal as refusal:
            if isinstance(refusal, MissingBills) and not suppose:
                refusal.message += "; to suppose the months after the last bill, give an as-of before the day quoted"
            raise refusal.prefixed(f"plan {plan}") from None

    def history(self, plan: str, *, as_of: AsOf = None, known_at: KnownAt | None = None) -> History:
        return history(load_any(self, plan, known_at), arguments.day_or_none(as_of))

    def diff(
        self,
        plan: str,
        *,
        from_as_of: DayLike | None = None,
        from_known_at: KnownAt | None = None,
        as_of: AsOf = None,
        known_at: KnownAt | None = None,
    ) -> Diff:
        """From the `from_` date and moment to the other two. One left out is the same on both sides."""
        if from_as_of is None and from_known_at is None:
            template = "give {date} or {moment}: the date or moment to compare with"
            raise Invalid.of("nothing-to-compare", template, date=Field("from-as-of"), moment=Field("from-known-at"))
        new, day = load(self, plan, known_at), arguments.day(as_of)
        old = new if from_known_at is None else load_any(self, plan, from_known_at)
        return diff(old, day if from_as_of is None else arguments.day(from_as_of, "from-as-of"), new, day)

    def disputes(self, plan: str, *, as_of: AsOf = None, known_at: KnownAt | None = None) -> Disputes:
        with load(self, plan, known_at) as loaded:
            return disputes(loaded, arguments.day_or_none(as_of))

    def balance(
        self,
        plan: str,
        *,
        daily_factor: Decimal | str | None = None,
        as_of: AsOf = None,
        known_at: KnownAt | None = None,
    ) -> Balance:
        with load(self, plan, known_at) as loaded:
            return balance(loaded, arguments.day(as_of), arguments.daily_factor(daily_factor))


# The package's own questions. They are functions so that they stay off the public class.


def terms_of(ledger: Ledger, name: str, known_at: KnownAt | None = None) -> Tariff:
    """Return a plan's tariff as subscribed, refusing a plan that does not exist."""
    return load(ledger, name, known_at).subscribed.tariff


def filings_of(ledger: Ledger, tariff: str, as_of: AsOf, known_at: KnownAt | None) -> History:
    return ledger.history(FILINGS + tariff, as_of=as_of, known_at=known_at)

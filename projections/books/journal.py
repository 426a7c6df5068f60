"""The whole ledger's journal, in the order of its dates. Only one plan is in memory at a time."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Self

from typing_extensions import TypedDict

from ledger.application.app import LedgerApplication
from ledger.application.connection import Connection, application_of, plan_names
from ledger.application.repository import load_any
from ledger.core import arguments as ask
from ledger.core.errors import Invalid, Refusal
from ledger.core.messages import Field, Message, MessageJson, details
from ledger.core.money import ZERO, cents
from ledger.plan.locks import locked_through
from ledger.plan.record import BOOKS, Record
from ledger.store.mapper import decode
from projections.books.accounts import RECEIVABLE, Side, read_codes, read_side
from projections.books.entries import Locks, PlanJournal, Posting
from projections.books.spool import SortedSpool


class JournalLine(TypedDict):
    """A debit is positive."""

    account: str
    amount: str


class JournalEntry(TypedDict):
    """Neither it nor its `id` ever changes. `position` is that of the event that made it."""

    id: str
    date: str
    plan: str
    customer: str
    position: int
    memo: str
    lines: list[JournalLine]


class JournalHead(TypedDict):
    """`opening` and `closing` are the receivable's balance. `position` is the last that was read."""

    side: Side
    position: int
    locked_through: str | None
    opening: str
    closing: str
    warnings: list[str]
    warning_details: list[MessageJson]


class Journal(JournalHead):
    entries: list[JournalEntry]


def date_range(start: ask.DayLike | None, through: ask.DayLike | None) -> tuple[date, date]:
    first = date.min if start is None else ask.day(start, "from")
    last = date.max if through is None else ask.day(through, "through")
    if last < first:
        text, remedy = "the range ends on {last}, before {field}, {first}", "; swap them"
        raise Invalid.of("dates-reversed", text, remedy=remedy, first=first, last=last, field=Field("from"))
    return first, last


def only_plan(ledger: Connection, name: str | None) -> list[str] | None:
    """Return a plan as a list of one, or refuse a name that no plan has had. None stands for every plan."""
    if name is None:
        return None
    plan = load_any(ledger, name, None)
    if not plan.last_tariff:
        plan.subscribed  # noqa: B018 - raises, naming the plan
    return [plan.name]


def locked_day(ledger: Connection) -> date | None:
    return locked_through(load_any(ledger, BOOKS, None))


def records_of(log: LedgerApplication, name: str, position: int) -> list[Record]:
    return [decode(state) for _, state in log.recorder.topics_and_states(name, position)]


def lines_of(posting: Posting, sign: int = 1) -> list[tuple[str, str]]:
    """Return an entry's two accounts with their amounts, the debit first."""
    amount = sign * posting.amount
    return [(RECEIVABLE, cents(amount)), (posting.account, cents(-amount))][:: 1 if amount > 0 else -1]


class JournalReader:
    """Works out a journal, and then gives its entries one by one. Use it in a `with`."""

    def __init__(
        self,
        ledger: Connection,
        plans: Iterable[str] | None = None,
        *,
        start: ask.DayLike | None = None,
        through: ask.DayLike | None = None,
        side: str = "carrier",
        accounts: Mapping[str, object] | None = None,
        known_at: ask.KnownAt | None = None,
    ) -> None:
        self.first, self.last = date_range(start, through)
        self.side, self.codes = read_side(side), read_codes(accounts or {})
        self.sign = 1 if self.side == "carrier" else -1
        self.position, self.count, self.used = ledger.position(known_at), 0, {RECEIVABLE}
        self._opening = self._closing = ZERO
        self._spool = SortedSpool[Posting]()
        try:
            self._read(ledger, plan_names(ledger) if plans is None else dict.fromkeys(plans))
        except BaseException:
            self._spool.close()
            raise

    def _read(self, ledger: Connection, names: Iterable[str]) -> None:
        # A bundle lacks the locks. Whole requests are read, and those after `known_at` left out: they only add.
        log, head = application_of(ledger), ledger.position()
        self._locks = Locks(load_any(ledger, BOOKS, head))
        for name in names:
            records = records_of(log, name, head)
            try:
                if records:
                    with (journal := PlanJournal(records, self._locks)).plan:
                        self._take([posting for posting in journal.postings() if posting.position <= self.position])
            except Refusal as refusal:
                raise refusal.prefixed(f"plan {name}") from None

    def _take(self, postings: list[Posting]) -> None:
        self._opening += sum(posting.amount for posting in postings if posting.on < self.first)
        self._closing += sum(posting.amount for posting in postings if posting.on <= self.last)
        listed = [posting for posting in postings if self.first <= posting.on <= self.last]
        self.count += len(listed)
        self.used.update(posting.account for posting in listed)
        self._spool.add((f"{posting.on} {posting.position:020} {posting.number:010}", posting) for posting in listed)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def head(self) -> JournalHead:
        locked, warnings = self._locks.before(self.position + 1), list[str]()
        if self.codes and (unmapped := sorted(self.used - self.codes.keys())):
            text, remedy = "the accounts give no code for {accounts}", ", so the names are used"
            warnings.append(Message("account-unmapped", text, remedy, accounts=unmapped))
        return {
            "side": self.side,
            "position": self.position,
            "locked_through": None if locked == date.min else str(locked),
            "opening": cents(self.sign * self._opening),
            "closing": cents(self.sign * self._closing),
            "warnings": warnings,
            "warning_details": details(warnings),
        }

    def digest(self) -> str:
        """Return what tells this journal from a later one of the same days. It only grows, so its length does."""
        return f"{self.first} {self.last} {self.count}"

    def postings(self) -> Iterator[Posting]:
        return iter(self._spool)

    def entries(self) -> Iterator[JournalEntry]:
        for posting in self.postings():
            lines = lines_of(posting, self.sign)
            yield {
                "id": posting.id,
                "date": str(posting.on),
                "plan": posting.plan,
                "customer": posting.customer,
                "position": posting.position,
                "memo": posting.memo,
                "lines": [{"account": self.codes.get(name, name), "amount": amount} for name, amount in lines],
            }

    def whole(self) -> Journal:
        return Journal(**self.head(), entries=list(self.entries()))

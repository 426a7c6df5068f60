"""The books' pages: the ageing, the journal, and the lock."""

from datetime import timedelta
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from commands.intake.account_codes import account_codes
from commands.web.access import Clerk, CurrentVisit, Visit
from commands.web.api.books import streamed
from commands.web.api.writes import record
from commands.web.pages.session import Posted
from commands.web.parameters import From, TypedWhen
from commands.web.refusals import status_of
from ledger.core import arguments as ask
from ledger.core import clock
from ledger.core.errors import Conflict, Refusal
from projections.books.accounts import Side
from projections.books.ageing import BUCKETS, AgeingReader
from projections.books.journal import JournalReader, locked_day
from projections.documents.book_files import AGEING_WRITERS, JOURNAL_WRITERS
from projections.portfolio import selection
from projections.portfolio.rows import rows

router = APIRouter()
MOST_LISTED = 200


@router.get("/ageing")
def ageing_page(visit: CurrentVisit, when: TypedWhen, format: Literal["csv", "xlsx"] | None = None) -> Response:
    reader = AgeingReader(visit.ledger, visit.plans(), **when)
    if format:
        return streamed(reader, AGEING_WRITERS[f".{format}"], f"ageing-{reader.head()['as_of']}", format)
    with reader:
        customers = list(islice(reader.customers(), MOST_LISTED + 1))
        return visit.page(
            "ageing.html", whole=reader.head(), customers=customers, most=MOST_LISTED, buckets=BUCKETS, when=when
        )


@router.get("/journal")
def journal_page(
    visit: CurrentVisit,
    start: From = None,
    through: str = "",
    side: Side = "carrier",
    codes: Annotated[str, Query(max_length=4000)] = "",
    format: Literal["csv", "xlsx", "beancount"] | None = None,
) -> Response:
    given = {"from": start or "", "through": through, "side": side, "codes": codes}
    try:
        accounts = account_codes(codes, "your account codes") if codes.strip() else None
        reader = JournalReader(
            visit.ledger, visit.plans(), start=start or None, through=through or None, side=side, accounts=accounts
        )
    except Refusal as refusal:
        return visit.refused("journal.html", refusal, given=given, head=None)
    if format:
        return streamed(reader, JOURNAL_WRITERS[f".{format}"], "journal", format)
    with reader:
        entries = list(islice(reader.entries(), max(reader.count - MOST_LISTED, 0), None))
        return visit.page("journal.html", given=given, head=reader.head(), entries=entries[::-1], count=reader.count)


def _lock_page(visit: Visit, through: str, status: int = 200, **values: Any) -> Response:
    """Show what a lock would fix, and what work is still open."""
    today, locked = clock.today(), locked_day(visit.ledger)
    values = {"locked": locked, "done": False, "since": None, "head": None, **values}
    try:
        day = ask.day(through or today.replace(day=1) - timedelta(days=1), "the day")
    except Refusal as refusal:
        return visit.refused("lock.html", refusal, **values | {"through": through})
    if day <= today and (not locked or day > locked):
        with JournalReader(visit.ledger, start=locked and locked + timedelta(days=1), through=day) as reader:
            values |= {"head": reader.head(), "count": reader.count, "figures": reader.digest()}
        values["waiting"] = selection.counts(rows(visit.ledger, visit.plans(), today))
    return visit.page("lock.html", status, through=day, is_ahead=day > today, **values)


@router.get("/lock")
def lock_page(visit: Clerk, through: str = "") -> Response:
    return _lock_page(visit, through)


@router.post("/lock")
def lock(visit: Clerk, form: Posted) -> Response:
    """Lock the books, if the journal is still as the page showed it: a lock cannot be undone."""
    through, locked = str(form.get("through", "")), locked_day(visit.ledger)
    since = locked and locked + timedelta(days=1)
    try:
        if ask.day(through, "the day") != locked:
            with JournalReader(visit.ledger, start=since, through=through) as reader:
                if reader.digest() != form.get("figures"):
                    text = "nothing was locked, for the journal changed after this page was shown"
                    raise Conflict.of("journal-changed", text, remedy="; check it again")
            record(visit, {"do": "lock-books", "through": through}, None, dry_run=False)
    except Refusal as refusal:
        return _lock_page(visit, through, status_of(refusal), problem=refusal.cited)
    return _lock_page(visit, through, done=True, since=since if str(locked) != through else None)

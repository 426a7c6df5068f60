"""The journal and the ageing, as JSON or as a file. A customer's token gets only its own plans."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Annotated, Any, Literal, TypeVar

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import StreamingResponse

from commands.intake.flags import read_pairs
from commands.web.access import CurrentVisit, Visit
from commands.web.parameters import From, KnownAt, Several, When
from commands.web.rendering import XLSX, download
from projections.books.accounts import Side
from projections.books.ageing import Ageing, AgeingReader
from projections.books.journal import Journal, JournalReader, only_plan
from projections.documents.book_files import AGEING_WRITERS, JOURNAL_WRITERS

router = APIRouter(tags=["books"])
Reader = TypeVar("Reader", JournalReader, AgeingReader)
_MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "xlsx": XLSX, "beancount": "text/plain"}
_PIECE = 2**16


def _files(*kinds: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {_MEDIA_TYPES[kind]: {} for kind in kinds}}}}


def streamed(reader: Reader, write: Callable[[Reader, IO[bytes]], None], name: str, kind: str) -> Response:
    """Write the whole answer to a temporary file first, so that a refusal is never half a download."""
    file = tempfile.SpooledTemporaryFile(2**20)  # noqa: SIM115 - closed once it is sent
    with reader:
        write(reader, file)
    file.seek(0)

    def pieces() -> Iterator[bytes]:
        with file:
            yield from iter(lambda: file.read(_PIECE), b"")

    named = download(b"", f"{name}.{kind}", _MEDIA_TYPES[kind]).headers["content-disposition"]
    headers = {} if kind == "json" else {"content-disposition": named}
    return StreamingResponse(pieces(), media_type=_MEDIA_TYPES[kind], headers=headers)


@dataclass
class JournalQuery:
    account: Several
    start: From = None
    through: Annotated[str | None, Query(description="The last day listed.")] = None
    plan: str | None = None
    side: Side = "carrier"
    known_at: KnownAt = None

    def reader(self, visit: Visit) -> JournalReader:
        if self.plan is not None:
            visit.require_plan(self.plan)
        plans, codes = only_plan(visit.ledger, self.plan), read_pairs("account", self.account, "receivable=1200")
        asked: dict[str, Any] = {name: getattr(self, name) for name in ("start", "through", "side", "known_at")}
        return JournalReader(visit.ledger, plans or visit.plans(), accounts=codes, **asked)


JournalParameters = Annotated[JournalQuery, Depends()]


@router.get("/v1/journal", response_model=Journal)
def journal(visit: CurrentVisit, query: JournalParameters) -> Response:
    """The double entries. Each `account` gives a code of your own, as `receivable=1200`."""
    return streamed(query.reader(visit), JOURNAL_WRITERS[".json"], "journal", "json")


@router.get("/v1/journal.{kind}", **_files("csv", "xlsx", "beancount"))
def journal_file(visit: CurrentVisit, kind: Literal["csv", "xlsx", "beancount"], query: JournalParameters) -> Response:
    return streamed(query.reader(visit), JOURNAL_WRITERS[f".{kind}"], "journal", kind)


@router.get("/v1/ageing", response_model=Ageing)
def ageing(visit: CurrentVisit, when: When) -> Response:
    """What each customer owes, by how late it is, with its plans beneath."""
    return streamed(AgeingReader(visit.ledger, visit.plans(), **when), AGEING_WRITERS[".json"], "ageing", "json")


@router.get("/v1/ageing.{kind}", **_files("csv", "xlsx"))
def ageing_file(visit: CurrentVisit, kind: Literal["csv", "xlsx"], when: When) -> Response:
    return streamed(AgeingReader(visit.ledger, visit.plans(), **when), AGEING_WRITERS[f".{kind}"], "ageing", kind)

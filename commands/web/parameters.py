"""The query parameters that routes share."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Request

from commands.intake.flags import read_pairs
from commands.intake.reading.request_files import read_json
from commands.intake.reading.text import decode
from ledger.api import Ledger
from projections.reconciliation.steps import STEP_NAMES
from projections.reconciliation.subject import ContestedCharge, load_charge

AsOf = Annotated[str | None, Query(description="The day asked about.", examples=["2006-02-01"])]
KnownAt = Annotated[str | None, Query(description="Leave out what was recorded after this position, date or time.")]
From = Annotated[str | None, Query(alias="from", description="The first day listed.")]
DryRun = Annotated[bool, Query(description="Give the result, and write nothing.")]
Several = Annotated[list[str], Query(default_factory=list, description="Repeatable.")]
Limit = Annotated[int, Query(ge=1, le=1000)]
Position = Annotated[int, Query(ge=0, le=10**15)]


async def _when(as_of: AsOf = None, known_at: KnownAt = None) -> dict[str, Any]:
    return {"as_of": as_of, "known_at": known_at}


async def _typed_when(as_of: str = "", known_at: str = "") -> dict[str, Any]:
    """Read a page's two boxes, which are sent even when blank."""
    return {"as_of": as_of.strip() or None, "known_at": known_at.strip() or None}


async def _readings(reading: Several) -> dict[str, str]:
    return read_pairs("reading", reading, "rounding=exact")


async def _json_body(request: Request) -> object:
    """Parse the body ourselves, since the framework would turn money into floats."""
    return read_json(decode(await request.body(), "the body"))


When = Annotated[dict[str, Any], Depends(_when)]
TypedWhen = Annotated[dict[str, Any], Depends(_typed_when)]
Readings = Annotated[dict[str, str], Depends(_readings)]
JsonBody = Annotated[object, Depends(_json_body)]


@dataclass
class ClaimQuery:
    """A true-up or a termination, with the carrier's figures for it."""

    charge: str | None = None
    pool: str | None = None
    period: str | None = None
    claimed: str | None = None
    count: str | None = None
    rate: str | None = None
    minimum: str | None = None
    factor: str | None = None
    months_left: str | None = None
    option1: str | None = None
    option2: str | None = None
    known_at: str | None = None

    def subject(self, ledger: Ledger, plan: str) -> ContestedCharge:
        charge, pool, period = self.charge or None, self.pool or None, self.period or None
        return load_charge(ledger, plan, charge, pool, period, self.known_at or None)

    @property
    def steps(self) -> dict[str, str | None]:
        return {name: getattr(self, name) or None for name in STEP_NAMES}


ClaimParameters = Annotated[ClaimQuery, Depends()]

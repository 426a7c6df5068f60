"""A month's bill. Rules look bills up, so the fold does not apply them."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from ledger.core.money import dollars
from ledger.core.values import Figure, Label, Model
from ledger.plan.events.base import MONTH, PlanEvent
from ledger.rules.commitment import commitment_for
from ledger.tariff.model import Tariff


class Evidence(Model):
    name: Label
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    rows: Annotated[int, Field(ge=0)]


class MonthRecorded(PlanEvent):
    """The latest for a month, service and account is the one that counts."""

    title = "Month's bill recorded"
    topic: Literal["cdp.month-recorded.v1"] = "cdp.month-recorded.v1"
    month: Annotated[str, Field(pattern=f"^{MONTH}$")]
    service: str
    account: str | None = None
    ds0s: Annotated[int, Field(ge=0)]
    billed: dict[str, Figure]
    quantities: dict[str, Figure] | None = None
    priced: Literal[True] | None = None
    evidence: tuple[Evidence, ...] | None = None
    replaces: int | None = None
    # Spend so far, in a month that is not over.
    partial: Literal[True] | None = None

    def summary(self, tariff: Tariff | None) -> str:
        assert tariff
        account = f", account {self.account}" * bool(self.account)
        marks = " (priced, not billed)" * bool(self.priced) + " (part month)" * bool(self.partial)
        marks += f" (replaces {self.replaces})" * bool(self.replaces)
        figures = describe_month(tariff, self.service, self.ds0s, self.billed)
        return f"{self.service} {self.month}{account}: {figures}{marks}"


def describe_month(tariff: Tariff, service: str, ds0s: int, billed: Mapping[str, str]) -> str:
    size = commitment_for(tariff, service).format_size(ds0s)
    return ", ".join(filter(None, [size, *(f"{key} {dollars(amount)}" for key, amount in billed.items())]))

"""A dispute, and what its outcome makes its matter stand at."""

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.events import DisputeClosed, DisputeNoted, DisputeOpened, Entry
from ledger.core.money import ZERO, dollars

# A charge's id, and one of its parts: `assessed`, `raise` or `dispute-POSITION`.
Part = tuple[str, str]


class Issued(NamedTuple):
    """What is issued on one part so far: its first entry, that entry's position, and the sum of them all."""

    position: int
    first: Entry
    amount: Fraction


@dataclass(slots=True, eq=False)
class Closing:
    """A dispute's end, with the matter's net `before` and `after` it. A settlement fixes the parts in `frozen`."""

    position: int
    event: DisputeClosed
    before: Fraction
    after: Fraction
    frozen: dict[Part, Issued]


@dataclass(slots=True, eq=False)
class Dispute:
    """A dispute and what followed. `net_at_opening` is the matter's net as then known; no correction changes it."""

    position: int
    opening: DisputeOpened
    net_at_opening: Fraction
    notes: dict[int, DisputeNoted] = field(default_factory=dict)
    closing: Closing | None = None

    @property
    def status(self) -> str:
        return self.closing.event.outcome if self.closing else "open"

    def is_open(self, day: date) -> bool:
        return self.opening.on <= day and not (self.closing and self.closing.event.on <= day)

    @property
    def carriers_figure(self) -> Fraction:
        return self.net_at_opening if self.opening.claimed is None else Fraction(self.opening.claimed)


def settled_at(dispute: Dispute, closing: Closing) -> tuple[Fraction, str]:
    """Return the carrier's figure less the credit, with its formula. In its own ledger, at most what was then owed."""
    credit = closing.event.credit
    agreed = dispute.carriers_figure - Fraction(credit)
    formula = f"{dollars(dispute.carriers_figure)} less a credit of {dollars(credit)} leaves {dollars(agreed)}"
    if dispute.opening.claimed is None and closing.before < agreed:
        return closing.before, f"{formula}, which is more than was by then owed"
    return agreed, formula


def decided_at(dispute: Dispute, closing: Closing, ours: Fraction) -> tuple[Fraction, str]:
    """Return any other outcome's figure and formula: the higher figure less the credit.

    Where ours is outside the range argued over, it moves dollar for dollar, so that a restatement counts none twice.
    """
    credit = closing.event.credit
    theirs = max(dispute.carriers_figure, dispute.net_at_opening)
    agreed = theirs - Fraction(credit)
    lowest = min(dispute.net_at_opening, agreed)
    beyond = max(ours - theirs, ZERO) - max(lowest - ours, ZERO)
    formula = f"{dollars(theirs)} less a credit of {dollars(credit)} leaves {dollars(agreed)}"
    if beyond:
        side = f"above {dollars(theirs)}" if beyond > 0 else f"below {dollars(lowest)}"
        formula += f"; the rules now give {dollars(abs(beyond))} {side}, which makes it {dollars(agreed + beyond)}"
    return agreed + beyond, formula

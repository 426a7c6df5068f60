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
    """The entries of one part so far: the first, its position, and their sum."""

    position: int
    first: Entry
    amount: Fraction


@dataclass(slots=True, eq=False)
class Closing:
    """`before` and `after` are the matter's net on either side of it. A settlement keeps the parts then `frozen`."""

    position: int
    event: DisputeClosed
    before: Fraction
    after: Fraction
    frozen: dict[Part, Issued]


@dataclass(slots=True, eq=False)
class Dispute:
    """`then` is the matter's net as known when the dispute was recorded. No later correction changes it."""

    position: int
    opened: DisputeOpened
    then: Fraction
    notes: dict[int, DisputeNoted] = field(default_factory=dict)
    closing: Closing | None = None

    @property
    def status(self) -> str:
        return self.closing.event.outcome if self.closing else "open"

    def is_open(self, day: date) -> bool:
        return self.opened.on <= day and not (self.closing and self.closing.event.on <= day)

    @property
    def carriers_figure(self) -> Fraction:
        return self.then if self.opened.claimed is None else Fraction(self.opened.claimed)


def settled_at(dispute: Dispute, closing: Closing) -> tuple[Fraction, str]:
    """The carrier's figure less the credit. In its own ledger, never more than the matter had by then come to."""
    credit = closing.event.credit
    agreed = dispute.carriers_figure - Fraction(credit)
    how = f"{dollars(dispute.carriers_figure)} less a credit of {dollars(credit)} leaves {dollars(agreed)}"
    if dispute.opened.claimed is None and closing.before < agreed:
        return closing.before, f"{how}, which is more than was by then owed"
    return agreed, how


def decided_at(dispute: Dispute, closing: Closing, ours: Fraction) -> tuple[Fraction, str]:
    """Upheld, denied or withdrawn: the higher figure less the credit, while ours lies in the range argued over.

    Beyond either end the matter moves dollar for dollar, so that a restatement counts no dollar twice.
    """
    credit = closing.event.credit
    theirs = max(dispute.carriers_figure, dispute.then)
    agreed = theirs - Fraction(credit)
    lowest = min(dispute.then, agreed)
    beyond = max(ours - theirs, ZERO) - max(lowest - ours, ZERO)
    how = f"{dollars(theirs)} less a credit of {dollars(credit)} leaves {dollars(agreed)}"
    if beyond:
        side = f"above {dollars(theirs)}" if beyond > 0 else f"below {dollars(lowest)}"
        how += f"; the rules now give {dollars(abs(beyond))} {side}, which makes it {dollars(agreed + beyond)}"
    return agreed + beyond, how

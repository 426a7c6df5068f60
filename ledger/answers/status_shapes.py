"""The JSON of `status`. Figures are in the pool's `unit`, and are null where they depend on a bill that is missing."""

from typing_extensions import TypedDict

from ledger.core.messages import MessageJson


class EndedPeriod(TypedDict):
    """`carried` went to the next period. The `gap` is charged or, if prepaid, forfeited.

    `priced` is what was unspent of a period that a termination liability has priced, which then has no gap.
    """

    committed: str | None
    counted: str | None
    carried: str | None
    gap: str | None
    priced: str | None


class Pace(TypedDict):
    """How a period would end if its months to come repeated the recent ones. `charge` is in dollars."""

    period: str
    counted: str
    carried: str
    gap: str
    kind: str | None
    charge: str
    basis: list[str]


class PoolStatus(TypedDict):
    """`period` is null after the last term, and so are the figures of a period under way.

    For units, `committed` is the mean minimum and `counted` the average so far. Each month that is `unbilled` must
    count `needed` to meet the commitment, and at most `allowed` to owe no overage. `total_needed` is the same for
    the total, over all the months left of its term. `periods` has those that have ended, and `lacks` the bills that
    they are missing. `part_months` are counted as they stand, and are still `unbilled`.
    `summary` says all this in sentences.
    """

    unit: str
    prepaid: bool
    period: str | None
    ends: str | None
    committed: str | None
    carried_in: str | None
    counted: str | None
    remaining: str | None
    maximum: str | None
    may_carry: str | None
    unbilled: list[str]
    needed: str | None
    allowed: str | None
    at_pace: Pace | None
    total: str | None
    total_ends: str | None
    total_remaining: str | None
    total_needed: str | None
    total_at_pace: Pace | None
    periods: dict[str, EndedPeriod]
    lacks: list[str]
    part_months: list[str]
    summary: list[str]


class Status(TypedDict):
    plan: str
    customer: str
    as_of: str
    position: int
    pools: dict[str, PoolStatus]
    warnings: list[str]
    warning_details: list[MessageJson]

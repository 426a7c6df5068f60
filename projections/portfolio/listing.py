"""A page of plans' summaries."""

from collections.abc import Iterable
from datetime import date
from itertools import islice

from ledger.answers.standing import PlanSummary, summary
from ledger.api import Ledger, database_of, load_all


def find_plans(
    ledger: Ledger, among: Iterable[str], search: str, after: str, limit: int, day: date, known_at: str | None
) -> tuple[list[PlanSummary], str | None]:
    """By name, matching the plan's or the customer's. Also gives the cursor of the next page, if there is one."""
    wanted, names = search.strip().casefold(), [name for name in among if name > after]
    if wanted and not {'"', "\\"} & set(wanted):
        # The stored text of a subscription rules most plans out without replaying them.
        first = database_of(ledger).recorder.first_states()
        names = [name for name in names if wanted in first[name].decode(errors="replace").casefold()]
    loaded = load_all(ledger, known_at, names)
    plans = list(
        islice((one for one in loaded if wanted in f"{one.name}\n{one.subscribed.customer}".casefold()), limit + 1)
    )
    return [summary(plan, day) for plan in plans[:limit]], plans[limit - 1].name if len(plans) > limit else None

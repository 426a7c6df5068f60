"""A page of plans' summaries."""

from collections.abc import Iterable
from datetime import date

from ledger.answers.standing import PlanSummary
from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.application.summaries import PLANS, summaries


def find_plans(
    ledger: Ledger, among: Iterable[str], search: str, after: str, limit: int, day: date, known_at: str | None
) -> tuple[list[PlanSummary], str | None]:
    """Return a page of the plans whose name or customer matches, and the cursor of the next page if there is one."""
    wanted, names = search.strip().casefold(), [name for name in among if name > after]
    if wanted and not {'"', "\\"} & set(wanted):
        # The stored text of a subscription rules most plans out without replaying them.
        first = application_of(ledger).recorder.first_states()
        names = [name for name in names if wanted in first[name].decode(errors="replace").casefold()]
    position = ledger.position(known_at)
    found: list[PlanSummary] = []
    for start in range(0, len(names), limit + 1):
        page = summaries(ledger, PLANS, day, position, names[start : start + limit + 1])
        found += [plan for plan in page if wanted in f"{plan['plan']}\n{plan['customer']}".casefold()]
        if len(found) > limit:
            return found[:limit], found[limit - 1]["plan"]
    return found, None

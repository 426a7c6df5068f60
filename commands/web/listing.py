"""A page of the plans that a token may see."""

from itertools import islice

from commands.web.access import Visit
from ledger.api import database_of, load_all
from ledger.plan.aggregate import Plan


def find_plans(
    visit: Visit, search: str, after: str, limit: int, known_at: str | None
) -> tuple[list[Plan], str | None]:
    """By name, matching the plan's or the customer's. Also gives the cursor of the next page, if there is one."""
    wanted, names = search.strip().casefold(), [name for name in visit.plans() if name > after]
    if wanted and not {'"', "\\"} & set(wanted):
        # The stored text of a subscription rules most plans out without replaying them.
        first = database_of(visit.ledger).recorder.first_states()
        names = [name for name in names if wanted in first[name].decode(errors="replace").casefold()]
    loaded = load_all(visit.ledger, known_at, names)
    plans = list(
        islice((one for one in loaded if wanted in f"{one.name}\n{one.subscribed.customer}".casefold()), limit + 1)
    )
    return plans[:limit], plans[limit - 1].name if len(plans) > limit else None

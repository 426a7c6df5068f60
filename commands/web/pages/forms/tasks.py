"""Each request's layout, and the list of what can be recorded on a plan."""

from typing import get_args

from commands.web.pages.forms import months, payments, terms
from commands.web.pages.forms.layout import Layout
from ledger.plan.requests import REQUESTS, Group, Task
from projections.overview.offers import PlanChoices

# The hand-made layouts come first, in the order of the work. Any other request's is made from its model.
LAYOUTS = months.LAYOUTS | payments.LAYOUTS | terms.LAYOUTS
LAYOUTS |= {do: Layout() for do in REQUESTS if do not in LAYOUTS}
# A plan is opened on pages of its own, and running what is due does the work of the other two.
_UNLISTED = ("subscribe", "true-up", "restate")


def tasks_for(offer: PlanChoices) -> dict[str, dict[str, Task]]:
    """Return, by group, the requests that have something to act on in a plan."""
    groups: dict[str, dict[str, Task]] = {group: {} for group in get_args(Group)}
    for do, layout in LAYOUTS.items():
        if do not in _UNLISTED and layout.applies(offer):
            groups[REQUESTS[do].task.group][do] = REQUESTS[do].task
    return groups

"""What a caller's own check may ask about a plan, just before a request is applied to it."""

from collections.abc import Callable

from ledger.answers.charges import Explanation, explain
from ledger.answers.disputes import Disputes, disputes
from ledger.plan.aggregate import Plan
from ledger.plan.requests import AnyRequest


class PlanBeforeWrite:
    """The plan just before a request, with the batch's earlier requests applied. `stored_version` is without them."""

    def __init__(self, plan: Plan, head: int) -> None:
        self._plan, self.stored_version = plan, plan.index_of(head + 1)

    def disputes(self) -> Disputes:
        return disputes(self._plan)

    def explain(self, charge: str | int) -> Explanation:
        return explain(self._plan, charge)


WriteCheck = Callable[[PlanBeforeWrite, AnyRequest], None]

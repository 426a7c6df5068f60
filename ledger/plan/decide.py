"""From a request to the events that it records. Each request's own decision is on its class, in `requests`."""

from ledger.plan.aggregate import Plan
from ledger.plan.requests import AnyRequest, Decision, Subscribe
from ledger.plan.requests import Context as Context


def decide(plan: Plan, request: AnyRequest, context: Context) -> Decision:
    """Refuse any request but a subscription on a plan that has none, then let the request decide."""
    context.customer = request.customer if isinstance(request, Subscribe) else plan.subscribed.customer
    return request.decide(plan, context)

"""Who is asking, and what their role lets them do."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Annotated, Any

from fastapi import Depends, Request, Response

from commands.web import customer
from commands.web.limits import MOST_REQUESTS
from commands.web.refusals import Forbidden, TooLarge, status_of
from commands.web.rendering import page
from commands.web.tokens import Role, Token
from ledger.api import Ledger
from ledger.application.connection import acting_as, plan_names
from ledger.audit.signatures import Signer
from ledger.core.errors import Conflict, Refusal
from ledger.core.messages import Command
from ledger.core.values import composed
from projections.overview.heading import heading as plan_heading


class Visit:
    """One HTTP request and its token, with the ledger recording under the token's name. `session` is set on pages."""

    def __init__(self, request: Request, token: Token, session: str = "") -> None:
        self.request, self.token, self.role, self.session = request, token, token["role"], session
        self.ledger: Ledger = acting_as(request.app.state.ledger, f"{token['name'] or self.role} (token {token['id']})")
        self.key: Signer | None = request.app.state.key

    def page(self, template: str, status: int = 200, /, **values: Any) -> Response:
        """Render a page. One that is about a plan gets that plan's heading and tabs."""
        named = values.get("plan") if isinstance(values.get("plan"), str) else None
        heading = plan_heading(self.ledger, named) if named and self.sees(named) else None
        return page(self.request, template, status, heading=heading, **values)

    def refused(self, template: str, refusal: Refusal, /, **values: Any) -> Response:
        """Show a page with the refusal as its problem."""
        return self.page(template, status_of(refusal), problem=refusal.cited, **values)

    @property
    def csrf(self) -> str:
        return sha256(f"csrf {self.session}".encode()).hexdigest()

    @property
    def signer(self) -> Signer:
        if self.key is None:
            remedy, command = "; start it with {command}", Command("serve --key KEYFILE")
            raise Conflict.of("no-signing-key", "this service has no signing key", remedy=remedy, command=command)
        return self.key

    def sees(self, plan: object) -> bool:
        return self.role != "customer" or (isinstance(plan, str) and composed(plan) in self.token["plans"])

    def plans(self) -> list[str]:
        return list(filter(self.sees, plan_names(self.ledger)))

    def require_role(self, *roles: Role) -> None:
        if self.role not in ("admin", *roles):
            template = "this takes the role {needed}, and your token's is {role}"
            raise Forbidden.of("wrong-role", template, needed=" or ".join(("admin", *roles)), role=self.role)

    def require_plan(self, plan: object) -> None:
        # The refusal is the same whether or not the plan exists.
        if not self.sees(plan):
            remedy = "; ask for one that is"
            raise Forbidden.of("plan-not-allowed", "your token is not for plan {plan:shown}", remedy=remedy, plan=plan)

    def may(self, do: str) -> bool:
        return self.role in ("admin", "clerk") or (self.role == "customer" and do in customer.FIELDS)

    def allowed(self, requests: Sequence[object]) -> list[object]:
        """Return the requests, if this role may make them all. `customer.write_check` checks fields and dates later."""
        self.require_role("clerk", "customer")
        if self.role == "customer" and len(requests) > MOST_REQUESTS:
            template = "a customer's token may send {limit} requests at once, not {count:,}"
            remedy = "; send them in parts"
            raise TooLarge.of("batch-too-long", template, remedy=remedy, limit=MOST_REQUESTS, count=len(requests))
        return [self._customer_request(request) if self.role == "customer" else request for request in requests]

    def _customer_request(self, request: object) -> object:
        if not isinstance(request, Mapping) or not self.may(str(request.get("do"))):
            template = "a customer's token can only dispute: {allowed}"
            raise Forbidden.of("disputes-only", template, allowed=[*customer.FIELDS])
        self.require_plan(request.get("plan"))
        if request["do"] == "close-dispute" and request.get("outcome") != customer.OUTCOME:
            remedy = "; the carrier records any other outcome"
            raise Forbidden.of("withdrawal-only", "a customer can end a dispute only as withdrawn", remedy=remedy)
        return {**request, "id": self.scoped(request["id"])} if isinstance(request.get("id"), str) else request

    def scoped(self, key: str) -> str:
        """Prefix a customer's id or key with its token, so that it cannot take or probe the carrier's."""
        return f"{self.token['id']}/{key}" if self.role == "customer" else key


async def _visit(request: Request) -> Visit:
    """Return the visit, having checked its access to any plan in the path, so that no route can forget to."""
    visit: Visit = request.state.visit
    if "plan" in request.path_params:
        visit.require_plan(request.path_params["plan"])
    return visit


CurrentVisit = Annotated[Visit, Depends(_visit)]


def _in_role(*roles: Role) -> Any:
    async def check(visit: CurrentVisit) -> Visit:
        visit.require_role(*roles)
        return visit

    return Depends(check)


# A route that takes one of these is only for that role, and for an admin.
Admin = Annotated[Visit, _in_role()]
Clerk = Annotated[Visit, _in_role("clerk")]
Auditor = Annotated[Visit, _in_role("auditor")]
Staff = Annotated[Visit, _in_role("clerk", "auditor")]

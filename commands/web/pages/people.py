"""Giving and revoking access."""

import secrets
from typing import Any

from fastapi import APIRouter, Request, Response

from commands.web.access import CurrentVisit, Visit
from commands.web.pages.session import Posted
from commands.web.rendering import page
from commands.web.tokens import ROLES, Tokens
from ledger.core.errors import Conflict, Invalid

router = APIRouter()


def _page(request: Request, visit: Visit, status: int = 200, **values: Any) -> Response:
    given: dict[str, Any] = {
        "new_token": None,
        "revoked": None,
        "faults": {},
        "name": "",
        "role": "",
        "ticked": [],
    } | values
    given["key"] = secrets.token_hex(16)
    return page(request, "access.html", status, tokens=Tokens(visit.ledger).all(), plans=visit.plans(), **given)


@router.get("/access")
def access_page(request: Request, visit: CurrentVisit) -> Response:
    visit.require_role()
    return _page(request, visit)


@router.post("/access")
def give_access(request: Request, visit: CurrentVisit, form: Posted) -> Response:
    visit.require_role()
    name, plans = str(form.get("name", "")).strip(), list(map(str, form.getlist("plans")))
    role, faults = next((role for role in ROLES if role == form.get("role")), None), {}
    if not (name.isprintable() and 0 < len(name) <= 100):
        faults["name"] = "Say who it is for, in up to 100 characters."
    if role is None:
        faults["role"] = "Choose one."
    elif bool(plans) != (role == "customer"):
        faults["plans"] = "Only a customer is kept to some plans." if plans else "Tick the customer's plans."
    if faults or role is None:
        return _page(request, visit, 422, faults=faults, name=name, role=role or "", ticked=plans)
    try:
        new_token = Tokens(visit.ledger).create(role, plans, name, key=str(form.get("key", "")))
    except Conflict as repeat:
        return _page(request, visit, 409, problem=repeat.cited)
    return _page(request, visit, new_token=new_token)


@router.post("/access/revoke")
def revoke_access(request: Request, visit: CurrentVisit, form: Posted) -> Response:
    visit.require_role()
    if not (token := str(form.get("id", ""))):
        raise Invalid.of("token-not-chosen", "choose whose access to revoke")
    if token == visit.token["id"]:
        remedy = "; sign in as another admin to revoke it"
        raise Conflict.of("own-token", "you are signed in with this token", remedy=remedy)
    return _page(request, visit, revoked=Tokens(visit.ledger).revoke(token))

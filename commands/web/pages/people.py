"""Giving and revoking access."""

import secrets
from typing import Any

from fastapi import APIRouter, Request, Response

from commands.web.access import Visit, Who
from commands.web.pages.session import Posted
from commands.web.rendering import page
from commands.web.tokens import ROLES, Tokens
from ledger.core.errors import Conflict, Invalid

router = APIRouter()


def _page(request: Request, visit: Visit, status: int = 200, **shown: Any) -> Response:
    given: dict[str, Any] = {"made": None, "revoked": None, "faults": {}, "name": "", "role": "", "ticked": []} | shown
    given["key"] = secrets.token_hex(16)
    return page(request, "access.html", status, tokens=Tokens(visit.ledger).all(), plans=visit.plans(), **given)


@router.get("/access")
def access_page(request: Request, visit: Who) -> Response:
    visit.need()
    return _page(request, visit)


@router.post("/access")
def give_access(request: Request, visit: Who, form: Posted) -> Response:
    visit.need()
    name, plans = str(form.get("name", "")).strip(), list(map(str, form.getlist("plans")))
    role, faults = next((one for one in ROLES if one == form.get("role")), None), {}
    if not (name.isprintable() and 0 < len(name) <= 100):
        faults["name"] = "Say who it is for, in up to 100 characters."
    if role is None:
        faults["role"] = "Choose one."
    elif bool(plans) != (role == "customer"):
        faults["plans"] = "Only a customer is kept to some plans." if plans else "Tick the customer's plans."
    if faults or role is None:
        return _page(request, visit, 422, faults=faults, name=name, role=role or "", ticked=plans)
    try:
        made = Tokens(visit.ledger).create(role, plans, name, key=str(form.get("key", "")))
    except Conflict as repeat:
        return _page(request, visit, 409, problem=str(repeat))
    return _page(request, visit, made=made)


@router.post("/access/revoke")
def revoke_access(request: Request, visit: Who, form: Posted) -> Response:
    visit.need()
    if not (token := str(form.get("id", ""))):
        raise Invalid("choose whose access to revoke")
    if token == visit.token["id"]:
        raise Conflict("you are signed in with this token; sign in as another admin to revoke it")
    return _page(request, visit, revoked=Tokens(visit.ledger).revoke(token))

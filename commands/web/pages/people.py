"""Giving and revoking access."""

import secrets
from typing import Any

from fastapi import APIRouter, Response

from commands.web.access import Admin, Visit
from commands.web.pages.session import Posted
from commands.web.tokens import ROLES, Tokens
from ledger.core.errors import Conflict, Invalid

router = APIRouter()


def _page(visit: Visit, status: int = 200, **values: Any) -> Response:
    values = {"new_token": None, "revoked": None, "name": "", "role": "", "ticked": [], **values}
    tokens, key = Tokens(visit.ledger).all(), secrets.token_hex(16)
    return visit.page("access.html", status, tokens=tokens, plans=visit.plans(), key=key, **values)


@router.get("/access")
def access_page(visit: Admin) -> Response:
    return _page(visit)


@router.post("/access")
def give_access(visit: Admin, form: Posted) -> Response:
    name, plans = str(form.get("name", "")).strip(), list(map(str, form.getlist("plans")))
    role, faults = next((role for role in ROLES if role == form.get("role")), None), {}
    if not (name.isprintable() and 0 < len(name) <= 100):
        faults["name"] = "Say who it is for, in up to 100 characters."
    if role is None:
        faults["role"] = "Choose one."
    elif bool(plans) != (role == "customer"):
        faults["plans"] = "Only a customer is kept to some plans." if plans else "Tick the customer's plans."
    if faults or role is None:
        return _page(visit, 422, faults=faults, name=name, role=role or "", ticked=plans)
    try:
        new_token = Tokens(visit.ledger).create(role, plans, name, key=str(form.get("key", "")))
    except Conflict as repeat:
        return _page(visit, 409, problem=repeat.cited)
    return _page(visit, new_token=new_token)


@router.post("/access/revoke")
def revoke_access(visit: Admin, form: Posted) -> Response:
    if not (token := str(form.get("id", ""))):
        raise Invalid.of("token-not-chosen", "choose whose access to revoke")
    if token == visit.token["id"]:
        remedy = "; sign in as another admin to revoke it"
        raise Conflict.of("own-token", "you are signed in with this token", remedy=remedy)
    return _page(visit, revoked=Tokens(visit.ledger).revoke(token))

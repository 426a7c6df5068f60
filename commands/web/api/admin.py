"""Tokens, health and readiness."""

from fastapi import APIRouter, Request
from pydantic import BaseModel
from typing_extensions import TypedDict

from commands.web.access import Admin
from commands.web.tokens import NewToken, Role, Token, Tokens
from ledger.core.errors import Unavailable

router = APIRouter(tags=["service"])


class TokenRequest(BaseModel, extra="forbid"):
    role: Role
    plans: list[str] = []
    name: str | None = None


class TokenList(TypedDict):
    tokens: list[Token]


@router.get("/v1/tokens")
def list_tokens(visit: Admin) -> TokenList:
    return {"tokens": Tokens(visit.ledger).all()}


@router.post("/v1/tokens")
def create_token(visit: Admin, body: TokenRequest) -> NewToken:
    """The token is shown this once."""
    return Tokens(visit.ledger).create(body.role, body.plans, body.name)


@router.delete("/v1/tokens/{id}")
def revoke_token(visit: Admin, id: str) -> Token:
    return Tokens(visit.ledger).revoke(id)


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process is up."""
    return {"status": "ok"}


@router.get("/readyz")
def readiness(request: Request) -> dict[str, str]:
    """The database answers."""
    try:
        request.app.state.ledger.position()
    except Unavailable:
        raise Unavailable.of("not-ready", "the database does not answer") from None
    return {"status": "ok"}

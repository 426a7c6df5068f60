"""Cached responses for a plan, its status and its charges. Each holds while the day and the plan's last hash do."""

import re
from collections.abc import Hashable
from datetime import date
from typing import NamedTuple

from eventsourcing.application import LRUCache
from fastapi import Request, Response

from commands.web.tokens import Token
from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.core import clock
from ledger.core.errors import Refusal
from ledger.core.values import composed, is_plan_name

MOST_ANSWERS = 2048
MOST_BYTES = 32 * 2**10
_PATH = re.compile("/v1/plans/([^/]+)(/charges|/status)?")


class CacheKey(NamedTuple):
    """`key` holds the asker's access too, so an answer goes only to those whom its route would give it."""

    key: Hashable
    plan: str
    basis: tuple[bytes | None, date]


class ResponseCache:
    def __init__(self, ledger: Ledger) -> None:
        self._recorder = application_of(ledger).recorder
        self._answers = LRUCache[Hashable, tuple[object, bytes]](MOST_ANSWERS)

    def _basis(self, plan: str) -> tuple[bytes | None, date]:
        return self._recorder.last_hash(plan), clock.today()

    def question(self, request: Request, token: Token) -> CacheKey | None:
        """Return what to cache a request under, if anything. What a `known_at` means rests on the whole log."""
        path, query = request.scope["path"], request.scope["query_string"]
        found = _PATH.fullmatch(path) if request.method == "GET" and len(query) < 1000 else None
        if not found or not is_plan_name(found[1]) or "known_at" in request.query_params:
            return None
        plan = composed(found[1])
        return CacheKey((path, query, token["role"], *token["plans"]), plan, self._basis(plan))

    def answer(self, question: CacheKey) -> Response | None:
        try:
            basis, body = self._answers.get(question.key)
        except KeyError:
            return None
        return Response(body, media_type="application/json") if basis == question.basis else None

    def keep(self, question: CacheKey, body: bytes) -> None:
        """Cache a response, unless a write or midnight came while it was worked out: it could be from either side."""
        try:
            if len(body) <= MOST_BYTES and self._basis(question.plan) == question.basis:
                self._answers.put(question.key, (question.basis, body))
        except Refusal:
            # The answer has been sent, and the next request will report the database's failure.
            return

"""The service behind a proxy, which need not say what address the browser used."""

import re
from dataclasses import dataclass

from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from ledger.core.errors import Invalid
from ledger.core.messages import Flag

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_URL = re.compile(r"(https://(?:[\w.-]+|\[[0-9a-fA-F:]+\])(?::\d{1,5})?)((?:/[\w~-][\w.~-]*)*)/?", re.ASCII)
# What monitors ask for. Other GETs sign in, stream, or work out a whole answer.
_HEADS = ("/healthz", "/readyz")


@dataclass(frozen=True)
class PublicUrl:
    """Where browsers find the service. Both parts are empty without --public-url."""

    origin: str = ""
    prefix: str = ""

    @classmethod
    def parse(cls, url: str | None) -> "PublicUrl":
        if url is None:
            return cls()
        if not (found := _URL.fullmatch(url)):
            template = "{flag} is https://, a host, and perhaps a port and a path of letters, digits and -._~"
            remedy = "; give one such as https://example.com/ledger"
            raise Invalid.of("invalid-public-url", template, remedy=remedy, flag=Flag("public-url"))
        return cls(found[1], found[2])

    @property
    def url(self) -> str:
        return self.origin + self.prefix

    def strip_prefix(self, address: str) -> str:
        """The address as our routes know it, whether or not the proxy took the prefix off."""
        if self.prefix and (address == self.prefix or address.startswith(f"{self.prefix}/")):
            return address.removeprefix(self.prefix) or "/"
        return address


def public_of(request: Request) -> PublicUrl:
    public: PublicUrl = request.app.state.public
    return public


def is_local(request: Request) -> bool:
    """Whether this is plain HTTP from a local browser. A proxy names a local host too, so look for its other signs."""
    return not (
        public_of(request).origin
        or request.url.scheme == "https"
        or request.url.hostname not in LOOPBACK
        or request.headers.get("origin", "").startswith("https:")
        # No browser speaks it, and nginx does unless told otherwise.
        or request.scope.get("http_version") == "1.0"
    )


class ProxyMiddleware:
    """Takes the prefix off before anything reads the path, and answers a monitor's HEAD."""

    def __init__(self, app: ASGIApp, public: PublicUrl) -> None:
        self.app, self.public = app, public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            strip = self.public.strip_prefix
            scope["path"] = strip(scope["path"])
            scope["raw_path"] = strip(scope.get("raw_path", b"/").decode("latin-1")).encode("latin-1")
            if scope["method"] == "HEAD" and scope["path"] in _HEADS:
                # A copy: the server reads its own to leave the body out.
                scope = {**scope, "method": "GET"}
        await self.app(scope, receive, send)

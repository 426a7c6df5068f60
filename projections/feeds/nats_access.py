"""How the relay proves who it is: a password or token in the URL, a credentials file, or a client certificate."""

import re
import ssl
from base64 import b32decode, b64encode
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ledger.core.errors import Invalid
from ledger.core.messages import Flag


def from_url(url: str) -> dict[str, Any]:
    """Return the server and its credentials apart: the client would send a password still percent-encoded."""
    scheme, slashes, rest = url.partition("://") if "://" in url else ("", "", url)
    secret, _, host = rest.rpartition("@")
    user, colon, password = secret.partition(":")
    credentials = {"user": user, "password": password} if colon else {"token": user} if user else {}
    return {"servers": scheme + slashes + host} | {name: unquote(value) for name, value in credentials.items()}


def from_credentials(path: Path) -> dict[str, Any]:
    text = path.read_bytes()
    token, seed = re.search(rb"(?m)^eyJ[\w.-]+", text), re.search(rb"(?m)^SU[A-Z2-7]{56}\b", text)
    if not token or not seed:
        remedy = "; give the file that `nsc generate creds` writes"
        raise Invalid.of("bad-nats-credentials", "{path} lacks a NATS user's JWT or seed", remedy=remedy, path=path)
    # A seed is two bytes of prefix, the key, and a checksum.
    key, jwt = Ed25519PrivateKey.from_private_bytes(b32decode(seed[0] + b"======")[2:34]), token[0]
    return {"user_jwt_cb": lambda: jwt, "signature_cb": lambda nonce: b64encode(key.sign(nonce.encode()))}


def from_certificates(authority: Path | None, certificate: Path | None, key: Path | None) -> dict[str, Any]:
    if key and not certificate:
        text = "a client key needs its certificate"
        raise Invalid.of("key-without-certificate", text, remedy="; give {flag} too", flag=Flag("tls-cert"))
    try:
        context = ssl.create_default_context(cafile=authority)
        if certificate:
            context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        remedy = "; give PEM files, with the certificate's own key, not encrypted"
        raise Invalid.of("bad-tls-files", "the TLS files cannot be used ({why})", remedy=remedy, why=error) from None
    return {"tls": context}

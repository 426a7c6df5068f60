"""Signed notes and checkpoints, as c2sp.org/signed-note and c2sp.org/tlog-checkpoint define them, with Ed25519."""

import base64
import os
import re
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.core.errors import Conflict, Invalid

MOST_NOTE_BYTES = 128 * 1024
_ED25519 = b"\1"
_PRIVATE = "PRIVATE+KEY+"
_NAME = r"[^\s+\x00-\x1f]+"
_KEY = re.compile(rf"({_NAME})\+([0-9a-f]{{8}})\+([A-Za-z0-9+/]{{44}})")
_SIGNATURE = re.compile(rf"\u2014 ({_NAME}) (\S+)")


def to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def from_base64(text: str) -> bytes:
    """Only the one spelling, so that no byte of a proof or signature can change unnoticed."""
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        data = b""
    if not data or to_base64(data) != text:
        raise Invalid("a hash, key or signature is not in base64")
    return data


def _key_parts(text: str, kind: str) -> tuple[str, str, bytes]:
    found = _KEY.fullmatch(text)
    if not found or not (key := from_base64(found[3])).startswith(_ED25519):
        raise Invalid(f"this is not {kind} from `cdp keygen`")
    return found[1], found[2], key[1:]


@dataclass(frozen=True)
class Verifier:
    name: str
    public: bytes

    @classmethod
    def read(cls, text: str) -> Self:
        if text.strip().startswith(_PRIVATE):
            raise Invalid("that is a private key; give the verifier key that `cdp keygen` printed")
        name, key_id, public = _key_parts(text.strip(), "a verifier key (NAME+ID+KEY)")
        if (verifier := cls(name, public)).id.hex() != key_id:
            raise Invalid("the verifier key does not match its own id; copy it again")
        return verifier

    @property
    def id(self) -> bytes:
        return sha256(f"{self.name}\n".encode() + _ED25519 + self.public).digest()[:4]

    def __str__(self) -> str:
        return f"{self.name}+{self.id.hex()}+{to_base64(_ED25519 + self.public)}"

    def is_named_in(self, note: bytes) -> bool:
        """Whether the note claims this key's signature. One from before a change of key does not."""
        return any((name, signature[:4]) == (self.name, self.id) for name, signature in split_note(note)[1])

    def open(self, note: bytes) -> str:
        """The note's text, if this key signed it. Other keys' signatures are ignored."""
        text, signatures = split_note(note)
        ours = [signature[4:] for name, signature in signatures if (name, signature[:4]) == (self.name, self.id)]
        if not ours:
            raise Invalid(f"it is not signed by {self}")
        try:
            for signature in ours:
                Ed25519PublicKey.from_public_bytes(self.public).verify(signature, text.encode())
        except InvalidSignature:
            raise Invalid("its signature does not match its text") from None
        return text


class Signer:
    def __init__(self, name: str, seed: bytes, path: Path) -> None:
        self.path = path.resolve()
        self._key = Ed25519PrivateKey.from_private_bytes(seed)
        self.verifier = Verifier(name, self._key.public_key().public_bytes_raw())

    @classmethod
    def create(cls, path: Path, name: str | None = None) -> Self:
        """The name is also the log's origin, so by default it is unique."""
        name = f"cdp-ledger/{os.urandom(6).hex()}" if name is None else name
        if not (re.fullmatch(_NAME, name) and name.isprintable() and len(name) <= 200):
            raise Invalid("a key's name has no spaces or plus signs; use one such as carrier.example/cdp")
        seed = os.urandom(32)
        signer = cls(name, seed, path)
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        except FileExistsError:
            raise Conflict(f"{path} exists, and a key is never overwritten; choose another file") from None
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(f"{_PRIVATE}{name}+{signer.verifier.id.hex()}+{to_base64(_ED25519 + seed)}\n".encode())
                file.flush()
                os.fsync(descriptor)
        except OSError:
            path.unlink()
            raise
        return signer

    @classmethod
    def load(cls, path: Path) -> Self:
        with path.open("rb") as file:
            text = file.read(1024).decode("utf-8-sig", errors="replace").strip()
        try:
            name, key_id, seed = _key_parts(text[len(_PRIVATE) :] if text.startswith(_PRIVATE) else "", "a private key")
            if (signer := cls(name, seed, path)).verifier.id.hex() != key_id:
                raise Invalid("the key is damaged; restore it from a copy")
        except Invalid as refusal:
            raise refusal.prefixed(str(path)) from None
        return signer

    def sign(self, text: str) -> bytes:
        signature = self.verifier.id + self._key.sign(text.encode())
        return f"{text}\n\u2014 {self.verifier.name} {to_base64(signature)}\n".encode()


def split_note(note: bytes) -> tuple[str, list[tuple[str, bytes]]]:
    """The text and the signatures, none of them checked."""
    try:
        text, blank, block = note.decode().rpartition("\n\n")
    except UnicodeDecodeError:
        raise Invalid("it is not UTF-8 text") from None
    lines = [_SIGNATURE.fullmatch(line) for line in block.split("\n")[:-1]]
    tidy = len(note) <= MOST_NOTE_BYTES and block.endswith("\n") and not re.search(r"[\x00-\x09\x0b-\x1f]", text)
    if not (blank and tidy and lines and all(lines)):
        raise Invalid("it is not a signed note: text, a blank line, then signature lines")
    return text + "\n", [(line[1], from_base64(line[2])) for line in lines if line]


class Checkpoint(NamedTuple):
    origin: str
    size: int
    root: bytes

    @property
    def text(self) -> str:
        return f"{self.origin}\n{self.size}\n{to_base64(self.root)}\n"


def read_checkpoint(note: bytes, verifier: Verifier | None) -> Checkpoint:
    """With no verifier, the signature goes unchecked."""
    lines = (verifier.open(note) if verifier else split_note(note)[0]).split("\n")[:-1]
    if len(lines) < 3 or not all(lines) or not re.fullmatch("0|[1-9][0-9]{0,17}", lines[1]):
        raise Invalid("it is not a checkpoint: an origin, a size and a root hash")
    if len(root := from_base64(lines[2])) != 32:
        raise Invalid("its root hash is not 32 bytes")
    return Checkpoint(lines[0], int(lines[1]), root)

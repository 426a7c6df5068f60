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
from ledger.core.messages import Command

MOST_NOTE_BYTES = 128 * 1024
_ED25519 = b"\1"
_PRIVATE = "PRIVATE+KEY+"
_KEYGEN = Command("keygen")
_NAME = r"[^\s+\x00-\x1f]+"
_KEY = re.compile(rf"({_NAME})\+([0-9a-f]{{8}})\+([A-Za-z0-9+/]{{44}})")
_SIGNATURE = re.compile(rf"\u2014 ({_NAME}) (\S+)")


def to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def from_base64(text: str) -> bytes:
    """Decode only the canonical spelling, so that no byte of a proof or signature can change unnoticed."""
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        data = b""
    if not data or to_base64(data) != text:
        raise Invalid.of("not-base64", "a hash, key or signature is not in base64")
    return data


def _key_parts(text: str, kind: str) -> tuple[str, str, bytes]:
    found = _KEY.fullmatch(text)
    if not found or not (key := from_base64(found[3])).startswith(_ED25519):
        raise Invalid.of("not-a-key", "this is not {kind} from {command}", kind=kind, command=_KEYGEN)
    return found[1], found[2], key[1:]


@dataclass(frozen=True)
class Verifier:
    name: str
    public: bytes

    @classmethod
    def read(cls, text: str) -> Self:
        if text.strip().startswith(_PRIVATE):
            template, remedy = "that is a private key", "; give the verifier key that {command} printed"
            raise Invalid.of("private-key-given", template, remedy=remedy, command=_KEYGEN)
        name, key_id, public = _key_parts(text.strip(), "a verifier key (NAME+ID+KEY)")
        if (verifier := cls(name, public)).id.hex() != key_id:
            raise Invalid.of("verifier-damaged", "the verifier key does not match its own id", remedy="; copy it again")
        return verifier

    @property
    def id(self) -> bytes:
        return sha256(f"{self.name}\n".encode() + _ED25519 + self.public).digest()[:4]

    def __str__(self) -> str:
        return f"{self.name}+{self.id.hex()}+{to_base64(_ED25519 + self.public)}"

    def is_named_in(self, note: bytes) -> bool:
        """Return whether the note claims this key's signature. One from before a change of key does not."""
        return any((name, signature[:4]) == (self.name, self.id) for name, signature in split_note(note)[1])

    def open(self, note: bytes) -> str:
        """Return the note's text, if this key signed it. Other keys' signatures are ignored."""
        text, signatures = split_note(note)
        ours = [signature[4:] for name, signature in signatures if (name, signature[:4]) == (self.name, self.id)]
        if not ours:
            raise Invalid.of("not-signed-by-key", "it is not signed by {key}", key=self)
        try:
            for signature in ours:
                Ed25519PublicKey.from_public_bytes(self.public).verify(signature, text.encode())
        except InvalidSignature:
            raise Invalid.of("bad-signature", "its signature does not match its text") from None
        return text


class Signer:
    def __init__(self, name: str, seed: bytes, path: Path) -> None:
        self.path = path.resolve()
        self._key = Ed25519PrivateKey.from_private_bytes(seed)
        self.verifier = Verifier(name, self._key.public_key().public_bytes_raw())

    @classmethod
    def create(cls, path: Path, name: str | None = None) -> Self:
        """Write a new private key. Its name is also the log's origin, so by default it is unique."""
        name = f"cdp-ledger/{os.urandom(6).hex()}" if name is None else name
        if not (re.fullmatch(_NAME, name) and name.isprintable() and len(name) <= 200):
            template = "a key's name has no spaces or plus signs"
            raise Invalid.of("bad-key-name", template, remedy="; use one such as carrier.example/cdp")
        seed = os.urandom(32)
        signer = cls(name, seed, path)
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        except FileExistsError:
            template = "{path} exists, and a key is never overwritten"
            raise Conflict.of("key-exists", template, remedy="; choose another file", path=path) from None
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
                raise Invalid.of("key-damaged", "the key is damaged", remedy="; restore it from a copy")
        except Invalid as refusal:
            raise refusal.prefixed(str(path)) from None
        return signer

    def sign(self, text: str) -> bytes:
        signature = self.verifier.id + self._key.sign(text.encode())
        return f"{text}\n\u2014 {self.verifier.name} {to_base64(signature)}\n".encode()


def split_note(note: bytes) -> tuple[str, list[tuple[str, bytes]]]:
    """Return a note's text and its signatures, unchecked."""
    try:
        text, blank, block = note.decode().rpartition("\n\n")
    except UnicodeDecodeError:
        raise Invalid.of("note-not-utf-8", "it is not UTF-8 text") from None
    lines = [_SIGNATURE.fullmatch(line) for line in block.split("\n")[:-1]]
    well_formed = len(note) <= MOST_NOTE_BYTES and block.endswith("\n") and not re.search(r"[\x00-\x09\x0b-\x1f]", text)
    if not (blank and well_formed and lines and all(lines)):
        raise Invalid.of("not-a-note", "it is not a signed note: text, a blank line, then signature lines")
    return text + "\n", [(line[1], from_base64(line[2])) for line in lines if line]


class Checkpoint(NamedTuple):
    origin: str
    size: int
    root: bytes

    @property
    def text(self) -> str:
        return f"{self.origin}\n{self.size}\n{to_base64(self.root)}\n"


def read_checkpoint(note: bytes, verifier: Verifier | None) -> Checkpoint:
    """Parse a checkpoint. With no verifier, its signature is not checked."""
    lines = (verifier.open(note) if verifier else split_note(note)[0]).split("\n")[:-1]
    if len(lines) < 3 or not all(lines) or not re.fullmatch("0|[1-9][0-9]{0,17}", lines[1]):
        raise Invalid.of("not-a-checkpoint", "it is not a checkpoint: an origin, a size and a root hash")
    if len(root := from_base64(lines[2])) != 32:
        raise Invalid.of("bad-root-hash", "its root hash is not 32 bytes")
    return Checkpoint(lines[0], int(lines[1]), root)

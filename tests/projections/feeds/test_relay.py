import asyncio
import json
import socket
import subprocess
import uuid
from base64 import b32encode, urlsafe_b64encode
from binascii import crc_hqx
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ledger import Ledger
from projections import feed
from tests.support.facts import bills, shortfall, subscribe
from tests.support.lives import eventful
from tests.support.services import CDP, NATS, free_port, own_nats, program, running, wait_until


def is_up(url):
    with suppress(OSError), socket.create_connection((urlsplit(url).hostname, urlsplit(url).port), 5):
        return True
    return False


def jetstream(url, work):
    nats = pytest.importorskip("nats", reason="the extra `nats` is not installed")

    async def run():
        async with await nats.connect(url) as client:
            return await work(client.jetstream())

    return asyncio.run(run())


def count(url, stream):
    async def last(js):
        return sum(one.state.last_seq for one in await js.streams_info() if one.config.name == stream)

    return jetstream(url, last)


def delivered(url, stream):
    async def read(js):
        return [await js.get_msg(stream, number + 1) for number in range((await js.stream_info(stream)).state.last_seq)]

    messages = jetstream(url, read)
    assert len({message.headers["Nats-Msg-Id"] for message in messages}) == len(messages)
    return [json.loads(message.data) for message in messages]


@pytest.fixture
def stream():
    if not is_up(NATS):
        pytest.skip(f"no NATS at {NATS}; set CDP_TEST_NATS")
    name = f"CDP_TEST_{uuid.uuid4().hex}"
    yield name
    if count(NATS, name):
        jetstream(NATS, lambda js: js.delete_stream(name))


@pytest.fixture
def own_server():
    """One that a test may kill."""
    port = free_port()
    return f"nats://127.0.0.1:{port}", partial(own_nats, port)


def test_it_delivers_everything_once_and_in_order_even_when_killed_beside_another(ledger, db, stream, cdp):
    command = ["--db", db, "relay", "--url", NATS, "--stream", stream]
    ledger.apply(eventful())
    with running([*CDP, *command, "--follow"]), running([*CDP, *command, "--follow"]):
        wait_until(lambda: count(NATS, stream) > 20)
        ledger.apply(bills("2010-01", 200, 1, "1"))
        wait_until(lambda: count(NATS, stream) > 200)
    cdp(command)
    assert json.loads(cdp([*command, "--json"]).stdout) == {"published": 0, "position": ledger.position()}
    assert delivered(NATS, stream) == list(feed(ledger))


def test_it_will_not_publish_into_another_ledgers_stream(book, stream, cdp):
    book.apply(subscribe())
    cdp(f"relay --url {NATS} --stream {stream}")
    with Ledger("other.db") as other:
        other.apply(shortfall("x"))
    assert "not this ledger's" in cdp(f"--db other.db relay --url {NATS} --stream {stream}", status=1).stderr


def test_it_resumes_after_the_server_dies(book, own_server):
    url, start = own_server
    book.apply(shortfall())
    with running([*CDP, "relay", "--url", url, "--follow"], stderr=subprocess.PIPE) as relay:
        assert "trying again" in relay.stderr.readline()
        with start():
            wait_until(lambda: count(url, "CDP") == 9)
        book.apply(shortfall("beta"))
        with start():
            wait_until(lambda: count(url, "CDP") == 18)
            assert delivered(url, "CDP") == list(feed(book))


def test_a_server_that_is_down_or_takes_too_little_is_reported(book, own_server, cdp):
    url, start = own_server
    book.apply(subscribe())
    said = cdp(f"relay --url {url.replace('//', '//me:hunter2@')}", status=1).stderr
    assert "cannot relay" in said
    assert "hunter2" not in said
    with start("max_payload: 2048"):
        assert "raise its max_payload" in cdp(f"relay --url {url}", status=1).stderr


@pytest.mark.parametrize("purged", [False, True])
def test_it_stops_at_a_fork_and_knows_its_own_stream_even_when_purged(book, stream, cdp, purged):
    command = f"relay --url {NATS} --stream {stream}"
    book.apply(shortfall())
    cdp("backup -o ledger.backup")
    book.apply(subscribe(plan="lost"))
    cdp(command)
    if purged:
        jetstream(NATS, lambda js: js.purge_stream(stream))
    cdp("--db restored.db restore ledger.backup")
    for name in ("restored.db", "other.db"):
        with Ledger(name) as other:
            other.apply([*shortfall("x"), *shortfall("y")])
        assert "give another --stream" in cdp(f"--db {name} {command}", status=1).stderr
    assert count(NATS, stream) == 10
    book.apply(subscribe(plan="next"))
    assert json.loads(cdp(f"{command} --json").stdout) == {"published": 1, "position": 11}


def test_a_stream_sent_without_hashes_is_resumed_unless_it_is_emptied(book, stream, cdp):
    book.apply(subscribe())
    first = {name: value for name, value in next(feed(book)).items() if name != "eventhash"}
    jetstream(NATS, lambda js: js.add_stream(name=stream, subjects=[f"{stream}.>"], description="Billing"))
    jetstream(NATS, lambda js: js.publish(f"{stream}.old", json.dumps(first).encode(), headers={"Nats-Msg-Id": "1"}))
    book.apply(subscribe(plan="next"))
    cdp(command := f"relay --url {NATS} --stream {stream}")
    assert delivered(NATS, stream) == [first, *feed(book, 1)]
    assert jetstream(NATS, lambda js: js.stream_info(stream)).config.description.startswith("Billing [cdp-ledger 2 ")
    jetstream(NATS, lambda js: js.update_stream(name=stream, subjects=[f"{stream}.>"]))
    jetstream(NATS, lambda js: js.purge_stream(stream))
    assert "nothing shows that it was this ledger's" in cdp(command, status=1).stderr


def test_a_password_is_decoded_and_a_denied_publish_is_named(book, own_server, cdp):
    url, start = own_server
    book.apply(subscribe())
    denied = '{user: reader, password: pw, permissions: {publish: {deny: ["CDP.>"]}}}'
    with start(f'authorization {{ users: [{{user: me, password: "p@ss/w:rd"}}, {denied}] }}'):
        said = cdp(f"relay --url {url.replace('//', '//reader:pw@')}", status=1).stderr
        assert "denied this user a permission" in said
        assert "the credentials" in cdp(f"relay --url {url.replace('//', '//me:wrong@')}", status=1).stderr
        assert "Published 1 " in cdp(f"relay --url {url.replace('//', '//me:p%40ss%2Fw%3Ard@')}").stdout


def test_it_shows_a_client_certificate(book, own_server, cdp):
    url, start = own_server
    book.apply(subscribe())
    made = (
        "req -x509 -newkey ed25519 -nodes -keyout k.pem -out c.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([program("openssl"), *made.split()], check=True, capture_output=True)
    command = f"relay --url {url.replace('nats:', 'tls:')} --tls-ca c.pem"
    with start('tls { cert_file: "c.pem", key_file: "k.pem", ca_file: "c.pem", verify: true }'):
        assert "cannot relay" in cdp(command, status=1).stderr
        assert "TLS files cannot be used" in cdp(f"{command} --tls-cert c.pem", status=1).stderr
        assert "Published 1 " in cdp(f"{command} --tls-cert c.pem --tls-key k.pem").stdout


def nkey(raw):
    return b32encode(raw + crc_hqx(raw, 0).to_bytes(2, "little")).decode().rstrip("=")


def test_it_signs_in_with_a_credentials_file(book, own_server, cdp):
    url, start = own_server
    book.apply(subscribe())
    kinds = {"operator": 14, "account": 0, "system": 0, "user": 20}
    keys = {name: Ed25519PrivateKey.generate() for name in kinds}
    public = {name: nkey(bytes([kinds[name] << 3]) + key.public_key().public_bytes_raw()) for name, key in keys.items()}

    def jwt(issuer, subject, kind, **claims):
        body = {"iss": public[issuer], "sub": public[subject], "nats": {"type": kind, "version": 2, **claims}}
        parts = [json.dumps(part).encode() for part in ({"typ": "JWT", "alg": "ed25519-nkey"}, body)]
        signed = b".".join(urlsafe_b64encode(part).rstrip(b"=") for part in parts)
        return (signed + b"." + urlsafe_b64encode(keys[issuer].sign(signed)).rstrip(b"=")).decode()

    free = {"subs": -1, "data": -1, "payload": -1}
    limits = free | {"conn": -1, "disk_storage": -1, "streams": -1}
    accounts = {
        public["account"]: jwt("operator", "account", "account", limits=limits),
        public["system"]: jwt("operator", "system", "account"),
    }
    Path("user.creds").write_text(
        f"-----BEGIN NATS USER JWT-----\n{jwt('account', 'user', 'user', **free)}\n------END NATS USER JWT------\n\n"
        f"-----BEGIN USER NKEY SEED-----\n{nkey(bytes([0x95, 0]) + keys['user'].private_bytes_raw())}\n"
        "------END USER NKEY SEED------\n"
    )
    with start(
        f'operator: "{jwt("operator", "operator", "operator")}"\nsystem_account: "{public["system"]}"\n'
        f"resolver: MEMORY\nresolver_preload: {json.dumps(accounts)}\n"
    ):
        assert "the credentials" in cdp(f"relay --url {url}", status=1).stderr
        assert "lacks a NATS user's JWT" in cdp(f"relay --url {url} --creds nats.conf", status=1).stderr
        assert "Published 1 " in cdp(f"relay --url {url} --creds user.creds").stdout


def test_a_user_who_may_not_update_the_stream_is_warned_and_still_relays(book, own_server, cdp):
    url, start = own_server
    book.apply(subscribe())
    user = '{user: me, password: pw, permissions: {publish: {deny: ["$JS.API.STREAM.UPDATE.*"]}}}'
    with start(f"authorization {{ users: [{user}] }}"):
        result = cdp(f"relay --url {url.replace('//', '//me:pw@')}")
    assert "Published 1 " in result.stdout
    assert "if it is emptied, it will be refused" in result.stderr

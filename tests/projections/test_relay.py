import asyncio
import json
import os
import socket
import subprocess
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from ledger import Ledger
from projections import feed
from tests.support.facts import bills, shortfall, subscribe
from tests.support.lives import eventful
from tests.support.services import CDP, NATS, program, running, wait_until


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
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    url, server = f"nats://127.0.0.1:{port}", program("nats-server", "/usr/sbin/nats-server")

    @contextmanager
    def start(settings=""):
        Path("nats.conf").write_text(
            f'listen: "127.0.0.1:{port}"\njetstream {{ store_dir: "{Path.cwd()}" }}\n{settings}'
        )
        with running([server, "-c", "nats.conf", "-l", os.devnull]):
            wait_until(lambda: is_up(url))
            yield

    return url, start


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

"""A real `cdp serve` that is told to stop, or whose workers cannot start."""

import json
import os
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fcntl import F_DUPFD, fcntl
from pathlib import Path
from threading import Event
from urllib.parse import urlsplit

import pytest

from commands.web.tokens import Tokens
from ledger.application.connection import application_of
from ledger.audit.signatures import Signer
from tests.support.facts import CREDIT, shortfall
from tests.support.services import CDP, client_of, running


@contextmanager
def service(db, *options):
    with running([*CDP, "--db", db, "serve", "--port", "0", *options], stderr=subprocess.PIPE) as process:
        yield process, process.stdout.readline().split()[2].rstrip(".")


@contextmanager
def half_sent(site, token):
    """A write whose body the service has asked for, and never gets. Gives the rest of its answer."""
    with socket.create_connection(("127.0.0.1", urlsplit(site).port), timeout=60) as stalled:
        headers = f"Host: localhost\r\nAuthorization: Bearer {token}\r\nContent-Length: 100\r\nExpect: 100-continue"
        stalled.sendall(f"POST /v1/requests HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        with stalled.makefile() as answer:
            assert "100" in answer.readline() + answer.readline()
            yield answer


def sent(pool, client, path, **body):
    """Send a whole POST from another thread, and return its answer to come."""
    request, taken = client.build_request("POST", path, **body), Event()
    request.extensions["trace"] = lambda step, _: step == "http11.send_request_body.complete" and taken.set()
    answer = pool.submit(client.send, request)
    assert taken.wait(60)
    return answer


@pytest.mark.parametrize("workers", ["1", "2"])
def test_writes_that_wait_past_the_grace_period_get_their_true_answers(ledger, db, workers):
    ledger.apply(shortfall())
    token = Tokens(ledger).create("admin", [], "tester")["token"]
    with (
        service(db, "--workers", workers) as (process, site),
        client_of(site, token) as api,
        client_of(site, token) as pages,
        ThreadPoolExecutor() as pool,
    ):
        # Each client now has a connection that a worker has accepted.
        pages.post("/sign-in", data={"token": token})
        csrf = re.search('name="csrf" value="(.+?)"', pages.get("/work").text)[1]
        api.get("/healthz")
        form = {"csrf": csrf, "key": "k", "requests": json.dumps([CREDIT | {"amount": "7"}])}
        with application_of(ledger).database.writing(), half_sent(site, token) as stalled:
            answers = [sent(pool, api, "/v1/requests", json=CREDIT), sent(pool, pages, "/confirm", data=form)]
            process.terminate()
            # It comes when the grace period is over.
            refusal = stalled.read()
            assert "503" in refusal and "recorded nothing" in refusal
        assert [answer.result().status_code for answer in answers] == [200, 200]
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert [event["type"] for event in ledger.history("acme")["events"]].count("CreditGranted") == 2


def test_an_open_stream_does_not_keep_the_service_from_closing_its_ledger(book):
    book.apply(shortfall())
    token = Tokens(book).create("admin", [], "tester")["token"]
    book.close()
    with (
        service("cdp.db") as (process, site),
        client_of(site, token) as api,
        api.stream("GET", "/v1/feed", headers={"Accept": "text/event-stream"}),
    ):
        process.terminate()
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert not Path("cdp.db-wal").exists()


def test_several_workers_cannot_share_a_key_in_a_pipe(cdp):
    os.mkfifo("key.pipe")
    assert "cannot be a pipe" in cdp("serve --port 0 --workers 2 --key key.pipe", status=1).stderr


def test_workers_that_cannot_start_stop_the_service(tmp_path):
    Signer.create(key := tmp_path / "a.key")
    with key.open() as opened, open(fcntl(opened, F_DUPFD, 200)) as inherited:  # noqa: PTH123
        # Only the first process has this descriptor.
        number = inherited.fileno()
        command = [*CDP, "serve", "--port", "0", "--workers", "2", "--key", f"/dev/fd/{number}"]
        ended = subprocess.run(command, pass_fds=[number], capture_output=True, text=True, timeout=120, check=False)
    assert ended.returncode == 1
    assert "a worker cannot start" in ended.stderr and f"/dev/fd/{number}" in ended.stderr
    assert "Traceback" not in ended.stderr

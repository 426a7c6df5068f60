"""The real servers and programs that some tests need. Where one is missing, its tests skip with the reason."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest

POSTGRES = os.environ.get("CDP_TEST_POSTGRES", "postgresql://127.0.0.1:5432/test")
NATS = os.environ.get("CDP_TEST_NATS", "nats://127.0.0.1:4222")
CDP = [sys.executable, "-m", "commands.cli"]


def postgres_admin():
    psycopg = pytest.importorskip("psycopg", reason="the extra `postgres` is not installed")
    try:
        return psycopg.connect(POSTGRES, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        pytest.skip(f"no PostgreSQL at {urlsplit(POSTGRES).hostname}; set CDP_TEST_POSTGRES")


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"{names[0]} is not installed")


@contextmanager
def running(command, **options):
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
    with process:
        try:
            yield process
        finally:
            process.kill()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def listening(command, port):
    """A server of the test's own, once it has opened its port."""
    with running(command) as process:
        wait_until(lambda: process.poll() is not None or is_open(port))
        assert process.poll() is None
        yield process


@contextmanager
def own_nats(port, settings=""):
    """Its streams are in the current folder, so they outlast it."""
    Path("nats.conf").write_text(f'listen: "127.0.0.1:{port}"\njetstream {{ store_dir: "{Path.cwd()}" }}\n{settings}')
    with listening([program("nats-server", "/usr/sbin/nats-server"), "-c", "nats.conf", "-l", os.devnull], port):
        yield f"nats://127.0.0.1:{port}"


@contextmanager
def serving(db, *options):
    """A real `cdp serve`. Gives its address and its second line, which on a first start holds the sign-in link."""
    with running([*CDP, "--db", str(db), "serve", "--port", "0", *options]) as process:
        yield process.stdout.readline().split()[2].rstrip("."), process.stdout.readline()


def client_of(site, token):
    return httpx.Client(
        base_url=site, headers={"Authorization": f"Bearer {token.strip()}"}, trust_env=False, timeout=60
    )


def wait_until(condition):
    """The limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)

"""PostgreSQL servers of a test's own, which it may copy, stop and promote."""

import os
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.support.services import free_port, program, running, wait_until


def tool(name):
    # Debian keeps the server's programs off the path.
    return program(*map(str, sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), reverse=True)), name)


def sql(url, statement):
    psycopg = pytest.importorskip("psycopg", reason="the extra `postgres` is not installed")
    with psycopg.connect(url, autocommit=True) as connection:
        return connection.execute(statement).fetchone()[0]


class Clusters:
    def __init__(self, folder, stack):
        self._stack = stack
        # The server will not run as root.
        self._as_owner = {"cwd": folder} | ({"user": "nobody"} if os.getuid() == 0 else {})

    def _run(self, name, *words):
        subprocess.run([tool(name), *words], check=True, capture_output=True, **self._as_owner)

    def _start(self, name):
        port = str(free_port())
        settings = ["-D", name, "-h", "127.0.0.1", "-p", port, "-k", "", "-F", "-c", "log_min_messages=fatal"]
        server = self._stack.enter_context(running([tool("postgres"), *settings], **self._as_owner))
        # Killed outright, it would leave its children and its shared memory.
        self._stack.callback(server.wait)
        self._stack.callback(server.send_signal, signal.SIGQUIT)
        ready = [tool("pg_isready"), "-q", "-U", "tester", "-d", "postgres", "-h", "127.0.0.1", "-p", port]
        wait_until(lambda: server.poll() is not None or subprocess.call(ready) == 0)
        return f"postgresql://tester@127.0.0.1:{port}/postgres"

    def primary(self):
        self._run("initdb", "-D", "primary", "-U", "tester", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        return self._start("primary")

    def replica(self, primary):
        self._run("pg_basebackup", "-d", primary, "-D", "replica", "-R", "-c", "fast", "--no-sync")
        return self._start("replica")


@contextmanager
def own_clusters():
    pytest.importorskip("psycopg", reason="the extra `postgres` is not installed")
    # Not under tmp_path, which is private.
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        Path(folder).chmod(0o777)
        yield Clusters(folder, stack)

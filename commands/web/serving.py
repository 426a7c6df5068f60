"""Running the service on a socket, in this process or in several."""

import multiprocessing
import os
import signal
import socket
import sys
import threading
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from commands.web.app import create_app
from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.audit.signatures import Signer
from ledger.core.errors import Refusal, Unavailable
from ledger.core.messages import Flag

# No access log, for a sign-in link holds its token.
_SETTINGS: dict[str, Any] = {
    "log_level": "warning",
    "access_log": False,
    "server_header": False,
    # Then it cancels the requests that are left. `FinishWrites` sees the writes among them through.
    "timeout_graceful_shutdown": 3,
}


def run_here(app: FastAPI, listening: socket.socket) -> None:
    uvicorn.Server(uvicorn.Config(app, **_SETTINGS)).run([listening])


def run_workers(
    ledger: Ledger, key: Path | None, public_url: str | None, listening: socket.socket, workers: int
) -> None:
    """Serve from several processes. A worker that dies is replaced; a busy one gets a minute to answer."""
    app = partial(_worker_app, application_of(ledger).database.target, key, public_url)
    config = uvicorn.Config(app, factory=True, workers=workers, timeout_worker_healthcheck=60, **_SETTINGS)
    supervisor = _Supervisor(config, sockets=[listening])
    supervisor.run()
    if supervisor.failed:
        template, remedy = "a worker could not run, so the service stopped", "; mend the cause above, or use {flag} 1"
        raise Unavailable.of("worker-failed", template, remedy=remedy, flag=Flag("workers"))


class _Supervisor(Multiprocess):
    """Replaces a worker that is killed, but stops for one that exits with an error, as its replacement would."""

    failed = False

    def keep_subprocess_alive(self) -> None:
        if self.should_exit.is_set():
            return
        workers = list(self.processes)
        super().keep_subprocess_alive()
        if any((worker.exitcode or 0) > 0 for worker in workers):
            self.failed = True
            self.should_exit.set()


def _worker_app(target: str | Path, key: Path | None, public_url: str | None) -> FastAPI:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        return create_app(Ledger(target), Signer.load(key) if key else None, public_url)
    except (Refusal, OSError) as error:
        print(f"Error: a worker cannot start: {error}", file=sys.stderr, flush=True)
        # At once: the supervisor would wait a minute for a worker that is slowly ending to answer its ping.
        os._exit(STARTUP_FAILURE)


def _end_with_parent() -> None:
    """Stop this worker when its parent ends: one killed outright cannot, and the worker would hold the port."""
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.raise_signal(signal.SIGTERM)

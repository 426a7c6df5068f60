"""Running the service on a socket, in this process or in several."""

import multiprocessing
import signal
import socket
import threading
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from commands.web.app import create_app
from ledger.api import Ledger
from ledger.audit.notes import Signer
from ledger.opened import database_of

# No access log, for a sign-in link holds its token.
_SETTINGS: dict[str, Any] = {
    "log_level": "warning",
    "access_log": False,
    "server_header": False,
    "timeout_graceful_shutdown": 3,
}


def run_here(app: FastAPI, listening: socket.socket) -> None:
    uvicorn.Server(uvicorn.Config(app, **_SETTINGS)).run([listening])


def run_workers(
    ledger: Ledger, key: Path | None, public_url: str | None, listening: socket.socket, workers: int
) -> None:
    """A worker that dies is replaced. One that is only busy gets a minute to show it."""
    app = partial(_worker_app, database_of(ledger).database.target, key, public_url)
    config = uvicorn.Config(app, factory=True, workers=workers, timeout_worker_healthcheck=60, **_SETTINGS)
    Multiprocess(config, sockets=[listening]).run()


def _worker_app(target: str | Path, key: Path | None, public_url: str | None) -> FastAPI:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    return create_app(Ledger(target), Signer.load(key) if key else None, public_url)


def _end_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers, which would go on holding the port."""
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.raise_signal(signal.SIGTERM)

"""Sharing independent pieces of work between processes."""

import gc
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def _tune_collector(*thresholds: int) -> None:
    """Collect garbage as seldom as the parent does, and never scan what came from it."""
    gc.set_threshold(*thresholds)
    gc.freeze()


def parallel_map(
    work: Callable[[Piece], Result], pieces: Iterable[Piece], jobs: int, *, may_fork: bool = False
) -> Iterator[Result]:
    """Map `work` over `pieces` in order. Give `may_fork` only once the database's connections are closed.

    A fork saves importing everything again, but is safe only on Linux, and with no other thread.
    """
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    method = "fork" if may_fork and sys.platform == "linux" and threading.active_count() == 1 else "spawn"
    pool = ProcessPoolExecutor(jobs, get_context(method), _tune_collector, gc.get_threshold())
    try:
        yield from pool.map(work, pieces)
    finally:
        pool.shutdown(cancel_futures=True)

"""Timing a function or a whole process, and setting a ratio against its target."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

CDP = [str(Path(sys.executable).with_name("cdp"))]
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def seconds(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def run(*command):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True, env=_ENVIRONMENT)


def best(commands, rounds):
    """The least time of each command, taking turns so that a busy moment falls on all alike."""
    return [
        min(times) for times in zip(*([seconds(run, *one) for one in commands] for _ in range(rounds)), strict=True)
    ]


def with_peak(*words):
    """A cdp command's seconds, and the sum of its processes' peak megabytes, from Linux's /proc."""
    start, peaks = time.perf_counter(), {}
    with subprocess.Popen([*CDP, *words], stdout=subprocess.DEVNULL, env=_ENVIRONMENT) as process:
        while process.poll() is None:
            with suppress(OSError, IndexError):
                for pid in [process.pid, *Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()]:
                    peaks[pid] = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
            time.sleep(0.05)
    assert process.returncode == 0
    return time.perf_counter() - start, sum(peaks.values()) / 1024


def at_most(work, ours, other, limit, unit="s"):
    scale = 1000 if unit == "ms" else 1
    return (
        work,
        f"{ours / other:.2f}x ({ours * scale:.3g} against {other * scale:.3g} {unit})",
        f"at most {limit}x",
        ours <= other * limit,
    )


def at_least(work, events, ours, other, limit):
    return (
        work,
        f"{other / ours:.2f}x ({events / ours:,.0f} against {events / other:,.0f} a second)",
        f"at least {limit}x",
        other >= ours * limit,
    )

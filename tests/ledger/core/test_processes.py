"""A worker is forked only where that is safe. Only a forked one sees what its parent has changed since import."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# A program of its own, since other tests leave threads running.
PROGRAM = """
import sys, threading
from ledger.core.processes import parallel_map

changed = False

def sees_change(number):
    return number, changed

if __name__ == "__main__":
    changed = True
    if "thread" in sys.argv:
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    print(list(parallel_map(sees_change, [1, 2], 1, may_fork="closed" in sys.argv)))
"""


@pytest.mark.parametrize(
    ("conditions", "forked"), [(["closed"], sys.platform == "linux"), (["closed", "thread"], False), ([], False)]
)
def test_a_fork_needs_closed_connections_and_no_other_thread(tmp_path, conditions, forked):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    printed = subprocess.check_output([sys.executable, program, *conditions], text=True, env=environment)
    assert printed.strip() == str([(1, forked), (2, forked)])

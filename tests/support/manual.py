"""Running a page of the manual. `python -m tests.support.manual PAGE` prints what each of its `sh` blocks does.

An `output` block is the whole output of the `sh` block before it, errors included. A line of `...` marks lines that are
cut, and `[...]` marks a part of a line. Spacing, blank lines and the rules of tables are not compared.
"""

import os
import re
import sys
import tempfile
from contextlib import chdir, nullcontext
from pathlib import Path

from tests.support.services import free_port, own_nats, program
from tests.support.shell import run_script

_BETWEEN = "-- next block --"


def blocks(text):
    """Each `sh` block, with the `output` block that follows it, if one does."""
    found = []
    for kind, body in re.findall(r"^```(sh|output)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        if kind == "sh":
            found.append([body, None])
        else:
            assert found[-1][1] is None, "one sh block has two output blocks"
            found[-1][1] = body
    return found


def run_blocks(scripts):
    """Run scripts in one shell, in the current folder, and return what each printed."""
    script = f"\nprintf '\\n%s\\n' '{_BETWEEN}'\n".join(scripts)
    if "curl" in script:
        program("curl")
    with own_nats(free_port()) if "cdp relay" in script else nullcontext("") as url:
        return run_script(f"export CDP_NATS='{url}'\n{script}").split(f"{_BETWEEN}\n")


def _lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip(" ─\ufeff")]


def matches(shown, printed):
    patterns = (
        r"(?:.*\n)*?" if line == "..." else ".*".join(map(re.escape, line.split("[...]"))) + r"\n"
        for line in _lines(shown)
    )
    return bool(re.fullmatch("".join(patterns), "".join(f"{line.lstrip(chr(0xFEFF))}\n" for line in _lines(printed))))


if __name__ == "__main__":
    page = blocks(Path(sys.argv[1]).read_text("utf-8"))
    os.environ.pop("CDP_DB", None)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for (script, shown), printed in zip(page, run_blocks([script for script, _ in page]), strict=True):
            verdict = "is not shown" if shown is None else "matches" if matches(shown, printed) else "DIFFERS"
            print(f"$ {script.splitlines()[0]}\n{printed.rstrip()}\n== the page's output {verdict}\n")

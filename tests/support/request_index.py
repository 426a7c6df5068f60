"""Writes commands/cli/request_index.py from the requests' classes."""

import json
from pathlib import Path

from ledger.plan.requests import REQUESTS

INDEX = Path(__file__).parents[2] / "commands" / "cli" / "request_index.py"
HEAD = '''"""Each request's group and line in `cdp --help`, which cannot load pydantic. `make reference` writes this."""

REQUEST_INDEX = {
'''


def source():
    rows = (map(json.dumps, (do, model.task.group, model.help_line or model.__doc__)) for do, model in REQUESTS.items())
    return HEAD + "".join(f"    {do}: ({group}, {line}),\n" for do, group, line in rows) + "}\n"


if __name__ == "__main__":
    INDEX.write_text(source())

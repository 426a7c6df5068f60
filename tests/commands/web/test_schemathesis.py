import subprocess
import sys
from pathlib import Path

from commands.web.tokens import Tokens
from tests.conftest import LONG
from tests.support.lives import eventful
from tests.support.services import serving

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Real names for most calls, so that answers are checked as well as refusals.
SETTINGS = """
[parameters]
"path.plan" = "acme"
"path.name" = "fcc1"
"""


def test_schemathesis_finds_no_5xx_and_no_mismatch_with_the_schema(book, cdp):
    book.apply(eventful())
    cdp("keygen carrier.key")
    Path("schemathesis.toml").write_text(SETTINGS)
    token = Tokens(book).create("admin")["token"]
    with serving("cdp.db", "--key", "carrier.key") as (address, _):
        options = [
            "--checks",
            CHECKS,
            "--max-examples",
            "200" if LONG else "12",
            "--seed",
            "1",
            "--phases",
            "examples,fuzzing" + ",coverage" * LONG,
        ]
        options += [
            "--header",
            f"Authorization: Bearer {token}",
            "--suppress-health-check",
            "all",
            "--request-timeout",
            "120",
        ]
        # It would find its own token's id, and revoke it.
        options += ["--exclude-operation-id", "list_tokens"]
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{address}/openapi.json", *options]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]
    cdp("verify")

"""What a release offered keeps working, and what it stored keeps opening. Never regenerate a format's fixtures."""

import json
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from commands.web.tokens import Tokens
from ledger import Conflict, Ledger
from ledger.plan.events import TOPICS
from ledger.store.schema import MIGRATIONS
from tests.release.surface import surface
from tests.support.facts import bill, subscribe

HERE = Path(__file__).parent
# Words for people may be improved. Names and figures may not change.
WORDING = {"summary", "title", "formula", "text", "notes", "columns", "meaning", "meanings"}


def test_no_public_name_command_flag_or_route_is_removed():
    pinned, offered = set((HERE / "surface.txt").read_text().splitlines()), set(surface())
    assert sorted(pinned - offered - {name.removesuffix(" optional") for name in offered}) == []
    assert sorted(offered - pinned) == [], "if these are meant to be public for ever, add them to surface.txt"


def as_then(answer, then):
    """An answer, without the fields that have been added since."""
    if isinstance(then, dict):
        return {key: value if key in WORDING else as_then(answer[key], value) for key, value in then.items()}
    return [as_then(*pair) for pair in zip(answer, then, strict=True)] if isinstance(then, list) else answer


@pytest.fixture(params=sorted(HERE.glob("format-*")), ids=lambda path: path.name)
def stored(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return json.loads(Path("answers.json").read_text())


@pytest.mark.parametrize("source", ["ledger.db", "acme.zip", "a backup, into sqlite", "a backup, into postgres"])
def test_what_was_stored_opens_verifies_and_answers_the_same(stored, cdp, new_database, source):
    if source.startswith("a backup"):
        source = new_database(source.split()[-1])
        cdp(["--db", source, "restore", "ledger.backup"])
    cdp(["--db", source, "verify", "--signer", "made-up.pub", "--checkpoint", "checkpoint.txt"])
    for question, then in stored.items():
        if "acme" in question or not source.endswith(".zip"):
            assert as_then(json.loads(cdp(["--db", source, *question.split(), "--json"]).stdout), then) == then, (
                question
            )


def test_its_key_request_ids_and_token_still_work_and_it_takes_writes(stored, cdp):
    assert cdp("--db ledger.db checkpoint --key made-up.key").stdout_bytes == Path("checkpoint.txt").read_bytes()
    with Ledger("ledger.db") as ledger:
        last = ledger.position()
        assert ledger.apply(json.loads(Path("request.json").read_text()))["position"] == last
        with pytest.raises(Conflict, match="other content"):
            ledger.apply(subscribe(plan="new", id="opening"))
        assert ledger.apply(bill("2005-08", 1, "1", plan="beta"))["position"] == last + 1
        assert Tokens(ledger).find(Path("made-up.token").read_text().strip())["role"] == "auditor"
    cdp("--db ledger.db verify --signer made-up.pub --checkpoint checkpoint.txt")


def test_each_format_and_each_event_is_in_a_stored_ledger():
    assert len(list(HERE.glob("format-*"))) == len(MIGRATIONS)
    backups = "".join(path.read_text("utf-8") for path in HERE.glob("*/ledger.backup"))
    assert [topic for topic in TOPICS if topic not in backups] == []


@pytest.mark.parametrize("stored", [HERE / "format-2"], indirect=True, ids=["format-2"])
def test_a_stored_profile_still_reads_the_next_bill(stored, cdp):
    Path("march.csv").write_text(Path("bills.csv").read_text().replace("2005-02", "2005-03"))
    (event,) = json.loads(cdp("--db ledger.db import bills march.csv --plan beta --json").stdout)["events"]
    # Three DS1 terminations, of 24 DS0s each.
    assert Decimal(event["data"]["ds0s"]) == 72
    assert {item: Decimal(amount) for item, amount in event["data"]["billed"].items()} == {"termination/ZZ9": 210}


@pytest.mark.parametrize("stored", [HERE / "format-2"], indirect=True, ids=["format-2"])
def test_a_stored_restore_keeps_its_sources_and_a_keys_record_still_guards(stored, cdp, db):
    cdp(["--db", db, "restore", "restored.backup"])
    then = json.loads(Path("restored.json").read_text())
    assert len({one["source"] for one in then}) == 2
    assert as_then(json.loads(cdp(["--db", db, "feed", "--json"]).stdout)["events"][-len(then) :], then) == then
    with Ledger("other.db") as other:
        other.apply(subscribe())
    assert "did not grow" in cdp("--db other.db checkpoint --key made-up.key", status=1).stderr
    cdp(["--db", db, "checkpoint", "--key", "made-up.key"])

import json
from pathlib import Path

from tests.commands.web.conftest import Site

STORED = Path(__file__).parent / "idempotency-1"
SENT = {one["key"]: one for one in map(json.loads, (STORED / "requests.jsonl").read_text().splitlines())}


def test_each_stored_key_gives_its_first_result_as_sent_and_in_a_spelling_that_is_free(old):
    client, head = Site(old, None).api("clerk"), old.position()
    for key, first in (SENT | {'"bare"': SENT["bare"], "quoted": SENT['"quoted"']}).items():
        answer = client.post("/v1/requests", json=first["body"], headers={"Idempotency-Key": key})
        assert answer.json()["position"] == first["position"], key
    assert old.position() == head

"""Made-up lives with their figures. Those in tariff-* are the tariff's own printed results."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import Refusal
from tests.support.facts import nets

CASES = sorted(Path(__file__).with_name("cases").glob("*.jsonl"))


def picked(answer, expected):
    """The parts of an answer that are expected, with each number spelled as expected if it is equal."""
    if isinstance(expected, dict):
        return {key: picked(answer[key], value) for key, value in expected.items()}
    is_number = str(expected).replace(".", "").lstrip("-").isdecimal() and answer is not None
    return expected if is_number and Decimal(str(answer)) == Decimal(str(expected)) else answer


def arguments(asked, marks):
    given = {name: value for name, value in asked.items() if name not in ("service", "reading", "known_at")}
    services, readings = (
        [one] if isinstance(one := asked.get(name, []), str) else one for name in ("service", "reading")
    )
    given |= {"services": services} if services else {}
    given |= {"readings": dict(one.split("=") for one in readings)} if readings else {}
    return given | {"known_at": marks.get(asked.get("known_at"))}


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_a_life_gives_its_figures(ledger, case):
    marks, checks = {}, 0
    for line in (json.loads(text, parse_float=Decimal) for text in case.read_text().splitlines()):
        checks += bool(line.keys() & {"expect", "refused", "warned"})
        if "do" in line:
            ledger.apply(line)
        elif "mark" in line:
            marks[line["mark"]] = ledger.position()
        elif "refused" in line:
            with pytest.raises(Refusal) as refusal:
                ledger.apply(line["refused"])
            assert line["mentions"] in str(refusal.value)
        elif "warned" in line:
            assert line["mentions"] in " ".join(ledger.apply(line["warned"])["warnings"])
        elif "charges" in line:
            owed = {kind: Decimal(net) for kind, net in nets(ledger, **arguments(line["charges"], marks)).items()}
            assert owed == {kind: Decimal(net) for kind, net in line["expect"].items() if Decimal(net)}
        elif "expect" in line:
            (question,) = line.keys() - {"expect"}
            answer = getattr(ledger, question)(**{"plan": "acme"} | arguments(line[question], marks))
            assert picked(answer, line["expect"]) == line["expect"]
    assert checks

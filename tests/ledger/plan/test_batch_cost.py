"""A batch's cost is linear in its length. Calls are counted, not timed; `make bench` has the seconds."""

import cProfile
import pstats

import pytest

from ledger import Ledger
from ledger.plan.requests import REQUESTS
from tests.benchmarks.long_contract import works
from tests.support.batches import BATCHES, OPENING


def calls(path, kind, count):
    with Ledger(path) as ledger:
        ledger.apply(OPENING)
        requests = BATCHES[kind](count, ledger.position())
        with cProfile.Profile() as profile:
            ledger.apply(requests, dry_run=True)
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize("kind", BATCHES)
def test_four_times_the_requests_take_about_four_times_the_work(tmp_path, kind):
    _, few, many = (calls(tmp_path / f"{count}.db", kind, count) for count in (2, 50, 200))
    assert many < 4.6 * few


def test_ten_years_of_a_monthly_contract_take_about_ten_times_the_work_of_one(tmp_path):
    counts = {}
    for years in (1, 10):
        with Ledger(tmp_path / f"{years}.db") as ledger:
            for name, work in works(ledger, years).items():
                work()
                with cProfile.Profile() as profile:
                    work()
                counts.setdefault(name, []).append(pstats.Stats(profile).total_calls)
    assert {name: (few, many) for name, (few, many) in counts.items() if many > 11 * few} == {}


def test_every_request_is_tried():
    assert {one["do"] for batch in BATCHES.values() for one in batch(2, 0)} == REQUESTS.keys()

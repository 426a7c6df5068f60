"""Made-up plans for the benchmarks: two pools, three bills a month, and a life's usual events."""

import random
from itertools import zip_longest

from ledger import Ledger
from tests.support.facts import DS1_RATES, DS3_RATES, bill, do, month_after, subscribe, upgrade

EVENTS_A_PLAN = 200


def life(plan, months=60, years=5, true_ups=True):
    """The requests of each half year. About two true-ups in five charge for DS1s."""
    chance = random.Random(plan)
    services = {"special-ds1": {"years": years, "terminations": 400}, "special-ds3": {"years": 5, "terminations": 8}}
    yield [subscribe(services, plan=plan, rates=[DS1_RATES, DS3_RATES])]
    for start in range(0, months, 6):
        requests, level = [], chance.choice([150, 165, 190, 200, 210])
        for month in (month_after("2005-02", start + number) for number in range(6)):
            for account in ("201 555-0100", "201 555-0101"):
                count = level + chance.randint(-5, 5)
                billed = {
                    "termination": count * 70,
                    "mileage": f"{chance.randint(9000, 15000)}.{chance.randint(10, 99)}",
                }
                requests.append(bill(month, count * 24, billed, "special-ds1", plan, account=account))
            requests.append(bill(month, 9 * 672, "14625", "special-ds3", plan))
        end = month_after("2005-02", start + 6)
        requests += [do("true-up", f"{end}-05", plan)] * true_ups
        if start == 12:
            requests.append(upgrade(f"{end}-10") | {"plan": plan})
        if start % 24 == 18:
            requests.append(do("change-rates", f"{end}-20", plan, rates=[DS1_RATES | {"monthly": 100 + start // 6}]))
        if start == 30:
            requests.append(requests[0] | {"ds0s": requests[0]["ds0s"] - 24, "replace": True})
        yield requests


def interleaved(plans, **shape):
    """As a carrier records them: every plan's half year, then the next."""
    halves = zip_longest(*(life(f"plan-{number:05}", **shape) for number in plans))
    return [request for half in halves for requests in half for request in requests]


def build(path, events):
    with Ledger(path, by="benchmark") as ledger:
        position, start = 0, 0
        while position < events:
            count = min(100, (events - position) // EVENTS_A_PLAN + 1)
            position, start = ledger.apply(interleaved(range(start, start + count)))["position"], start + count
    return position, start

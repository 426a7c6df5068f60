"""The ledger and the second model agree, to the cent, on random pools of dollars that services leave."""

from fractions import Fraction
from random import Random

import pytest

from tests.conftest import LONG
from tests.reference.spend.pool import Pool
from tests.support.contracts import in_dollars, signed, terms
from tests.support.facts import do, month_after, nets


def contract(random):
    """The subscription and every bill, beside the model of them."""
    length, shares = random.choice([1, 3, 6, 12, 12]), [random.choice([100, 100, 75, 50]) for _ in range(2)]
    years = {name: random.choice([2, 2, 2, 1, 3]) for name in "abcd"[: random.randint(1, 4)]}
    tariff = in_dollars(
        {"months": length, "shortfall_percent": shares[0], "shortfall_elements": ["usage"]},
        services={name: {"pool": "main", **terms(years=[1, 2, 3])} for name in years},
        leaving=terms(method="remaining", option1_percent=shares[1]),
        expiry=terms(default="end"),
    )
    amount = 1000 * length
    requests = [
        signed(tariff, commitments={"main": amount}) | {"services": {n: {"years": y} for n, y in years.items()}}
    ]
    spend = {}
    for name in years:
        most = random.choice([0, 100, 500, 1500])
        spend[name] = [random.choice([0, -most // 2, *[random.randint(0, most)] * 6]) for _ in range(36)]
        for month, usage in enumerate(spend[name]):
            billed = {"usage": usage, "equipment": random.randint(0, 900)}
            requests.append(
                {
                    "do": "record-month",
                    "plan": "acme",
                    "month": month_after("2023-01", month),
                    "service": name,
                    "billed": billed,
                }
            )
    ends = {name: 12 * count for name, count in years.items()}
    return requests, Pool(amount, length, ends, spend, *(Fraction(share, 100) for share in shares))


def happenings(random, pool):
    for month in range(36):
        pool.expire(month)
        name = month_after("2023-01", month)
        if pool.live() and month % pool.length == 0 and random.random() < 0.1:
            pool.set_level(Fraction(random.randint(500, 1500) * pool.length), month // pool.length)
            yield do("amend", f"{name}-01", pool="main", units=int(pool.level), reason="agreed")
        day = random.choice([1, 15])
        for chance in (0.1, 0.4, 0.4):
            if not pool.live() or random.random() > chance:
                break
            leaving = random.sample(pool.live(), random.choice([1, 1, random.randint(1, len(pool.live()))]))
            pool.cancel(leaving, month, month + (day > 1))
            yield do("cancel", f"{name}-{day:02}", services=leaving)


@pytest.mark.parametrize("seed", range(1000 if LONG else 40))
def test_the_ledger_agrees_with_the_model_of_a_shared_pool(book, cdp, seed):
    random = Random(seed)
    requests, pool = contract(random)
    book.apply([*requests, *happenings(random, pool), do("true-up", "2026-01-05")])
    charged = {charge: Fraction(net) for charge, net in nets(book, by="charge").items()}
    shortfalls = {
        f"shortfall-main-{month_after('2023-01', period * pool.length)}": gap
        for period, gap in pool.shortfalls().items()
    }
    assert {charge: net for charge, net in charged.items() if charge.startswith("shortfall")} == shortfalls
    assert sum(charged.values()) - sum(shortfalls.values()) == pool.liability.total()
    if seed % 10 == 0:
        cdp("verify")

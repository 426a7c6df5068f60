"""A process that tries a few seeded requests for each line on its input, and says which were taken."""

import json
import random
import sys

from ledger import Ledger
from ledger.core.errors import Refusal, Unavailable
from tests.support.facts import bill, do, month_after, void

PLANS = ("acme", "beta")


def request(chance, ledger):
    plan, month = chance.choice(PLANS), month_after("2005-02", chance.randrange(12))
    on, ds0s, charge = f"{month_after(month, 7)}-10", chance.randrange(600, 1400), "shortfall-ds1-2005-02"
    positions = [one["position"] for one in ledger.history(plan)["events"] if not one["type"].startswith("Charge")]
    return chance.choice(
        [
            *[bill(month, ds0s, str(ds0s * 5), plan=plan, replace=True)] * 2,
            *[void(chance.choice(positions[-4:])) | {"plan": plan}] * 2,
            do("true-up", "2006-02-05", plan),
            do("amend", f"{month}-01", plan, pool="ds1", ds0s=ds0s, reason="agreed"),
            do("open-dispute", on, plan, charge=charge, amount="50", reason="the count"),
            do("record-payment", on, plan, amount=str(ds0s)),
        ]
    )


def main(db, seed):
    chance = random.Random(seed)
    with Ledger(db, by=f"writer {seed}") as ledger:
        for _ in sys.stdin:
            taken = []
            for _ in range(2):
                one = request(chance, ledger)
                try:
                    ledger.apply(one)
                    taken.append(one["do"])
                except Refusal as refusal:
                    assert not isinstance(refusal, Unavailable)
            print(json.dumps(taken), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The search for explanations on a seven-year plan, given a figure that nothing explains: its slowest case."""

from ledger import Ledger
from projections import reconcile
from tests.benchmarks import portfolio
from tests.benchmarks.timing import seconds
from tests.support.facts import DS1_RATES, do, month_after


def measure(folder):
    plan, requests = "plan-00000", portfolio.interleaved([0], months=78, years=7)[:-1]
    bills = [request for request in requests if request["do"] == "record-month"]
    requests += [
        one | {"ds0s": one["ds0s"] + 48, "billed": {"termination": "20000"}, "replace": True} for one in bills[::-12]
    ]
    for number in range(6):
        month = month_after("2005-06", number * 12)
        requests.append(do("amend", f"{month}-03", plan, pool="ds1", ds0s=12000 + number * 100, reason="agreed"))
        requests.append(do("change-rates", f"{month}-04", plan, rates=[DS1_RATES | {"tpp": {5: 70 + number, 7: 60}}]))
    with Ledger(folder / "reconcile.db") as ledger:
        ledger.apply([*requests, do("cancel", "2011-08-01", plan)])
        for what, asked in (
            ("true-up", {"pool": "ds1", "period": "2011-02/2011-07"}),
            ("termination", {"charge": "termination"}),
        ):
            taken = min(seconds(lambda asked=asked: reconcile(ledger, plan, claimed="1.23", **asked)) for _ in range(3))
            tried = reconcile(ledger, plan, claimed="1.23", **asked)["tried"]
            yield (
                f"`reconcile` of a seven-year plan's {what}",
                f"{taken:.2f} s ({tried:,} trials)",
                "about a second",
                taken < 1.5,
            )

"""Made-up contracts in dollars, one for each structure. Each runs from 2023-01, and is billed through 2024-04."""

from tests.support.contracts import contract, months, spend_terms, terms
from tests.support.facts import do

RENEWS = terms(default="renew")


def _life(plan, tariff, billed, schedule=(1200,), total=None, years=3, later=()):
    opening = contract(tariff, schedule, total, years, plan=plan)
    return [opening, *months("2023-01", 16, billed, plan=plan), do("true-up", "2024-01-05", plan), *later]


_AMENDMENT = do("amend", "2024-02-10", "ramp", pool="main", schedule=[1800, 3000], total=7000, reason="agreed")
_WEIGHED = {"weights": {"marketplace": 50}, "caps": {"marketplace": 25}}

CONTRACTS = {
    "ramp": _life(
        "ramp", spend_terms({"shortfall_percent": 80}), {"usage": 90}, (1200, 2400, 3600), later=[_AMENDMENT]
    ),
    "deferral": _life("deferral", spend_terms(carry={"percent": 20, "periods": 1}), {"usage": 70}),
    "monthly": _life("monthly", spend_terms({"months": 1}, carry={"periods": 2}), {"usage": 70}, (100,), 3000, 2),
    "total": _life("total", spend_terms(), {"usage": 100}, None, 5000),
    "capped": _life("capped", spend_terms(_WEIGHED), {"usage": 60, "marketplace": 80, "support": 9}),
    "prepaid": _life("prepaid", spend_terms({"prepaid": True}, carry={"percent": 10}), {"usage": 75}),
    "premium": _life("premium", spend_terms({"months": 3, "overage_percent": 15}), {"usage": 120}, (300,)),
    "rollover": _life(
        "rollover", spend_terms({"prepaid": True}, {"renewal_percent": 100}, expiry=RENEWS), {"usage": 80}, years=1
    ),
}


def every_contract():
    return [request for requests in CONTRACTS.values() for request in requests]

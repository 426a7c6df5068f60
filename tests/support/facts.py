"""Made-up requests, with defaults that keep a test to the figures it is about."""

from collections import defaultdict
from decimal import Decimal

from ledger.tariff.files import bundled_text

DS1_RATES = {"service": "special-ds1", "element": "termination", "monthly": "100", "tpp": {2: 90, 3: 80, 5: 70, 7: 60}}
DS3_RATES = {"service": "special-ds3", "element": "termination", "monthly": "3000", "base": "2500"}
CREDIT = {"do": "grant-credit", "plan": "acme", "on": "2005-09-01", "amount": "250", "reason": "outage"}
# One pool, in which switched DS1 expires first.
PAIR = {"switched-ds1": {"years": 2, "ds0s": 500}, "special-ds1": {"years": 3, "ds0s": 500}}


def do(name, on, plan="acme", **fields):
    return {"do": name, "plan": plan, "on": on, **fields}


def subscribe(services=None, on="2005-01-15", **fields):
    """By default five years of switched DS1 from 2005-02, at 30% off, with a minimum of 900 DS0s."""
    services = services or {"switched-ds1": {"years": 5, "ds0s": 1000}}
    return do("subscribe", on, **{"customer": "Example Carrier", "tariff": "fcc1", "services": services, **fields})


def edited_tariff(after, old, new):
    """fcc1's file, with one change in the first place that follows some text."""
    head, mark, rest = bundled_text("fcc1").partition(after)
    assert old in rest
    return head + mark + rest.replace(old, new, 1)


def month_after(first, count):
    year, index = divmod(int(first[:4]) * 12 + int(first[5:]) - 1 + count, 12)
    return f"{year}-{index + 1:02}"


def bill(month, ds0s, billed, service="switched-ds1", plan="acme", **fields):
    billed = billed if isinstance(billed, dict) else {"termination": billed}
    return {
        "do": "record-month",
        "plan": plan,
        "month": month,
        "service": service,
        "ds0s": ds0s,
        "billed": billed,
    } | fields


def bills(first, count, ds0s, billed, service="switched-ds1", **fields):
    return [bill(month_after(first, number), ds0s, billed, service, **fields) for number in range(count)]


def upgrade(on, old=("special-ds1", 672), new=("special-ds3", 672), **fields):
    old, new = ({"service": name, "ds0s": ds0s, "pon": "P1", "ordered": on, "due": on} for name, ds0s in (old, new))
    return do("upgrade", on, **{"from": old, "to": new, **fields})


def void(position):
    return {"do": "void", "plan": "acme", "position": position, "reason": "a slip"}


def shortfall(plan="acme"):
    """Positions 1 to 9 of a new ledger. $5 a DS0 x (900 - 800) x 6 months is a shortfall of $3,000."""
    return [subscribe(plan=plan), *bills("2005-02", 6, 800, "4000", plan=plan), do("true-up", "2005-08-05", plan)]


def nets(ledger, plan="acme", by="kind", **asked):
    """The net of the charge entries, by kind. Those that come to nothing are left out."""
    found = defaultdict(Decimal)
    for entry in ledger.charges(plan, **asked)["charges"]:
        found[entry[by]] += Decimal(entry["amount"])
    return {kind: str(amount) for kind, amount in found.items() if amount}


def minimum(ledger, as_of, pool="ds1"):
    return ledger.show("acme", as_of=as_of)["pools"][pool]["minimum"]

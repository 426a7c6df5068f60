"""Long made-up batches of each kind of request. Each takes its length, and the position at which it starts."""

from datetime import date, timedelta

from tests.support.contracts import contract, spend_terms
from tests.support.facts import DS1_RATES, DS3_RATES, bill, bills, do, subscribe, upgrade, void

SHORT, ON = "shortfall-ds1-2005-02", "2005-09-01"
OPENING = [
    subscribe(
        {"special-ds1": {"years": 5, "ds0s": 10**6}, "special-ds3": {"years": 5, "ds0s": 672}},
        rates=[DS1_RATES, DS3_RATES],
    ),
    *bills("2005-02", 6, 10**5, "400000", "special-ds1"),
    *bills("2005-02", 6, 1344, "3250", "special-ds3"),
    do("true-up", "2005-08-05"),
    do("record-due-date", "2005-08-10", charge=SHORT, due="2005-08-20"),
]


def day(number):
    return str(date(2005, 9, 1) + timedelta(days=number))


def each(*makers, first=()):
    return lambda count, _: [*first, *(make(number) for number in range(count) for make in makers)]


def then_voided(make, events=1, order=iter):
    return lambda count, start: [*map(make, range(count)), *(void(start + 1 + events * n) for n in order(range(count)))]


def opened(_=0):
    return do("open-dispute", ON, charge=SHORT, amount="1", reason="x")


def closed(outcome):
    return lambda _: do("close-dispute", ON, charge=SHORT, outcome=outcome)


def payment(number):
    return do("record-payment", day(number), amount="1")


def credit(number):
    return do("grant-credit", day(number), amount="1", reason="x")


def amend(number, on=ON):
    return do("amend", on, pool="ds1", ds0s=900_000 + number, reason="x")


def install(number):
    return do("install", ON, service="special-ds1", circuit=f"c{number}", terminations=1, monthly="10")


def rates(number, **where):
    return {"do": "change-rates", "on": day(number), "rates": [DS1_RATES | {"monthly": 100 + number}], **where}


def upgraded(number):
    request = upgrade(ON, old=("special-ds1", 24))
    return request | {"to": request["to"] | {"pon": f"N{number}"}}


def in_dollars(make):
    """Requests to a monthly plan that carries and has a total."""
    tariff = spend_terms({"months": 1}, carry={"periods": 3})
    return each(make, first=[contract(tariff, [100, 200], 50_000, years=10, plan="cloud")])


BATCHES = {
    "notes": each(lambda _: do("note-dispute", ON, charge=SHORT, note="x"), first=[opened()]),
    "disputes withdrawn": each(opened, closed("withdrawn")),
    "disputes upheld": each(opened, closed("upheld")),
    "payments": each(payment),
    "returns": each(
        lambda n: payment(n) | {"reference": f"c{n}"},
        lambda n: do("return-payment", day(n), reference=f"c{n}", reason="x"),
    ),
    "write-offs": each(lambda n: do("write-off", day(n), charge=SHORT, amount="1", reason="x")),
    "locks and late payments": each(lambda n: {"do": "lock-books", "through": day(n)}, payment),
    "credits": each(credit),
    "refunds": each(
        lambda n: do("record-refund", day(n), amount="1"), first=[do("record-payment", ON, amount="90000000")]
    ),
    "due dates": each(lambda n: do("record-due-date", day(n), charge=SHORT, due=day(n))),
    "late charges": each(lambda n: do("bill-late-charges", day(n), daily_factor="0.0005")),
    "payments voided": then_voided(payment),
    "credits voided": then_voided(credit, 2),
    "amendments voided, latest first": then_voided(amend, order=reversed),
    "amendments": each(amend),
    "schedules": in_dollars(
        lambda n: do("amend", "2023-02-10", "cloud", pool="main", schedule=[300 + n, 400], total=60_000 + n, reason="x")
    ),
    "months in dollars": in_dollars(
        lambda n: {"do": "record-month", "plan": "cloud", "month": "2023-01", "amount": 1 + n, "account": f"a{n}"}
    ),
    "late amendments": each(lambda n: amend(n, "2005-03-01")),
    "corrections": each(lambda n: bill("2005-03", 10**5 + n, "400000", "special-ds1", replace=True)),
    "accounts": each(lambda n: bill("2005-08", 24, "70", "special-ds1", account=f"a{n}")),
    "circuits": each(install, lambda n: do("disconnect", ON, circuit=f"c{n}")),
    "installs and restatements": each(install, lambda _: do("restate", ON)),
    "rates": each(lambda n: rates(n, plan="acme")),
    "filings": each(lambda n: rates(n, tariff="fcc1")),
    "terms": each(lambda n: do("change-terms", day(n), terms="fcc1")),
    "upgrades": each(upgraded),
    "raises": each(lambda n: do("raise-commitment", ON, pool="ds3", ds0s=2000 + n)),
    "choices": each(
        lambda _: do("extend", ON, service="special-ds1", years=7),
        lambda _: do("give-notice", ON, service="special-ds1", choice="renew"),
    ),
    "nothing due": each(amend, lambda _: do("true-up", ON), lambda _: do("close-plan", ON)),
    "plans": each(
        lambda n: subscribe(plan=f"p{n}"),
        lambda n: do("add-service", "2005-01-20", f"p{n}", service="dds", years=2, ds0s=1),
        lambda n: do("cancel", "2005-01-25", f"p{n}", services=["dds"]),
    ),
    "results": lambda count, start: [
        one for n in range(count) for one in (do("provide-results", ON), void(start + 1 + 2 * n))
    ],
    "conversions": each(
        lambda n: install(n) | {"existing": True},
    ),
}

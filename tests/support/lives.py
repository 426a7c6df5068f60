"""A made-up portfolio in which every type of event occurs."""

from tests.support.facts import DS1_RATES, DS3_RATES, bill, bills, do, shortfall, subscribe, upgrade

_SERVICES = {
    "switched-ds1": {"years": 2, "ds0s": 1000},
    "special-ds1": {"years": 2, "ds0s": 2000},
    "special-ds3": {"years": 3, "ds0s": 672},
}
_CHARGE = "shortfall-ds1-2005-02"


def eventful():
    return [
        *shortfall("beta"),
        do("amend", "2005-05-01", "beta", pool="ds1", ds0s=850, reason="agreed"),
        {"do": "void", "plan": "beta", "position": 10, "reason": "never signed"},
        subscribe(_SERVICES, rates=[DS1_RATES, DS3_RATES], bill_day=15, id="opening"),
        *bills("2005-02", 26, 700, {"termination": "3500.10", "mileage/z1": "70"}),
        *bills("2005-02", 24, 1500, "5625", "special-ds1", account="201 555-0100"),
        *bills("2005-02", 26, 1344, "4500", "special-ds3"),
        do("true-up", "2005-08-20"),
        do("provide-results", "2005-08-22"),
        do("raise-commitment", "2005-08-25", pool="ds3"),
        upgrade("2005-06-01", notified="2005-09-01"),
        {
            "do": "change-rates",
            "tariff": "fcc1",
            "on": "2006-01-01",
            "rates": [DS1_RATES | {"tpp": {2: 92}}],
            "discounts": [{"service": "switched-ds1", "years": 2, "percent": 8}],
        },
        bill("2005-03", 600, "3000", replace=True),
        do("open-dispute", "2005-09-05", charge=_CHARGE, amount="500", withheld="500", reason="Ünïcode & <b>"),
        do("note-dispute", "2005-09-06", charge=_CHARGE, note="sent the PONs"),
        do("close-dispute", "2005-10-01", charge=_CHARGE, outcome="settled", credit="100"),
        do("open-dispute", "2005-09-05", "beta", charge=_CHARGE, amount="750", reason="the amendment"),
        do("record-due-date", "2005-09-01", charge=_CHARGE, due="2005-10-01"),
        do("record-payment", "2005-10-20", amount="900"),
        do("grant-credit", "2005-11-01", amount="25", reason="outage"),
        do("bill-late-charges", "2005-11-15", daily_factor="0.0005"),
        do("record-payment", "2005-09-20", "beta", amount="3100"),
        do("record-refund", "2005-09-25", "beta", amount="100"),
        do("install", "2006-02-01", service="special-ds1", circuit="c1", terminations=2, monthly="180"),
        do("install", "2006-02-01", service="special-ds1", circuit="c0", terminations=1, monthly="90", existing=True),
        do("disconnect", "2006-06-16", circuit="c1"),
        do("give-notice", "2006-10-01", service="special-ds1", choice="discontinue"),
        do("extend", "2006-11-01", service="special-ds3", years=5),
        do("add-service", "2007-04-01", service="dds", years=2, ds0s=40),
        do("close-plan", "2007-04-15"),
        do("cancel", "2007-04-15", services=["special-ds3"]),
        {"do": "change-terms", "tariff": "fcc1", "on": "2007-04-20", "terms": "fcc1"},
        do("restate", "2007-05-01"),
        do("record-payment", "2007-05-02", amount="40", reference="1042"),
        do("return-payment", "2007-05-09", reference="1042", reason="bounced"),
        do("write-off", "2007-05-10", charge=_CHARGE, amount="15", reason="too small to chase"),
        {"do": "lock-books", "through": "2007-05-31"},
    ]

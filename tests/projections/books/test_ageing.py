import json
import re
from pathlib import Path

import pytest

from projections import ageing
from tests.support.facts import bill, do, shortfall

SHORT = "shortfall-ds1-2005-02"


def filled(aged):
    return {name: amount for name, amount in aged["buckets"].items() if amount != "0.00"}


@pytest.mark.parametrize(
    ("day", "bucket"),
    [
        ("2005-08-09", "not_yet_billed"),
        ("2005-09-10", "not_yet_due"),
        ("2005-09-11", "days_1_30"),
        ("2005-10-10", "days_1_30"),
        ("2005-10-11", "days_31_60"),
        ("2005-12-09", "days_61_90"),
        ("2005-12-10", "over_90"),
    ],
)
def test_a_debt_ages_from_its_due_date(billed, day, bucket):
    assert filled(ageing(billed, as_of=day)) == {bucket: "3000.00"}


def test_one_plans_credit_never_pays_anothers_debt(billed, cdp):
    billed.apply([*shortfall("beta"), do("record-payment", "2005-09-01", "beta", amount="3500")])
    opening, *rest = shortfall("gamma")
    billed.apply([opening | {"customer": "a small buyer"}, *rest, *shortfall("paid")])
    billed.apply(
        [
            do("record-payment", "2005-09-01", "paid", amount="3000"),
            do("record-payment", "2005-09-01", "gamma", amount="3040", reference="1"),
            do("record-refund", "2005-09-02", "gamma", amount="40"),
            do("return-payment", "2005-09-03", "gamma", reference="1", reason="bounced"),
        ]
    )
    result = ageing(billed, as_of="2005-09-30")
    small, large = result["customers"]
    assert (small["customer"], small["total"], small["uncovered_refunds"]) == ("a small buyer", "3040.00", "40.00")
    assert (filled(large), large["on_account"], large["total"]) == ({"days_1_30": "3000.00"}, "-500.00", "2500.00")
    assert [(plan["plan"], plan["total"]) for plan in large["plans"]] == [("acme", "3000.00"), ("beta", "-500.00")]
    assert json.loads(cdp("ageing --as-of 2005-09-30 --json").stdout) == result
    assert "Owed on 2005-09-30: $5,540.00." in cdp("ageing --as-of 2005-09-30").stdout
    cdp("ageing --as-of 2005-09-30 -o ageing.csv")
    assert Path("ageing.csv").read_text().splitlines()[1] == (
        "a small buyer,gamma,3000.00,0.00,0.00,0.00,0.00,0.00,0.00,40.00,3040.00"
    )


def statement(cdp, options):
    cdp(f"statement acme {options} -o s.html")
    return " ".join(re.sub("<[^>]+>", " ", Path("s.html").read_text().partition("</style>")[2]).split())


def test_a_statement_from_a_day_brings_the_balance_forward_and_shows_the_numbers(billed, cdp):
    billed.apply(
        [
            do("record-payment", "2005-09-09", amount="1000", reference="1042", invoice="INV-7"),
            do("return-payment", "2005-10-04", reference="1042", reason="bounced"),
            do("grant-credit", "2005-10-05", amount="150", reason="outage", reference="CN-1"),
            do("write-off", "2005-10-06", charge=SHORT, amount="850", reason="a private remark"),
        ]
    )
    text = statement(cdp, "--from 2005-10-01 --as-of 2005-10-31")
    assert "Balance brought forward $2,000.00 4 Oct 2005 Payment returned Reference 1042. Invoice INV-7" in text
    assert "Credit note CN-1. outage" in text
    assert re.search(r"Written off: Shortfall[^$]*\$850.00 \$2,000.00", text)
    assert "9 Sep" not in text
    assert "private" not in text


def test_what_is_brought_forward_is_the_last_statements_balance_even_if_a_settlement_withdraws_it(billed, cdp):
    billed.apply(do("open-dispute", "2005-08-20", charge=SHORT, amount="400", reason="x"))
    billed.apply(do("close-dispute", "2005-10-15", charge=SHORT, outcome="settled", credit="100"))
    billed.apply(bill("2005-03", 1100, "5500", replace=True))
    assert billed.balance("acme", as_of="2005-09-30")["principal"] == "1500.00"
    assert "Brought forward $1,500.00 Change since 1 Oct 2005 $1,400.00 Balance $2,900.00" in statement(
        cdp, "--from 2005-10-01 --as-of 2005-10-31"
    )

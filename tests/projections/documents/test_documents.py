import re
from html import unescape
from pathlib import Path

import pytest

from commands.demo.portfolio import made_up_portfolio
from ledger.core import clock
from ledger.core.money import dollars
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice
from tests.support.facts import bill, bills, do, shortfall, subscribe

CHARGE = "shortfall-ds1-2005-02"


def text_of(html):
    return " ".join(unescape(re.sub("<style>.*</style>|<[^>]+>", " ", html, flags=re.DOTALL)).split())


def test_a_notice_gives_every_pool_with_its_options_and_last_days(cdp, book, argued):
    book.apply([*argued, do("provide-results", "2005-08-10")])
    book.apply(do("record-due-date", "2005-08-10", charge=CHARGE, due="2005-09-10"))
    said = cdp("notice acme --period 2005-02/2005-07 --as-of 2005-08-10 --carrier '<b>Tel' -o n.html")
    assert (said.stdout.splitlines()[0], said.stderr) == ("The true-up for Feb to Jul 2005 comes to $9,161.60.", "")
    text = text_of(Path("n.html").read_text())
    for expected in (
        "Date 10 Aug 2005 From <b>Tel To Example Carrier",
        "Verizon Tariff F.C.C. No. 1,",
        "1,883.33 DS0s 2,265.07 DS0s",
        "Shortfall $9,161.60",
        "Commitment met $0.00",
        "$9,161.60 is unpaid on the bill of 10 Aug 2005. 10 Sep 2005",
        "(25.1.7(A)(4)) 5 Feb 2006",
        "(25.1.3(B)(3)(e)) 9 Sep 2005",
    ):
        assert expected in text
    assert "5 Feb 2006 has passed" in text_of(notice(book, "acme", as_of="2006-02-06").html())


def test_an_overage_offers_a_raise_until_it_is_taken(book):
    book.apply([subscribe(), *bills("2005-02", 6, 1300, "9100"), do("true-up", "2005-08-05")])
    book.apply(do("raise-commitment", "2005-09-01", pool="ds1"))
    before, after = (text_of(notice(book, "acme", as_of=day).html()) for day in ("2005-08-05", "2005-09-01"))
    # 130 DS0s over 1,170, at $7 for 6 months, is $5,460: $7,800 undiscounted. The raise is to 90% of 1,300.
    assert "comes to $2,340.00" in before
    assert re.search(r"at least 1,170 DS0s[^$]*?\(D\)\) 31 Jan 2006", before)
    assert "$2,340.00, since reduced by $2,340.00 $0.00" in after
    assert not any(option in after for option in ("Raise the", "Pay the", "Dispute the"))


def test_refusals_write_no_file(cdp, book):
    book.apply(shortfall())
    assert "choose one of: 2005-02/2005-07" in cdp("notice acme --period 2005-08 -o n.html", status=1).stderr
    assert "no true-up has been run" in cdp("notice acme --as-of 2005-08-04 -o n.html", status=1).stderr
    assert "use -o cdp.html" in cdp("statement acme -o cdp.db", status=1).stderr
    assert not list(Path().glob("*.html"))


@pytest.fixture
def account(book):
    book.apply([*shortfall(), do("record-due-date", "2005-08-10", charge=CHARGE, due="2005-09-10")])
    book.apply(do("record-payment", "2005-09-10", amount="1000", reference="<i>7"))
    return book


@pytest.mark.parametrize(
    ("day", "column"),
    [("2005-09-10", 1), ("2005-09-11", 2), ("2005-10-10", 2), ("2005-10-11", 3), ("2005-12-09", 4), ("2005-12-10", 5)],
)
def test_ageing_counts_days_past_due(account, day, column):
    ages = " ".join("$2,000.00" if index == column else "$0.00" for index in range(6))
    assert f"Over 90 days late {ages}" in text_of(statement(account, "acme", as_of=day).html())


def test_the_running_balance_ends_at_the_balance_on_every_day(cdp, account):
    account.apply(
        [
            do("open-dispute", "2005-09-12", charge=CHARGE, amount="500", withheld="500", reason="x"),
            do("bill-late-charges", "2005-09-12", daily_factor="0.001"),
            do("close-dispute", "2005-10-01", charge=CHARGE, outcome="settled", credit="200"),
            do("grant-credit", "2005-10-02", amount="50", reason="an outage"),
            do("record-payment", "2005-10-03", amount="2000"),
            do("record-refund", "2005-10-04", amount="100"),
        ]
    )
    # Held back by the settlement, so it counts only before that: $300 less.
    account.apply(bill("2005-03", 860, "4300", replace=True))
    # The late charge is two days on $1,700: $3.40.
    owed = {"08-05": "2700", "09-12": "1703.40", "10-01": "1803.40", "10-03": "-246.60", "10-04": "-146.60"}
    for day, amount in owed.items():
        html = statement(account, "acme", as_of=f"2005-{day}").html()
        assert re.findall('class="figure">([^<]+)</td>', html.partition("</table>")[0])[-1] == dollars(amount)
        assert dollars(account.balance("acme", as_of=f"2005-{day}")["principal"]) == dollars(amount)
    assert cdp("statement acme --as-of 2005-10-04 -o s.html").stdout.startswith("The account is $146.60 in credit")
    text = text_of(Path("s.html").read_text())
    for expected in ("Reference <i>7 -$1,000.00", "an outage -$50.00", "Refund $100.00", "first issued at $4.00 $3.40"):
        assert expected in text


def test_a_dollar_plans_documents_speak_of_dollars(cdp, book):
    book.apply([one for one in made_up_portfolio(clock.today()) if one["plan"] == "example-logistics"])
    charge = book.charges("example-logistics")["charges"][0]["charge"]
    for command in ("notice example-logistics", "statement example-logistics", f"claim example-logistics {charge}"):
        cdp(f"{command} -o out.html" + " --claimed 20000" * command.startswith("claim"))
        text = text_of(Path("out.html").read_text())
        assert "A made-up contract: a minimum spend each year" in text
        assert "$18,813.60" in text
        assert not re.search(r"DS0|(?<![\d,])25\.1\b|shortfall-spend|MonthRecorded", text)


@pytest.mark.parametrize(
    ("command", "first"),
    [
        ("reconcile acme 9 --claimed 3100", "The carrier's $3,100.00 is $100.00 above our $3,000.00."),
        ("reconcile acme 9 --claimed 3000", "The two figures agree"),
        ("balance acme --as-of 2005-09-10", "$2,000.00 is owed on 10 Sep 2005."),
        ("explain acme", "Shortfall, DS1 pool, Feb to Jul 2005: $3,000.00"),
        # Option 2 is 6 x ($5,714 - $4,000), and the minimum period's last six months are $24,000.
        (
            "quote acme --on 2005-08-01",
            "Cancelling on 1 Aug 2005 costs $37,284.00: $34,284.00 for leaving, and $3,000.00",
        ),
        ("forecast acme --months 6", "Forecast for Aug 2005 to Jan 2006: the supposed charges come to $3,000.00"),
    ],
)
def test_the_command_line_leads_with_the_answer(cdp, account, command, first):
    assert cdp(command).stdout.startswith(first)

"""On random accounts, every page, document and export must show the figures that `balance` gives."""

import csv
import io
import re
import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal
from html import unescape
from pathlib import Path
from typing import NamedTuple

import pytest
from python_calamine import CalamineWorkbook

from ledger import Ledger
from ledger.application.repository import load
from ledger.core.money import dollars
from projections import calendar, project
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice, periods_run
from tests.commands.web.conftest import Site
from tests.conftest import LONG
from tests.reference.account import consumer
from tests.reference.account.compare import Comparison, turning_days
from tests.reference.account.stories import RevisedStory

# Between them, these reach a payment of what was withheld, a correction after a settlement, an uncovered refund, a
# raise offered after a dispute, and a day when only late charges are outstanding.
SEEDS = range(100) if LONG else (6, 17, 18, 32, 37, 66)
AFTER_ALL = "2008-01-01"
MONEY = r"-?\$[0-9,]+\.[0-9]{2}"


class WithholdingStory(RevisedStory):
    """Most disputes withhold their amount, and overpayments are refunded more often."""

    def open(self, on):
        request = super().open(on)
        return request | self.maybe(0.8, withheld=request["amount"])

    def goodwill(self, on):
        return self.refund(on) if self.books.balance(on)["on_account"] > 0 else super().goodwill(on)


class Account(NamedTuple):
    ledger: Ledger
    path: Path
    balances: dict


@pytest.fixture(scope="module", params=SEEDS)
def account(request, tmp_path_factory):
    """A random account, with its balance on some days on which a dispute closed, a few others, and the last."""
    path, story = tmp_path_factory.mktemp("account") / "cdp.db", WithholdingStory(request.param)
    with Ledger(path, by="tester") as ledger:
        life = Comparison(ledger, story.opening())
        for _ in range(45):
            life.apply(story.next(life.clerk))
        closed = [dispute["closed"] for dispute in ledger.disputes("acme")["disputes"] if dispute["closed"]]
        turning = [str(day) for day in turning_days(life.requests) if day >= date(2005, 8, 1)]
        days = sorted({*closed[:3], *story.random.sample(turning, 3), AFTER_ALL})
        yield Account(ledger, path, {day: ledger.balance("acme", as_of=day) for day in days})


def figure(text):
    return Decimal(text.replace("$", "").replace(",", ""))


def text_of(html):
    return " ".join(unescape(re.sub("<[^>]+>", " ", html)).split())


def table_rows(html, label):
    """The cells of each row of the table with this label, if the page has it."""
    table = re.search(f'aria-label="{label}">.*?<tbody>(.*?)</tbody>', html, re.DOTALL)
    rows = re.findall("<tr.*?</tr>", table[1], re.DOTALL) if table else []
    return [[text_of(cell) for cell in re.findall("<td.*?</td>", row, re.DOTALL)] for row in rows]


def labelled(html, label):
    """The figure under a label. A page leaves out some that are zero."""
    found = re.search(f"<dt>{label}</dt><dd>({MONEY})", html)
    return figure(found[1]) if found else 0


def total(rows, field):
    return sum(Decimal(row[field] or 0) for row in rows)


def unpaid_bills(owed):
    return [(line["charge"], bill) for line in owed["lines"] for bill in line["bills"] if Decimal(bill["unpaid"])]


def past_due(owed):
    return total((bill for _, bill in unpaid_bills(owed) if bill["due"] < owed["as_of"]), "unpaid")


def true_up_lines(owed, charge):
    return [line for line in owed["lines"] if line["charge"].partition("-")[2] == charge.partition("-")[2]]


def test_the_statement_adds_up_to_the_balance(account):
    for day, owed in account.balances.items():
        body, principal = statement(account.ledger, "acme", as_of=day).body, Decimal(owed["principal"])
        movements = table_rows(body, "Charges and payments")
        assert labelled(body, "Balance") == sum(figure(row[2]) for row in movements) == principal, day
        ageing = [figure(cell) for row in table_rows(body, "Ageing") for cell in row]
        assert sum(ageing) == sum(figure(row[3]) for row in table_rows(body, "What is unpaid")[:-1]), day
        assert (sum(ageing), sum(ageing[2:])) == (max(principal, 0), past_due(owed)), day


def test_the_statement_withholds_what_the_balance_does(account):
    for day, owed in account.balances.items():
        disputes = table_rows(statement(account.ledger, "acme", as_of=day).body, "Open disputes")
        assert sum(figure(row[3]) for row in disputes) == Decimal(owed["withheld"]), day


def test_the_last_statement_lists_only_what_was_issued(account):
    parts = {}
    for entry in account.ledger.charges("acme")["charges"]:
        key = entry["charge"], entry["on"], entry["part"].partition("-")[0]
        parts[key] = parts.get(key, 0) + Decimal(entry["amount"])
    rows = table_rows(statement(account.ledger, "acme", as_of=AFTER_ALL).body, "Charges and payments")
    listed = [figure(row[2]) for row in rows if not row[1].startswith(("Payment", "Refund"))]
    assert sorted(listed) == sorted(filter(None, parts.values()))


def test_open_disputes_withhold_what_the_balance_does(account):
    for day, owed in account.balances.items():
        disputes = account.ledger.disputes("acme", as_of=day)["disputes"]
        assert total((row for row in disputes if row["status"] == "open"), "withheld") == Decimal(owed["withheld"]), day


def test_the_calendar_names_the_balances_figures(account):
    for day, owed in account.balances.items():
        deadlines = calendar(account.ledger, as_of=day, days=3000)["deadlines"]
        payments = [(row["about"], row["on"], row["what"].split()[0]) for row in deadlines if row["kind"] == "payment"]
        bills = [(charge, bill["due"], dollars(bill["unpaid"])) for charge, bill in unpaid_bills(owed)]
        assert sorted(payments) == sorted(bills), day
        for row in deadlines:
            if row["kind"] in ("raise", "dispute"):
                charge, _, increase = row["about"].partition(" ")
                offered, net = figure(re.findall(MONEY, row["what"])[-1]), total(true_up_lines(owed, charge), "net")
                assert 0 < offered <= net if increase else 0 < offered == net, (day, row)


def test_a_notice_charges_and_asks_for_what_the_balance_does(account):
    for day, owed in account.balances.items():
        performed = load(account.ledger, "acme").replay(date.fromisoformat(day)).performed
        for period in list(periods_run(account.ledger, "acme"))[::-1][: len(performed)]:
            body = notice(account.ledger, "acme", period, as_of=day).body
            lines = true_up_lines(owed, f"shortfall-ds1-{period[:7]}")
            assert figure(table_rows(body, "Results")[-1][-1]) == total(lines, "net"), day
            asked = re.findall(f"({MONEY}) is (?:unpaid|payable)", body)
            assert sum(map(figure, asked)) == total(lines, "outstanding"), day


def test_the_pages_show_the_balance(account):
    browser, _ = Site(account.ledger, None).pages("clerk")
    for day, owed in list(account.balances.items())[-3:]:
        principal, asked = Decimal(owed["principal"]), {"as_of": day}
        page = browser.get("/plans/acme", params=asked).text
        # The page has a panel of money only when there is some.
        has_money = principal or Decimal(owed["late_charges"] or 0)
        led = [figure(text) for text in re.findall(f'id="owed">.*?</h2>\\s*<p class="sum">({MONEY})', page)]
        assert led == ([abs(principal)] if has_money else []), day
        shown = [labelled(page, label) for label in ("Overdue", "Withheld in disputes", "Late charges not yet billed")]
        assert shown == [past_due(owed), Decimal(owed["withheld"]), Decimal(owed["late_charges"] or 0)], day
        page = browser.get("/", params=asked).text
        assert (labelled(page, "Owed"), labelled(page, "Overdue")) == (max(principal, 0), past_due(owed)), day
        (row,) = csv.DictReader(io.StringIO(browser.get("/", params=asked | {"format": "csv"}).text))
        assert (Decimal(row["Owed"]), Decimal(row["Overdue"])) == (principal, past_due(owed)), day
    for line in owed["lines"]:
        page = browser.get(f"/plans/acme/charges/{line['charge']}", params=asked).text
        assert figure(re.search(f"({MONEY}) to pay", page)[1]) == Decimal(line["outstanding"])
        assert labelled(page, "Net") == Decimal(line["net"])
        assert {figure(held) for held in re.findall(f"({MONEY}) withheld", page)} <= {Decimal(line["withheld"])}


def test_the_exports_hold_the_balance(account, cdp):
    def exported(question, day):
        Path("out.xlsx").unlink(missing_ok=True)
        cdp(["--db", account.path, question, "acme", "--as-of", day, "--export", "out.xlsx"])
        heads, *rows = CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()
        return [dict(zip(heads, map(str, row), strict=True)) for row in rows]

    for day, owed in list(account.balances.items())[-2:]:
        assert total(exported("charges", day), "Amount") == Decimal(owed["charged"]), day
        assert total(exported("disputes", day), "Withheld") == Decimal(owed["withheld"]), day
        if owed["lines"]:
            assert total(exported("balance", day), "Outstanding") == total(owed["lines"], "outstanding"), day


def test_the_views_and_the_feed_hold_the_balance(account):
    items = consumer.from_feed(account.ledger)
    project(account.ledger, into="views.db")
    with closing(sqlite3.connect("views.db")) as views:
        for day, owed in account.balances.items():
            fed = total((row for item in items for row in item["postings"] if row["applied"] <= day), "amount")
            (cents,) = views.execute("SELECT SUM(cents) FROM cdp_postings WHERE applied <= ?", [day]).fetchone()
            assert fed == Decimal(cents or 0) / 100 == Decimal(owed["principal"]), day
        withheld = sum(Decimal(amount) for (amount,) in views.execute("SELECT withheld FROM cdp_open_disputes"))
    assert withheld == Decimal(account.balances[AFTER_ALL]["withheld"])

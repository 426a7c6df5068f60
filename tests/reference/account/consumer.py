"""Another system's way to a plan's balance: from the feed or the views, as docs/how-to/downstream.md describes them."""

import sqlite3
from contextlib import closing
from fractions import Fraction
from functools import partial

from projections import feed, project
from tests.reference.account import cash
from tests.reference.months import day


def from_feed(ledger):
    items = {}
    for event in feed(ledger):
        items |= event["data"].get("account", {})
    return [item for item in items.values() if item]


def from_views(ledger, path):
    project(ledger, into=path)
    items = {}
    with closing(sqlite3.connect(path)) as views:
        views.row_factory = sqlite3.Row
        for row in views.execute("SELECT * FROM cdp_postings"):
            items.setdefault(row["item"], {**row, "postings": [], "bills": []})["postings"].append(row)
        for row in views.execute("SELECT * FROM cdp_bills"):
            items[row["item"]]["bills"].append(row)
    return list(items.values())


def factors_from_feed(ledger):
    given = [event["data"]["late_factors"] for event in feed(ledger) if "late_factors" in event["data"]]
    return given[-1] if given else []


def factors_from_views(path):
    with closing(sqlite3.connect(path)) as views:
        views.row_factory = sqlite3.Row
        return views.execute("SELECT * FROM cdp_late_factors").fetchall()


def factor_on(rows, on):
    holding = (row for row in rows if (row["first_day"] or "") <= str(on) <= (row["last_day"] or str(on)))
    return next((Fraction(row["daily_factor"]) for row in holding), None)


def slices(item, net, on):
    bills = [bill for bill in item["bills"] if day(bill["first_day"]) <= on <= day(bill["last_day"] or str(on))]
    for bill in sorted(bills, key=lambda bill: Fraction(bill["above"])):
        covered = max(0, min(net, Fraction(bill["up_to"])) - Fraction(bill["above"]))
        yield day(bill["due"]) if item["draws_late_charge"] else None, covered


def balance(items, on, factor, simple=False):
    """`factor` is one for every day, or the rows that give each day's."""
    rows = [{"first_day": None, "last_day": None, "daily_factor": factor}] if isinstance(factor, str) else factor
    owed, money, principal, charged, billed, stands = [], [], 0, 0, 0, 0
    for item in sorted(items, key=lambda item: (item["arose"], item["source"], item["rank"])):
        postings = [posting for posting in item["postings"] if day(posting["applied"]) <= on]
        net, arose = sum(Fraction(posting["amount"]) for posting in postings), day(item["arose"])
        principal += net
        charged += 0 if item["kind"] in ("payment", "refund") else net
        if item["kind"] == "late-payment":
            stands += net
            billed += sum(Fraction(posting["amount"]) for posting in postings if posting["part"] == "assessed")
        if arose <= on and item["kind"] in ("payment", "refund", "goodwill"):
            money.append(cash.Money(arose, -net, item["pays"]))
        elif arose <= on:
            parts = list(slices(item, net, on))
            parts.append((None, net - sum(covered for _, covered in parts)))
            owed += [cash.Slice(item["item"], arose, due, covered) for due, covered in parts]
    held, accrued = cash.run(owed, money, on, partial(factor_on, rows), simple)
    priced = any((row["first_day"] or "") <= str(on) for row in rows)
    late = cash.unbilled(accrued, billed, stands) if priced else None
    return {"charged": charged, "principal": principal, "late_charges": late, "on_account": held}

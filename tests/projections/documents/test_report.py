"""The report in a bundle shows what each charge rests on."""

import hashlib
import html
import re
from pathlib import Path

from ledger.application.repository import load
from ledger.audit.signatures import Signer
from projections.documents.report import report
from tests.support.circuit_bills import unreported_upgrade
from tests.support.facts import DS1_RATES, bills, do, subscribe, upgrade


def text_of(book):
    page = report(Signer.create(Path("key")).verifier, load(book, "acme")).partition("</style>")[2]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


def test_it_shows_true_ups_that_charged_nothing_each_minimum_and_the_files(book):
    unreported_upgrade(book)
    book.apply([upgrade("2005-04-01"), do("true-up", "2005-08-05")])
    text = text_of(book)
    assert "True-up, DS1 pool, Feb to Jul 2005" in text and "True-up, DS3 pool, Feb to Jul 2005" in text
    assert "90% × 2,400 DS0s in service when the plan was subscribed 1 2,160" in text
    assert "2,160 − 90% × 672 DS0s, for an upgrade (25.1.3(B)) 14 1,555.2" in text
    assert "2,419.2 + 90% × 672 DS0s, for an upgrade (25.1.3(B)) 14 3,024" in text
    assert f"bills.csv 516 {hashlib.sha256(Path('bills.csv').read_bytes()).hexdigest()} 2-13" in text


def test_it_derives_each_discount_factor_and_prices_the_other_readings(book):
    services = {"switched-ds1": {"years": 5, "ds0s": 500}, "special-ds1": {"years": 5, "ds0s": 500}}
    book.apply(subscribe(services, rates=[DS1_RATES]))
    billed = [bill for service in services for bill in bills("2005-02", 36, 500, "1000", service)]
    book.apply([*billed, do("cancel", "2008-02-01")])
    text = text_of(book)
    assert "Switched DS1 Feb 2005 to Jan 2008 1 − 30%, the discount for the 5-year term 0.7" in text
    assert "1 − 20%, the discount for the 3-year term earned 0.8" in text
    assert "$70.00 ÷ $100.00: the rate for the 5-year term, over the month-to-month rate 1 0.7" in text
    # Unrounded, 72 months of $1,000 are repriced at 0.8 / 0.7.
    assert "$10,285.71" in text.partition("What other readings")[2]


def test_a_raise_an_amendment_and_an_extension_each_say_how_they_moved_the_minimum(book):
    book.apply([subscribe(), *bills("2005-02", 12, 2000, "4000"), do("true-up", "2005-08-05")])
    book.apply(
        [
            do("raise-commitment", "2005-08-10", pool="ds1"),
            do("amend", "2005-10-01", pool="ds1", ds0s=1700, reason="a deal"),
        ]
    )
    book.apply([do("extend", "2005-12-10", service="switched-ds1", years=7), do("true-up", "2006-02-05")])
    text = text_of(book)
    assert "90% × 2,000 DS0s billed for Aug 2005, in place of an overage" in text and "As agreed: a deal" in text
    assert "90% × 2,000 DS0s in service when the term was extended" in text and "See the record" not in text

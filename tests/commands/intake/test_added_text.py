"""Whatever is added to a known bill is mentioned, with the same totals, or else it is a doubt."""

import json
import random
from decimal import Decimal

import pytest

from commands.intake.doubts import Doubtful
from tests.commands.intake.made_up import HEADER, SPEND_PLAN, as_csv

CIRCUITS = [
    HEADER.split(","),
    ["A1", "2005-02-01", "C1", "DS1", "TMECS", "Channel Termination", "2", "140.00"],
    ["A1", "2005-02-01", "C1", "DS1", "1L5XX", "Channel Mileage", "9", "160.65"],
    ["A1", "2005-02-01", "C2", "DS1", "TMECS", "Channel Termination", "1", "70.00"],
]
DOLLARS = [["Month", "Amount"], ["2024-01", "15000.00"], ["2024-02", "18000.50"], ["2024-03", "16000.25"]]
BILLS = {
    "acme": (CIRCUITS, {"2005-02": Decimal("370.65")}),
    "net": (DOLLARS, {month: Decimal(amount) for month, amount in DOLLARS[1:]}),
}
WORDS = [
    *("Budget", "Draft", "Estimate", "Forecast", "Northeast", "Wholesale", "Alder", "Birch", "Reversed", "Pending"),
    *("CAD", "$000s", "cumulative", "Customer", "Vendor", "Status", "Code", "Notes", "Group", "Ledger", "Prüfung"),
    *("<b>bold</b>", "=SUM(A1)", "{amount}", "50%", "Q3", "restated", "excluding", "affiliates", "per", "copy"),
]


def phrase(chance, most):
    return " ".join(chance.sample(WORDS, chance.randint(1, most)))


def with_title(chance, rows):
    title, gap = phrase(chance, 4), [[]] * chance.randint(0, 1)
    return chance.choice([[[title], *gap, *rows], [*rows, *gap, [title]]]), title


def with_column(chance, rows):
    header, values, at = phrase(chance, 2), chance.sample(WORDS, 2), chance.randint(0, len(rows[0]))
    cells = [header, *values, chance.choice(values)]
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=True)], header


@pytest.mark.parametrize("add", [with_title, with_column])
@pytest.mark.parametrize("plan", BILLS)
def test_added_text_is_mentioned_with_the_same_totals_or_is_a_doubt(acme, take, plan, add):
    acme.apply(SPEND_PLAN)
    (rows, totals), chance, imported = BILLS[plan], random.Random(25), 0
    for _ in range(60):
        changed, text = add(chance, rows)
        try:
            result = take(as_csv(changed), plan=plan, dry_run=True)
        except Doubtful:
            continue
        imported += 1
        assert {month["month"]: Decimal(month["amount"]) for month in result["months"]} == totals, changed
        assert text in json.dumps(result["warnings"], ensure_ascii=False), changed
    assert imported >= 15

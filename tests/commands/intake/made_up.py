"""The made-up sample bills as rows, what they come to, and ways to save them."""

import csv
import io
import json
from collections import defaultdict
from datetime import date
from decimal import Decimal
from pathlib import Path

from openpyxl import Workbook

SAMPLES = Path(__file__).with_name("samples")
ELEMENTS = {"TMECS": "termination", "1L5XX": "mileage", "MQ1": "multiplexing", "CCOSF": "feature"}
DS0S = {"special-ds1": 24, "special-ds3": 672}
HEADER = "BAN,Bill Date,Circuit ID,Service,USOC,Description,Qty,MRC"
SPEND_PLAN = {
    "do": "subscribe",
    "plan": "net",
    "on": "2021-12-15",
    "customer": "Example Logistics",
    "tariff": "spend",
    "services": {"network": {"years": 5}},
    "commitments": {"spend": "240000"},
}


def plan():
    return json.loads((SAMPLES / "plan.jsonl").read_text())


def rows():
    with (SAMPLES / "bills.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def day(row):
    return date.fromisoformat(row["Bill Date"])


def sums(given=None):
    """By month and service: the DS0s and each element's dollars. Worked out here, with none of the importer."""
    found = defaultdict(lambda: defaultdict(Decimal))
    for row in given or rows():
        service = f"special-{row['Service'][-3:].lower()}"
        month = found[row["Bill Date"][:7], service]
        month[ELEMENTS[row["USOC"]]] += Decimal(row["MRC"])
        month["ds0s"] += int(row["Qty"]) * DS0S[service] * (row["USOC"] == "TMECS")
    return {key: dict(month) for key, month in found.items()}


def recorded(result):
    """The same, from the events of an import."""
    found = defaultdict(lambda: defaultdict(Decimal))
    for event in (one["data"] for one in result["events"] if one["type"] == "MonthRecorded"):
        month = found[event["month"], event["service"]]
        month["ds0s"] += event["ds0s"]
        for key, amount in event["billed"].items():
            if Decimal(amount):
                month[key.partition("/")[0]] += Decimal(amount)
    return {key: dict(month) for key, month in found.items()}


def groups(result):
    return {one["group"]: (one["rows"], Decimal(one["amount"])) for one in result["groups"]}


def grid(records):
    headers = list(dict.fromkeys(header for record in records for header in record))
    return [headers, *([record.get(header, "") for header in headers] for record in records)]


def changed(given=None, /, **columns):
    """The rows, with each named column set to a value or a function of the row, or dropped for None."""
    columns = {name.replace("_", " "): value for name, value in columns.items()}
    return [
        {name: value(row) if callable(value) else value for name, value in (row | columns).items() if value is not None}
        for row in given or rows()
    ]


def as_csv(cells, name="bills.csv", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(cells)
    Path(name).write_bytes(text.getvalue().encode(encoding))
    return name


def as_xlsx(sheets, name="bills.xlsx"):
    book = Workbook()
    book.remove(book.active)
    for title, cells in (sheets if isinstance(sheets, dict) else {"Sheet1": sheets}).items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(name)
    return name


def as_text(*lines, name="bills.csv"):
    Path(name).write_text("\n".join(lines) + "\n", "utf-8")
    return name

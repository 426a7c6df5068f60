"""Ordinary forms of the same bills give the same months, with no options."""

import csv
import struct
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby

import pytest

from ledger import Ledger
from tests.commands.intake.made_up import (
    HEADER,
    as_csv,
    as_xlsx,
    changed,
    day,
    grid,
    groups,
    plan,
    recorded,
    rows,
    sums,
)

TOTAL = Decimal("44084.35")


@pytest.fixture(scope="module")
def acme(tmp_path_factory):
    """One ledger serves them all, since every import here is a dry run."""
    with Ledger(tmp_path_factory.mktemp("forms") / "cdp.db", by="tester") as book:
        book.apply(plan())
        yield book


def money(row):
    return Decimal(row["MRC"])


def by(*names, given=None):
    def key(row):
        return tuple(row[name] for name in names)

    return [(value, list(some)) for value, some in groupby(sorted(given or rows(), key=key), key)]


def renamed(**names):
    """For each column, a spelling for each of its values."""
    return changed(**{column: lambda row, c=column: names[c][row[c]] for column in names})


def elements(*names):
    usual = ("Channel Termination", "Channel Mileage", "Multiplexing", "Optional Feature")
    return renamed(Description=dict(zip(usual, names, strict=True)))


def services(pattern):
    return changed(Service=lambda row: pattern.format(row["Service"][-1]))


def dates(spelling, billed_on=None):
    def spelled(row):
        on = day(row).replace(day=(billed_on or {}).get(row["BAN"][-1], 1))
        return spelling(on) if callable(spelling) else f"{on:{spelling}}"

    return changed(Bill_Date=spelled)


def written_once(*names):
    """As a pivot table has them: a value is blank where it repeats the one above."""
    given = [row for _, some in by(*names) for row in some]
    return [
        row | {name: "" for name in names if above.get(name) == row[name]}
        for above, row in zip([{}, *given], given, strict=False)
    ]


def with_credit(charge, **credit):
    first, *rest = rows()
    return [first | {"MRC": "1665.00"}, *rest, first | {"Qty": "", "MRC": charge} | credit]


def last_day(row):
    return (day(row) + timedelta(31)).replace(day=1) - timedelta(1)


RECORDS = {
    "columns reversed": lambda: [dict(reversed(row.items())) for row in rows()],
    "rows reversed": lambda: rows()[::-1],
    "no account": lambda: changed(BAN=None),
    "no circuit": lambda: changed(Circuit_ID=None),
    "no USOC": lambda: changed(USOC=None),
    "other columns": lambda: changed(
        Account_Name="Example Carrier", Invoice_Number="77", Due_Date="2005-12-25", State="NJ", Miles="6", Notes="ok"
    ),
    "a unit rate too": lambda: changed(Rate=lambda row: money(row) / int(row["Qty"])),
    "MRC is the price of one": lambda: changed(MRC=lambda row: money(row) / int(row["Qty"]), Total=money),
    "unit prices alone": lambda: changed(MRC=None, Unit_Price=lambda row: money(row) / int(row["Qty"])),
    "before and after a discount": lambda: changed(MRC=lambda row: money(row) + 10, Discount="(10.00)", Payable=money),
    "a total with tax": lambda: changed(Tax="1.50", Total=lambda row: money(row) + Decimal("1.50")),
    "an invoice date too": lambda: changed(Invoice_Date="2005-09-09"),
    "a contract's dates": lambda: changed(Start_Date="2003-04-17", End_Date="2005-07-31"),
    "a contract from and to": lambda: changed(From="2005-02-01", To="2010-01-31"),
    "calendar months on own bill days": lambda: [
        row | covering(f"{day(row)}", f"{last_day(row)}") | dated
        for row, dated in zip(rows(), dates("%Y-%m-%d", {"1": 25}), strict=True)
    ],
    "a remark in passing": lambda: changed(Notes="NRC waived; due in 10 days"),
    "charge type": lambda: changed(Charge_Type="Monthly Recurring (MRC)"),
    "type is the speed": lambda: changed(Service="Special Access", Type=lambda row: row["Service"][-3:]),
    "access apart": lambda: changed(Service=lambda row: row["Service"][-3:], Access_Type="Special"),
    "service in the description": lambda: changed(
        Service=None, Description=lambda row: f"{row['Service'][-3:]} {row['Description']}"
    ),
    "service under another header": lambda: changed(Service=None, Offering=lambda row: row["Service"]),
    "element under Charge": lambda: changed(
        Description=None, MRC=None, Charge=lambda row: row["Description"], Amount=money
    ),
    "element under Charge Type": lambda: changed(Description=None, Charge_Type=lambda row: row["Description"]),
    "element under Item": lambda: changed(Description=None, USOC=None, Item=lambda row: row["Description"]),
    "year and month": lambda: changed(Bill_Date=None, Year="2005", Month=lambda row: f"{day(row):%B}"),
    "year and month's number": lambda: changed(Bill_Date=None, Year="2005", Month=lambda row: day(row).month),
    "bill period": lambda: changed(
        Bill_Date=None, Bill_Period=lambda row: f"{day(row):%m/%d/%Y} - {last_day(row):%m/%d/%Y}"
    ),
    "written once": lambda: written_once("BAN", "Bill Date", "Service"),
    "padded": lambda: [{f" {name} ": f" {value}\xa0" for name, value in row.items()} for row in rows()],
    "account as a formula": lambda: changed(BAN=lambda row: f'="{row["BAN"]}"'),
    "short elements": lambda: elements("CHAN TERM", "MILEAGE - PER MILE", "MUX", "Opt. Feat."),
    "joined elements": lambda: elements("ChannelTermination", "channel_mileage", "multi-plexing", "OptionalFeatures"),
    "long elements": lambda: elements(
        "Chnl Term, per point of termination",
        "Channel Mileage Termination",
        "DS1 to Voice Multiplexer",
        "Clear Channel Capability",
    ),
    **{
        f"service {one}": lambda one=one: services(one)
        for one in ("DS{}", "special-ds{}", "DS-{} Special", "SPECIALACCESSDS{}", "T{} SpA")
    },
    **{
        f"date {one}": lambda one=one: dates(one)
        for one in (
            *(
                "%m/%d/%Y",
                "%d/%m/%Y",
                "%m/%d/%y",
                "%d.%m.%y",
                "%y-%m-%d",
                "%Y%m%d",
                "%m%d%Y",
                "%Y/%m/%d",
                "%Y-%m",
                "%Y%m",
            ),
            *(
                "%m/%Y",
                "%b-%y",
                "%B %Y",
                "%d-%b-%y",
                "%d%b%Y",
                "%A, %B %d, %Y",
                "%m/%d/%Y 12:00:00 AM",
                "%Y-%m-%dT00:00:00Z",
            ),
        )
    },
    "date as a serial": lambda: dates(lambda on: (on - date(1899, 12, 30)).days),
    "date with its zero lost": lambda: dates(lambda on: int(f"{on:%m%d%Y}")),
    "own bill days, month first": lambda: dates("%m/%d/%Y", {"0": 4, "1": 10}),
    "own bill days, day first": lambda: dates("%d/%m/%Y", {"0": 4, "1": 10}),
    "own bill days, short years": lambda: dates("%d/%m/%y", {"0": 7, "1": 20}),
    "date from a log": lambda: dates("%a %b %d 00:00:00 EST %Y"),
    "a late bill day": lambda: dates("%d/%m/%y", {"1": 28}),
    "money with signs": lambda: changed(MRC=lambda row: f" $ {money(row):,} "),
    "money in USD": lambda: changed(MRC=lambda row: f"{money(row):,} USD"),
    "money trimmed": lambda: changed(MRC=lambda row: f"{money(row).normalize():,f}"),
    "money with decimal commas": lambda: changed(
        MRC=lambda row: f"{money(row):,}".translate(str.maketrans(",.", ".,"))
    ),
    "money with spaces": lambda: changed(MRC=lambda row: f"{money(row):,} $".replace(",", "\u202f").replace(".", ",")),
    "money as doubles": lambda: changed(MRC=lambda row: f"{float(row['MRC']):.17g}"),
    "money as singles": lambda: changed(
        MRC=lambda row: f"{struct.unpack('f', struct.pack('f', float(row['MRC'])))[0]:.9g}"
    ),
    "money with exponents": lambda: changed(MRC=lambda row: f"{money(row):E}"),
    "quantities with decimals": lambda: changed(Qty=lambda row: f"{row['Qty']}.000"),
    **{
        f"credit {one}": lambda one=one: with_credit(one)
        for one in ("-40", "(40.00)", "$(40.00)", "-$40.00", "40.00-", "40.00 CR", "$40.00cr", "\u221240.00", "<40.00>")
    },
    "credit with a quantity": lambda: with_credit("-40.00", Qty="1"),
    "credit with a dash": lambda: with_credit("-40.00", Qty="-"),
    "credit in its own column": lambda: with_credit("", Credit="40.00"),
    "credit marked in a column": lambda: with_credit("40.00", **{"DR/CR": "CR"}),
}


@pytest.mark.parametrize("form", RECORDS)
def test_forms_of_the_rows(take, form):
    result = take(as_csv(grid(RECORDS[form]())), dry_run=True)
    assert recorded(result) == sums()
    assert groups(result)["monthly recurring, counted"][1] == TOTAL


@pytest.mark.parametrize(
    "header",
    [
        "ban,bill_date,circuit_id,service,usoc,description,qty,mrc",
        "BAN #,BILL DT,EC CKT,SVC TYPE,USOC CD,USOC DESC,QTY.,MRC ($)",
        "Acct No.,Statement Date,Circuit,Product,USOC Code,Charge Description,Units,Amount",
        "Billing Account,Bill Month,Ckt ID,Circuit Type,Charge Code,Element,Count,Monthly Recurring Charge (USD)",
        "BillingAccountNumber,InvoiceDate,CircuitID,ServiceType,Usoc,RateElement,Quantity,RecurringAmount",
        "Account,Date,Circuit Number,Service Description,Item Code,Line Item,Billed Qty,Billed Amount",
    ],
)
def test_headers(take, header):
    assert recorded(take(as_csv([header.split(","), *grid(rows())[1:]]), dry_run=True)) == sums()


@pytest.mark.parametrize(
    "saved",
    [
        {"delimiter": "\t", "encoding": "utf-16"},
        {"delimiter": "\t", "encoding": "utf-16-be"},
        {"delimiter": " "},
        {"delimiter": ";", "encoding": "cp1252"},
        {"delimiter": "|", "encoding": "utf-8-sig", "lineterminator": "\r"},
        {"quoting": csv.QUOTE_ALL, "encoding": "mac-roman"},
    ],
    ids=str,
)
def test_encodings_and_separators(take, saved):
    assert recorded(take(as_csv(grid(changed(Site="Café, 2nd floor\nÅland")), **saved), dry_run=True)) == sums()


def paged():
    header, *body = grid(rows())
    cells = []
    for page, first in enumerate(range(0, len(body), 40), 1):
        cells += [["Access bill detail", "", "Run date:", "8/3/2005"], [], header, ["-" * len(one) for one in header]]
        cells += [*body[first : first + 40], [""] * 8, [f"Page {page} of 5"]]
    return [*cells, ["(178 rows affected)"]]


def subtotalled(label):
    cells = [HEADER.split(",")]
    for _, some in by("BAN", "Bill Date"):
        total = dict.fromkeys(some[0], "") | label(some[0]) | {"MRC": sum(map(money, some))}
        cells += grid([*some, total])[1:]
    return [*cells, ["Grand Total", *[""] * 6, TOTAL]]


def in_sections():
    cells = grid(changed(BAN=None, Bill_Date=None))[:1]
    for (account, on), some in by("BAN", "Bill Date"):
        cells += [[f"BAN: {account}", "Bill Date:", on], *grid(changed(some, BAN=None, Bill_Date=None))[1:]]
    return cells


def stacked():
    header = [
        ["", "Bill", "Circuit", "", "", "Rate", "", "Monthly"],
        ["BAN", "Date", "ID", "Service", "USOC", "Element", "Qty", "Recurring"],
    ]
    return [*header, *grid(rows())[1:]]


def wide():
    """A row for each circuit and month, and a column for each element."""
    found = []
    for _, some in by("BAN", "Bill Date", "Circuit ID"):
        first = changed(some, USOC=None, Description=None, MRC=None)[0]
        found.append(first | {row["Description"]: row["MRC"] for row in some})
    return grid(found)


GRIDS = {
    "pages": paged,
    "subtotals by account": lambda: subtotalled(lambda row: {"BAN": f"{row['BAN']} Total"}),
    "subtotals in the description": lambda: subtotalled(lambda row: row | {"USOC": "", "Description": "Sub-total"}),
    "subtotals in the circuit": lambda: subtotalled(lambda row: row | {"Circuit ID": "TOTAL"}),
    "subtotals with no label": lambda: subtotalled(lambda row: {}),
    "sections": in_sections,
    "a header on two rows": stacked,
    "a margin": lambda: [[], [], *(["", "", *row, ""] for row in grid(rows()))],
    "a column for each element": wide,
}


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("form", GRIDS)
def test_forms_of_the_sheet(take, form, save):
    result = take(save(GRIDS[form]()), dry_run=True)
    assert recorded(result) == sums()
    assert not any("total" in warning for warning in result["warnings"])


def typed(given=None):
    return changed(
        given,
        BAN=lambda row: int(row["BAN"].replace(" ", "").replace("-", "")),
        Bill_Date=lambda row: datetime.fromisoformat(row["Bill Date"]),
        Qty=lambda row: int(row["Qty"]),
        MRC=lambda row: float(row["MRC"]) / 3 * 3,
    )


def pivot(*names):
    return grid(
        [
            dict(zip(names, values, strict=True))
            | {"Qty": sum(int(row["Qty"]) for row in some), "Amount": sum(map(money, some))}
            for values, some in by(*names)
        ]
    )


BOOKS = {
    "typed cells": lambda: {"Detail": grid(typed())},
    "a sheet an account": lambda: {name: grid(typed(some)) for (name,), some in by("BAN")},
    "months as sheet names": lambda: {
        f"{day(some[0]):%b %Y}": grid(changed(some, Bill_Date=None)) for _, some in by("Bill Date")
    },
    "services as sheet names": lambda: {name: grid(changed(some, Service=None)) for (name,), some in by("Service")},
    "other sheets": lambda: {
        "Cover": [["Access bills"], ["Prepared for", "Example Carrier"]],
        "Totals": pivot("BAN", "Bill Date", "Service")[:1],
        "Detail": grid(rows()),
        "USOCs": [["USOC", "Description"], ["TMECS", "Channel Termination"]],
        "Empty": [],
    },
    "a pivot of totals": lambda: {"Pivot": pivot("BAN", "Bill Date", "Service"), "Detail": grid(rows())},
    "a pivot by account": lambda: {
        "Pivot": pivot("BAN", "Bill Date", "Service", "Description"),
        "Detail": grid(rows()),
    },
    "a pivot of all accounts": lambda: {"Pivot": pivot("Bill Date", "Service", "Description"), "Detail": grid(rows())},
}


@pytest.mark.parametrize("form", BOOKS)
def test_workbooks(take, form):
    assert recorded(take(as_xlsx(BOOKS[form]()), dry_run=True)) == sums()


SPLITS = {
    "a file an account": lambda: [grid(some) for _, some in by("BAN")],
    "a file an account, unnamed": lambda: [grid(changed(some, BAN=None)) for _, some in by("BAN")],
    "a file a bill": lambda: [
        grid(changed(some, Bill_Date=lambda row: f"{day(row):%d/%m/%Y}")) for _, some in by("BAN", "Bill Date")
    ],
    "a file a bill, named above": lambda: [
        [["Billing Account Number", account], [f"Bill date {on}"], [], *grid(changed(some, BAN=None, Bill_Date=None))]
        for (account, on), some in by("BAN", "Bill Date")
    ],
    "cut in mid-month": lambda: [grid(rows()[:51]), grid(rows()[51:])],
    "a file an element": lambda: [grid(changed(some, Circuit_ID=None)) for _, some in by("USOC")],
    "overlapping months": lambda: [
        grid([row for row in rows() if day(row).month in some]) for some in (range(6), range(4, 8))
    ],
}


@pytest.mark.parametrize("form", SPLITS)
def test_several_files(take, form):
    result = take(*(as_csv(cells, f"{number}.csv") for number, cells in enumerate(SPLITS[form]())), dry_run=True)
    assert recorded(result) == sums()
    assert groups(result)["monthly recurring, counted"] == (178, TOTAL)


def covering(first, last):
    return {"From Date": first, "Thru Date": last}


# What every row has, what the extra row has, and its group. The extra row is otherwise a termination of March.
EXTRA_ROWS = [
    *(
        ({}, {"Description": text}, group)
        for group, texts in {
            "taxes": ["Federal Excise Tax", "State sales tax on channel termination"],
            "surcharges": ["FUSF", "Special Access Surcharge", "Access Recovery Charge"],
            "one-time": ["Channel Termination Installation", "Chan Term - NRC", "Late Payment Charge", "Nonrecurring"],
            "prorated": [
                "Channel Termination (prorated)",
                "Fractional Channel Termination",
                "Channel Termination, 12 days",
                "Channel Termination 2/17-2/28",
                "Channel Termination Feb 17 to Feb 28",
                "Channel Termination 02/17/2005 - 02/28/2005",
            ],
            "back-billed": [
                "Back-billed Channel Termination",
                "Channel Termination - January 2005",
                "Channel Termination 2005-01-01 thru 2005-01-31",
            ],
        }.items()
        for text in texts
    ),
    ({"Charge Type": "MRC"}, {"Charge Type": "NRC"}, "one-time"),
    ({"Charge Type": "Recurring"}, {"Charge Type": "Recurring - Pro-rata"}, "prorated"),
    ({"Charge Type": "R"}, {"Charge Type": "N"}, "one-time"),
    ({"Type": "Monthly"}, {"Type": "Backbill"}, "back-billed"),
    ({"Record Type": "Detail", "Category": "Monthly"}, {"Category": "OC&C"}, "usage and adjustments"),
    (
        {"Bill Section": "Monthly Access Charges"},
        {"Bill Section": "Other Charges and Credits"},
        "usage and adjustments",
    ),
    ({"MRC/NRC": "MRC"}, {"MRC/NRC": "NRC"}, "one-time"),
    ({"Recurring?": "Y"}, {"Recurring?": "N"}, "one-time"),
    ({"Prorated": ""}, {"Prorated": "Yes"}, "prorated"),
    ({"Back-billed": "0"}, {"Back-billed": "1"}, "back-billed"),
    ({"Days": "30"}, {"Days": "12"}, "prorated"),
    ({"Comments": "tax exempt; installed 2004"}, {"Comments": "Prorated from the 17th"}, "prorated"),
    ({"NRC": "0.00"}, {"MRC": "", "NRC": "33.33"}, "one-time"),
    ({"State Tax": "-"}, {"MRC": "-", "State Tax": "33.33"}, "taxes"),
    (covering(day, last_day), covering("2005-02-17", "2005-02-28"), "prorated"),
    (covering(day, last_day), covering("2005-02-01", "2005-02-28"), "back-billed"),
    (covering("", ""), covering("12/01/2004", "02/28/2005"), "back-billed"),
    (
        covering(lambda row: (day(row) - timedelta(1)).replace(day=1), lambda row: day(row) - timedelta(1)),
        covering("2005-01-01", "2005-01-31"),
        "back-billed",
    ),
    ({"Service Month": lambda row: f"{day(row):%b %Y}"}, {"Service Month": "Feb 2005"}, "back-billed"),
]


@pytest.mark.parametrize(("usual", "extra", "group"), EXTRA_ROWS, ids=[str(extra) for _, extra, _ in EXTRA_ROWS])
def test_rows_set_aside(take, usual, extra, group):
    given = changed(**usual)
    row = next(row for row in given if day(row).month == 3 and row["USOC"] == "TMECS") | {"MRC": "33.33"} | extra
    result = take(as_csv(grid([*given[:90], row, *given[90:], row])), dry_run=True)
    assert recorded(result) == sums()
    assert groups(result) == {"monthly recurring, counted": (178, TOTAL), group: (2, Decimal("66.66"))}

from decimal import Decimal

import pytest

from tests.commands.intake.made_up import DS0S, as_csv, as_text, as_xlsx, grid, groups, recorded, sums
from tests.support.facts import do, nets

MONEY = {"termination": "Channel Termination", "mileage": "Mileage", "multiplexing": "Mux", "feature": "Features"}


def months(count="Terminations", lacking="0", money=MONEY):
    return [
        {"Month": month, "Service": service, count: one["ds0s"] // (1 if "DS0" in count else DS0S[service])}
        | {header: one.get(element, lacking) for element, header in money.items()}
        for (month, service), one in sums().items()
    ]


def total(row):
    return sum(Decimal(row[header] or 0) for header in MONEY.values())


def side_by_side():
    found = {}
    for row in months(lacking=""):
        speed = row.pop("Service")[-3:].upper()
        month = found.setdefault(row["Month"], {"Month": row.pop("Month")})
        month |= {f"{speed} {header}": value for header, value in row.items() if value != ""}
    return [dict.fromkeys(grid(found.values())[0], 0) | month for month in found.values()]


FORMS = {
    **{
        count: lambda count=count: months(count)
        for count in ("Terminations", "DS0s", "Qty", "# Chan Terms", "Terminations in service")
    },
    "money marked": lambda: months(money={element: f"{element}s ($)" for element in MONEY}),
    "miles are not dollars": lambda: [row | {"Miles": 120, "Circuits": 9, "Mux Qty": 2} for row in months()],
    "blanks that a total confirms": lambda: [row | {"Total": total(row)} for row in months(lacking="")],
    "a total row": lambda: [*months(), {"Month": "Total", "Channel Termination": "44,084.35"}],
    "months written once": lambda: [
        row | ({"Month": ""} if row["Service"] == "special-ds1" else {}) for row in months()
    ],
    "services side by side": side_by_side,
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(take, form):
    assert recorded(take(as_csv(grid(FORMS[form]())), dry_run=True)) == sums()


def test_a_sheet_for_each_service_gives_the_samples_shortfall(acme, take):
    sheets = {name: [row for row in months() if row.pop("Service") == name] for name in DS0S}
    take(as_xlsx({name: grid(some) for name, some in sheets.items()}))
    acme.apply(do("true-up", "2005-08-05"))
    assert nets(acme) == {"shortfall": "5373.12"}


def test_taxes_are_set_aside_and_a_wrong_total_is_noted(take):
    result = take(as_text("Month,Service,Qty,Termination,Taxes,Total", "2005-02,DS1,2,140,7,150"))
    assert groups(result) == {"monthly recurring, counted": (1, 140), "taxes": (0, 7)}
    assert "line 2: its total is $150.00" in result["warnings"][0]


@pytest.mark.parametrize(
    ("columns", "cells", "said"),
    [
        ("Qty,Termination,Mileage", ["2,140,30", "2,140,"], "line 3: 'Mileage' is blank"),
        ("Qty,Termination", [",140"], "line 2: the count in service"),
        ("Circuits,Termination", ["2,140"], "no column counts the terminations"),
        ("Qty,DS0s,Termination", ["2,24,140"], "2 terminations are not 24 DS0s"),
        ("Qty,Termination,Widgets", ["2,140,$5.00"], "'Widgets' is not a known rate element"),
    ],
)
def test_refusals(refused, columns, cells, said):
    lines = [f"2005-0{month},DS1,{one}" for month, one in enumerate(cells, 2)]
    assert said in refused(as_text(f"Month,Service,{columns}", *lines))

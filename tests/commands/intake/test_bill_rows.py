"""Small bills, each about one rule."""

from decimal import Decimal

import pytest

from tests.commands.intake.made_up import HEADER, as_csv, as_text, groups, recorded
from tests.support.facts import subscribe


def item(day="2005-02-01", circuit="C1", element="TMECS,Channel Termination", quantity=1, amount="70.00", **other):
    account, service = other.get("account", "A1"), other.get("service", "Special DS1")
    return f"{account},{day},{circuit},{service},{element},{quantity},{amount}"


def february(ds0s, service="special-ds1", **amounts):
    return {("2005-02", service): {"ds0s": ds0s} | {name: Decimal(one) for name, one in amounts.items()}}


@pytest.mark.parametrize("before", [1, 2000])
def test_every_bad_row_is_reported_by_line(refused, before):
    bad = {
        item(amount=""): "the amount is blank",
        item(amount="7O.00"): "'7O.00' is not a number",
        item(amount="#REF!"): "'#REF!' is not a number",
        item(amount="-"): "'-' is not a number",
        item(amount="1,625.00"): "9 cells under 8 headers",
        item(quantity=""): "the quantity of a termination is blank",
        item(day="2005-02-30"): "'2005-02-30' is not a date",
        item(day="15-Feb"): "'15-Feb' is not a date",
        item(day=""): "the bill date is blank",
        item(account=""): "the account is blank",
        item(account="2.01556E+09"): "has lost digits",
        item(service="OC-3"): "'OC-3' is not clearly one of",
        item(element="ZZ9,Widget"): "not a known rate element",
        "A1,2005-02-01,C9": "the service is blank",
    }
    good = [item()] * before
    lines = refused(as_text(HEADER, *good, *bad, *good)).splitlines()
    for number, said in enumerate(bad.values(), before + 2):
        assert any(f"line {number}: " in line and said in line for line in lines), said
    assert f"{len(bad)} problems" in lines[0]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_long_file_mixes_plain_and_quoted_stretches(take, end):
    cells = [HEADER.split(",")]
    for number in range(6000):
        circuit = "two\nlines, quoted" if number % 2500 == 1200 else f"C{number}"
        cells += [
            item(amount=Decimal(number).scaleb(-2)).split(","),
            item(element=",Sales Tax", quantity="", amount="0.07").split(","),
        ]
        cells[-2][2] = circuit
    cells.insert(9000, item(circuit="Subtotal", amount="99.00").split(","))
    result = take(as_csv(cells, lineterminator=end, quoting=int(end == "\r")))
    assert recorded(result) == february(6000 * 24, termination="179970.00")
    assert groups(result)["taxes"] == (6000, 420)


def test_a_grand_total_that_disagrees_draws_a_warning(take):
    result = take(
        as_text(HEADER, item(), item(element=",Tax", amount="5.00"), "Grand Total,,,,,,,145.00", "Total tax,,,,,,,5")
    )
    assert "line 4: the grand total is $145.00, but the rows sum to $75.00" in result["warnings"][0]


@pytest.mark.parametrize("total", ["Grand total: $145.00", "Total,$145.00", "Total for all accounts,,,,,,,145"])
def test_a_grand_total_in_other_forms(take, total):
    result = take(as_text(HEADER, item(), "Subtotal,,,,,,,70.00", total))
    assert "the grand total is $145.00, but the rows sum to $70.00" in result["warnings"][0]


def test_columns_of_other_money_are_accounted_for(take):
    result = take(as_text(f"{HEADER},Federal Tax,USF,Tax Rate", *[f"{item(circuit=one)},2.10,0.55,3" for one in "ABC"]))
    assert groups(result) == {
        "monthly recurring, counted": (3, 210),
        "taxes": (0, Decimal("6.30")),
        "surcharges": (0, Decimal("1.65")),
    }


def test_only_a_negative_quantity_takes_a_termination_away(take):
    result = take(as_text(HEADER, item(quantity=3, amount=210), item(quantity=-1, amount=-70), item(amount=-5)))
    assert recorded(result) == february(48, termination=135)
    assert "line 4: a credit leaves the count" in result["warnings"][0]


@pytest.mark.parametrize(
    ("lines", "said", "option", "expected"),
    [
        ([HEADER, item(day="02/05/2005")], "--date-order", {"date_order": "mdy"}, 70),
        ([HEADER, item(day="05/02/2005")], "2005-05-02 or 2005-02-05", {"date_order": "dmy"}, 70),
        ([HEADER, item(amount="1.625")], "--decimal", {"decimal": "comma"}, 1625),
        (
            [HEADER.replace(",", ";"), item(amount="").replace(",", ";") + "1,625"],
            "--decimal",
            {"decimal": "point"},
            1625,
        ),
        (["Date,Service,Element,MRC", "2005-02-01,DS1,CT,70"], "--quantity", {"quantity": 1}, 70),
        (["Service,Element,Qty,MRC", "DS1,CT,1,70"], "--month", {"month": "2005-02"}, 70),
        (["Date: 2005-08-03", "Service,Element,Qty,MRC", "DS1,CT,1,70"], "--month", {"month": "2005-02"}, 70),
        (["Date,Element,Qty,MRC", "2005-02-01,CT,1,70"], "--service", {"service": "special-ds1"}, 70),
        ([HEADER, item(), item(day="", quantity=0, amount=5)], "--fill-down", {"fill_down": True}, 75),
        ([f"{HEADER},MRC Amount", f"{item()},75"], "could be the amount", {"mapping": 'columns.amount = "MRC"'}, 70),
        (
            ["Date,Service,Element,Qty,Tax,Total", "2005-02,DS1,CT,1,2,72"],
            "could be the amount",
            {"mapping": 'columns.amount = "Total"'},
            72,
        ),
        (
            [f"{HEADER},Charge Type", f"{item()},Q7"],
            "charge type 'Q7'",
            {"mapping": 'charge_types.Q7 = "recurring"'},
            70,
        ),
    ],
)
def test_a_doubt_is_refused_until_an_option_settles_it(take, refused, lines, said, option, expected):
    assert said in refused(as_text(*lines))
    assert recorded(take("bills.csv", **option)) == february(24, termination=expected)


@pytest.mark.parametrize("day", ["02/05/2005", "05/02/2005"])
def test_the_plans_bill_day_settles_a_lone_date(acme, take, day):
    acme.apply(subscribe({"special-ds1": {"years": 5, "ds0s": 24}}, plan="fifth", bill_day=5))
    assert recorded(take(as_text(HEADER, item(day=day)), plan="fifth")) == february(24, termination=70)


def test_dates_in_two_orders_are_refused(refused):
    assert "line 4: its date is not in the order mdy" in refused(
        as_text(HEADER, item(day="02/15/2005"), item(day="03/15/2005"), item(day="15/04/2005"))
    )


def test_files_that_bill_one_circuit_differently_need_add_up(take, refused):
    files = as_text(HEADER, item(), name="a.csv"), as_text(HEADER, item(amount=75), name="b.csv")
    assert "--add-up" in refused(*files)
    assert recorded(take(*files, add_up=True)) == february(48, termination=145)


def test_shared_use_follows_the_hub_facility(take, refused):
    lines = [
        f"{HEADER},Hub Facility",
        item(service="Shared Use DS1") + ",Special Access DS3",
        item(service="Special DS1", amount=61) + ",Switched",
        item(service="Shared Use DS1", amount=62) + ",H-1",
        item(circuit="H1", service="Switched DS3", amount=900) + ",",
    ]
    assert "line 2: 'Shared Use DS1' counts as switched or special by its hub" in refused(
        as_text(lines[0], item(service="Shared Use DS1") + ",")
    )
    assert recorded(take(as_text(*lines))) == (
        february(24, termination=70)
        | february(48, "switched-ds1", termination=123)
        | february(672, "switched-ds3", termination=900)
    )


def test_switched_access_in_its_own_column_is_not_taken_for_special(take):
    lines = [f"{HEADER},Jurisdiction", item(service="DS1") + ",Special", item(service="DS1", amount=60) + ",Switched"]
    assert recorded(take(as_text(*lines))) == february(24, termination=70) | february(
        24, "switched-ds1", termination=60
    )


def test_the_mapping_leaves_rows_out_and_sends_accounts_to_plans(acme, take):
    acme.apply(subscribe({"special-ds1": {"years": 5, "ds0s": 24}}, plan="beta"))
    mapping = """
        leave_out = ["c-2"]
        services."OC-3" = "leave out"
        accounts = { A1 = "acme", B1 = "beta", X1 = "leave out" }
    """
    lines = [item(), item(circuit="C2"), item(service="OC3"), item(account="B1", amount=75), item(account="X1")]
    result = take(as_text(HEADER, *lines), mapping=mapping, plan=None)
    assert [(one["plan"], one["amount"]) for one in result["months"]] == [("acme", "70"), ("beta", "75")]
    assert groups(result)["left out by the mapping"] == (3, 210)


def test_quantities_alone_are_priced_and_marked(take, refused):
    as_text("Month,Service,Element,Qty", "2005-02,DS1,Channel Termination,3", "2005-02,DS3,Channel Termination,2")
    assert "--price" in refused("bills.csv")
    result = take("bills.csv", price=True)
    assert recorded(result) == february(72, termination=210) | february(1344, "special-ds3", termination=3250)
    assert all(event["data"]["priced"] for event in result["events"])


def test_a_quantity_with_no_rate_is_not_priced(refused):
    assert "'mileage' has no one effective rate" in refused(
        as_text("Month,Service,Element,Qty", "2005-02,DS1,Mileage,3"), price=True
    )


def test_a_column_of_states_names_no_element(refused):
    assert "'1L5XX' is not a known rate element" in refused(
        as_text("Month,Service,USOC,State,Qty,MRC", "2005-02,DS1,1L5XX,CT,4,70")
    )


def test_a_file_with_nothing_recurring_is_refused(refused):
    assert "taxes: 1 rows" in refused(as_text(HEADER, item(element=",Tax")))

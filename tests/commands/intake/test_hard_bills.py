"""Made-up bills with a trap each. February's true figures are 3 DS1 terminations and $370.65."""

import random
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from commands.intake.doubts import Doubtful
from tests.commands.intake.made_up import HEADER, as_csv, as_text, as_xlsx, grid

TRUE = {("2005-02", "special-ds1"): (72, Decimal("370.65"))}


def row(circuit="C-9", name="Channel Termination", quantity=1, amount="900.00", service="Special Access DS1", **other):
    start = f"{other.get('account', '201 555-0100')},{other.get('day', '2005-02-01')}"
    return f"{start},{circuit},{service},,{name},{quantity},{amount}"


BILL = [row("C-1", quantity=2, amount="140.00"), row("C-1", "Channel Mileage", 9, "160.65"), row("C-2", amount="70.00")]


def months(result):
    found = {}
    for one in result["months"]:
        ds0s, amount = found.get((one["month"], one["service"]), (0, 0))
        found[one["month"], one["service"]] = (ds0s + one["ds0s"], amount + Decimal(one["amount"]))
    return found


def marked(header, usual, odd):
    return [f"{HEADER},{header}", *(f"{one},{usual}" for one in BILL), f"{row()},{odd}"]


def beside(headers, *cells):
    return [f"{HEADER},{headers}", *(f"{one},{more}" for one, more in zip(BILL, cells, strict=True))]


READ = {
    "a jurisdiction under another header": marked("Tariff Area", "Interstate", "Intrastate"),
    "an interstate share of nothing": marked("Interstate %", "100", "0"),
    "an intrastate share of all": marked("Pct Intrastate", "0", "100"),
    "a footer in the first column": [HEADER, *BILL, "Previous Balance,,,,,,,280.00", "Payment Received,,,,,,,-280.00"],
    "the bill's total on each row": beside("Invoice Total", *["370.65"] * 3),
    "wiring and sites": beside("Framing,Site Type", "ESF,Cell Site", "ESF,Cell Site", "SF,MSC"),
    "a later disconnect": beside("Disconnect Date", "", "", "2005-06-30"),
    "a whole month in a memo": beside("Memo", *["Feb 1 thru Feb 28"] * 3),
    "one carrier's companies": beside("Vendor", "Example NJ", "Example NJ", "Example PA"),
    "a PIU of nothing": marked("PIU", "100", "0"),
    "a jurisdiction under a header for names": marked("Tariff Name", "Interstate", "Intrastate"),
    "a type under another header": marked("Bucket", "Recurring", "One-Time"),
    "only exceptions typed": marked("Charge Type", "", "NRC"),
    "an intrastate section": [HEADER, "INTERSTATE CHARGES", *BILL, "Intrastate Charges", row()],
    "a one-time section first": [HEADER, "One-Time Charges", row(), "Monthly Recurring Charges", *BILL],
    "a section with its dates": [HEADER, *BILL, "OTHER CHARGES AND CREDITS FROM JAN 1 THRU JAN 31", row()],
    "a heading with its account": [HEADER, *BILL, "201 555-0100,2005-02-01,,,,OTHER CHARGES AND CREDITS,,", row()],
    "a class of service": beside("Class of Service", *["XDH1X"] * 3),
    "states as headings": [HEADER, "New Jersey", *BILL[:2], "New York", BILL[2]],
    "a second table": [HEADER, *BILL, "", "Taxes", "Bill Date,Description,Amount", "2005-02-01,State,9.00"],
    "a second table with its columns turned": [
        *(HEADER, *BILL[:2], "MRC,Qty,Description,Service,Circuit ID,Bill Date,BAN"),
        "70.00,1,Channel Termination,DS1,C-2,2005-02-01,2015550100",
    ],
    "a summary above the detail": ["BAN,Bill Date,Amount", "201 555-0100,2005-02-01,370.65", "", HEADER, *BILL],
    "a row for each end": [HEADER, *[row("C-1", amount="70.00")] * 2, *BILL[1:]],
    "reversed and billed again": [HEADER, row("C-1", quantity=2), row("C-1", quantity=-2, amount="-900.00"), *BILL],
    "ordinary other columns": beside(
        "Address,PON,State,Status,Install Date,Term,Miles",
        *(f"{at} Main St,P{at},NJ,Active,2003-0{at}-09,60,{at}.5" for at in (1, 2, 3)),
    ),
    "a list price less a percentage": beside("List Amount,Discount %", "200.00,30%", "229.50,30%", "100.00,30%"),
    "a discount on a row of its own": [
        *(HEADER, row("C-1", quantity=2, amount="200.00"), *BILL[1:]),
        row("C-1", "Channel Termination - CDP Discount", 2, "-60.00"),
    ],
    "a long description": [HEADER, *BILL[:2], row("C-2", "DS1 CHAN TERM ZONE 2 - 5 YR TPP", amount="70.00")],
    "a count and dollars for each month": [
        "Circuit,Service,Description,Feb 2005 Qty,Feb 2005 MRC,Mar 2005 Qty,Mar 2005 MRC",
        *("C-1,DS1,Channel Termination,3,210.00,,", "C-1,DS1,Mileage,9,160.65,,"),
    ],
}


@pytest.mark.parametrize("form", READ)
def test_what_is_read_with_no_question(take, form):
    assert months(take(as_text(*READ[form]))) == TRUE


# The file, the id of its one doubt, and the answer that gives the true figures.
ASKED = {
    "a status": (marked("Status", "Active", "Disconnected"), "rows:Status = Disconnected", "leave out"),
    "a frequency": (marked("Frequency", "Monthly", "Annual"), "charge_types:Annual", "leave out"),
    "a PIU of ten": (marked("PIU", "100", "10"), "rows:PIU = 10", "leave out"),
    "a flag against": (marked("Voided", "0", "1"), "rows:Voided = 1", "leave out"),
    "a flag of credit": (marked("Is Credit", "0", "1"), "rows:Is Credit = 1", "leave out"),
    "a flag for": (marked("Billable", "1", "0"), "rows:Billable = 0", "leave out"),
    "some days in a memo": (marked("Memo", "", "Jan 14 thru Jan 31"), "rows:Memo = Jan 14 thru Jan 31", "leave out"),
    "a past disconnect": (marked("Disco Date", "", "2004-11-30"), "rows:Disco Date = 2004-11-30", "leave out"),
    "an invoice total that is not the sum": (beside("Invoice Total", *["400.00"] * 3), "columns:amount", "MRC"),
    "a currency": (marked("Currency", "USD", "CAD"), "rows:Currency = CAD", "leave out"),
    "a factor": (marked("Proration Factor", "1", "0.4"), "rows:Proration Factor = 0.4", "leave out"),
    "a local jurisdiction": (marked("Jurisdiction", "Interstate", "Local"), "rows:Jurisdiction = Local", "leave out"),
    "a blank among types": (marked("Charge Type", "MRC", ""), "rows:Charge Type = blank below MRC", "leave out"),
    "a strange section": ([HEADER, *BILL, "Items Withdrawn", row()], "rows:heading = Items Withdrawn", "leave out"),
    "a section that may have ended": (
        [HEADER, *BILL, "OC&C", row(), row(day="2005-03-01")],
        "rows:heading = OC&C, for 201 555-0100 2005-03-01",
        "leave out",
    ),
    "a subtotal marked apart": (marked("Level", "Detail", "Subtotal"), "rows:Level = Subtotal", "leave out"),
    "a heading with its total": (
        [HEADER, *BILL, ",,,,,Non-Recurring Charges,,900.00", row()],
        "rows:heading = Non-Recurring Charges",
        "leave out",
    ),
    "a code in figures": (marked("Jur Cd", "1", "2"), "rows:Jur Cd = 2", "leave out"),
    "a year's charge": (marked("UOM", "Month", "Year"), "rows:UOM = Year", "leave out"),
    "a warning in a note": (marked("Notes", "", "do not pay"), "rows:Notes = do not pay", "leave out"),
    "a termination charge": (
        [HEADER, *BILL, row(name="Termination Charge")],
        "elements:Termination Charge",
        "leave out",
    ),
    "another service's termination": (
        [HEADER, *BILL, row(name="Ethernet Channel Termination")],
        "elements:Ethernet Channel Termination",
        "leave out",
    ),
    "a fractional circuit": (
        [HEADER, *BILL, row("73/HXGS/100009//NE")],
        "kinds:Special Access DS1 | Channel Termination | FRACTIONAL T1 circuit",
        "leave out",
    ),
    "two speeds": (
        [HEADER, *BILL, row(name="DS3 Channel Termination")],
        "kinds:Special Access DS1 | DS3 Channel Termination",
        "leave out",
    ),
    "money that no arithmetic explains": (beside("Approved", "130.00", "160.65", "70.00"), "columns:amount", "MRC"),
    "a discount that may be off already": (
        beside("Discount", "60.00", "", "30.00"),
        "other_columns:Discount",
        "ignore",
    ),
}


@pytest.mark.parametrize("form", ASKED)
def test_what_is_asked_once(take, form):
    lines, name, answer = ASKED[form]
    with pytest.raises(Doubtful) as refusal:
        take(as_text(*lines))
    (doubt,) = refusal.value.doubts
    assert (doubt["id"], answer in doubt["choices"]) == (name, True)
    assert (doubt["rows"], doubt["amount"]) == ((1, "900") if answer == "leave out" else (3, "370.65"))
    assert months(take("bills.csv", mapping=refusal.value.draft.replace('= ""', f'= "{answer}"'))) == TRUE
    assert months(take(as_text(*lines, "", name="next.csv"))) == TRUE


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([HEADER, *BILL, row("c 1", quantity=2, account="201 555-0177")], "circuit 'c 1' is billed twice"),
        ([HEADER, *BILL, row("C-2", day="2005-02-20")], "circuit 'C-2' is billed twice"),
        ([HEADER, *[row("A"), row("B")] * 2], "circuit 'A' is billed twice"),
        (["Month,Service,Element,Qty,MRC", *["2005-02,DS1,CT,2,140", "2005-02,DS1,Mileage,9,9"] * 2], "every row"),
        ([f"{HEADER},Unit Price", f"{row(quantity=2, amount=70)},70"], "only repeats the unit price"),
        (["Circuit,Service,Element,Qty,Feb,Mar,Total", "A,DS1,CT,1,70,70,140"], "could be the amount"),
        (
            ["BAN: 201 555-0100", HEADER, "OC&C", row(), "BAN: 201 555-0177", row("C-5", account="201 555-0177")],
            "what follows OC&C",
        ),
    ],
)
def test_what_is_refused(refused, lines, said):
    assert said in refused(as_text(*lines), month="2005-02")


def test_a_circuit_that_an_earlier_import_recorded_under_another_account(acme, take, refused):
    position = take(as_text(HEADER, *BILL))["position"]
    as_text(HEADER, row("C-2", account="201 555-0177"))
    assert f"under account 201 555-0100 at position {position}" in refused("bills.csv")
    acme.apply({"do": "void", "plan": "acme", "position": position, "reason": "another account's"})
    assert months(take("bills.csv")) == {("2005-02", "special-ds1"): (24, 900)}


@pytest.mark.parametrize("hidden", ["row", "sheet"])
def test_what_is_hidden_is_asked(take, hidden):
    cells = [one.split(",") for one in (HEADER, *BILL, row())]
    book = load_workbook(as_xlsx({"A": cells} if hidden == "row" else {"A": cells[:4], "B": cells[::4]}))
    book["A"].row_dimensions[5].hidden = True
    book.worksheets[-1].sheet_state = "hidden" if hidden == "sheet" else "visible"
    book.save("bills.xlsx")
    with pytest.raises(Doubtful, match="hidden") as refusal:
        take("bills.xlsx")
    assert months(take("bills.xlsx", mapping=refusal.value.draft.replace('= ""', '= "leave out"'))) == TRUE


def test_a_far_price_and_a_fall_draw_warnings(take):
    warnings = take(as_text(HEADER, *BILL, row(day="2005-03-01")))["warnings"]
    assert "line 5" in warnings[0]
    assert "$900.00 a unit, far from every rate" in warnings[0]
    assert "24 DS0s, against 72 the month before" in warnings[1]


def made_up_bill(chance):
    """Rows with known totals, what real files hold besides, and the dollars of all its rows."""
    rows, true = [], {}
    for month in ("2005-02", "2005-03")[: chance.randint(1, 2)]:
        for number in range(chance.choice((2, 5, 200))):
            speed, ends, miles = chance.choice("1113"), chance.randint(1, 2), chance.randint(1, 30)
            start = {"BAN": f"A{number % 2}", "Bill Date": f"{month}-01", "Circuit": f"C-{number}"}
            start["Service"] = f"Special Access DS{speed}"
            rows.append(start | {"Description": "Channel Termination", "Qty": ends, "MRC": Decimal(70 * ends)})
            rows.append(start | {"Description": "Channel Mileage", "Qty": miles, "MRC": Decimal("17.85") * miles})
            ds0s, amount = true.get((month, f"special-ds{speed}"), (0, 0))
            each = 24 if speed == "1" else 672
            true[month, f"special-ds{speed}"] = (ds0s + ends * each, amount + rows[-1]["MRC"] + rows[-2]["MRC"])
    own, markers = (
        list(rows),
        [
            ("Jurisdiction", "Interstate", "Intrastate"),
            ("Juris.", "", "INTRA"),
            ("Charge Type", "Recurring", chance.choice(("Non-Recurring", "OC&C", "Usage", "Q7", "#N/A"))),
            ("Line Status", "", chance.choice(("Void", "Pending", "Disputed"))),
            ("Column 9", "MRC", "NRC"),
            ("Prorated?", "N", "Y"),
            ("Notes", "", "back-billed"),
            (
                "Service",
                None,
                chance.choice(("UNE DS1 Loop", "Fractional T1", "Ethernet", "ISDN PRI", "Intrastate DS1")),
            ),
            ("Description", None, chance.choice(("Early Termination", "Termination Charge", "Chan Term NRC", "FUSF"))),
        ],
    )
    chosen = chance.sample(markers, chance.randint(0, 2))
    usual = {header: value for header, value, _ in chosen if value is not None}
    rows = [one | usual for one in rows]
    for at, (header, _, odd) in enumerate(chosen):
        stray = own[0] | usual | {"Circuit": f"X-{at}", header: odd}
        rows.insert(chance.choice((0, len(rows) // 2, len(rows))), stray)
    rows += chance.choice(([], [], [], rows))
    section = chance.choice(("", "", "", "NONRECURRING CHARGES", "Other Charges and Credits", "Withdrawn"))
    rows += [own[0] | usual | {"Circuit": "Y-1"}] * bool(section)
    dollars = sum(one["MRC"] for one in rows)
    money = chance.choice(
        (
            lambda one: {},
            lambda one: {"MRC": one["MRC"] / one["Qty"], "Extended": one["MRC"]},
            lambda one: {"MRC": one["MRC"] + 10, "Plan Discount": "-10.00", "Net": one["MRC"]},
            lambda one: {"Tariff Amount": one["MRC"] + Decimal("30.25")},
            lambda one: {"Unit Price": one["MRC"] / one["Qty"]},
        )
    )
    cells = grid([one | money(one) for one in rows])
    return [*cells[:-1], *[[section]] * bool(section), cells[-1]], true, dollars


def test_a_bill_gives_its_known_totals_or_a_doubt(take):
    read = 0
    for seed in range(150):
        cells, true, dollars = made_up_bill(random.Random(seed))
        try:
            result = take(as_csv(cells), dry_run=True)
        except Doubtful:
            continue
        read += 1
        assert months(result) == true, seed
        for lines in (result["groups"], result["kinds"]):
            assert sum(Decimal(one["amount"]) for one in lines) == dollars, seed
            assert sum(one["rows"] for one in lines) == len(cells) - 1, seed
    assert 40 < read < 110


@pytest.mark.parametrize("place", ["Newark", "NEW YORK", "Newark to Trenton", "12 Main St", "Denver POP"])
def test_a_place_may_follow_an_elements_name(take, place):
    result = take(as_text(HEADER, *BILL[:2], row("C-2", f"Channel Termination - {place}", amount="70.00")))
    assert months(result) == TRUE
    assert any(f"element before them: '{place}'" in one for one in result["warnings"])


@pytest.mark.parametrize("label", ["Deposit", "Maintenance", "Newark Disconnect", "UNE", "EEL", "Protection", "50%"])
def test_other_words_after_an_elements_name_are_a_doubt(refused, label):
    assert "not clearly" in refused(as_text(HEADER, *BILL, row(name=f"Channel Termination - {label}")))


def test_a_second_carrier_is_a_doubt(take, refused):
    name = as_text(*marked("Vendor", "Example Telephone", "Sample Fiber"))
    assert "more than one vendor is billed, and 'Sample Fiber'" in refused(name)
    mapping = '[rows]\n"Vendor = Example Telephone" = "count"\n"Vendor = Sample Fiber" = "leave out"'
    assert months(take(name, mapping=mapping)) == TRUE


@pytest.mark.parametrize("note", ["Note: circuit C-2 is billed under the state tariff", "C-2 was disconnected"])
def test_a_closing_note_is_shown(take, note):
    assert any(note in one for one in take(as_text(HEADER, *BILL, "", note))["warnings"])

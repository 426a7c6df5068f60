"""What the importer of circuit bills says that it passed over, and the doubts that only circuits raise."""

from fractions import Fraction
from pathlib import Path

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font

from commands.intake.circuit_bills.audit import audit_bills
from commands.intake.circuit_bills.importer import CircuitBills
from commands.intake.doubts import Doubtful
from commands.intake.importer import Share
from commands.intake.options import Options
from commands.intake.reading.sheets import Upload
from ledger.application.repository import load
from projections.reconciliation.rate_audit import audit_rates
from tests.commands.intake.made_up import HEADER, as_text, as_xlsx, plan
from tests.commands.intake.test_hard_bills import BILL, TRUE, beside, marked, months, row


@pytest.fixture
def unread(monkeypatch):
    """Collect what each import reports as unread."""
    found, extract = [], CircuitBills.extract

    def recording(importer, files):
        extracted = extract(importer, files)
        found.extend(extracted.unread)
        return extracted

    monkeypatch.setattr(CircuitBills, "extract", recording)
    return found


def cells(*lines):
    return [line.split(",") for line in lines]


def test_every_line_outside_the_tables_is_reported(take, unread):
    detail = cells("Access bill,as rendered", "BAN: 201 555-0100", HEADER, "-----", *BILL, "Page 1 of 1")
    take(as_xlsx({"Cover": [["Keep for audit"]], "Sheet2": detail, "Codes": cells("USOC,Description", "MQ1,Mux")}))
    assert [text for _, text in unread[0].text] == [
        *("Access bill as rendered", "Page 1 of 1", "Cover", "Keep for audit", "Codes", "USOC, Description", "MQ1, Mux")
    ]
    assert unread[0].text[1][0] == "bills.xlsx, sheet Sheet2, row 8"


def test_ignored_columns_are_grouped_and_summed_over_the_counted_rows(take, unread):
    lines = beside("Region,Miles,Tax,Spare", "North,0,1.00,", "North,9,2.00,", "South,0,0.50,")
    take(as_text(*lines, f"{row(name='Late Payment Charge')},West,5,9.00,"))
    (table,) = unread
    assert (table.counted, table.plans, table.amount_columns) == (Share(3, Fraction("370.65")), ["acme"], ["MRC"])
    assert table.columns == {
        "Region": {"North": Share(2, Fraction("300.65")), "South": Share(1, 70)},
        "Miles": {"0": Share(2, 210), "9": Share(1, Fraction("160.65"))},
    }
    assert table.numbers == {"Qty": 12, "MRC": Fraction("370.65"), "Miles": 9, "Tax": Fraction("3.5")}


def test_a_column_of_many_values_has_no_groups(take, unread):
    take(as_text(f"{HEADER},Site", *(f"{row(f'C-{number}')},Site {number}" for number in range(21))))
    assert unread[0].columns == {}


def test_rows_in_doubt_are_reported_as_if_they_counted(refused, unread):
    refused(as_text(f"{HEADER},Region", f"{BILL[0]},North", f"{row(name='Widget')},South"))
    assert unread[0].columns == {"Region": {"North": Share(1, 140), "South": Share(1, 900)}}


@pytest.mark.parametrize(("header", "name"), [("Region", "Region"), ("", "column 9")])
def test_a_rule_for_rows_holds_in_a_column_that_is_otherwise_ignored(take, header, name):
    mapping = f'rows."{name} = South" = "leave out"\nother_columns."{name}" = "ignore"'
    assert months(take(as_text(*marked(header, "North", "South")), mapping=mapping)) == TRUE


def test_a_struck_through_row_is_asked_about(take):
    book = load_workbook(as_xlsx(cells(HEADER, *BILL, row())))
    book.active["H5"].font = book.active["E2"].font = Font(strike=True)  # E2 is empty.
    book.active["H3"].font = Font(strike=False, bold=True)
    book.save("bills.xlsx")
    with pytest.raises(Doubtful, match=r"row 5: some rows are struck through.*\(1 row, \$900") as refusal:
        take("bills.xlsx")
    assert months(take("bills.xlsx", mapping=refusal.value.draft.replace('= ""', '= "leave out"'))) == TRUE


def answered(take, *names, answers, **options):
    """Import once, expecting one doubt for each answer, and then again with those answers."""
    with pytest.raises(Doubtful) as refusal:
        take(*names, **options)
    assert (len(refusal.value.doubts), refusal.value.faults) == (len(answers), [])
    mapping = ""
    for doubt, answer in zip(refusal.value.doubts, answers, strict=True):
        assert answer in doubt["choices"]
        section, name = doubt["id"].split(":", 1)
        mapping += f'{section}."{name}" = "{answer}"\n'
    return take(*names, mapping=mapping, **options)


def covering(usual, odd):
    return marked("From Date,Thru Date", usual, odd)


SHARES = [row("C-2", amount="42.00"), row("C-2", amount="28.00")]
ENDS = [row("C-1", amount="70.00")] * 2
PADDED = [row("C-1", quantity=2, amount="0014000"), row("C-1", "Mileage", 9, "0016065"), row("C-2", amount="0007000")]
SUMMARY = "Month,Service,Count,Terminations,Termination charges,Mileage"
# Each file, and the answers that give the true figures.
DOUBTED = {
    "an element's subtotal": ([HEADER, row("", quantity=3, amount="210.00"), *BILL], ["leave out"]),
    "a month's subtotal": ([HEADER, *BILL, row("ALL", quantity=3, amount="370.65")], ["leave out"]),
    "a subtotal with no account": ([HEADER, *BILL, row("", quantity=3, amount="210.00", account="")], ["leave out"]),
    "a reissued invoice": (
        [f"{HEADER},Invoice No", f"{row('C-2')},M1", *(f"{line},M1-R" for line in BILL)],
        ["leave out", "count"],
    ),
    "cost centres": (
        [f"{HEADER},Cost Center", *(f"{line},410{number}" for number, line in enumerate([*BILL[:2], *SHARES]))],
        ["count once"],
    ),
    "a cost centre for each end": (
        [f"{HEADER},Cost Center", *(f"{line},410{number}" for number, line in enumerate([*ENDS, *BILL[1:]]))],
        ["count"],
    ),
    "two counts": (
        ["Month,Service,Description,Count,Terminations,MRC", "2005-02,DS1,CT,2,3,210", "2005-02,DS1,Mileage,1,,160.65"],
        ["Terminations"],
    ),
    "two counts in a summary": ([SUMMARY, "2005-02,DS1,2,3,210.00,160.65"], ["Terminations"]),
    "padded amounts": ([HEADER, *PADDED], ["cents"]),
    **{
        name: ([HEADER, *BILL[:2], row("C-2", f"Channel Termination {name}", amount="70.00")], ["termination"])
        for name in ("- Total Access Plan", "w/ SLA", "12 Franchise Rd")
    },
    "a section's total as a title": (["Non-Recurring Charges: 900.00", HEADER, *BILL], ["count"]),
    "a note among the rows": ([HEADER, *BILL, "Note: these were disconnected", row()], ["leave out"]),
    "a status as a caption": ([HEADER, *BILL, "Status: Disconnected", row()], ["leave out"]),
    "an unknown name and a repeated circuit": (
        [HEADER, *BILL, row(name="Widget"), row("C-1", "Mux", amount="0"), *[row("C-1", "Mux", amount="0")] * 2],
        ["leave out", "count"],
    ),
    "an unknown name and two amounts": (
        [*beside("Approved", "130.00", "160.65", "70.00"), f"{row(name='Widget')},1.00"],
        ["MRC", "leave out"],
    ),
}


@pytest.mark.parametrize("form", DOUBTED)
def test_one_round_of_answers_gives_the_true_figures(take, form):
    lines, answers = DOUBTED[form]
    assert months(answered(take, as_text(*lines), answers=answers)) == TRUE


UNDOUBTED = {
    "a row with no circuit": [HEADER, *BILL[:2], row("", amount="70.00")],
    "an invoice for each end": [
        f"{HEADER},Invoice No,End",
        *(f"{line},{more}" for line, more in zip([*ENDS, *BILL[1:]], ["1,A", "2,Z", "1,A", "1,A"], strict=True)),
    ],
    "counts that agree": beside("Terminations", "2", "0", "1"),
    "counts that agree in a summary": [SUMMARY, "2005-02,DS1,3,3,210.00,160.65"],
    "miles in a summary": ["Month,Service,Qty,Termination,Mileage,Mileage charges", "2005-02,DS1,3,210,9,160.65"],
    "miles and a cost centre": beside("Airline Mileage,Cost Center", ",4100", "8.5,4100", ",4200"),
    "captions that are data": ["Payment Due:,2005-03-03", "Tax ID: 12-345", HEADER, BILL[0], "Usage: none", *BILL[1:]],
    "the bill's summary above": ["Previous Balance,280.00", "Other Charges and Credits,0.00", HEADER, *BILL],
    "a caption of jurisdiction": [HEADER, *BILL, "Jurisdiction: Intrastate", row()],
    "a caption of a section": [HEADER, *BILL, "Section: Non-Recurring", row()],
    "a lettered section": [HEADER, *BILL, "Schedule C: OC&C", row()],
    "a section with its total": [HEADER, *BILL, "Non-Recurring Charges: 900.00", row()],
    "an element's labelled subtotal": [HEADER, *BILL, row("", "Channel Termination Total", 3, "210.00")],
    "fewer days": marked("Days", "31", "28"),
    "more days": marked("Days", "28", "45"),
    "a shorter period": covering("2005-01-15,2005-02-14", "2005-01-18,2005-02-14"),
    "a longer period": covering("2005-02-01,2005-02-28", "2005-01-26,2005-02-28"),
}


@pytest.mark.parametrize("form", UNDOUBTED)
def test_what_needs_no_question(take, form):
    assert months(take(as_text(*UNDOUBTED[form]))) == TRUE


def test_a_file_in_which_nothing_counts_is_asked_about_beside_others(take):
    files = as_text(HEADER, *BILL), as_text("Intrastate", HEADER, row(day="2005-03-01"), name="march.csv")
    assert months(answered(take, *files, answers=["leave out"])) == TRUE


@pytest.mark.parametrize("share", ["50", "50%", "0.5"])
def test_the_audit_applies_a_meet_point_share_to_mileage(acme, take, share):
    rate = {"service": "special-ds1", "element": "mileage", "monthly": "25", "tpp": {"5": "17.85"}}
    acme.apply(plan() | {"plan": "beta", "rates": [*plan()["rates"][:1], rate]})
    name = as_text(f"{HEADER},BIP", f"{BILL[0]},{share}", f"{row('C-1', 'Mileage', 10, '178.50')},{share}")
    take(name, plan="beta")
    by_circuit = audit_bills(acme, "beta", [Upload(Path(name), name)], Options(plan="beta"))
    assert by_circuit["overbilled"] == audit_rates(load(acme, "beta"))["overbilled"] == "89.25"


def test_the_rate_audit_doubts_another_currency_as_an_import_does(acme, cdp):
    head = "All amounts in CAD\nBill Date,Circuit,Service,Description,Qty,MRC\n"
    Path("bill.csv").write_text(head + "2005-02-01,C-1,Special Access DS1,Channel Termination,1,95.00\n")
    assert "in another currency" in cdp(["audit-rates", "acme", "bill.csv"], status=1).output

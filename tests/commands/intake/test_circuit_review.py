"""What the importer of circuit bills says that it passed over, and the doubts that only circuits raise."""

from fractions import Fraction

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font

from commands.intake.circuit_bills.importer import CircuitBills
from commands.intake.doubts import Doubtful
from commands.intake.importer import Share
from tests.commands.intake.made_up import HEADER, as_text, as_xlsx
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

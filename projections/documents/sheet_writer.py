"""A sheet of figures and formulas, in an xlsx workbook."""

from decimal import Decimal
from typing import Any

from ledger.core.money import Number, plain
from ledger.rules.spreadsheet import Formula, constant
from projections.documents.exports import DOLLARS_FORMAT


class SheetWriter:
    """A worksheet, written downward. Text is always written as text."""

    def __init__(self, book: Any, name: str) -> None:
        self.name, self.sheet, self.row = name, book.add_worksheet(name), 0
        self._bold = book.add_format({"bold": True})
        self._heading = book.add_format({"bold": True, "bottom": 1, "align": "right", "text_wrap": True})
        self._label = book.add_format({"bold": True, "bottom": 1})
        self._wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self._formats = {
            (money, given): book.add_format(
                {"num_format": DOLLARS_FORMAT if money else "General", "font_color": "#1F4FBF" if given else "#000000"}
            )
            for money in (True, False)
            for given in (True, False)
        }
        self.sheet.set_column(0, 0, 52)
        self.sheet.set_column(1, 9, 18)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def title(self, text: str) -> None:
        self.row += self.row > 0
        self.sheet.write_string(self.row, 0, text, self._bold)
        self.row += 1

    def headings(self, *names: str) -> None:
        for column, name in enumerate(names):
            self.sheet.write_string(self.row, column, name, self._heading if column else self._label)
        self.row += 1

    def text(self, label: str, text: str) -> None:
        self.sheet.write_string(self.row, 0, label, self._wrapped)
        self.sheet.merge_range(self.row, 1, self.row, 5, "", self._wrapped)
        self.sheet.write_string(self.row, 1, text, self._wrapped)
        self.sheet.set_row(self.row, 15 * (1 + max(len(text) // 90 + text.count("\n"), len(label) // 52)))
        self.row += 1

    def put(self, column: int, content: Formula | Number, *, money: bool = False) -> Formula:
        """Write a cell in the current row, and return a reference to it. A figure that is given is blue."""
        # Imported here, as in `new_workbook`, so that a command that writes no workbook starts quickly.
        from xlsxwriter.utility import xl_rowcol_to_cell

        formula = content if isinstance(content, Formula) else constant(content)
        style, value = self._formats[money, formula is not content], Decimal(plain(formula.value))
        if formula is content or "/" in formula.text:
            self.sheet.write_formula(self.row, column, f"={formula.text}", style, value)
        else:
            self.sheet.write_number(self.row, column, value, style)
        return Formula(xl_rowcol_to_cell(self.row, column), formula.value)

    def put_text(self, column: int, text: str) -> None:
        self.sheet.write_string(self.row, column, text)

    def end_row(self, label: str) -> None:
        self.put_text(0, label)
        self.row += 1

    def step(self, label: str, content: Formula | Number, *, money: bool = False) -> Formula:
        cell = self.put(1, content, money=money)
        self.end_row(label)
        return cell

    def from_elsewhere(self, cell: Formula) -> Formula:
        return Formula(f"'{self.name}'!{cell.text}", cell.value)

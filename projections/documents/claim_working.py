"""A charge's steps in a workbook: as live formulas where those give the ledger's figures, and otherwise as figures."""

import io
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from operator import add

from ledger.core.money import rounded
from ledger.rules.calendar import month_name
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.base import Option1
from ledger.rules.commitment.formulas import ByStep, Stated, write_option1, write_true_up
from ledger.rules.spreadsheet import Formula, constant, half_up, least, not_below_zero, sum_of
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Liability, Option2
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.worksheet import worksheet
from ledger.rules.worksheet import Step, Table
from ledger.tariff.model import Tariff
from projections.documents.exports import is_figure, new_workbook
from projections.documents.sheet_writer import SheetWriter
from projections.reconciliation.steps import has_steps, true_up_pricing
from projections.reconciliation.subject import Calculation


def _gives(write: Callable[[SheetWriter], ByStep], expected: Mapping[str, Fraction]) -> bool:
    """Whether formulas, tried on a sheet that is thrown away, give each step's figure exactly."""
    with new_workbook(io.BytesIO()) as book:
        formulas = write(SheetWriter(book, "Trial"))
    return all(key in formulas and formulas[key].value == figure for key, figure in expected.items())


def _result(step: Step) -> Fraction:
    return Fraction(step.exact or step.result)


def _write_figures(page: SheetWriter, inputs: Iterable[Table], steps: Iterable[Step]) -> None:
    for table in inputs:
        page.title(table.title)
        page.headings(*table.columns)
        for row in table.rows:
            for column, (cell, unit) in enumerate(zip(row.cells, table.units, strict=True)):
                if is_figure(cell, unit):
                    page.put(column, Fraction(cell), money=unit == "dollars")
                else:
                    page.put_text(column, cell)
            page.row += 1
    page.title("Steps, as figures: they do not follow a change to the cells above")
    for step in steps:
        page.put_text(2, step.formula)
        page.step(f"{step.label}: {step.title}", _result(step), money=step.unit == "dollars")


def _true_up(page: SheetWriter, state: State, figures: TrueUp, stated: Stated) -> Formula:
    commitment = commitment_of(figures.tariff, figures.pool)
    sheet, amount = worksheet(state.readings, figures, figures.charge_kind), rounded(figures.amount)

    def write(page: SheetWriter, stated: Stated = stated) -> ByStep:
        return write_true_up(commitment, page, state, figures, stated)

    ours = {step.key: _result(step) for step in sheet.steps} | {"amount": amount}
    if stated:
        values, price = true_up_pricing(state, figures, dict(stated))
        amount = rounded(price({**values, **stated}))
    if _gives(lambda trial: write(trial, {}), ours) and (not stated or _gives(write, {"amount": amount})):
        return write(page)["amount"]
    if not stated:
        _write_figures(page, sheet.inputs, sheet.steps)
    for key, figure in stated.items():
        page.step(commitment.stated_steps(figures)[key], figure)
    return page.step("Amount due", amount, money=True)


def _option1(page: SheetWriter, option: Option1, name: str, stated: Stated) -> Formula:
    steps = option.steps(name)
    ours = {step.key.removeprefix(f"{name}."): _result(step) for step in steps} | {"option1": option.amount}
    if _gives(lambda trial: write_option1(option, trial, name, {}), ours):
        return write_option1(option, page, name, stated)["option1"]
    _write_figures(page, option.inputs(), steps)
    if not stated.keys() & option.stated_figures():
        return page.step("Option 1", option.amount, money=True)
    theirs = option.amount_with({**option.stated_figures(), **stated})
    return page.step("Option 1, with the carrier's figures", theirs, money=True)


def _option2(page: SheetWriter, tariff: Tariff, name: str, option: Option2, as_printed: bool) -> Formula:
    page.title(f"Option 2 for {name}, Method {'B' if option.earned_years else 'A'}, {tariff.cite('leaving.option2')}")
    page.headings("Month", "Billed", "Factor", "Undiscounted", "Factor earned", "Repriced", "Difference")

    def printed(formula: Formula) -> Formula:
        return half_up(formula, 0) if as_printed else formula

    differences = []
    for month in option.months:
        billed = page.put(1, month.billed, money=True)
        full = page.put(3, printed(billed / page.put(2, month.factor)), money=True)
        earned = page.put(5, printed(full * page.put(4, month.earned_factor)), money=True)
        differences.append(page.put(6, earned - billed, money=True))
        page.end_row(month_name(month.month))
    return page.step("Option 2", not_below_zero(sum_of(differences)), money=True)


def _termination(page: SheetWriter, state: State, figures: Liability, stated: Stated) -> Formula:
    first = {}
    for name, option in figures.option1.items():
        page.title(f"Option 1 for {name}, {figures.tariff.cite('leaving.option1')}")
        first[name] = _option1(page, option, name, stated)
    as_printed = state.readings["rounding"] == "as-printed"
    second = {
        name: _option2(page, figures.tariff, name, option, as_printed) for name, option in figures.option2.items()
    }

    def summed(label: str, key: str, cells: list[Formula]) -> Formula:
        return page.step(label, stated.get(key, reduce(add, cells) if cells else constant(0)), money=True)

    page.title(f"The liability, {figures.tariff.cite('leaving.options')}")
    option1 = summed("Option 1, total", "option1", [cell for name, cell in first.items() if not figures.is_ief(name)])
    option2 = summed("Option 2, total", "option2", list(second.values()))
    owed = least(option1, option2) if figures.method == "lesser" else figures.compared(option1, option2)[0]
    if ief := [cell for name, cell in first.items() if figures.is_ief(name)]:
        owed += summed("IEF, under Option 1", "", ief)
    return page.step("Amount due", half_up(owed, 2), money=True)


def write_working(page: SheetWriter, calculation: Calculation, stated: Stated) -> Formula:
    """Write a charge's working, and return the cell of its amount as another sheet refers to it."""
    state, figures = calculation.state, calculation.figures
    if isinstance(figures, Liability):
        return page.from_elsewhere(_termination(page, state, figures, stated))
    if has_steps(figures):
        amount = _true_up(page, state, figures, stated)
    else:
        amount = page.step("Nothing is owed for this period", 0, money=True)
    if calculation.credited and not stated:
        label = f"Credit for raising the commitment, {state.tariff.cite('true_up.raise')}"
        amount = page.step("Amount due after the credit", amount - page.step(label, amount, money=True), money=True)
    return page.from_elsewhere(amount)

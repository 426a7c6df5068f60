"""A charge's steps as live formulas over the monthly figures."""

from functools import reduce
from operator import add

from ledger.rules.calendar import month_name
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Liability, Option2
from ledger.tariff.model import Tariff
from projections.documents.commitment_formulas import Stated, write_option1, write_true_up
from projections.documents.formulas import Formula, SheetWriter, constant, half_up, least, not_below_zero, sum_of
from projections.reconciliation.steps import has_steps
from projections.reconciliation.subject import Calculation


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
        first[name] = write_option1(option, page, name, stated)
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
        amount = write_true_up(commitment_of(figures.tariff, figures.pool), page, state.readings, figures, stated)
    else:
        amount = page.step("Nothing is owed for this period", 0, money=True)
    if calculation.credited and not stated:
        label = f"Credit for raising the commitment, {state.tariff.cite('true_up.raise')}"
        amount = page.step("Amount due after the credit", amount - page.step(label, amount, money=True), money=True)
    return page.from_elsewhere(amount)

"""A charge's steps as live formulas over the monthly figures."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from operator import add

from ledger.exact import total
from ledger.rules.calendar import month_name
from ledger.rules.liability import Liability, Option1, Option2
from ledger.rules.measuring import step_2_elements
from ledger.rules.state import State
from ledger.rules.true_up import TrueUp
from ledger.rules.true_up_worksheet import billed_elements
from projections.reconciliation.formulas import Formula, Page, constant, half_up, least, not_below_zero, sum_of
from projections.reconciliation.subject import Worked

# The carrier's own figure for a step, which stands in place of our formula.
Stated = Mapping[str, Fraction]


def _pool_factor(page: Page, figures: TrueUp) -> Formula:
    if not figures.weights:
        return constant(1)
    page.title("Discount factor")
    page.headings("Service and month", "Billed", "Factor", "Undiscounted")
    billed, full = [], []
    for one in figures.weights:
        billed.append(page.put(1, one.billed, money=True))
        full.append(page.put(3, billed[-1] / page.put(2, one.factor), money=True))
        page.end_row(f"{one.service} {month_name(one.month)}")
    return sum_of(billed) / sum_of(full) if sum_of(full).value else constant(figures.factor)


def _true_up(page: Page, state: State, figures: TrueUp, stated: Stated) -> Formula:
    if not figures.bills or not figures.count:
        return page.step("Nothing is owed for this period", 0, money=True)
    elements = billed_elements(figures)
    page.title("In service and billed")
    page.headings("Month", "DS0s", "Minimum", *map(str.capitalize, elements))
    counts, minimums, amounts = [], [], {element: list[Formula]() for element in elements}
    for month, level in figures.levels.items():
        counts.append(page.put(1, figures.ds0s_in(month)))
        minimums.append(page.put(2, level.ds0s))
        for column, element in enumerate(elements, 3):
            amount = total([bill.of((element,)) for _, billed, bill in figures.bills if billed == month])
            amounts[element].append(page.put(column, amount, money=True))
        page.end_row(month_name(month))
    pool_factor = _pool_factor(page, figures)

    page.title("Steps of 25.1.7")
    months = page.step("Months in the period", len(counts))
    count = page.step("Step 1: average DS0s in service", stated.get("count", sum_of(counts) / months))
    minimum_now = stated.get("minimum", figures.minimum)
    over = count.value > state.maximum(minimum_now)
    used = [element for element in step_2_elements(state, "overage" if over else "shortfall") if element in amounts]
    billed = page.step(f"Step 2: billed for {', '.join(used)}", sum_of(*map(amounts.__getitem__, used)), money=True)
    rate = page.step("Step 2: average rate a DS0", stated.get("rate", billed / sum_of(counts)), money=True)
    minimum = page.step("Step 3: average minimum commitment", stated.get("minimum", sum_of(minimums) / months))
    if not over:
        gap = page.step("Step 4: shortfall in DS0s", not_below_zero(minimum - count))
        return page.step("Step 5: amount due", half_up(rate * gap * months, 2), money=True)
    maximum = page.step("Step 4: maximum service level", minimum * constant(state.maximum(Fraction(1))))
    gap = page.step("Step 5: excess DS0s", not_below_zero(count - maximum))
    paid = page.step("Step 6: paid for the excess", rate * gap * months, money=True)
    factor = page.step("Step 7: discount factor", stated.get("factor", pool_factor))
    return page.step("Step 8: amount due", half_up(paid / factor - paid, 2), money=True)


def _option1(page: Page, name: str, one: Option1, stated: Stated) -> Formula:
    page.title(f"Option 1 for {name}, 25.1.9(C)(1)")
    page.headings("Service and month", "DS0s of the pool", f"Billed for {name}")
    counts, amounts = [], []
    for service, month, bill in one.window.bills:
        counts.append(page.put(1, bill.ds0s))
        amounts.append(page.put(2, bill.whole if service.name == name else 0, money=True))
        page.end_row(f"{service.name} {month_name(month)}")
    rate = page.step("Step 2: average rate a DS0", stated.get("rate", sum_of(amounts) / sum_of(counts)), money=True)
    share, minimum = (
        page.step("Step 3: share owed", one.share),
        page.step("Step 3: minimum", stated.get("minimum", one.level.ds0s)),
    )
    months = page.step("Step 3: months left, less any credit", stated.get("months_left", one.left.months))
    return page.step("Option 1", rate * share * minimum * months, money=True)


def _option2(page: Page, name: str, two: Option2, as_printed: bool) -> Formula:
    page.title(f"Option 2 for {name}, Method {'B' if two.earned_years else 'A'}, 25.1.9(C)(2)")
    page.headings("Month", "Billed", "Factor", "Undiscounted", "Factor earned", "Repriced", "Difference")

    def printed(formula: Formula) -> Formula:
        return half_up(formula, 0) if as_printed else formula

    differences = []
    for one in two.months:
        billed = page.put(1, one.billed, money=True)
        full = page.put(3, printed(billed / page.put(2, one.factor)), money=True)
        earned = page.put(5, printed(full * page.put(4, one.earned_factor)), money=True)
        differences.append(page.put(6, earned - billed, money=True))
        page.end_row(month_name(one.month))
    return page.step("Option 2", not_below_zero(sum_of(differences)), money=True)


def _termination(page: Page, state: State, figures: Liability, stated: Stated) -> Formula:
    first = {name: _option1(page, name, one, stated) for name, one in figures.option1.items()}
    as_printed = state.readings["rounding"] == "as-printed"
    second = {name: _option2(page, name, two, as_printed) for name, two in figures.option2.items()}

    def summed(label: str, key: str, cells: list[Formula]) -> Formula:
        return page.step(label, stated.get(key, reduce(add, cells) if cells else constant(0)), money=True)

    page.title("The liability, 25.1.9(C)")
    option1 = summed("Option 1, total", "option1", [first[name] for name in second])
    option2 = summed("Option 2, total", "option2", list(second.values()))
    ief = summed("IEF, under Option 1", "", [cell for name, cell in first.items() if name not in second])
    return page.step("Amount due: the lesser option, plus IEF", half_up(least(option1, option2) + ief, 2), money=True)


def write_working(page: Page, worked: Worked, stated: Stated) -> Formula:
    """Returns the amount, as another sheet refers to it."""
    if isinstance(worked.figures, Liability):
        return page.from_elsewhere(_termination(page, worked.state, worked.figures, stated))
    amount = _true_up(page, worked.state, worked.figures, stated)
    if worked.credited and not stated:
        credit = page.step("Credit for raising the commitment, 25.1.7(D)", amount, money=True)
        amount = page.step("Amount due after the credit", amount - credit, money=True)
    return page.from_elsewhere(amount)

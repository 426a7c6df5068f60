"""A charge's steps as live formulas over the monthly figures."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from operator import add

from ledger.core.money import percent, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Option1
from ledger.rules.commitment.spend import SpendOption1 as Remaining
from ledger.rules.commitment.units import UnitsOption1
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Liability, Option2
from ledger.rules.true_up.arithmetic import TrueUp, outcome
from ledger.rules.true_up.measure import step_2_elements
from ledger.rules.true_up.worksheet import billed_elements
from ledger.tariff.model import Tariff
from projections.documents.formulas import Formula, Page, constant, half_up, least, not_below_zero, sum_of
from projections.reconciliation.subject import Calculation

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


def _share_owed(page: Page, figures: TrueUp, whole: Formula) -> Formula:
    share = percent(figures.tariff.true_up.percent_owed)
    return whole if share == 1 else whole * page.step("Share of a shortfall that is owed", share)


def _spend(page: Page, figures: TrueUp, stated: Stated) -> Formula:
    page.title(f"Spend on {', '.join(figures.elements)}")
    page.headings("Month", "Spend", "Minimum, a period")
    spends, minimums = [], []
    for month, level in figures.levels.items():
        spends.append(page.put(1, figures.counted_in(month), money=True))
        minimums.append(page.put(2, level.amount, money=True))
        page.end_row(month_name(month))
    pool_factor = _pool_factor(page, figures)
    page.title(f"Steps of {figures.tariff.cite('true_up')}")
    months = page.step("Months in a period", len(figures.period))
    spent = page.step("Step 1: spend", stated.get("count", not_below_zero(sum_of(spends))), money=True)
    committed = sum_of(minimums) / months
    for release in figures.released:
        priced = page.step(f"Priced by the liability of {release.service}", release.amount, money=True)
        committed = not_below_zero(committed - priced)
    minimum = page.step("Step 2: commitment", stated.get("minimum", committed), money=True)
    if outcome(spent.value, minimum.value, figures.tariff.maximum(minimum.value)) != "overage":
        gap = page.step("Step 3: shortfall", not_below_zero(minimum - spent), money=True)
        return page.step("Step 4: amount due", half_up(_share_owed(page, figures, gap), 2), money=True)
    paid = page.step("Excess spend", spent - minimum * constant(figures.tariff.maximum(Fraction(1)) or 1), money=True)
    factor = page.step("Discount factor", stated.get("factor", pool_factor))
    return page.step("Amount due", half_up(paid / factor - paid, 2), money=True)


def _true_up(page: Page, state: State, figures: TrueUp, stated: Stated) -> Formula:
    if figures.bills and figures.in_dollars:
        return _spend(page, figures, stated)
    if not figures.bills or not figures.count:
        return page.step("Nothing is owed for this period", 0, money=True)
    elements, tariff = billed_elements(figures), figures.tariff
    unit, one_unit = tariff.unit(figures.pool), tariff.one_unit(figures.pool)
    page.title("In service and billed")
    page.headings("Month", unit, "Minimum", *map(str.capitalize, elements))
    counts, minimums, amounts = [], [], {element: list[Formula]() for element in elements}
    for month, level in figures.levels.items():
        counts.append(page.put(1, figures.counted_in(month)))
        minimums.append(page.put(2, level.amount))
        for column, element in enumerate(elements, 3):
            amount = total([bill.of((element,)) for _, billed, bill in figures.bills if billed == month])
            amounts[element].append(page.put(column, amount, money=True))
        page.end_row(month_name(month))
    pool_factor = _pool_factor(page, figures)

    page.title(f"Steps of {tariff.cite('true_up')}")
    months = page.step("Months in the period", len(counts))
    count = page.step(f"Step 1: average {unit} in service", stated.get("count", sum_of(counts) / months))
    minimum_now = stated.get("minimum", figures.minimum)
    over = outcome(count.value, minimum_now, tariff.maximum(minimum_now)) == "overage"
    used = [
        element
        for element in step_2_elements(state.readings, tariff, "overage" if over else "shortfall")
        if element in amounts
    ]
    billed = page.step(f"Step 2: billed for {', '.join(used)}", sum_of(*map(amounts.__getitem__, used)), money=True)
    rate = page.step(f"Step 2: average rate a {one_unit}", stated.get("rate", billed / sum_of(counts)), money=True)
    minimum = page.step("Step 3: average minimum commitment", stated.get("minimum", sum_of(minimums) / months))
    if not over:
        gap = page.step(f"Step 4: shortfall in {unit}", not_below_zero(minimum - count))
        return page.step("Step 5: amount due", half_up(_share_owed(page, figures, rate * gap * months), 2), money=True)
    maximum = page.step("Step 4: maximum service level", minimum * constant(tariff.maximum(Fraction(1)) or 1))
    gap = page.step(f"Step 5: excess {unit}", not_below_zero(count - maximum))
    paid = page.step("Step 6: paid for the excess", rate * gap * months, money=True)
    factor = page.step("Step 7: discount factor", stated.get("factor", pool_factor))
    return page.step("Step 8: amount due", half_up(paid / factor - paid, 2), money=True)


def _remaining(page: Page, name: str, one: Remaining) -> Formula:
    page.headings("Service and month", "Spend")
    spends = []
    for service, month, bill in one.bills:
        spends.append(page.put(1, bill.of(one.elements), money=True))
        page.end_row(f"{service.name} {month_name(month)}")
    commitment = page.step(f"Commitment, {period_name(one.months)}", one.commitment, money=True)
    left = page.step("Left of this period", not_below_zero(commitment - not_below_zero(sum_of(spends))), money=True)
    later = [page.step(f"Commitment, {period_name(months)}", amount, money=True) for months, amount in one.later]
    share, part = page.step("Share owed", one.share), page.step(f"The part of its pool that {name} has", one.part)
    return page.step("Option 1", (left + sum_of(later)) * share * part, money=True)


def _option1(page: Page, tariff: Tariff, name: str, one: Option1 | Remaining, stated: Stated) -> Formula:
    page.title(f"Option 1 for {name}, {tariff.cite('leaving.option1')}")
    if isinstance(one, Remaining):
        return _remaining(page, name, one)
    assert isinstance(one, UnitsOption1)
    pool = tariff.services[name].pool
    page.headings("Service and month", f"{tariff.unit(pool)} of the pool", f"Billed for {name}")
    counts, amounts = [], []
    for service, month, bill in one.window.bills:
        counts.append(page.put(1, bill.ds0s))
        amounts.append(page.put(2, bill.whole if service.name == name else 0, money=True))
        page.end_row(f"{service.name} {month_name(month)}")
    rate = page.step(
        f"Step 2: average rate a {tariff.one_unit(pool)}",
        stated.get("rate", sum_of(amounts) / sum_of(counts)),
        money=True,
    )
    share, minimum = (
        page.step("Step 3: share owed", one.share),
        page.step("Step 3: minimum", stated.get("minimum", one.level.amount)),
    )
    months = page.step("Step 3: months left, less any credit", stated.get("months_left", one.left.months))
    return page.step("Option 1", rate * share * minimum * months, money=True)


def _option2(page: Page, tariff: Tariff, name: str, two: Option2, as_printed: bool) -> Formula:
    page.title(f"Option 2 for {name}, Method {'B' if two.earned_years else 'A'}, {tariff.cite('leaving.option2')}")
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
    first = {name: _option1(page, figures.tariff, name, one, stated) for name, one in figures.option1.items()}
    as_printed = state.readings["rounding"] == "as-printed"
    second = {name: _option2(page, figures.tariff, name, two, as_printed) for name, two in figures.option2.items()}

    def summed(label: str, key: str, cells: list[Formula]) -> Formula:
        return page.step(label, stated.get(key, reduce(add, cells) if cells else constant(0)), money=True)

    page.title(f"The liability, {figures.tariff.cite('leaving.options')}")
    option1 = summed("Option 1, total", "option1", [cell for name, cell in first.items() if not figures.is_ief(name)])
    option2 = summed("Option 2, total", "option2", list(second.values()))
    owed = least(option1, option2) if figures.method == "lesser" else figures.compared(option1, option2)[0]
    if ief := [cell for name, cell in first.items() if figures.is_ief(name)]:
        owed += summed("IEF, under Option 1", "", ief)
    return page.step("Amount due", half_up(owed, 2), money=True)


def write_working(page: Page, calculation: Calculation, stated: Stated) -> Formula:
    """Returns the amount, as another sheet refers to it."""
    if isinstance(calculation.figures, Liability):
        return page.from_elsewhere(_termination(page, calculation.state, calculation.figures, stated))
    amount = _true_up(page, calculation.state, calculation.figures, stated)
    if calculation.credited and not stated:
        credit = page.step(
            f"Credit for raising the commitment, {calculation.state.tariff.cite('true_up.raise')}", amount, money=True
        )
        amount = page.step("Amount due after the credit", amount - credit, money=True)
    return page.from_elsewhere(amount)

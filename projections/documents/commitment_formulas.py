"""The claim workbook's formulas for each kind of commitment: a true-up, and Option 1.

Nothing else in the documents depends on the kind. One that is not registered here gets its worksheet's figures.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import singledispatch

from ledger.core.money import percent, rounded, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Commitment, Option1
from ledger.rules.commitment.spend import Spend, SpendOption1
from ledger.rules.commitment.tables import billed_elements
from ledger.rules.commitment.units import Units, UnitsOption1
from ledger.rules.readings import Readings, step_2_elements
from ledger.rules.true_up.arithmetic import TrueUp, outcome
from ledger.rules.true_up.worksheet import worksheet
from ledger.rules.worksheet import Step
from projections.documents.formulas import Formula, SheetWriter, constant, half_up, not_below_zero, sum_of

# The carrier's own figure for a step, which stands in place of our formula.
Stated = Mapping[str, Fraction]


@singledispatch
def write_true_up(
    commitment: Commitment, page: SheetWriter, readings: Readings, figures: TrueUp, stated: Stated
) -> Formula:
    """Write a true-up's working, and return the cell of its amount."""
    _write_steps(page, worksheet(readings, figures, figures.charge_kind).steps)
    return page.step("Amount due", rounded(figures.amount), money=True)


@singledispatch
def write_option1(option: Option1, page: SheetWriter, name: str, stated: Stated) -> Formula:
    """Write the working of one service's Option 1, and return the cell of its amount."""
    _write_steps(page, option.steps(name))
    return page.step("Option 1", option.amount, money=True)


def _write_steps(page: SheetWriter, steps: Iterable[Step]) -> None:
    for step in steps:
        page.step(f"{step.label}: {step.title}", Fraction(step.exact or step.result), money=step.unit == "dollars")


def _pool_factor(page: SheetWriter, figures: TrueUp) -> Formula:
    if not figures.weights:
        return constant(1)
    page.title("Discount factor")
    page.headings("Service and month", "Billed", "Factor", "Undiscounted")
    billed, full = [], []
    for weight in figures.weights:
        billed.append(page.put(1, weight.billed, money=True))
        full.append(page.put(3, billed[-1] / page.put(2, weight.factor), money=True))
        page.end_row(f"{weight.service} {month_name(weight.month)}")
    return sum_of(billed) / sum_of(full) if sum_of(full).value else constant(figures.factor)


def _shortfall(page: SheetWriter, figures: TrueUp, whole: Formula) -> Formula:
    share = percent(figures.tariff.true_up.percent_owed)
    return half_up(whole if share == 1 else whole * page.step("Share of a shortfall that is owed", share), 2)


def _maximum(figures: TrueUp, minimum: Formula) -> Formula:
    return minimum * constant(figures.tariff.maximum(Fraction(1)) or 1)


@write_true_up.register
def _units_true_up(units: Units, page: SheetWriter, readings: Readings, figures: TrueUp, stated: Stated) -> Formula:
    elements, tariff, unit = billed_elements(figures), figures.tariff, units.unit
    page.title("In service and billed")
    page.headings("Month", unit, "Minimum", *map(str.capitalize, elements))
    counts, minimums, amounts = [], [], {element: list[Formula]() for element in elements}
    for month, level in figures.levels.items():
        counts.append(page.put(1, units.counted_in(figures, month)))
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
    used = [name for name in step_2_elements(readings, tariff, "overage" if over else "shortfall") if name in amounts]
    billed = page.step(f"Step 2: billed for {', '.join(used)}", sum_of(*map(amounts.__getitem__, used)), money=True)
    average = stated.get("rate", billed / sum_of(counts))
    rate = page.step(f"Step 2: average rate a {units.one_unit}", average, money=True)
    minimum = page.step("Step 3: average minimum commitment", stated.get("minimum", sum_of(minimums) / months))
    if not over:
        gap = page.step(f"Step 4: shortfall in {unit}", not_below_zero(minimum - count))
        return page.step("Step 5: amount due", _shortfall(page, figures, rate * gap * months), money=True)
    maximum = page.step("Step 4: maximum service level", _maximum(figures, minimum))
    gap = page.step(f"Step 5: excess {unit}", not_below_zero(count - maximum))
    paid = page.step("Step 6: paid for the excess", rate * gap * months, money=True)
    factor = page.step("Step 7: discount factor", stated.get("factor", pool_factor))
    return page.step("Step 8: amount due", half_up(paid / factor - paid, 2), money=True)


@write_option1.register
def _units_option1(option: UnitsOption1, page: SheetWriter, name: str, stated: Stated) -> Formula:
    page.headings("Service and month", f"{option.commitment.unit} of the pool", f"Billed for {name}")
    counts, amounts = [], []
    for service, month, bill in option.window.bills:
        counts.append(page.put(1, bill.ds0s))
        amounts.append(page.put(2, bill.whole if service.name == name else 0, money=True))
        page.end_row(f"{service.name} {month_name(month)}")
    average = stated.get("rate", sum_of(amounts) / sum_of(counts))
    rate = page.step(f"Step 2: average rate a {option.commitment.one_unit}", average, money=True)
    share = page.step("Step 3: share owed", option.share)
    minimum = page.step("Step 3: minimum", stated.get("minimum", option.level.amount))
    months = page.step("Step 3: months left, less any credit", stated.get("months_left", option.left.months))
    return page.step("Option 1", rate * share * minimum * months, money=True)


@write_true_up.register
def _spend_true_up(spend: Spend, page: SheetWriter, readings: Readings, figures: TrueUp, stated: Stated) -> Formula:
    page.title(f"Spend on {', '.join(figures.elements)}")
    page.headings("Month", "Spend", "Minimum, a period")
    spends, minimums = [], []
    for month, level in figures.levels.items():
        spends.append(page.put(1, spend.counted_in(figures, month), money=True))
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
        return page.step("Step 4: amount due", _shortfall(page, figures, gap), money=True)
    paid = page.step("Excess spend", spent - _maximum(figures, minimum), money=True)
    factor = page.step("Discount factor", stated.get("factor", pool_factor))
    return page.step("Amount due", half_up(paid / factor - paid, 2), money=True)


@write_option1.register
def _spend_option1(option: SpendOption1, page: SheetWriter, name: str, stated: Stated) -> Formula:
    page.headings("Service and month", "Spend")
    spends = []
    for service, month, bill in option.bills:
        spends.append(page.put(1, bill.of(option.elements), money=True))
        page.end_row(f"{service.name} {month_name(month)}")
    commitment = page.step(f"Commitment, {period_name(option.months)}", option.commitment, money=True)
    left = page.step("Left of this period", not_below_zero(commitment - not_below_zero(sum_of(spends))), money=True)
    later = [page.step(f"Commitment, {period_name(months)}", amount, money=True) for months, amount in option.later]
    share, part = page.step("Share owed", option.share), page.step(f"The part of its pool that {name} has", option.part)
    return page.step("Option 1", (left + sum_of(later)) * share * part, money=True)

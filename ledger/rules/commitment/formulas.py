"""Each kind's true-up and Option 1 as live formulas, for a claim's workbook.

Each function returns its formulas by the keys of the worksheet's steps. The workbook uses them only if they give every
step exactly, so a rule or a kind that is missing here is shown as plain figures.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import singledispatch

from ledger.core.money import percent, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Commitment, Option1
from ledger.rules.commitment.spend import Spend
from ledger.rules.commitment.spend_leaving import SpendOption1
from ledger.rules.commitment.tables import billed_elements
from ledger.rules.commitment.units import Units, UnitsOption1
from ledger.rules.readings import Readings, step_2_elements
from ledger.rules.spreadsheet import Formula, Sheet, constant, half_up, not_below_zero, sum_of
from ledger.rules.true_up.arithmetic import TrueUp, outcome

# The carrier's own figure for a step, which stands in place of our formula.
Stated = Mapping[str, Fraction]
ByStep = dict[str, Formula]


@singledispatch
def write_true_up(commitment: Commitment, page: Sheet, readings: Readings, figures: TrueUp, stated: Stated) -> ByStep:
    return {}


@singledispatch
def write_option1(option: Option1, page: Sheet, name: str, stated: Stated) -> ByStep:
    """Write one service's Option 1. The keys leave out the service's name."""
    return {}


def _pool_factor(page: Sheet, figures: TrueUp) -> Formula:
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


def _shortfall(page: Sheet, figures: TrueUp, label: str, whole: Formula) -> Formula:
    share = percent(figures.tariff.true_up.percent_owed)
    owed = whole if share == 1 else whole * page.step("Share of a shortfall that is owed", share)
    return page.step(label, half_up(owed, 2), money=True)


def _overage(page: Sheet, label: str, paid: Formula, factor: Formula) -> ByStep:
    amount = page.step(label, half_up(paid / factor - paid, 2), money=True)
    return {"paid": paid, "factor": factor, "full": paid / factor, "amount": amount}


def _maximum(figures: TrueUp, minimum: Formula) -> Formula:
    return minimum * constant(figures.tariff.maximum(Fraction(1)) or 1)


@write_true_up.register
def _units_true_up(units: Units, page: Sheet, readings: Readings, figures: TrueUp, stated: Stated) -> ByStep:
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
    steps = {"count": count, "rate": rate, "minimum": minimum, "maximum": _maximum(figures, minimum)}
    steps |= {f"billed-{name}": sum_of(amounts[name]) for name in used}
    if not over:
        gap = page.step(f"Step 4: shortfall in {unit}", not_below_zero(minimum - count))
        return steps | {"gap": gap, "amount": _shortfall(page, figures, "Step 5: amount due", rate * gap * months)}
    maximum = page.step("Step 4: maximum service level", steps["maximum"])
    gap = page.step(f"Step 5: excess {unit}", not_below_zero(count - maximum))
    paid = page.step("Step 6: paid for the excess", rate * gap * months, money=True)
    factor = page.step("Step 7: discount factor", stated.get("factor", pool_factor))
    return steps | {"gap": gap} | _overage(page, "Step 8: amount due", paid, factor)


@write_option1.register
def _units_option1(option: UnitsOption1, page: Sheet, name: str, stated: Stated) -> ByStep:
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
    amount = page.step("Option 1", rate * share * minimum * months, money=True)
    return {"ds0s": sum_of(counts), "billed": sum_of(amounts), "rate": rate, "months-left": months, "option1": amount}


@write_true_up.register
def _spend_true_up(spend: Spend, page: Sheet, readings: Readings, figures: TrueUp, stated: Stated) -> ByStep:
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
    steps = {"count": spent, "minimum": minimum, "maximum": _maximum(figures, minimum)}
    if outcome(spent.value, minimum.value, figures.tariff.maximum(minimum.value)) != "overage":
        gap = page.step("Step 3: shortfall", not_below_zero(minimum - spent), money=True)
        return steps | {"gap": gap, "amount": _shortfall(page, figures, "Step 4: amount due", gap)}
    paid = page.step("Excess spend", spent - steps["maximum"], money=True)
    factor = page.step("Discount factor", stated.get("factor", pool_factor))
    return steps | {"gap": paid} | _overage(page, "Amount due", paid, factor)


@write_option1.register
def _spend_option1(option: SpendOption1, page: Sheet, name: str, stated: Stated) -> ByStep:
    page.headings("Service and month", "Spend")
    spends = []
    for service, month, bill in option.bills:
        spends.append(page.put(1, bill.of(option.elements), money=True))
        page.end_row(f"{service.name} {month_name(month)}")
    commitment = page.step(f"Commitment, {period_name(option.months)}", option.commitment, money=True)
    spent = not_below_zero(sum_of(spends))
    left = page.step("Left of this period", not_below_zero(commitment - spent), money=True)
    later = [page.step(f"Commitment, {period_name(months)}", amount, money=True) for months, amount in option.later]
    share, part = page.step("Share owed", option.share), page.step(f"The part of its pool that {name} has", option.part)
    amount = page.step("Option 1", (left + sum_of(later)) * share * part, money=True)
    return {"commitment": commitment, "spent": spent, "left": left, "later": sum_of(later), "option1": amount}

"""Each kind's true-up and Option 1 as live formulas, for a claim's workbook.

Each function returns its formulas by the keys of the worksheet's steps. The workbook uses them only if they give every
step exactly, so a rule or a kind that is missing here is shown as plain figures.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import singledispatch

from ledger.core.money import percent, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Commitment, Option1
from ledger.rules.commitment.spend import Spend
from ledger.rules.commitment.spend_leaving import PrepaidOption1, SpendOption1
from ledger.rules.commitment.spend_periods import minimums_of, renewed_amount
from ledger.rules.commitment.spend_working import is_adjusted
from ledger.rules.commitment.tables import billed_elements
from ledger.rules.commitment.units import Units, UnitsOption1
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import step_2_elements
from ledger.rules.spend_period import BroughtForward, CountedElement, EarlierPeriod, Total
from ledger.rules.spreadsheet import (
    Formula,
    Sheet,
    constant,
    greatest,
    half_up,
    if_at_least,
    least,
    not_below_zero,
    sum_of,
)
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import TrueUp, outcome

# The carrier's own figure for a step, which stands in place of our formula.
Stated = Mapping[str, Fraction]
ByStep = dict[str, Formula]


@singledispatch
def write_true_up(commitment: Commitment, page: Sheet, state: State, figures: TrueUp, stated: Stated) -> ByStep:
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
def _units_true_up(units: Units, page: Sheet, state: State, figures: TrueUp, stated: Stated) -> ByStep:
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
    used = [
        name for name in step_2_elements(state.readings, tariff, "overage" if over else "shortfall") if name in amounts
    ]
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


def _spend_headings(elements: Sequence[CountedElement]) -> list[str]:
    """Elements have a column each only where they count differently."""
    return [element.name.capitalize() for element in elements] if is_adjusted(elements) else ["Spend"]


def _put_spend(
    page: Sheet, elements: Sequence[CountedElement], names: Sequence[str], bills: Sequence[MonthlyUsage]
) -> list[Formula]:
    """Fill a row's cells under `_spend_headings`. `names` are all the elements that count."""
    columns = [(element.name,) for element in elements] if is_adjusted(elements) else [tuple(names)]
    amounts = (total([bill.of(column) for bill in bills]) for column in columns)
    return [page.put(column, amount, money=True) for column, amount in enumerate(amounts, 1)]


def _counted(
    page: Sheet, elements: Sequence[CountedElement], rows: Sequence[Sequence[Formula]], amount: Formula
) -> Formula:
    """Weigh and cap the rows of `_put_spend`. A cap is written whether or not it is reached."""
    if not is_adjusted(elements):
        return not_below_zero(sum_of([cells[0] for cells in rows]))
    page.headings("Element", "Billed", "Weight", "Cap, of the amount", "Counted")
    counted = []
    for index, element in enumerate(elements):
        counts = page.put(1, sum_of([cells[index] for cells in rows]), money=True) * page.put(2, element.weight)
        if element.cap_share is not None:
            counts = least(counts, page.put(3, element.cap_share) * amount)
        counted.append(page.put(4, counts, money=True))
        page.end_row(element.name)
    return not_below_zero(sum_of(counted))


def _total_left(page: Sheet, whole_term: Total, earlier: Sequence[EarlierPeriod]) -> Formula:
    """Return the total, less the earlier periods' counted spend and gaps."""
    amount, counted, gaps = page.step("The term's total", whole_term.amount, money=True), [], []
    if earlier:
        page.headings("Earlier period", "Counted", "Gap")
    for ended in earlier:
        counted.append(page.put(1, ended.counted, money=True))
        gaps.append(page.put(2, ended.gap, money=True))
        page.end_row(period_name(ended.period))
    return amount - sum_of(counted, gaps)


def _spend_months(page: Sheet, state: State, figures: TrueUp) -> tuple[list[list[Formula]], list[Formula]]:
    """Write each month's spend and minimum, and return their cells."""
    elements, minimums = figures.spend.elements if figures.spend else (), list[Formula]()
    amounts = {month: level.amount for month, level in figures.levels.items()}
    page.title(f"Spend on {', '.join(figures.elements)}")
    page.headings("Month", *_spend_headings(elements), "Minimum, a period")
    rows = []
    for month, amount in sorted(
        (minimums_of(state, figures.pool, figures.period) if figures.spend else amounts).items()
    ):
        bills = [bill for _, billed, bill in figures.bills if billed == month]
        rows.append(_put_spend(page, elements, figures.elements, bills))
        minimums.append(page.put(len(rows[-1]) + 1, amount, money=True))
        page.end_row(month_name(month))
    return rows, minimums


def _committed(page: Sheet, figures: TrueUp, own: Formula) -> ByStep:
    """Add what was carried in to the period's own amount, and hold it to what is left of a total."""
    steps, spend = {"own": own, "minimum": own}, figures.spend
    if spend and figures.tariff.carry:
        steps["carried-in"] = page.step("Carried in", spend.carried_in, money=True)
        steps["minimum"] += steps["carried-in"]
    if spend and spend.total:
        left = _total_left(page, spend.total, spend.earlier)
        steps["total-left"] = page.step("Left of the term's total", left, money=True)
        steps["minimum"] = greatest(steps["minimum"], steps["total-left"])
    return steps


def _carried(page: Sheet, state: State, figures: TrueUp, own: Formula, left: Formula) -> Formula:
    """Return what leaves the period, under each limit that applies, whether or not it is reached."""
    carry, spend, renewed = figures.tariff.carry, figures.spend, renewed_amount(state, figures.pool, figures.period)
    assert carry and spend
    if spend.no_carry and renewed is None:
        return page.step(f"Nothing is carried: {spend.no_carry}", constant(0), money=True)
    carried = left
    if carry.percent:
        carried = least(carried, own * page.step("Most carried, of the amount", percent(carry.percent.value)))
    if carry.periods and (times := carry.periods.value):
        brought = BroughtForward(earlier=tuple(spend.earlier))
        recent = brought.running_amount() - brought.running_amount(times - 1)
        carried = least(carried, own + page.step("Earlier amounts that may be carried again", recent, money=True))
    elif carry.periods:
        carried = constant(0)
    if renewed is not None and carry.renewal_percent:
        first = page.step("The renewed term's first amount", renewed, money=True)
        share = page.step("Share of the amount that a renewal needs", percent(carry.renewal_percent.value))
        carried = if_at_least(first, share * own, carried)
    return page.step("Carried to the next period", carried, money=True)


def _gap(page: Sheet, state: State, figures: TrueUp, own: Formula, unspent: Formula, label: str) -> ByStep:
    """Write what becomes of the unspent dollars: they are carried, forfeited, priced by a liability, or charged."""
    steps: ByStep = {}
    if figures.tariff.carry:
        steps["left"] = page.step("Unspent", unspent, money=True)
        steps["carried"] = _carried(page, state, figures, own, steps["left"])
        unspent = steps["left"] - steps["carried"]
    if figures.tariff.true_up.is_prepaid:
        steps["forfeited"] = page.step("Prepaid, and forfeited", unspent, money=True)
        return steps | {"amount": page.step(f"{label}: nothing, as it was prepaid", constant(0), money=True)}
    if (figures.pool, figures.period) in state.priced_out:
        return steps | {"amount": page.step(f"{label}: nothing, as a liability priced it", constant(0), money=True)}
    gap = page.step("Shortfall" if figures.spend else "Step 3: shortfall", unspent, money=True)
    return steps | {"gap": gap, "amount": _shortfall(page, figures, label, gap)}


@write_true_up.register
def _spend_true_up(spend: Spend, page: Sheet, state: State, figures: TrueUp, stated: Stated) -> ByStep:
    """Each rule is written wherever the terms have it, so that the formulas hold when a reader changes a cell."""
    rows, minimums = _spend_months(page, state, figures)
    pool_factor, tariff = _pool_factor(page, figures), figures.tariff
    titles = {key: title.replace(",", ":") for key, title in spend.stated_steps(figures).items()}

    page.title(f"Steps of {tariff.cite('true_up')}")
    own = sum_of(minimums) / page.step("Months in a period", len(figures.period))
    for release in figures.released:
        priced = page.step(f"Priced by the liability of {release.service}", release.amount, money=True)
        own = not_below_zero(own - priced)
    if figures.spend:
        own = page.step("The period's own amount", own, money=True)
    counted = _counted(page, figures.spend.elements if figures.spend else (), rows, own)
    spent = page.step(titles["count"], stated.get("count", counted), money=True)
    steps = _committed(page, figures, own)
    minimum = page.step(titles["minimum"], stated.get("minimum", steps["minimum"]), money=True)
    if "minimum" in stated and tariff.carry:
        own = not_below_zero(minimum - steps["carried-in"])
    steps |= {"count": spent, "minimum": minimum, "maximum": _maximum(figures, minimum)}
    unspent, excess = not_below_zero(minimum - spent), not_below_zero(spent - steps["maximum"])
    is_over = outcome(spent.value, minimum.value, tariff.maximum(minimum.value)) == "overage"
    if premium := tariff.true_up.overage_percent:
        steps |= _gap(page, state, figures, own, unspent, "Shortfall due")
        excess = page.step("Excess spend", excess, money=True)
        share = page.step("Premium, as a share of the excess", percent(premium.value))
        due = steps["amount"] + page.step("Premium due", half_up(excess * share, 2), money=True)
        return steps | {"amount": page.step("Amount due", due, money=True)} | ({"gap": excess} if is_over else {})
    if not is_over:
        return steps | _gap(page, state, figures, own, unspent, "Amount due" if figures.spend else "Step 4: amount due")
    paid = page.step("Excess spend", excess, money=True)
    factor = page.step("Discount factor", stated.get("factor", pool_factor))
    return steps | {"gap": paid} | _overage(page, "Amount due", paid, factor)


def _amounts(page: Sheet, periods: Sequence[tuple[range, Fraction]]) -> Formula:
    return sum_of([page.step(f"Commitment, {period_name(months)}", amount, money=True) for months, amount in periods])


@write_option1.register
def _spend_option1(option: SpendOption1, page: Sheet, name: str, stated: Stated) -> ByStep:
    page.headings("Service and month", *_spend_headings(option.counted_elements))
    rows = []
    for service, month, bill in option.bills:
        rows.append(_put_spend(page, option.counted_elements, option.elements, [bill]))
        page.end_row(f"{service.name} {month_name(month)}")
    committed = page.step(f"Commitment, {period_name(option.months)}", option.commitment, money=True)
    spent = page.step("Spend so far", _counted(page, option.counted_elements, rows, committed), money=True)
    steps = {"commitment": committed, "spent": spent}
    if option.brought.carried:
        steps["carried-in"] = page.step("Carried in", option.brought.carried, money=True)
        committed += steps["carried-in"]
    steps["left"] = page.step("Left of this period", not_below_zero(committed - spent), money=True)
    steps["later"] = _amounts(page, option.later)
    owed = steps["left"] + steps["later"]
    if option.total:
        left = _total_left(page, option.total, option.brought.earlier) - spent
        steps["total-left"] = page.step("Left of the term's total", left, money=True)
        owed = greatest(owed, steps["total-left"])
    share, part = page.step("Share owed", option.share), page.step(f"The part of its pool that {name} has", option.part)
    return steps | {"option1": page.step("Option 1", owed * share * part, money=True)}


@write_option1.register
def _prepaid_option1(option: PrepaidOption1, page: Sheet, name: str, stated: Stated) -> ByStep:
    if option.total:
        return {"option1": page.step("Option 1: nothing, as the total was prepaid", constant(0), money=True)}
    unopened = page.step("Periods not yet opened", _amounts(page, option.unopened), money=True)
    amount = page.step("Option 1", unopened * page.step("Share owed", option.share), money=True)
    return {"later": unopened, "option1": amount}

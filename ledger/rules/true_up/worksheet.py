"""A true-up's figures, set out in the numbered steps of 25.1.7(B) and (D)."""

from collections.abc import Sequence
from fractions import Fraction

from ledger.core.money import ZERO, cents, dollars, grouped, rounded, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.readings import Readings
from ledger.rules.service import Release
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.worksheet import Step, Table, Unit, Worksheet, assumed_values, relied_on, row, step, table


def worksheet(readings: Readings, figures: TrueUp, kind: str) -> Worksheet:
    """The working for one kind of charge, which comes to nothing unless it is the true-up's outcome."""
    tariff, months = figures.tariff, len(figures.levels)
    where, section = f"pool {figures.pool}, {period_name(figures.period)}", tariff.cite("true_up")
    short = ("short-share" if figures.in_dollars else "short-period",) if months < len(figures.period) else ()
    notes: tuple[str, ...]
    if figures.outcome == "short-period":
        note = f"The pool was committed for {months} of the period's {len(figures.period)} months, so nothing is owed."
        notes, basis = (figures.excuse or note,), relied_on(readings, *short)
        return Worksheet(title=f"True-up, {where}", section=section, amount="0.00", notes=notes, readings=basis)

    inputs = [_months(figures), *released_table(figures.released)]
    names = ["opening-day", "one-calendar", *short, *["priced-share"] * bool(figures.released)]
    notes = ()
    if kind != figures.outcome:
        title, amount = f"True-up, {where}", ZERO
        steps = [_count(figures, section), _minimum(figures, section), *_maximum(figures, section)]
        met = f"The {'spend' if figures.in_dollars else 'average'} lies within the commitment, so nothing is owed."
        notes = (met if figures.outcome == "within" else f"There is no {kind}.",)
    else:
        title, amount = f"{kind.capitalize()}, {where}", rounded(figures.amount)
        section = tariff.cite("true_up.shortfall" if kind == "shortfall" else "true_up.overage")
        steps = [_count(figures, section), *_rate(figures, section), _minimum(figures, section)]
        steps += _shortfall(figures, section) if kind == "shortfall" else _overage(figures, section)
        names.append("shortfall-elements" if figures.in_dollars else f"{kind}-elements")
        if len({weight.factor for weight in figures.weights}) > 1:
            inputs.append(_weights(figures))
            names.append("pool-factor")
    if figures.in_dollars:
        steps = [one.model_copy(update={"label": f"Step {number}"}) for number, one in enumerate(steps, 1)]
    services = dict.fromkeys(service.name for service, _, _ in figures.bills)
    return Worksheet(
        title=title,
        section=section,
        amount=cents(amount),
        inputs=tuple(inputs),
        steps=tuple(steps),
        notes=notes,
        readings=relied_on(readings, *names) + assumed_values(tariff, services, "true_up"),
    )


def billed_elements(figures: TrueUp) -> list[str]:
    """In the tariff's order; then any that only other terms of the plan have."""
    present = {key.partition("/")[0] for _, _, bill in figures.bills for key in bill.amounts}
    return [
        element for element in dict.fromkeys([*figures.tariff.rate_elements, *sorted(present)]) if element in present
    ]


def _kind(figures: TrueUp) -> Unit:
    return "dollars" if figures.in_dollars else "number"


def _spelled(figures: TrueUp, *values: Fraction) -> list[str]:
    return [dollars(one) if figures.in_dollars else grouped(one) for one in values]


def _months(figures: TrueUp) -> Table:
    elements, unit = billed_elements(figures), figures.tariff.unit(figures.pool)
    counted = "Spend that counts" if figures.in_dollars else unit[0].upper() + unit[1:]
    columns: dict[str, Unit] = {"Month": "text", counted: _kind(figures), "Minimum": _kind(figures)}
    rows = []
    for month, level in figures.levels.items():
        bills = [bill for _, billed, bill in figures.bills if billed == month]
        amounts = [total([bill.of((element,)) for bill in bills]) for element in elements]
        sources = [level.source, *(source for bill in bills for source in bill.sources)]
        rows.append(row(month_name(month), figures.counted_in(month), level.amount, *amounts, sources=sources))
    billed: dict[str, Unit] = {
        name.capitalize() + " billed" * (name.capitalize() in columns): "dollars" for name in elements
    }
    return table("Billed" if figures.in_dollars else "In service and billed", columns | billed, rows)


def released_table(released: Sequence[Release]) -> list[Table]:
    """The table of what departures took off a period's commitment, if any did."""
    rows = [row(release.service, release.amount, sources=[release.source]) for release in released]
    columns: dict[str, Unit] = {"Service cancelled": "text", "Its share of what was unspent": "dollars"}
    return [table("Already priced by a liability", columns, rows)] if rows else []


def _weights(figures: TrueUp) -> Table:
    columns: dict[str, Unit] = {"Service": "text", "Month": "text", "Billed": "dollars", "Factor": "number"}
    rows = [
        row(one.service, month_name(one.month), one.billed, one.factor, one.billed / one.factor, sources=one.sources)
        for one in figures.weights
    ]
    return table("Discount factor", columns | {"Undiscounted": "dollars"}, rows)


def _count(figures: TrueUp, section: str) -> Step:
    months = len(figures.levels)
    if figures.in_dollars:
        title = f"Spend on {', '.join(figures.elements)}"
        formula = f"sum of {months} months" + ", not below 0" * (not figures.count)
        return step("count", "Step 1", section, title, formula, figures.count, "dollars")
    title = f"Average {figures.tariff.unit(figures.pool)} in service"
    return step("count", "Step 1", section, title, f"{grouped(figures.count * months)} ÷ {months}", figures.count)


def _minimum(figures: TrueUp, section: str) -> Step:
    months = len(figures.period if figures.in_dollars else figures.levels)
    title = "The period's commitment" if figures.in_dollars else "Average minimum commitment"
    summed = sum((level.amount for level in figures.levels.values()), ZERO)
    formula = f"{_spelled(figures, summed)[0]} ÷ {months}"
    formula += "".join(f" − {dollars(release.amount)}" for release in figures.released)
    return step("minimum", "Step 3", section, title, formula, figures.minimum, _kind(figures))


def _maximum(figures: TrueUp, section: str) -> list[Step]:
    times = figures.tariff.maximum(ZERO + 1)
    if figures.maximum is None or times is None:
        return []
    formula = f"{_spelled(figures, figures.minimum)[0]} × {grouped(times)}"
    return [step("maximum", "Step 4", section, "Maximum service level", formula, figures.maximum, _kind(figures))]


def _rate(figures: TrueUp, section: str) -> list[Step]:
    if figures.in_dollars:
        return []
    months = len(figures.levels)
    sums = {
        element: total([bill.of((element,)) for _, _, bill in figures.bills])
        for element in billed_elements(figures)
        if element in figures.elements
    }
    steps = [
        step(f"billed-{name}", "Step 2", section, f"Billed for {name}", f"sum of {months} months", amount, "dollars")
        for name, amount in sums.items()
    ]
    billed = " + ".join(map(dollars, sums.values())) or dollars(0)
    formula = f"{f'({billed})' if len(sums) > 1 else billed} ÷ {months} ÷ {grouped(figures.count)}"
    title = f"Average rate a {figures.tariff.one_unit(figures.pool)}"
    return [*steps, step("rate", "Step 2", section, title, formula, figures.rate, "dollars")]


def _priced(figures: TrueUp, gap: Fraction) -> str:
    return dollars(gap) if figures.in_dollars else f"{dollars(figures.rate)} × {grouped(gap)} × {len(figures.levels)}"


def _shortfall(figures: TrueUp, section: str) -> list[Step]:
    short, share = figures.minimum - figures.count, figures.tariff.true_up.percent_owed
    title, gap = f"Shortfall in {figures.tariff.unit(figures.pool)}", _spelled(figures, figures.minimum, figures.count)
    due = _priced(figures, short) + f" × {grouped(share)}%" * (share != 100)
    return [
        step("gap", "Step 4", section, title, " − ".join(gap), short, _kind(figures)),
        step("amount", "Step 5", section, "Amount due, to the cent", due, rounded(figures.amount), "dollars"),
    ]


def _overage(figures: TrueUp, section: str) -> list[Step]:
    assert figures.maximum is not None
    excess, paid, full = figures.count - figures.maximum, figures.paid, figures.paid / figures.factor
    billed = sum((weight.billed for weight in figures.weights), ZERO)
    if len({weight.factor for weight in figures.weights}) > 1:
        how = f"{dollars(billed)} ÷ {dollars(billed / figures.factor)}"
    else:
        how = f"1 − {grouped((1 - figures.factor) * 100)}%"
    title, gap = f"Excess {figures.tariff.unit(figures.pool)}", _spelled(figures, figures.count, figures.maximum)
    undone, due = f"{dollars(paid)} ÷ {grouped(figures.factor)}", f"{dollars(full)} − {dollars(paid)}"
    return [
        *_maximum(figures, section),
        step("gap", "Step 5", section, title, " − ".join(gap), excess, _kind(figures)),
        step("paid", "Step 6", section, "Paid for the excess", _priced(figures, excess), paid, "dollars"),
        step("factor", "Step 7", section, "Discount factor", how, figures.factor),
        step("full", "Step 7", section, "The excess undiscounted", undone, full, "dollars"),
        step("amount", "Step 8", section, "Amount due, to the cent", due, rounded(figures.amount), "dollars"),
    ]

"""A true-up's figures, set out in the numbered steps of 25.1.7(B) and (D)."""

from ledger.exact import ZERO, cents, dollars, grouped, rounded, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.state import State
from ledger.rules.true_up import TrueUp
from ledger.rules.worksheet import Step, Table, Unit, Worksheet, assumed_values, relied_on, row, step, table
from ledger.values import ELEMENTS


def worksheet(state: State, figures: TrueUp, kind: str) -> Worksheet:
    """The working for one kind of charge, which comes to nothing unless it is the true-up's outcome."""
    terms, months = state.tariff.true_up, len(figures.levels)
    where = f"pool {figures.pool}, {period_name(figures.period)}"
    short = ("short-period",) if months < len(figures.period) else ()
    if figures.outcome == "short-period":
        note = f"The pool was committed for {months} of the period's {len(figures.period)} months, so nothing is owed."
        basis = relied_on(state.readings, *short)
        return Worksheet(title=f"True-up, {where}", section="25.1.7", amount="0.00", notes=(note,), readings=basis)

    inputs = [_months(figures)]
    names = ["opening-day", "one-calendar", *short]
    notes: tuple[str, ...] = ()
    if kind != figures.outcome:
        title, section, amount = f"True-up, {where}", "25.1.7", ZERO
        steps = [_count(figures, section), _minimum(figures, section), _maximum(state, figures, section)]
        between = figures.outcome == "within"
        notes = ("The average lies within the commitment, so nothing is owed." if between else f"There is no {kind}.",)
    else:
        cited = terms.shortfall_elements if kind == "shortfall" else terms.overage_elements
        title, section, amount = f"{kind.capitalize()}, {where}", cited.section or "25.1.7", rounded(figures.amount)
        steps = [_count(figures, section), *_rate(figures, section), _minimum(figures, section)]
        steps += _shortfall(figures, section) if kind == "shortfall" else _overage(state, figures, section)
        names.append(f"{kind}-elements")
        if len({weight.factor for weight in figures.weights}) > 1:
            inputs.append(_weights(figures))
            names.append("pool-factor")
    services = dict.fromkeys(service.name for service, _, _ in figures.bills)
    return Worksheet(
        title=title,
        section=section,
        amount=cents(amount),
        inputs=tuple(inputs),
        steps=tuple(steps),
        notes=notes,
        readings=relied_on(state.readings, *names) + assumed_values(state.tariff, services, "true_up"),
    )


def billed_elements(figures: TrueUp) -> list[str]:
    present = {key.partition("/")[0] for _, _, bill in figures.bills for key in bill.amounts}
    return [element for element in ELEMENTS if element in present]


def _months(figures: TrueUp) -> Table:
    elements = billed_elements(figures)
    columns: dict[str, Unit] = {"Month": "text", "DS0s": "number", "Minimum": "number"}
    rows = []
    for month, level in figures.levels.items():
        bills = [bill for _, billed, bill in figures.bills if billed == month]
        amounts = [total([bill.of((element,)) for bill in bills]) for element in elements]
        sources = [level.source, *(source for bill in bills for source in bill.sources)]
        rows.append(row(month_name(month), figures.ds0s_in(month), level.ds0s, *amounts, sources=sources))
    return table("In service and billed", columns | {name.capitalize(): "dollars" for name in elements}, rows)


def _weights(figures: TrueUp) -> Table:
    columns: dict[str, Unit] = {"Service": "text", "Month": "text", "Billed": "dollars", "Factor": "number"}
    rows = [
        row(one.service, month_name(one.month), one.billed, one.factor, one.billed / one.factor, sources=one.sources)
        for one in figures.weights
    ]
    return table("Discount factor", columns | {"Undiscounted": "dollars"}, rows)


def _count(figures: TrueUp, section: str) -> Step:
    formula = f"{grouped(figures.count * len(figures.levels))} ÷ {len(figures.levels)}"
    return step("count", "Step 1", section, "Average DS0s in service", formula, figures.count)


def _minimum(figures: TrueUp, section: str) -> Step:
    formula = f"{grouped(figures.minimum * len(figures.levels))} ÷ {len(figures.levels)}"
    return step("minimum", "Step 3", section, "Average minimum commitment", formula, figures.minimum)


def _maximum(state: State, figures: TrueUp, section: str) -> Step:
    formula = f"{grouped(figures.minimum)} × {grouped(state.maximum(ZERO + 1))}"
    return step("maximum", "Step 4", section, "Maximum service level", formula, figures.maximum)


def _rate(figures: TrueUp, section: str) -> list[Step]:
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
    return [*steps, step("rate", "Step 2", section, "Average rate a DS0", formula, figures.rate, "dollars")]


def _shortfall(figures: TrueUp, section: str) -> list[Step]:
    short = figures.minimum - figures.count
    due = f"{dollars(figures.rate)} × {grouped(short)} × {len(figures.levels)}"
    return [
        step(
            "gap",
            "Step 4",
            section,
            "Shortfall in DS0s",
            f"{grouped(figures.minimum)} − {grouped(figures.count)}",
            short,
        ),
        step("amount", "Step 5", section, "Amount due, to the cent", due, rounded(figures.amount), "dollars"),
    ]


def _overage(state: State, figures: TrueUp, section: str) -> list[Step]:
    excess, paid, full = figures.count - figures.maximum, figures.paid, figures.paid / figures.factor
    billed = sum((weight.billed for weight in figures.weights), ZERO)
    if len({weight.factor for weight in figures.weights}) > 1:
        how = f"{dollars(billed)} ÷ {dollars(billed / figures.factor)}"
    else:
        how = f"1 − {grouped((1 - figures.factor) * 100)}%"
    times = f"{dollars(figures.rate)} × {grouped(excess)} × {len(figures.levels)}"
    undone, due = f"{dollars(paid)} ÷ {grouped(figures.factor)}", f"{dollars(full)} − {dollars(paid)}"
    return [
        _maximum(state, figures, section),
        step("gap", "Step 5", section, "Excess DS0s", f"{grouped(figures.count)} − {grouped(figures.maximum)}", excess),
        step("paid", "Step 6", section, "Paid for the excess", times, paid, "dollars"),
        step("factor", "Step 7", section, "Discount factor", how, figures.factor),
        step("full", "Step 7", section, "The excess undiscounted", undone, full, "dollars"),
        step("amount", "Step 8", section, "Amount due, to the cent", due, rounded(figures.amount), "dollars"),
    ]

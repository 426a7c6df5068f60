"""A termination liability's figures, set out in the steps of 25.1.9(C)."""

from itertools import groupby

from ledger.exact import ZERO, cents, dollars, grouped
from ledger.rules.calendar import month_name, period_name
from ledger.rules.liability import Liability, Option1, Option2
from ledger.rules.state import State
from ledger.rules.worksheet import Step, Table, Unit, Worksheet, assumed_values, relied_on, row, step, table

_OPTION_1, _OPTION_2 = "25.1.9(C)(1)(b)", "25.1.9(C)(2)(a)"


def worksheet(state: State, figures: Liability) -> Worksheet:
    windows = {state.tariff.services[name].pool: one for name, one in figures.option1.items()}
    inputs = [_window(pool, one) for pool, one in windows.items()]
    inputs += [_repriced(name, two) for name, two in figures.option2.items()]
    steps = [one for name, option in figures.option1.items() for one in _option1(name, option)]
    steps += [_option2(name, option) for name, option in figures.option2.items()]

    lesser = f"the lesser of {dollars(figures.option1_total)} and {dollars(figures.option2_total)}"
    formula = f"{lesser}, + {dollars(figures.ief)} for IEF" if figures.ief else lesser
    steps.append(
        step("amount", "Liability", "25.1.9(C)", "Amount due, to the cent", formula, figures.amount, "dollars")
    )

    names = ["who-owes" if state.readings["who-owes"] == "all" else "only-cancelled-owe", "months-left"]
    if any(len({service for service, _, _ in one.window.bills}) > 1 for one in windows.values()):
        names.append("shared-minimum")
    if figures.option2:
        names += ["time-served", "part-month", "rounding", "opening-day"]
    if any(
        state.tariff.services[name].priced.value == "base" and not two.earned_years
        for name, two in figures.option2.items()
    ):
        names.append("full-rate")
    return Worksheet(
        title=f"Termination liability, {', '.join([*figures.option1, *figures.excused])}, on {figures.on}",
        section="25.1.9",
        amount=cents(figures.amount),
        inputs=tuple(inputs),
        steps=tuple(steps),
        comparison=_comparison(figures) if figures.option1 else None,
        notes=tuple(f"{name} owes no liability: {why}." for name, why in figures.excused.items()),
        readings=relied_on(state.readings, *names)
        + assumed_values(state.tariff, figures.option1, "leaving", "option1"),
    )


def _window(pool: str, one: Option1) -> Table:
    columns: dict[str, Unit] = {"Service": "text", "Month": "text", "DS0s": "number", "Billed": "dollars"}
    rows = [
        row(service.name, month_name(month), bill.ds0s, bill.whole, sources=bill.sources)
        for service, month, bill in one.window.bills
    ]
    rows.append(row("Minimum", "", one.level.ds0s, "", sources=[one.level.source]))
    return table(f"Option 1: pool {pool}, {period_name(one.window.months)}", columns, rows)


def _repriced(name: str, two: Option2) -> Table:
    """Months with the same figures share a row, as in the tariff's examples."""
    columns: dict[str, Unit] = {"Months": "text", "N": "number", "Billed": "dollars", "÷ Factor": "number"}
    columns["= Full"] = "dollars"
    if two.earned_years:
        columns |= {"× Earned": "number", "= Repriced": "dollars"}
    rows = []
    for _, group in groupby(enumerate(two.months), lambda pair: (pair[1].month - pair[0], *pair[1][1:-1])):
        alike = [month for _, month in group]
        one = alike[0]
        span = period_name(range(one.month, alike[-1].month + 1)) if len(alike) > 1 else month_name(one.month)
        earned = (one.earned_factor, one.earned) if two.earned_years else ()
        owed, sources = (one.earned - one.billed) * len(alike), [at for month in alike for at in month.sources]
        rows.append(row(span, len(alike), one.billed, one.factor, one.full, *earned, owed, sources=sources))
    return table(f"Option 2: {name}", columns | {"Difference × N": "dollars"}, rows)


def _option1(name: str, one: Option1) -> list[Step]:
    left, summed = one.left, f"sum of {period_name(one.window.months)}"
    span = (
        f"{left.last + 1 - left.start} ({month_name(left.start)} to {month_name(left.last)}) − {left.credit} of credit"
    )
    product = f"{dollars(one.rate)} × {grouped(one.share * 100)}% × {grouped(one.level.ds0s)} × {left.months}"
    quotient = f"{dollars(one.billed)} ÷ {grouped(one.window.ds0s)}"
    first, second, third = (f"Option 1, Step {number}" for number in (1, 2, 3))
    return [
        step(f"{name}.ds0s", first, _OPTION_1, f"{name}: its pool's DS0s", summed, one.window.ds0s),
        step(f"{name}.billed", first, _OPTION_1, f"{name}: billed", summed, one.billed, "dollars"),
        step(f"{name}.rate", second, _OPTION_1, f"{name}: average rate a DS0", quotient, one.rate, "dollars"),
        step(f"{name}.months-left", third, _OPTION_1, f"{name}: months left", span, left.months),
        step(f"{name}.option1", third, _OPTION_1, f"{name}: Option 1", product, one.amount, "dollars"),
    ]


def _option2(name: str, two: Option2) -> Step:
    earned = f"the {two.earned_years}-year term" if two.earned_years else "no term"
    served = "1 whole month served earns" if two.months_served == 1 else f"{two.months_served} whole months served earn"
    title = f"{name}: {served} {earned}"
    billed = sum((one.billed for one in two.months), ZERO)
    formula = f"{dollars(billed + two.difference)} repriced − {dollars(billed)} billed"
    formula += ", not below 0" if two.difference < 0 else ""
    label = f"Option 2, Method {'B' if two.earned_years else 'A'}"
    return step(f"{name}.option2", label, _OPTION_2, title, formula, two.amount, "dollars")


def _comparison(figures: Liability) -> Table:
    rows = [row(name, cents(figures.option1[name].amount), cents(two.amount)) for name, two in figures.option2.items()]
    rows.append(row("Total", cents(figures.option1_total), cents(figures.option2_total)))
    rows += [
        row(f"{name}, added to either", cents(one.amount), "")
        for name, one in figures.option1.items()
        if name not in figures.option2
    ]
    return table("The two options", {"Service": "text", "Option 1": "dollars", "Option 2": "dollars"}, rows)

"""A termination liability's figures, set out in the steps of 25.1.9(C)."""

from itertools import groupby

from ledger.core.money import ZERO, cents, dollars
from ledger.rules.calendar import month_name, period_name
from ledger.rules.readings import Readings
from ledger.rules.termination.arithmetic import Liability, Option2
from ledger.rules.worksheet import Step, Table, Unit, Worksheet, assumed_values, relied_on, row, step, table
from ledger.tariff.model import Tariff


def worksheet(readings: Readings, figures: Liability) -> Worksheet:
    tariff = figures.tariff
    by_pool = {tariff.services[name].pool: option for name, option in figures.option1.items()}
    inputs = [table for option in by_pool.values() for table in option.inputs()]
    inputs += [_repriced(name, option) for name, option in figures.option2.items()]
    steps = [line for name, option in figures.option1.items() for line in option.steps(name)]
    steps += [_option2(tariff, name, option) for name, option in figures.option2.items()]

    first, second = dollars(figures.option1_total), dollars(figures.option2_total)
    formula = {"lesser": f"the lesser of {first} and {second}", "remaining": first, "clawback": second}[figures.method]
    formula = formula if tariff.leaving else "none under this tariff"
    formula += f", + {dollars(figures.ief)} for IEF" * bool(figures.ief)
    section = tariff.cite("leaving.options")
    steps.append(step("amount", "Liability", section, "Amount due, to the cent", formula, figures.amount, "dollars"))
    owing = dict.fromkeys([*figures.option1, *figures.option2])
    return Worksheet(
        title=f"Termination liability, {', '.join([*owing, *figures.excused])}, on {figures.on}",
        section=tariff.cite("leaving"),
        amount=cents(figures.amount),
        inputs=tuple(inputs),
        steps=tuple(steps),
        comparison=_comparison(figures) if figures.option1 and figures.method == "lesser" else None,
        notes=tuple(f"{note}." for note in figures.notes),
        readings=relied_on(readings, *_relied_on(readings, figures))
        + assumed_values(tariff, owing, "leaving", "option1"),
    )


def _relied_on(readings: Readings, figures: Liability) -> list[str]:
    names = ["who-owes" if readings["who-owes"] == "all" else "only-cancelled-owe"]
    # With no Option 1, the months left still decide whether a service owes at all.
    names += sorted({name for option in figures.option1.values() for name in option.readings})
    names += ["months-left"] * (not figures.option1)
    if figures.option2:
        names += ["time-served", "part-month", "rounding", "opening-day"]
    if any(
        figures.tariff.services[name].off_base and not option.earned_years for name, option in figures.option2.items()
    ):
        names.append("full-rate")
    return names


def _repriced(name: str, option: Option2) -> Table:
    """Return Option 2's table. Months with the same figures share a row, as in the tariff's examples."""
    columns: dict[str, Unit] = {"Months": "text", "N": "number", "Billed": "dollars", "÷ Factor": "number"}
    columns["= Full"] = "dollars"
    if option.earned_years:
        columns |= {"× Earned": "number", "= Repriced": "dollars"}
    rows = []
    for _, group in groupby(enumerate(option.months), lambda pair: (pair[1].month - pair[0], *pair[1][1:-1])):
        alike = [month for _, month in group]
        first = alike[0]
        span = period_name(range(first.month, alike[-1].month + 1)) if len(alike) > 1 else month_name(first.month)
        earned = (first.earned_factor, first.earned) if option.earned_years else ()
        owed, sources = (first.earned - first.billed) * len(alike), [at for month in alike for at in month.sources]
        rows.append(row(span, len(alike), first.billed, first.factor, first.full, *earned, owed, sources=sources))
    return table(f"Option 2: {name}", columns | {"Difference × N": "dollars"}, rows)


def _option2(tariff: Tariff, name: str, option: Option2) -> Step:
    earned = f"the {option.earned_years}-year term" if option.earned_years else "no term"
    served = (
        "1 whole month served earns"
        if option.months_served == 1
        else f"{option.months_served} whole months served earn"
    )
    title = f"{name}: {served} {earned}"
    billed = sum((month.billed for month in option.months), ZERO)
    formula = f"{dollars(billed + option.difference)} repriced − {dollars(billed)} billed"
    formula += ", not below 0" if option.difference < 0 else ""
    label = f"Option 2, Method {'B' if option.earned_years else 'A'}"
    return step(
        f"{name}.option2", label, tariff.cite("leaving.option2_steps"), title, formula, option.amount, "dollars"
    )


def _comparison(figures: Liability) -> Table:
    rows = [
        row(name, cents(figures.option1[name].amount), cents(option.amount)) for name, option in figures.option2.items()
    ]
    rows.append(row("Total", cents(figures.option1_total), cents(figures.option2_total)))
    rows += [
        row(f"{name}, added to either", cents(option.amount), "")
        for name, option in figures.option1.items()
        if name not in figures.option2
    ]
    return table("The two options", {"Service": "text", "Option 1": "dollars", "Option 2": "dollars"}, rows)

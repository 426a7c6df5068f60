"""A termination liability's figures, set out in the steps of 25.1.9(C)."""

from itertools import groupby

from ledger.core.money import ZERO, cents, dollars, grouped
from ledger.rules.calendar import month_name, period_name
from ledger.rules.readings import Readings
from ledger.rules.termination.arithmetic import Liability, Option1, Option2, Remaining
from ledger.rules.true_up.worksheet import released_table
from ledger.rules.worksheet import Step, Table, Unit, Worksheet, assumed_values, relied_on, row, step, table
from ledger.tariff.model import Tariff


def worksheet(readings: Readings, figures: Liability) -> Worksheet:
    tariff = figures.tariff
    by_pool = {tariff.services[name].pool: one for name, one in figures.option1.items()}
    inputs = [
        _spend(pool, one) if isinstance(one, Remaining) else _window(tariff, pool, one) for pool, one in by_pool.items()
    ]
    for option in by_pool.values():
        inputs += released_table(option.released) if isinstance(option, Remaining) else []
    inputs += [_repriced(name, two) for name, two in figures.option2.items()]
    steps: list[Step] = []
    for name, one in figures.option1.items():
        steps += _remaining(tariff, name, one) if isinstance(one, Remaining) else _option1(tariff, name, one)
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
    names, options = ["who-owes" if readings["who-owes"] == "all" else "only-cancelled-owe"], figures.option1.values()
    if not any(isinstance(one, Remaining) for one in options):
        names.append("months-left")
    if any(
        one.part < 1 if isinstance(one, Remaining) else len({bill[0] for bill in one.window.bills}) > 1
        for one in options
    ):
        names.append("shared-minimum")
    if figures.option2:
        names += ["time-served", "part-month", "rounding", "opening-day"]
    if any(figures.tariff.services[name].off_base and not two.earned_years for name, two in figures.option2.items()):
        names.append("full-rate")
    return names


def _window(tariff: Tariff, pool: str, one: Option1) -> Table:
    unit = tariff.unit(pool)
    columns: dict[str, Unit] = {
        "Service": "text",
        "Month": "text",
        unit[0].upper() + unit[1:]: "number",
        "Billed": "dollars",
    }
    rows = [
        row(service.name, month_name(month), bill.ds0s, bill.whole, sources=bill.sources)
        for service, month, bill in one.window.bills
    ]
    rows.append(row("Minimum", "", one.level.amount, "", sources=[one.level.source]))
    return table(f"Option 1: pool {pool}, {period_name(one.window.months)}", columns, rows)


def _spend(pool: str, one: Remaining) -> Table:
    rows = [
        row(service.name, month_name(month), bill.of(one.elements), sources=bill.sources)
        for service, month, bill in one.bills
    ]
    rows.append(row("Minimum, a period", "", one.level.amount, sources=[one.level.source]))
    return table(
        f"Option 1: pool {pool}, spend so far", {"Service": "text", "Month": "text", "Dollars": "dollars"}, rows
    )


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


def _remaining(tariff: Tariff, name: str, one: Remaining) -> list[Step]:
    left, later = max(one.commitment - one.spent, ZERO), sum((amount for _, amount in one.later), ZERO)
    periods = " + ".join(f"{dollars(amount)} ({period_name(months)})" for months, amount in one.later) or "none"
    product = f"({dollars(left)} + {dollars(later)}) × {grouped(one.share * 100)}%"
    released = "".join(f", less {dollars(release.amount)} priced for {release.service}" for release in one.released)
    lines = [
        ("commitment", "this period's commitment", period_name(one.months) + released, one.commitment),
        ("spent", "spend so far", f"sum of {len({month for _, month, _ in one.bills})} months", one.spent),
        ("left", "left of this period", f"{dollars(one.commitment)} − {dollars(one.spent)}, not below 0", left),
        ("later", "later periods' commitments", periods, later),
        (
            "option1",
            "Option 1",
            product + f" × its part of the pool, {grouped(one.part)}" * (one.part != 1),
            one.amount,
        ),
    ]
    section = tariff.cite("leaving.option1_steps")
    return [
        step(f"{name}.{key}", f"Option 1, Step {number}", section, f"{name}: {title}", formula, result, "dollars")
        for number, (key, title, formula, result) in enumerate(lines, 1)
    ]


def _option1(tariff: Tariff, name: str, one: Option1) -> list[Step]:
    pool, section = tariff.services[name].pool, tariff.cite("leaving.option1_steps")
    left, summed = one.left, f"sum of {period_name(one.window.months)}"
    span = (
        f"{left.last + 1 - left.start} ({month_name(left.start)} to {month_name(left.last)}) − {left.credit} of credit"
    )
    product = f"{dollars(one.rate)} × {grouped(one.share * 100)}% × {grouped(one.level.amount)} × {left.months}"
    quotient = f"{dollars(one.billed)} ÷ {grouped(one.window.size)}"
    first, second, third = (f"Option 1, Step {number}" for number in (1, 2, 3))
    return [
        step(f"{name}.ds0s", first, section, f"{name}: its pool's {tariff.unit(pool)}", summed, one.window.size),
        step(f"{name}.billed", first, section, f"{name}: billed", summed, one.billed, "dollars"),
        step(
            f"{name}.rate",
            second,
            section,
            f"{name}: average rate a {tariff.one_unit(pool)}",
            quotient,
            one.rate,
            "dollars",
        ),
        step(f"{name}.months-left", third, section, f"{name}: months left", span, left.months),
        step(f"{name}.option1", third, section, f"{name}: Option 1", product, one.amount, "dollars"),
    ]


def _option2(tariff: Tariff, name: str, two: Option2) -> Step:
    earned = f"the {two.earned_years}-year term" if two.earned_years else "no term"
    served = "1 whole month served earns" if two.months_served == 1 else f"{two.months_served} whole months served earn"
    title = f"{name}: {served} {earned}"
    billed = sum((one.billed for one in two.months), ZERO)
    formula = f"{dollars(billed + two.difference)} repriced − {dollars(billed)} billed"
    formula += ", not below 0" if two.difference < 0 else ""
    label = f"Option 2, Method {'B' if two.earned_years else 'A'}"
    return step(f"{name}.option2", label, tariff.cite("leaving.option2_steps"), title, formula, two.amount, "dollars")


def _comparison(figures: Liability) -> Table:
    rows = [row(name, cents(figures.option1[name].amount), cents(two.amount)) for name, two in figures.option2.items()]
    rows.append(row("Total", cents(figures.option1_total), cents(figures.option2_total)))
    rows += [
        row(f"{name}, added to either", cents(one.amount), "")
        for name, one in figures.option1.items()
        if name not in figures.option2
    ]
    return table("The two options", {"Service": "text", "Option 1": "dollars", "Option 2": "dollars"}, rows)

"""A true-up's figures, set out in the numbered steps of 25.1.7(B) and (D)."""

from fractions import Fraction

from ledger.core.money import ZERO, cents, dollars, grouped, rounded
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import Commitment, commitment_of
from ledger.rules.readings import Readings
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.worksheet import Step, Table, Unit, Worksheet, assumed_values, relied_on, row, step, table


def worksheet(readings: Readings, figures: TrueUp, kind: str) -> Worksheet:
    """Return the working for one kind of charge, which comes to nothing unless it is the true-up's outcome."""
    tariff, commitment, charged = figures.tariff, commitment_of(figures.tariff, figures.pool), kind == figures.outcome
    where, section = f"pool {figures.pool}, {period_name(figures.period)}", tariff.cite("true_up")
    reading_names = commitment.true_up_readings(figures, charged=charged)
    if figures.outcome == "short-period":
        months = f"{len(figures.levels)} of the period's {len(figures.period)} months"
        note = figures.excuse or f"The pool was committed for {months}, so nothing is owed."
        basis = relied_on(readings, *reading_names)
        return Worksheet(title=f"True-up, {where}", section=section, amount="0.00", notes=(note,), readings=basis)

    if charged:
        section = tariff.cite("true_up.shortfall" if kind == "shortfall" else "true_up.overage")
    inputs, notes = commitment.true_up_inputs(figures), []
    steps = commitment.true_up_steps(figures, section, charged=charged)
    if charged:
        steps += (_shortfall if kind == "shortfall" else _overage)(commitment, figures, section)
    else:
        steps += _maximum(commitment, figures, section)
        notes.append(commitment.why_nothing_owed(figures) if figures.outcome == "within" else f"There is no {kind}.")
    if charged and _factors_differ(figures):
        inputs.append(_weights(figures))
        reading_names.append("pool-factor")
    services = dict.fromkeys(service.name for service, _, _ in figures.bills)
    basis = relied_on(readings, "opening-day", "one-calendar", *reading_names) + assumed_values(
        tariff, services, "true_up"
    )
    return Worksheet(
        title=f"{kind.capitalize() if charged else 'True-up'}, {where}",
        section=section,
        amount=cents(figures.amount if charged else ZERO),
        inputs=tuple(inputs),
        steps=tuple(commitment.numbered(steps)),
        notes=tuple(notes),
        readings=basis,
    )


def _factors_differ(figures: TrueUp) -> bool:
    return len({weight.factor for weight in figures.weights}) > 1


def _weights(figures: TrueUp) -> Table:
    columns: dict[str, Unit] = {"Service": "text", "Month": "text", "Billed": "dollars", "Factor": "number"}
    rows = [
        row(service, month_name(month), billed, factor, billed / factor, sources=sources)
        for service, month, billed, factor, sources in figures.weights
    ]
    return table("Discount factor", columns | {"Undiscounted": "dollars"}, rows)


def _maximum(commitment: Commitment, figures: TrueUp, section: str) -> list[Step]:
    times = figures.tariff.maximum(Fraction(1))
    if figures.maximum is None or times is None:
        return []
    formula = f"{commitment.format_number(figures.minimum)} × {grouped(times)}"
    return [step("maximum", "Step 4", section, "Maximum service level", formula, figures.maximum, commitment.column)]


def _gap(commitment: Commitment, label: str, section: str, title: str, more: Fraction, *less: Fraction) -> Step:
    formula = " − ".join(map(commitment.format_number, (more, *less)))
    return step("gap", label, section, f"{title} {commitment.unit}", formula, more - sum(less), commitment.column)


def _shortfall(commitment: Commitment, figures: TrueUp, section: str) -> list[Step]:
    share, carried = figures.tariff.true_up.percent_owed, [figures.carried] if figures.carried else []
    due = commitment.price_formula(figures, figures.gap) + f" × {grouped(share)}%" * (share != 100)
    return [
        _gap(commitment, "Step 4", section, "Shortfall in", figures.minimum, figures.count, *carried),
        step("amount", "Step 5", section, "Amount due, to the cent", due, rounded(figures.amount), "dollars"),
    ]


def _overage(commitment: Commitment, figures: TrueUp, section: str) -> list[Step]:
    assert figures.maximum is not None
    paid, factor, full = figures.paid, figures.factor, figures.paid / figures.factor
    billed = sum((weight.billed for weight in figures.weights), ZERO)
    weighted, single = f"{dollars(billed)} ÷ {dollars(billed / factor)}", f"1 − {grouped((1 - factor) * 100)}%"
    price = commitment.price_formula(figures, figures.count - figures.maximum)
    undone, due = f"{dollars(paid)} ÷ {grouped(factor)}", f"{dollars(full)} − {dollars(paid)}"
    excess = [
        *_maximum(commitment, figures, section),
        _gap(commitment, "Step 5", section, "Excess", figures.count, figures.maximum),
    ]
    if premium := figures.tariff.true_up.overage_percent:
        due = f"{price} × {grouped(premium.value)}%"
        return [
            *excess,
            step("amount", "", section, "Premium due, to the cent", due, rounded(figures.amount), "dollars"),
        ]
    return [
        *excess,
        step("paid", "Step 6", section, "Paid for the excess", price, paid, "dollars"),
        step("factor", "Step 7", section, "Discount factor", weighted if _factors_differ(figures) else single, factor),
        step("full", "Step 7", section, "The excess undiscounted", undone, full, "dollars"),
        step("amount", "Step 8", section, "Amount due, to the cent", due, rounded(figures.amount), "dollars"),
    ]

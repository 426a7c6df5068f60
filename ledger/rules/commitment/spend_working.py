"""A pool of dollars' figures, set out as a worksheet's steps and tables."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ledger.core.money import ZERO, dollars, grouped
from ledger.rules.calendar import period_name
from ledger.rules.service import Release
from ledger.rules.spend_period import CountedElement, EarlierPeriod, SpendPeriod, Total
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.worksheet import Step, Table, Unit, row, step, table


def released_table(released: Sequence[Release]) -> list[Table]:
    """The table of what departures took off a period's commitment, if any did."""
    rows = [row(release.service, release.amount, sources=[release.source]) for release in released]
    columns: dict[str, Unit] = {"Service cancelled": "text", "Its share of what was unspent": "dollars"}
    return [table("Already priced by a liability", columns, rows)] if rows else []


def is_adjusted(elements: Sequence[CountedElement]) -> bool:
    """Whether any element has a weight or a cap."""
    return any(element.weight != 1 or element.cap is not None for element in elements)


def elements_table(elements: Sequence[CountedElement]) -> list[Table]:
    """The table of each element's weight and cap, if any has one."""
    columns: dict[str, Unit] = {"Element": "text", "Billed": "dollars", "Weight, %": "number", "Cap": "dollars"}
    rows = [
        row(
            element.name,
            element.billed,
            element.weight * 100,
            "none" if element.cap is None else element.cap,
            element.counted,
        )
        for element in elements
    ]
    return [table("What counts", columns | {"Counted": "dollars"}, rows)] if is_adjusted(elements) else []


def total_table(total: Total | None, earlier: Sequence[EarlierPeriod]) -> list[Table]:
    """The table of a total, and of what each earlier period has met of it."""
    if total is None:
        return []
    columns: dict[str, Unit] = {"Period": "text", "Total": "dollars", "Counted": "dollars", "Gap": "dollars"}
    rows = [row(period_name(ended.period), "", ended.counted, ended.gap) for ended in earlier]
    return [table("Toward the total", columns, [row("The term", total.amount, "", "", sources=[total.source]), *rows])]


def counted_formula(elements: Sequence[CountedElement], months: int) -> str:
    """Spell out how some months' spend is counted."""
    return (
        " + ".join(dollars(element.counted) for element in elements)
        if is_adjusted(elements)
        else f"sum of {months} months"
    )


def _dollar_step(key: str, section: str, title: str, formula: str, result: Fraction) -> Step:
    return step(key, "", section, title, formula, result, "dollars")


def true_up_steps(figures: TrueUp, section: str) -> Iterator[Step]:
    """Yield the steps that come before any charge: what counts, what is committed, and what becomes of the rest."""
    spend, cite, months = figures.spend, figures.tariff.cite, len(figures.period)
    elements = spend.elements if spend else ()
    counted = counted_formula(elements, len(figures.levels)) + ", not below 0" * (not figures.count)
    counted_section = cite("true_up.counted") if is_adjusted(elements) else section
    yield _dollar_step("count", counted_section, f"Spend on {', '.join(figures.elements)}", counted, figures.count)
    minimums = spend.amount * months if spend else sum((level.amount for level in figures.levels.values()), ZERO)
    mean = f"{dollars(minimums)} ÷ {months}" + "".join(f" − {dollars(gone.amount)}" for gone in figures.released)
    if spend and (spend.carried_in or spend.total):
        yield _dollar_step("own", section, "The period's own amount", mean, spend.amount)
        yield from _committed_steps(figures, spend, section)
    else:
        yield _dollar_step("minimum", section, "The period's commitment", mean, figures.minimum)
    if spend and spend.left and figures.tariff.carry:
        unspent = f"{dollars(figures.minimum)} − {dollars(figures.count)}"
        yield _dollar_step("left", section, "Unspent", unspent, spend.left)
        limits = ", and ".join(f"{name}, {dollars(limit)}" for name, limit in spend.carry_limits.items())
        carried = f"nothing: {spend.no_carry}" if spend.no_carry else f"{dollars(spend.left)}, up to {limits}"
        yield _dollar_step("carried", cite("true_up.carry"), "Carried to the next period", carried, figures.carried)
    if figures.gap and figures.tariff.true_up.is_prepaid:
        yield _dollar_step(
            "forfeited", cite("true_up.prepaid"), "Prepaid, and forfeited", gap_formula(figures), figures.gap
        )


def remarks(figures: TrueUp) -> Iterator[str]:
    """Yield what a period's spend and commitment were made of, and what became of the difference."""
    spend, terms = figures.spend, figures.tariff.true_up
    if spend and is_adjusted(spend.elements):
        billed = sum((element.billed for element in spend.elements), ZERO)
        if billed != spend.net_spend:
            yield f"That spend is what counts of {dollars(billed)}, after weights and caps."
    if spend and spend.committed > spend.amount + spend.carried_in:
        yield "The commitment is what was left of the term's total."
    elif spend and spend.carried_in:
        yield f"The commitment includes {dollars(spend.carried_in)} carried in."
    if figures.carried:
        yield f"{dollars(figures.carried)} is carried to the next period."
    if figures.gap and terms.is_prepaid:
        yield f"{dollars(figures.gap)} was prepaid, and is forfeited; it is not owed."
    if figures.outcome == "overage" and terms.overage_percent:
        yield f"The excess of {dollars(figures.paid)} bears a premium of {grouped(terms.overage_percent.value)}%."


def gap_formula(figures: TrueUp) -> str:
    return " − ".join(map(dollars, [figures.minimum, figures.count, *filter(None, [figures.carried])]))


def _committed_steps(figures: TrueUp, spend: SpendPeriod, section: str) -> Iterator[Step]:
    committed, cite = dollars(spend.amount), figures.tariff.cite
    if spend.carried_in:
        source = "as the period before carried it out"
        yield _dollar_step("carried-in", cite("true_up.carry"), "Carried in", source, spend.carried_in)
        committed += f" + {dollars(spend.carried_in)}"
    if spend.total:
        left = spend.total.amount - spend.settled
        formula = f"{dollars(spend.total.amount)} − {dollars(spend.settled)} of earlier periods' counted spend and gaps"
        yield _dollar_step("total-left", cite("true_up.total"), "Left of the term's total", formula, left)
        committed = f"the greater of {committed} and {dollars(left)}"
    yield _dollar_step("minimum", section, "The period's commitment", committed, figures.minimum)

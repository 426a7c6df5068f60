"""The carrier's own step figures: the first that differs, and the dollars that each accounts for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial

from typing_extensions import TypedDict

from ledger.core.errors import Invalid
from ledger.core.money import cents, plain, rounded
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.units import Units
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Liability
from ledger.rules.true_up import measure
from ledger.rules.true_up.arithmetic import TrueUp
from projections.reconciliation.subject import Calculation

Values = dict[str, Fraction]
# The steps of section 25.1, which the flags and parameters are named after. Other kinds have some of them.
TRUE_UP_STEPS, TERMINATION_STEPS = dict(Units.labels.true_up_steps), dict(Units.labels.termination_steps)
STEP_NAMES = tuple({**TRUE_UP_STEPS, **TERMINATION_STEPS})


class StepGap(TypedDict):
    """`amount` is the charge with the carrier's figures down to this step, and `dollars` what this step moves it by."""

    step: str
    title: str
    ours: str | None
    theirs: str | None
    differs: bool
    only_rounded: bool
    amount: str
    dollars: str


def has_steps(figures: TrueUp) -> bool:
    """Whether a true-up was measured and can be priced. With nothing in service, there is no average rate."""
    return bool(figures.bills and (figures.count or not commitment_of(figures.tariff, figures.pool).has_size))


def true_up_pricing(state: State, ours: TrueUp, given: Values) -> tuple[Values, Callable[[Values], Fraction]]:
    """Return our figure for each step, and the function from such figures to the amount."""
    if not has_steps(ours):
        text = "this true-up has no steps of ours to compare"
        raise Invalid.of("no-steps", text, remedy="; give the carrier's total alone")

    commitment = commitment_of(ours.tariff, ours.pool)

    def figures(values: Values) -> TrueUp:
        return commitment.with_figures(state, ours, values["count"], values["minimum"])

    def amount(values: Values) -> Fraction:
        return replace(figures(values), rate=values["rate"], factor=values["factor"]).amount

    base = {"count": ours.count, "minimum": ours.minimum}
    theirs = figures(base | given).outcome
    # Where we charge nothing, our rate and factor are those for the charge that the carrier's figures imply.
    implied = measure.priced(state, replace(ours, outcome=theirs)) if theirs not in ("within", ours.outcome) else ours
    rate = (implied if ours.outcome == "within" else ours).rate
    if "rate" not in commitment.stated_steps(ours):
        # A rate that cannot be stated is the same whatever is charged.
        rate = commitment.rate(state, ours)[0]
    return base | {"rate": rate, "factor": (implied if theirs == "overage" else ours).factor}, amount


def _termination(ours: Liability, given: Values) -> tuple[Values, Callable[[Values], Fraction]]:
    base = {"option1": ours.option1_total, "option2": ours.option2_total}
    if not given.keys() - base.keys():
        return base, lambda values: min(ours.compared(values["option1"], values["option2"])) + ours.ief
    if len(ours.option1) != 1 or "option1" in given:
        text = "give the carrier's rate, minimum and months left for one service, or else its option1 total"
        raise Invalid.of("steps-or-total", text)
    (option,) = ours.option1.values()
    if not option.stated_figures():
        text = "leaving a pool of dollars has no rate or months left"
        raise Invalid.of("option1-total-only", text, remedy="; give the carrier's option1 total")

    def amount(values: Values) -> Fraction:
        option1 = option.amount_with(values)
        return min(option1, values["option2"]) if ours.option2 else option1

    return base | option.stated_figures(), amount


def split(ours: Calculation, stated: Mapping[str, Decimal], claimed: Fraction) -> list[StepGap]:
    """Replace our figures with the carrier's one at a time, in the tariff's order, so that the dollars add up."""
    given, figures = {name: Fraction(value) for name, value in stated.items()}, ours.figures
    if isinstance(figures, Liability):
        titles, pricing = TERMINATION_STEPS, partial(_termination, figures)
    else:
        commitment = commitment_of(figures.tariff, figures.pool)
        titles, pricing = dict(commitment.stated_steps(figures)), partial(true_up_pricing, ours.state, figures)
    if unknown := sorted(given.keys() - titles.keys()):
        text = "this charge has no step {unknown}; its steps are {steps}"
        raise Invalid.of("no-such-step", text, unknown=unknown, steps=list(titles))
    if min(given.values()) < 0 or not 0 < given.get("factor", 1) <= 1:
        text = "a step's figure is 0 or more, and a factor is above 0 and at most 1, such as 0.7"
        raise Invalid.of("bad-step-figure", text)
    values, amount = pricing(given)
    gaps, so_far = list[StepGap](), ours.amount

    def add(step: str, title: str, now: Fraction, mine: Fraction | None = None) -> None:
        nonlocal so_far
        theirs, places = given.get(step), len(f"{stated[step]:f}".partition(".")[2]) if step in stated else 0
        gap: StepGap = {
            "step": step,
            "title": title,
            "ours": None if mine is None else plain(mine),
            "theirs": None if theirs is None else plain(theirs),
            "differs": mine != theirs if step in stated else now != so_far,
            "only_rounded": mine is not None and mine != theirs and rounded(mine, places) == theirs,
            "amount": cents(now),
            "dollars": cents(now - so_far),
        }
        gaps.append(gap)
        so_far = now

    if ours.credited:
        add("raise", "The credit for raising the commitment", rounded(figures.amount))
    for step in (step for step in titles if step in given):
        mine, values[step] = values[step], given[step]
        add(step, titles[step], rounded(amount(values)), mine)
    if claimed != so_far:
        add("rest", "The carrier's arithmetic, or a step not given", claimed)
    return gaps


def first_difference(gaps: list[StepGap]) -> str | None:
    """Return the first step that differs. A figure that is ours rounded is named only if nothing else differs."""
    differing = [gap for gap in gaps if gap["differs"]]
    return min(differing, key=lambda gap: (gap["step"] == "rest", gap["only_rounded"]))["step"] if differing else None

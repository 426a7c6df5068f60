"""The carrier's own step figures: the first that differs, and the dollars that each accounts for."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.core.errors import Invalid, one_of
from ledger.core.money import ZERO, cents, plain, rounded
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Liability
from ledger.rules.true_up import arithmetic, measure
from ledger.rules.true_up.arithmetic import TrueUp
from projections.reconciliation.subject import Calculation

Values = dict[str, Fraction]
TRUE_UP_STEPS = {
    "count": "Step 1, average in service",
    "rate": "Step 2, average rate",
    "minimum": "Step 3, average minimum",
    "factor": "Step 7, discount factor",
}
TERMINATION_STEPS = {
    "rate": "Option 1, Step 2, average rate",
    "minimum": "Option 1, Step 3, minimum",
    "months_left": "Option 1, Step 3, months left",
    "option1": "Option 1, total",
    "option2": "Option 2, total",
}
SPEND_STEPS = {"count": "Step 1, spend", "minimum": "Step 2, commitment", "factor": "Discount factor"}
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


def _true_up(state: State, ours: TrueUp, given: Values) -> tuple[Values, Callable[[Values], Fraction]]:
    if not ours.bills or not (ours.count or ours.in_dollars):
        raise Invalid("this true-up has no steps of ours to compare; give the carrier's total alone")

    def figures(values: Values) -> TrueUp:
        count, minimum = values["count"], values["minimum"]
        maximum = ours.tariff.maximum(minimum)
        outcome = arithmetic.outcome(count, minimum, maximum)
        return replace(ours, outcome=outcome, count=count, minimum=minimum, maximum=maximum)

    def amount(values: Values) -> Fraction:
        return replace(figures(values), rate=values["rate"], factor=values["factor"]).amount

    base = {"count": ours.count, "minimum": ours.minimum}
    theirs = figures(base | given).outcome
    # Where we charge nothing, our rate and factor are those for the charge that the carrier's figures imply.
    implied = measure.priced(state, replace(ours, outcome=theirs)) if theirs not in ("within", ours.outcome) else ours
    rate = (implied if ours.outcome == "within" else ours).rate
    return base | {"rate": rate, "factor": (implied if theirs == "overage" else ours).factor}, amount


def _termination(ours: Liability, given: Values) -> tuple[Values, Callable[[Values], Fraction]]:
    base = {"option1": ours.option1_total, "option2": ours.option2_total}
    if not given.keys() - base.keys():
        return base, lambda values: min(ours.compared(values["option1"], values["option2"])) + ours.ief
    if len(ours.option1) != 1 or "option1" in given:
        raise Invalid("give the carrier's rate, minimum and months left for one service, or else its option1 total")
    (one,) = ours.option1.values()
    if not one.stated_figures():
        raise Invalid("leaving a pool of dollars has no rate or months left; give the carrier's option1 total")

    def amount(values: Values) -> Fraction:
        option1 = one.amount_with(values)
        return min(option1, values["option2"]) if ours.option2 else option1

    return base | one.stated_figures(), amount


def split(ours: Calculation, stated: Mapping[str, Decimal], claimed: Fraction) -> list[StepGap]:
    """The carrier's figures replace ours one at a time, in the tariff's order, so the dollars add up exactly."""
    given, figures = {name: Fraction(value) for name, value in stated.items()}, ours.figures
    titles = (
        TERMINATION_STEPS if isinstance(figures, Liability) else SPEND_STEPS if figures.in_dollars else TRUE_UP_STEPS
    )
    if unknown := given.keys() - titles.keys():
        raise Invalid(f"this charge has no step {one_of(sorted(unknown))}; its steps are {one_of(titles)}")
    if min(given.values()) < 0 or not 0 < given.get("factor", 1) <= 1:
        raise Invalid("a step's figure is 0 or more, and a factor is above 0 and at most 1, such as 0.7")
    values, amount = (
        _termination(figures, given) if isinstance(figures, Liability) else _true_up(ours.state, figures, given)
    )
    gaps: list[StepGap] = []
    so_far = ours.amount

    def note(
        step: str, title: str, now: Fraction, mine: Fraction | None = None, theirs: Fraction | None = None
    ) -> None:
        nonlocal so_far
        places = len(f"{stated[step]:f}".partition(".")[2]) if step in stated else 0
        gaps.append(
            {
                "step": step,
                "title": title,
                "ours": None if mine is None else plain(mine),
                "theirs": None if theirs is None else plain(theirs),
                "differs": mine != theirs if step in stated else now != so_far,
                "only_rounded": mine is not None and mine != theirs and rounded(mine, places) == theirs,
                "amount": cents(now),
                "dollars": cents(now - so_far),
            }
        )
        so_far = now

    if ours.credited:
        note("raise", "The credit for raising the commitment", rounded(figures.amount))
    for step in (step for step in titles if step in given):
        mine, values[step] = values[step], given[step]
        note(step, titles[step], rounded(amount(values)), mine, given[step])
    if claimed - so_far != ZERO:
        note("rest", "The carrier's arithmetic, or a step not given", claimed)
    return gaps


def first_difference(gaps: list[StepGap]) -> str | None:
    """A figure that is ours rounded is named only if nothing else differs."""
    differing = sorted(
        (gap for gap in gaps if gap["differs"]), key=lambda gap: (gap["step"] == "rest", gap["only_rounded"])
    )
    return differing[0]["step"] if differing else None

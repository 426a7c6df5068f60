"""An explanation of the carrier's figure as grounds to dispute it: the error, its dollars, and the clause."""

from collections.abc import Iterator
from fractions import Fraction

from ledger.answers.history import describe
from ledger.core.money import dollars, total
from ledger.rules.readings import SWITCHES
from ledger.rules.true_up.arithmetic import TrueUp
from projections.reconciliation.subject import Calculation, Cause, ContestedCharge
from projections.respelling import respell, summary_words
from projections.words import day_words, element_words, event_name


def _clause(section: str) -> str:
    return f"section {section}" if section[0].isdigit() else respell(section)


def _miscounted(ours: object, theirs: object, clause: str) -> Iterator[str]:
    """Say which rate elements one side counts and the other does not, with what was billed for them."""
    if not (isinstance(ours, TrueUp) and isinstance(theirs, TrueUp)):
        return
    sides = {"counts {}, which {} leaves out": (theirs, ours), "leaves out {}, which {} counts": (ours, theirs)}
    for words, (counts, omits) in sides.items():
        extra = (element for element in counts.elements if element not in omits.elements)
        billed = {element: Fraction(total([bill.of((element,)) for _, _, bill in ours.bills])) for element in extra}
        if named := [
            f"{dollars(amount)} of {element_words(name).lower()} charges" for name, amount in billed.items() if amount
        ]:
            yield f"The charge {words.format(' and '.join(named), clause)}."


def _lowered(sentence: str) -> str:
    return (
        sentence.removesuffix(".")
        if sentence.startswith(("Option", "Method"))
        else sentence[0].lower() + sentence[1:-1]
    )


def cause_words(subject: ContestedCharge, cause: Cause, theirs: Calculation) -> str:
    """Say one cause in a sentence that either party can read."""
    ours, clause = subject.ours, _clause(subject.ours.worksheet().section)
    if cause.upgrade or cause.mistake:
        return respell(subject.upgrade_words(cause) if cause.upgrade else subject.mistake_words(cause))
    if record := subject.plan.record_at(cause.position):
        event = describe(record, subject.plan)
        when = f" on {day_words(event['on'])}" if event["on"] else ""
        what = f"{event_name(record.type).lower()}{when} ({summary_words(subject.plan, event)})"
        return f"The charge leaves out a fact that counts under {clause}: {what}."
    if miscounted := " ".join(_miscounted(ours.figures, theirs.figures, clause)) * cause.reading.endswith("-elements"):
        return miscounted
    meanings = SWITCHES[cause.reading]
    right = meanings[ours.state.readings[cause.reading]]
    return f"The charge is worked out as if {_lowered(meanings[cause.value])}. Under {clause}, {_lowered(right)}."


def grounds(subject: ContestedCharge, causes: tuple[Cause, ...], theirs: Calculation) -> str:
    """Say what an explanation's causes are, and what they do to the charge."""
    said, change = [cause_words(subject, cause, theirs) for cause in causes], theirs.amount - subject.ours.amount
    effect = f"adds {dollars(change)} to" if change > 0 else f"takes {dollars(-change)} off"
    return " ".join([*said, f"{'Together that' if causes[1:] else 'That'} {effect} the charge."])

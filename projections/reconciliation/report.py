"""A reconciliation: the difference, what might explain it, and what each other reading is worth."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from typing_extensions import TypedDict

from ledger.answers.history import summarise
from ledger.answers.other_readings import ReadingPrice, prices
from ledger.core.arguments import argument
from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import cents, dollars
from ledger.core.values import read_exact, read_money
from ledger.rules.readings import SWITCHES
from projections.reconciliation.search import Causes, Match, Search, match
from projections.reconciliation.steps import StepGap, first_difference, split
from projections.reconciliation.subject import Calculation, Cause, ContestedCharge

MOST_EXPLANATIONS = 10
MISSED_EVENT = "missed-event"


class Possible(TypedDict):
    causes: list[str]
    meanings: list[str]
    amount: str
    match: Match | None
    worksheet: dict[str, Any]


class OutcomeEffect(TypedDict):
    dispute: int
    outcome: str
    on: str
    amount: str


class Reconciliation(TypedDict):
    """`ledger` is what the rules give, and `net` what is charged after the `outcomes` of disputes.

    `difference` is claimed minus ledger. Unless `complete`, the search stopped at its bound.
    """

    plan: str
    charge: str
    position: int
    ledger: str
    claimed: str
    difference: str
    net: str
    outcomes: list[OutcomeEffect]
    agrees: Match | None
    first_difference: str | None
    steps: list[StepGap]
    explanations: list[Possible]
    tried: int
    complete: bool
    readings: list[ReadingPrice]
    worksheet: dict[str, Any]


def _meaning(subject: ContestedCharge, cause: Cause) -> str:
    if cause.upgrade:
        return subject.upgrade_words(cause)
    if cause.mistake:
        return subject.mistake_words(cause)
    record = subject.plan.record_at(cause.position)
    if record is None:
        return SWITCHES[cause.reading][cause.value]
    text = "The carrier missed {event} at position {position}: {summary}."
    summary = summarise(record.event, subject.plan.last_tariff)
    return Message(MISSED_EVENT, text, event=record.type, position=record.position, summary=summary)


def _reading_prices(search: Search) -> list[ReadingPrice]:
    def amount_under(name: str, value: str) -> Fraction:
        if calculation := search.calculate((Cause(reading=name, value=value),)):
            return calculation.amount
        raise Refusal.of("reading-inapplicable", "the rules cannot be applied under this reading")

    ours = search.subject.ours
    return prices(ours.state.readings, search.subject.switches, ours.amount, amount_under)


def _possible(subject: ContestedCharge, causes: Causes, calculation: Calculation, claimed: Fraction) -> Possible:
    return {
        "causes": list(map(str, causes)),
        "meanings": [_meaning(subject, cause) for cause in causes],
        "amount": cents(calculation.amount),
        "match": match(calculation.amount, claimed),
        "worksheet": calculation.worksheet().model_dump(mode="json"),
    }


def _outcomes(subject: ContestedCharge) -> tuple[list[OutcomeEffect], Fraction]:
    """Return what each closed dispute moves the charge by, and what it then stands at."""
    account, book = subject.plan.account(), subject.plan.book
    effects: list[OutcomeEffect] = []
    for dispute in book.disputes_of(subject.charge):
        part = account.part((dispute.opening.charge, f"dispute-{dispute.position}"))
        if dispute.closing and (part or dispute.status == "settled"):
            on, amount = str(dispute.closing.event.on), cents(part.amount if part else 0)
            effects.append({"dispute": dispute.position, "outcome": dispute.status, "on": on, "amount": amount})
    return effects, book.matter_net(subject.charge) if effects else subject.ours.amount


def reconcile(
    subject: ContestedCharge, claimed: Decimal | str | int, steps: Mapping[str, Any] | None = None
) -> tuple[Reconciliation, dict[Causes, Calculation]]:
    """Compare a claimed figure with ours. Also return the calculation under each explanation, the simplest first."""
    claim, ours, search = Fraction(argument("claimed", read_money, claimed)), subject.ours, Search(subject)
    stated = {name: argument(name, read_exact, value) for name, value in (steps or {}).items() if value is not None}
    gaps = split(ours, stated, claim) if stated else []
    explanations = {causes: subject.calculate(causes) for causes in search.explanations(claim)[:MOST_EXPLANATIONS]}
    outcomes, net = _outcomes(subject)
    result: Reconciliation = {
        "plan": subject.plan.name,
        "charge": subject.charge,
        "position": subject.plan.records[-1].position,
        "ledger": cents(ours.amount),
        "claimed": cents(claim),
        "difference": cents(claim - ours.amount),
        "net": cents(net),
        "outcomes": outcomes,
        "agrees": match(ours.amount, claim),
        "first_difference": first_difference(gaps),
        "steps": gaps,
        "explanations": [_possible(subject, causes, theirs, claim) for causes, theirs in explanations.items()],
        "tried": len(search.tried) - 1,
        "complete": len(search.tried) > search.possible,
        "readings": _reading_prices(search),
        "worksheet": ours.worksheet().model_dump(mode="json"),
    }
    return result, explanations


def finding(result: Reconciliation) -> str:
    """Say the result in a few sentences."""
    if not (outcomes := result["outcomes"]):
        return _comparison(result)
    moves = [f"the dispute {row['outcome']} on {row['on']} moved it by {dollars(row['amount'])}" for row in outcomes]
    if rest := Fraction(result["net"]) - Fraction(result["ledger"]) - sum(Fraction(row["amount"]) for row in outcomes):
        settled = any(row["outcome"] == "settled" for row in outcomes)
        source = "a restatement that the settlement holds back" if settled else "a raise"
        moves.append(f"{dollars(rest)} is from {source}")
    stands = f"The rules give {dollars(result['ledger'])}, but it stands at {dollars(result['net'])}"
    return f"{_comparison(result)} {stands}: {'; '.join(moves)}."


def first_differing_step(result: Reconciliation) -> str | None:
    return next((gap["title"] for gap in result["steps"] if gap["step"] == result["first_difference"]), None)


def _comparison(result: Reconciliation) -> str:
    if result["agrees"]:
        return f"The two figures agree {result['agrees']}."
    step = f"The first step that differs: {title}. " if (title := first_differing_step(result)) else ""
    bound = "" if result["complete"] else f" The search stopped at its bound, after the {result['tried']:,} likeliest."
    if result["explanations"]:
        return f"{step}A possible explanation gives the carrier's figure; it does not show what the carrier did.{bound}"
    claimed = dollars(result["claimed"])
    none = f"No reading or missed event, nor any usual mistake, alone or up to three together, gives {claimed}."
    return step + none + bound + " The carrier's step figures would show where it differs." * (not step)

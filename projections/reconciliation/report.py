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
from ledger.core.money import cents, dollars
from ledger.core.values import read_exact, read_money
from ledger.rules.readings import SWITCHES
from projections.reconciliation.search import Causes, Match, Search, match
from projections.reconciliation.steps import StepGap, first_difference, split
from projections.reconciliation.subject import Cause, Subject, Worked

MOST_EXPLANATIONS = 10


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


def _meaning(subject: Subject, cause: Cause) -> str:
    record = subject.plan.record_at(cause.position)
    if record is None:
        return SWITCHES[cause.reading][cause.value]
    return (
        f"The carrier missed {record.type} at position {record.position}: "
        f"{summarise(record.event, subject.plan.named_in)}."
    )


def reading_prices(search: Search) -> list[ReadingPrice]:
    """Of the readings that change the amount."""
    subject = search.subject

    def under(name: str, value: str) -> Fraction:
        worked = search.work((Cause(reading=name, value=value),))
        if worked is None:
            raise Refusal("the rules cannot be applied under this reading")
        return worked.amount

    return prices(subject.ours.state.readings, subject.switches, subject.ours.amount, under)


def _possible(subject: Subject, causes: Causes, worked: Worked, claimed: Fraction) -> Possible:
    return {
        "causes": list(map(str, causes)),
        "meanings": [_meaning(subject, cause) for cause in causes],
        "amount": cents(worked.amount),
        "match": match(worked.amount, claimed),
        "worksheet": worked.worksheet().model_dump(mode="json"),
    }


def _outcomes(subject: Subject) -> tuple[list[OutcomeEffect], Fraction]:
    """What each closed dispute moves the matter by, and what it then stands at."""
    account, book = subject.plan.account(), subject.plan.book
    effects: list[OutcomeEffect] = []
    for dispute in book.disputes_of(subject.charge):
        part = account.part((dispute.opened.charge, f"dispute-{dispute.position}"))
        if dispute.closing and (part or dispute.status == "settled"):
            on, amount = str(dispute.closing.event.on), cents(part.amount if part else 0)
            effects.append({"dispute": dispute.position, "outcome": dispute.status, "on": on, "amount": amount})
    return effects, book.matter_net(subject.charge) if effects else subject.ours.amount


def reconcile(
    subject: Subject, claimed: Decimal | str | int, steps: Mapping[str, Any] | None = None
) -> tuple[Reconciliation, Worked | None]:
    """Also gives the working of the simplest explanation."""
    claim, ours, search = Fraction(argument("claimed", read_money, claimed)), subject.ours, Search(subject)
    stated = {name: argument(name, read_exact, value) for name, value in (steps or {}).items() if value is not None}
    gaps = split(ours, stated, claim) if stated else []
    found = [(causes, one) for causes in search.explanations(claim)[:MOST_EXPLANATIONS] if (one := search.work(causes))]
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
        "explanations": [_possible(subject, causes, worked, claim) for causes, worked in found],
        "tried": len(search.tried) - 1,
        "complete": len(search.tried) > search.possible,
        "readings": reading_prices(search),
        "worksheet": ours.worksheet().model_dump(mode="json"),
    }
    return result, found[0][1] if found else None


def finding(result: Reconciliation) -> str:
    """The result in a few sentences."""
    closed = [
        f"the dispute {one['outcome']} on {one['on']} moved it by {dollars(one['amount'])}"
        for one in result["outcomes"]
    ]
    unissued = Fraction(result["ledger"]) + sum(Fraction(one["amount"]) for one in result["outcomes"])
    if rest := Fraction(result["net"]) - unissued:
        settled = any(one["outcome"] == "settled" for one in result["outcomes"])
        closed.append(
            f"{dollars(rest)} is from " + ("a restatement that the settlement holds back" if settled else "a raise")
        )
    stands = f" The rules give {dollars(result['ledger'])}, but it stands at {dollars(result['net'])}: "
    return _finding(result) + f"{stands}{'; '.join(closed)}." * bool(result["outcomes"])


def _finding(result: Reconciliation) -> str:
    if result["agrees"]:
        return f"The two figures agree {result['agrees']}."
    step = next(
        (
            f"The first step that differs: {one['title']}. "
            for one in result["steps"]
            if one["step"] == result["first_difference"]
        ),
        "",
    )
    bound = "" if result["complete"] else f" The search stopped at its bound, after the {result['tried']:,} likeliest."
    if result["explanations"]:
        return f"{step}A possible explanation gives the carrier's figure; it does not show what the carrier did.{bound}"
    none = f"No reading or missed event, alone or up to three together, gives {dollars(result['claimed'])}."
    return step + none + bound + " The carrier's step figures would show where it differs." * (not step)

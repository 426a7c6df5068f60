"""Replays one plan as it was recorded, and recomputes each charge from what was known when it was issued."""

from collections.abc import Collection, Sequence
from itertools import groupby
from operator import attrgetter

from ledger import rules
from ledger.account.events import Entry
from ledger.account.restatement import Difference
from ledger.audit.corrections import corrected_since, figures_may_have_moved
from ledger.audit.findings import Correction, Fault, Verdict
from ledger.core.errors import Refusal
from ledger.core.money import ZERO, cents, dollars
from ledger.plan.aggregate import Plan
from ledger.plan.events import Filing, Recomputed, Voided
from ledger.plan.execute import cause, prepare, settle
from ledger.plan.record import FILINGS, Record
from ledger.plan.validation import validate
from ledger.rules.unpriced import unpriced_charges
from ledger.rules.worksheet import Worksheet

_REQUEST = attrgetter("request")
_DETAILS = ("topic", "on", "kind", "pool", "period", "total", "cause", "restates")


def recompute(records: Sequence[Record], verdict: Verdict) -> None:
    """Raises the first fault. Counts and corrections go into the verdict."""
    if records[0].plan.startswith(FILINGS):
        for record in records:
            if not isinstance(record.event, Filing | Voided):
                raise Fault(record.position, f"{record.type} does not belong in a tariff's stream")
        return
    replay = _Replay(Plan(records[0].plan))
    for _, request in groupby(records, _REQUEST):
        replay.check(list(request))
    verdict["plans"] += 1
    verdict["charges"] += sum(map(len, replay.plan.book.entries.values()))
    verdict["corrections"] += replay.corrections()
    if replay.plan.subscription and replay.plan.is_folded:
        for charge, why in unpriced_charges(replay.plan.current()):
            verdict["not_proved"].append(f"that {charge}, in plan {replay.plan.name}, is high enough: {why}")


class _Replay:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rules = 1
        # By charge: the record under older rules at which today's first disagree, and what we corrected.
        self.outdated: dict[str, tuple[Record, str]] = {}

    def check(self, request: list[Record]) -> None:
        plan, record, facts = self.plan, request[0], 0
        if not self.rules <= record.rules <= rules.RULES_VERSION:
            newer = record.rules > rules.RULES_VERSION
            why = "newer than this cdp-ledger's; upgrade it" if newer else "older than those of the event before"
            raise Fault(record.position, f"it was recorded under rules version {record.rules}, {why}")
        self.rules = record.rules
        try:
            breaches = prepare(plan, record.event)
            for record in request:
                if isinstance(record.event, Entry):
                    break
                self._admit(record)
                plan.add(record)
                facts += 1
            if plan.unsettled or facts < len(request):
                record = request[max(facts - 1, 0)]
                self._compare(request[:facts], request[facts:], breaches)
        except Fault:
            raise
        except Refusal as refusal:
            raise Fault(record.position, f"the rules would have refused this: {refusal}") from None
        except (ArithmeticError, LookupError, ValueError) as error:
            # Events from an opponent can hold what no request could have produced.
            raise Fault(record.position, f"this event cannot be replayed ({type(error).__name__}: {error})") from None

    def _admit(self, record: Record) -> None:
        try:
            validate(self.plan, record.event, record.rules)
        except Refusal:
            if not figures_may_have_moved(record.rules, self.plan):
                raise
            validate(self.plan, record.event, record.rules, on_figures=False)

    def _settle(self, facts: list[Record], breaches: Collection[tuple[int, str]]) -> list[Difference]:
        try:
            return settle(self.plan, facts, breaches).differences
        except Refusal:
            if not figures_may_have_moved(facts[0].rules, self.plan):
                raise
            self.plan.unsettled = True
            return settle(self.plan, facts, breaches, on_figures=False).differences

    def _compare(self, facts: list[Record], issued: list[Record], breaches: Collection[tuple[int, str]]) -> None:
        if not facts:
            raise Fault(issued[0].position, "this charge comes with no fact to cause it")
        due = self._settle(facts, breaches)
        if self.outdated and isinstance(facts[0].event, Recomputed):
            due = self.plan.account().differences()
        expected = {(one.assessment.charge, one.assessment.part): one for one in due}
        for record in issued:
            entry = record.event
            if not isinstance(entry, Entry):
                raise Fault(record.position, "this fact comes after its own request's charges")
            one = expected.pop((entry.charge, entry.part), None)
            if wrong := _mismatch(entry, one, facts):
                self._excuse(record, entry.charge, wrong, same_amount=bool(one and cents(one.amount) == entry.amount))
            self.plan.add(record)
        for (charge, _), left in expected.items():
            missing = f"this calls for an entry of {dollars(left.amount)} on {charge}, which is missing"
            self._excuse(facts[-1], charge, missing)

    def _excuse(self, record: Record, charge: str, wrong: str, *, same_amount: bool = False) -> None:
        corrected = corrected_since(record.rules, self.plan, charge)
        if not corrected:
            raise Fault(record.position, wrong)
        if not same_amount:
            self.outdated.setdefault(charge, (record, corrected))

    def corrections(self) -> list[Correction]:
        left = self.plan.account().differences() if self.outdated else []
        return [
            {
                "plan": self.plan.name,
                "charge": charge,
                "position": record.position,
                "rules": record.rules,
                "outstanding": cents(sum((one.amount for one in own), ZERO)),
                "restated": not own,
                "corrected": corrected,
            }
            for charge, (record, corrected) in self.outdated.items()
            for own in [[one for one in left if one.assessment.charge == charge]]
        ]


def _mismatch(entry: Entry, due: Difference | None, facts: Sequence[Record]) -> str | None:
    if due is None or cents(due.amount) != entry.amount:
        follows = dollars(due.amount) if due else "no such entry"
        return f"the {dollars(entry.amount)} on {entry.charge} does not follow from the facts, which give {follows}"
    expected = due.entry(cause(facts, due.assessment.period))
    for name in _DETAILS:
        if getattr(entry, name, None) != getattr(expected, name, None):
            return f"its {name} is {getattr(entry, name, None)}, and the facts give {getattr(expected, name, None)}"
    if _figures(entry.worksheet) != _figures(expected.worksheet):
        return f"the worksheet of {entry.charge} holds figures that do not follow from the facts"
    return None


def _figures(sheet: Worksheet) -> object:
    """Its wording may change between versions. Its figures change only with the rules version."""
    tables = [*sheet.inputs, *filter(None, [sheet.comparison])]
    cells = [
        [cell for cell, unit in zip(row.cells, table.units, strict=False) if unit != "text"]
        for table in tables
        for row in table.rows
    ]
    return sheet.amount, [(step.key, step.result) for step in sheet.steps], cells

"""Replays one plan as it was recorded, and recomputes each charge from what was known when it was issued."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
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
from ledger.plan.events import BooksLocked, Filing, Recomputed, Voided
from ledger.plan.execute import cause, prepare, settle
from ledger.plan.record import BOOKS, FILINGS, Record
from ledger.plan.validation import validate
from ledger.rules.unpriced import unpriced_charges
from ledger.rules.worksheet import Worksheet

_DETAILS = ("topic", "on", "kind", "pool", "period", "total", "cause", "restates")


def recompute(records: Sequence[Record], verdict: Verdict) -> None:
    """Replay a stream, adding counts and corrections to the verdict. Raises the first fault."""
    if records[0].plan == BOOKS:
        return _check_locks(records)
    if records[0].plan.startswith(FILINGS):
        for record in records:
            if not isinstance(record.event, Filing | Voided):
                raise Fault(record.position, f"{record.type} does not belong in a tariff's stream")
        return
    replay = _Replay(Plan(records[0].plan))
    for _, request in groupby(records, attrgetter("request")):
        replay.check(list(request))
    verdict["plans"] += 1
    verdict["charges"] += sum(map(len, replay.plan.book.entries.values()))
    verdict["corrections"] += replay.corrections()
    if replay.plan.subscription and replay.plan.is_folded:
        for charge, why in unpriced_charges(replay.plan.current()):
            verdict["not_proved"].append(f"that {charge}, in plan {replay.plan.name}, is high enough: " + why)


def _check_locks(records: Sequence[Record]) -> None:
    locked = date.min
    for record in records:
        if not isinstance(record.event, BooksLocked):
            raise Fault(record.position, f"{record.type} does not belong in the books' stream")
        if record.event.on <= locked:
            raise Fault(record.position, f"this lock does not move forward from {locked}")
        locked = record.event.on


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
                self._validate(record)
                plan.add(record)
                facts += 1
            if plan.unsettled or facts < len(request):
                record = request[max(facts - 1, 0)]
                self._compare(request[:facts], request[facts:], breaches)
        except Fault:
            raise
        except Refusal as refusal:
            raise Fault(record.position, "the rules would have refused this: " + refusal.cited) from None
        except (ArithmeticError, LookupError, ValueError) as error:
            # Events from an opponent can hold what no request could have produced.
            raise Fault(record.position, f"this event cannot be replayed ({type(error).__name__}: {error})") from None

    def _validate(self, record: Record) -> None:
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
        expected = {(change.assessment.charge, change.assessment.part): change for change in due}
        for record in issued:
            entry = record.event
            if not isinstance(entry, Entry):
                raise Fault(record.position, "this fact comes after its own request's charges")
            change = expected.pop((entry.charge, entry.part), None)
            if mismatch := _mismatch(entry, change, facts):
                same_amount = change is not None and cents(change.amount) == entry.amount
                self._blame_older_rules(record, entry.charge, mismatch, same_amount=same_amount)
            self.plan.add(record)
        for (charge, _), change in expected.items():
            missing = f"this calls for an entry of {dollars(change.amount)} on {charge}, which is missing"
            self._blame_older_rules(facts[-1], charge, missing)

    def _blame_older_rules(self, record: Record, charge: str, mismatch: str, *, same_amount: bool = False) -> None:
        """Note a mismatch that a later correction accounts for. Any other is a fault."""
        if not (corrected := corrected_since(record.rules, self.plan, charge)):
            raise Fault(record.position, mismatch)
        if not same_amount:
            self.outdated.setdefault(charge, (record, corrected))

    def corrections(self) -> Iterator[Correction]:
        differences = self.plan.account().differences() if self.outdated else []
        for charge, (record, corrected) in self.outdated.items():
            amounts = [change.amount for change in differences if change.assessment.charge == charge]
            yield {
                "plan": self.plan.name,
                "charge": charge,
                "position": record.position,
                "rules": record.rules,
                "outstanding": cents(sum(amounts, ZERO)),
                "restated": not amounts,
                "corrected": corrected,
            }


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
    """Return a worksheet's figures, which change only with the rules version. Its wording may change in any release."""
    tables = [*sheet.inputs, *filter(None, [sheet.comparison])]
    rows = (zip(row.cells, table.units, strict=False) for table in tables for row in table.rows)
    cells = [[cell for cell, unit in row if unit != "text"] for row in rows]
    return sheet.amount, [(step.key, step.result) for step in sheet.steps], cells

"""FOCUS cost exports. Their columns are a standard's, and their costs finer than a bill's, so they skip the survey."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from itertools import chain
from operator import itemgetter
from typing import Any

from commands.intake.answers import Answers
from commands.intake.doubts import Unclear
from commands.intake.importer import Evidence, Extracted, Importer, InputFile, Job, SummaryLine, evidence_by_hash
from commands.intake.placing import BadRow, Slot, no_plan_named
from commands.intake.profile import LEAVE_OUT
from commands.intake.reading.sheets import Sheet
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import UNIT
from ledger.core.errors import Invalid
from ledger.core.messages import Flag, Give, Message, one_of, shown
from ledger.core.money import cents, rounded
from ledger.rules.calendar import calendar_month, month_name
from ledger.tariff.terms import value_or

_NEEDED = ("BilledCost", "BillingAccountId", "BillingPeriodStart", "BillingCurrency", "ChargeCategory")
_GROUPS = {"usage": "", "purchase": "purchases", "tax": words.TAXES, "credit": "credits", "adjustment": "adjustments"}
_COST = re.compile(r"[-+]?([0-9]{1,15}(\.[0-9]{0,60})?|\.[0-9]{1,60})([eE](-[0-9]{1,3}|\+?0?[0-9]))?")
_add = Context(prec=MAX_PREC).add
# This many rows of each file are looked for in the files after it.
_SAMPLED = 2_000

# A kind's name, its group if it is set aside, and what it counts as if not.
Key = tuple[str, str, str | None]


def _is_export(sheet: Sheet) -> bool:
    header = next(chain.from_iterable(run.rows for run in sheet.runs()), [])
    names = set(map(words.squash, header))
    return "billedcost" in names and bool({"billingperiodstart", "chargecategory"} & names)


class CostExports(Importer):
    """The exports of one import. A month's parts are added before it is rounded."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.ledger, self.placer, self.doubts, self.notes = job.ledger, job.placer, job.doubts, job.warnings
        self.sheets: dict[Sheet, int] = {}
        self.answers: list[Answers] = []
        self.sources = defaultdict[Slot, dict[Sheet, None]](dict)
        self._spent = defaultdict[tuple[Slot, str], Fraction](Fraction)
        self._lines: list[tuple[Key, int, Fraction]] = []
        self._seen: dict[int, Sheet] = {}

    def identify(self, file: InputFile) -> bool:
        return any(map(_is_export, file.sheets))

    def extract(self, files: Sequence[InputFile]) -> Extracted:
        read: dict[str, str] = {}
        for file in files:
            if (name := read.setdefault(file.sheets[0].sha256, file.upload.name)) is not file.upload.name:
                self.notes.append(f"{file.upload.name} is the same file as {name}, and counts once")
                continue
            for sheet in file.sheets:
                if _is_export(sheet):
                    self._read(sheet)
                else:
                    self.notes.append(f"{sheet.place} is beside a cost export, and was not read")
        evidence = evidence_by_hash(self.sheets.items())
        lines = [SummaryLine(*key, rows, cost) for key, rows, cost in self.lines()]
        return Extracted(list(self.requests(evidence).values()), list(evidence.values()), lines, answers=self.answers)

    def _read(self, sheet: Sheet) -> None:
        rows = chain.from_iterable(run.numbered() for run in sheet.runs())
        header = next(rows, (0, []))[1]
        names = list(map(words.squash, header))
        if wrong := [one for one in _NEEDED if names.count(one.lower()) != 1]:
            raise Invalid(f"{sheet.place} is a FOCUS cost export, and needs one column each for {one_of(wrong)}")
        if sheet.hidden or sheet.hidden_rows:
            raise Invalid(f"{sheet.place} is a FOCUS cost export with hidden rows; show them, or delete them")
        # The standard lets an export leave ChargeFrequency out.
        at, *keyed = (names.index(one.lower()) for one in (*_NEEDED, "ChargeFrequency") if one.lower() in names)
        kind_of, first, counts = itemgetter(*keyed), dict[tuple[str, ...], int](), Counter[tuple[str, ...]]()
        sums, repeats = defaultdict[tuple[str, ...], Decimal](Decimal), Counter[Sheet]()
        for line, row in (one for one in rows if any(one[1]) and one[1] != header):
            if len(row) != len(header):
                self.doubts.fault(sheet.at(line), f"it has {len(row)} cells under {len(header)} headers; export again")
            elif not _COST.fullmatch(cell := row[at].strip()):
                self.doubts.fault(sheet.at(line), f"BilledCost is {shown(cell)}; give a number such as 1.25 or 3E-7")
            else:
                kind, cost, mark = kind_of(row), Decimal(cell), hash(tuple(row))
                first.setdefault(kind, line)
                counts[kind], sums[kind] = counts[kind] + 1, _add(sums[kind], cost)
                if cost and (other := self._seen.get(mark, sheet)) is not sheet:
                    repeats[other] += 1
                elif cost and line < _SAMPLED:
                    self._seen[mark] = sheet
        self.notes += [
            f"{sheet.place} repeats rows of {other.place}, and both count; give only the latest export of a month"
            for other in repeats
        ]
        self.sheets[sheet] = counts.total()
        self.answers.append(Answers(self.ledger, header, self.placer.options.mapping))
        for kind, line in first.items():
            try:
                self._place(sheet, kind, counts[kind], Fraction(sums[kind]))
            except BadRow as bad:
                self.doubts.fault(sheet.at(line), bad.args[0])
            except Unclear as unclear:
                self.doubts.ask(unclear, sheet.at(line), counts[kind], round(Fraction(sums[kind]) * UNIT))

    def _place(self, sheet: Sheet, kind: tuple[str, ...], rows: int, cost: Fraction) -> None:
        account, start, currency, category, *frequency = (
            "" if words.says_nothing(one) else one.strip() for one in kind
        )
        options = self.placer.options
        if not (account := account or options.account or ""):
            template, remedy = "BillingAccountId is blank", "; fill it in, or {give}"
            raise BadRow(Message("blank-billing-account", template, remedy, give=Give("account")))
        plan = self.answers[-1].told("accounts", self.placer.listed_as(account), in_doubt=False) or options.plan
        if plan == LEAVE_OUT:
            self._lines.append(((account, words.LEFT_OUT, None), rows, cost))
            return
        if not plan:
            raise no_plan_named(account)
        service, element = self._counted_as(sheet, plan)
        if currency.upper() != "USD":
            raise BadRow(f"BillingCurrency is {shown(currency)}, and the plan commits US dollars; export costs in USD")
        if (group := _GROUPS.get(category.lower())) is None:
            raise BadRow(f"ChargeCategory is {shown(category)}; use one of {one_of(map(str.title, _GROUPS))}")
        if not group and "onetime" in map(words.squash, frequency):
            group = words.ONE_TIME
        slot = Slot(plan, _month(start), service, self.placer.account(plan, account))
        self.sources[slot][sheet] = None
        self._spent[slot, element] += 0 if group else cost
        self._lines.append(((category.title(), group, None if group else f"{service} {element}"), rows, cost))

    def _counted_as(self, sheet: Sheet, name: str) -> tuple[str, str]:
        plan, option = self.placer.plan(name), self.placer.options.service
        tariff = plan.subscribed.tariff
        services = [one for one in plan.current().services or plan.subscribed.services if tariff.in_dollars(one)]
        if not services:
            raise Invalid(
                f"{sheet.place} is a FOCUS cost export, which counts only toward a pool of dollars, and plan {name} "
                "has none; give a plan that commits dollars"
            )
        if option and not (services := words.services_named(option, services)):
            template = "{flag} {service:shown} is not a service of plan {plan} that commits dollars"
            raise Invalid.of("service-not-in-dollars", template, flag=Flag("service"), service=option, plan=name)
        elements = value_or(tariff.true_up.shortfall_elements, ()) or tariff.rate_elements
        fits, kind = [f"{service} {element}" for service in services for element in elements], f"Usage under {name}"
        told = fits[0] if len(fits) == 1 else self.answers[-1].told("kinds", kind)
        if told not in fits:
            raise Unclear(f"the export's usage could be any of {one_of(fits)}", "kinds", kind, fits)
        service, _, element = told.partition(" ")
        return service, element

    def lines(self) -> Iterator[tuple[Key, int, Fraction]]:
        """What counts is shown as it is recorded, and the rest of a cent has a line of its own."""
        yield from self._lines
        for (slot, element), cost in self._spent.items():
            if rest := cost - rounded(cost):
                yield ("Usage", "", f"{slot.service} {element}"), 0, -rest
                yield ("", "rounding to the cent", None), 0, rest

    def requests(self, files: dict[str, Evidence]) -> dict[Slot, dict[str, Any]]:
        return {
            slot: {
                "do": "record-month",
                "plan": slot.plan,
                "month": month_name(slot.month),
                "service": slot.service,
                "account": slot.account,
                "billed": {element: cents(cost)},
                "priced": False,
                "replace": self.placer.options.replace,
                "evidence": [
                    files[one]._asdict() for one in dict.fromkeys(sheet.sha256 for sheet in self.sources[slot])
                ],
            }
            for (slot, element), cost in sorted(self._spent.items())
        }


def _month(start: str) -> int:
    try:
        return calendar_month(datetime.fromisoformat(start.removesuffix(" UTC")).date())
    except ValueError:
        raise BadRow(f"BillingPeriodStart is {shown(start)}; write it as 2025-04-01T00:00:00Z") from None

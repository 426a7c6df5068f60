"""Placing a kind of row: it counts toward a plan, service and element, is set aside, or is in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from commands.intake.doubts import Unclear
from commands.intake.placing import BadRow, no_plan_named
from commands.intake.profile import COUNT, LEAVE_OUT, Section
from commands.intake.spend.elements import ONE_TIME, TAX, Destination, Elements
from commands.intake.spend.plain import names
from commands.intake.spend.plain.columns import Columns, Measure
from commands.intake.spend.plain.headings import HEADING
from commands.intake.values import vocabulary as words
from ledger.core.messages import Give, Message, one_of, shown

_STANDARD = {words.TAXES: TAX, words.ONE_TIME: ONE_TIME, words.SURCHARGES: words.SURCHARGES}


class Question(NamedTuple):
    """Whether some rows count. With no `text`, the profile may say so, but nobody is asked."""

    section: Section
    name: str
    text: str = ""


class Kind(NamedTuple):
    """All that decides where a row goes. `names` are its words in the columns and heading that say what it is for."""

    date: str
    account: str
    service: str
    names: tuple[str, ...]
    questions: tuple[Question, ...]
    group: str


@dataclass(eq=False)
class Entry:
    """The rows of one kind in one column of money. They count if there is no `group`, `doubts` or `fault`.

    `unknown` are its names, if neither the tariff nor the profile knows any of them. No name gives a blank.
    `below_zero` is the part of `units` that comes from negative rows.
    """

    kind: Kind
    measure: Measure
    line: int
    example: str
    name: str = ""
    plan: str = ""
    account: str = ""
    service: str = ""
    element: str = ""
    group: str = ""
    doubts: list[Unclear] = field(default_factory=list)
    fault: str = ""
    warning: str = ""
    month: int = 0
    rows: int = 0
    units: int = 0
    below_zero: int = 0
    has_figure: bool = False
    invoices: set[str] = field(default_factory=set)
    unknown: Sequence[str] = ()


class _SetAside(Exception):
    """Its argument is the summary's group."""


class Sorter:
    """Places the entries of one table."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.placer, self.answers = columns, columns.placer, columns.table.answers
        self.is_wide = len(columns.billed) > 1

    def place(self, entry: Entry) -> None:
        """Fill in where an entry goes. Whatever sets it aside does so whatever else is in doubt."""
        measure = entry.measure
        header = [measure.category] if measure.category and (self.is_wide or measure.is_aside) else []
        texts = [*header, *entry.kind.names]
        entry.name = " | ".join(dict.fromkeys(texts))
        try:
            if entry.kind.group:
                raise _SetAside(entry.kind.group)
            entry.plan = self._plan(entry)
            for section, name, text in (*entry.kind.questions, *_about_banner(measure.column.banner)):
                if not self._told(section, name, in_doubt=bool(text)) and text:
                    entry.doubts.append(Unclear(text, section, name, [COUNT, LEAVE_OUT]))
            self._place(entry, texts)
        except _SetAside as aside:
            entry.group, entry.doubts = aside.args[0], []
        except Unclear as unclear:
            entry.doubts.append(unclear)
        except BadRow as bad:
            entry.fault = bad.args[0]

    def _told(self, section: Section, name: str, *, in_doubt: bool = True) -> str | None:
        if (told := self.answers.told(section, name, in_doubt=in_doubt)) == LEAVE_OUT:
            raise _SetAside(words.LEFT_OUT)
        return told

    def _plan(self, entry: Entry) -> str:
        options = self.placer.options
        account = entry.kind.account or options.account or ""
        if plan := self._told("accounts", self.placer.listed_as(account), in_doubt=False) or options.plan:
            entry.account = self.placer.account(plan, account) if account else ""
            return plan
        if account:
            raise no_plan_named(account)
        if group := next(filter(None, map(names.set_aside_as, entry.kind.names)), None):
            raise _SetAside(group)
        raise BadRow(Message("no-plan-named", "no plan is named", "; {give}", give=Give("plan")))

    def _place(self, entry: Entry, texts: list[str]) -> None:
        elements = Elements(entry.plan, self.placer.plan(entry.plan), self.answers)
        if told := self._told("kinds", entry.name):
            entry.service, _, element = told.partition(" ")
            if entry.service not in elements.services:
                example = f"{elements.services[0]} {elements.counted[0]}"
                raise BadRow(f"under [kinds], {shown(told)} is not a service and an element, as {shown(example)} is")
            entry.element = elements.checked(element)
        else:
            services = {text: self._service_named(text, elements) for text in texts}
            entry.service = next(filter(None, services.values()), "")
            categories = [text for text in texts if not services[text] or elements.named(text)]
            try:
                entry.element = self._element(entry, categories, elements)
            except Unclear as unclear:
                entry.doubts.append(unclear)
            entry.service = entry.service or self._service(entry, elements)
        if not entry.account and self.columns.of("account"):
            remedy = "; fill it in, or {give} if it repeats the row above"
            raise BadRow(Message("blank-account", "the account is blank", remedy, give=Give("fill-down")))

    def _service_named(self, text: str, elements: Elements) -> str | None:
        told = self._told("services", text)
        service = words.same_name(told or text, elements.services)
        if told and not service:
            raise BadRow(f"under [services], {shown(told)} is not one of {one_of(elements.services)}")
        return service

    def _service(self, entry: Entry, elements: Elements) -> str:
        text = entry.kind.service
        if text and len(elements.services) > 1 and not elements.named(text):
            question = f"service {shown(text)} is not clearly one of {one_of(elements.services)}"
            raise Unclear(question, "services", text, [*elements.services, LEAVE_OUT])
        return elements.service(self.placer.options.service)

    def _element(self, entry: Entry, texts: Sequence[str], elements: Elements) -> str:
        """Return the element that an entry's words give. Each word is heard, since any may set the row aside."""
        told, named, unknown = list[str](), list[str](), list[str]()
        for text in texts:
            element = names.element_named(text, elements.tariff.rate_elements)
            if answer := elements.told(text, in_doubt=not element):
                told.append(_kept(answer))
            elif self._told("charge_types", text) or element:
                named += [element] if element else []
            elif (group := names.set_aside_as(text)) and not words.is_hedged(text):
                if (group == words.ONE_TIME and not words.remarked_as(text)) or names.may_be_product(text):
                    taken_for = "a one-time charge" if group == words.ONE_TIME else "a tax"
                    entry.warning = f"{shown(text)} was taken for {taken_for}; check whether the contract counts it"
                told.append(
                    _kept(elements.standard(_STANDARD[group]) if group in _STANDARD else Destination("", group))
                )
            elif not names.says_only_invoice(text):
                unknown.append(text)
        for text in () if told else unknown:
            is_odd = names.set_aside_as(text) or names.is_correction(text) or names.may_be_no_bill(text)
            is_odd = is_odd or (entry.measure.date and names.is_quantity(text))
            if is_odd or (entry.measure.is_unknown and text == entry.measure.category):
                question = f"it is not known whether {shown(text)} counts as spend"
                raise Unclear(question, "elements", text, elements.choices)
        found = list(dict.fromkeys(told or named))
        if len({elements.treatment(element) for element in found}) > 1:
            choices = [f"{service} {element}" for service in elements.services for element in found]
            raise Unclear(f"{shown(entry.name)} names two elements", "kinds", entry.name, [*choices, LEAVE_OUT])
        if found:
            return found[0]
        header = entry.measure.category
        if element := (answer := elements.told(header)) and _kept(answer):
            return element
        if element := names.element_named(header, elements.tariff.rate_elements):
            return element
        entry.unknown = unknown or [""]
        return _kept(elements.own(unknown[0])) if unknown else elements.counted[0]


def _about_banner(banner: str) -> list[Question]:
    text = f"it is not known whether the columns under {shown(banner)} count"
    return [Question("rows", f"{HEADING} = {banner}", text)] if banner else []


def _kept(destination: Destination) -> str:
    if destination.group:
        raise _SetAside(destination.group)
    return destination.element

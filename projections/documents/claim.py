"""The claim that a customer sends: a letter that asks for its amount, and a workbook to check it with."""

import io
from collections.abc import Iterator, Mapping
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from ledger.answers.disputes import disputes
from ledger.answers.history import describe
from ledger.core import arguments as ask
from ledger.core.errors import Invalid
from ledger.core.messages import Message
from ledger.core.money import ZERO, dollars
from ledger.plan.events import MonthRecorded
from ledger.rules.calendar import period_name
from ledger.rules.worksheet import Table
from projections.documents import tables
from projections.documents.claim_working import write_working
from projections.documents.exports import new_workbook
from projections.documents.parties import Parties
from projections.documents.reconciliation_tables import step_table
from projections.documents.rendering import Document, letterhead, render
from projections.documents.sheet_writer import SheetWriter
from projections.reconciliation.grounds import grounds
from projections.reconciliation.report import first_differing_step, reconcile
from projections.reconciliation.subject import Cause, ContestedCharge
from projections.respelling import respell, summary_words
from projections.words import charge_name, day_words, event_name

_TO_REPLY = timedelta(days=30)


def _is_miscount(causes: tuple[Cause, ...]) -> bool:
    return all(cause.reading.endswith("-elements") for cause in causes if cause.reading)


class Claim:
    """A claim against one charge. With no amount claimed, the carrier's figure is the one that was disputed.

    A reading that would raise the charge argues against the sender, and is left out but for `all_readings`.
    """

    def __init__(
        self,
        subject: ContestedCharge,
        claimed: Decimal | str | None,
        steps: Mapping[str, Any] | None = None,
        *,
        dated: ask.DayLike | None = None,
        parties: Parties | None = None,
        reply_by: ask.DayLike | None = None,
        all_readings: bool = False,
    ) -> None:
        self.subject, plan = subject, subject.plan
        self._day, self._parties, self._all_readings = ask.day(dated, "dated"), parties or Parties(), all_readings
        self._reply_by = ask.day(reply_by, "reply-by") if reply_by else self._day + _TO_REPLY
        if self._reply_by < self._day:
            text, remedy = "a reply by {reply_by} is before the letter's date, {on}", "; give a later day"
            raise Invalid.of("reply-before-letter", text, remedy=remedy, reply_by=self._reply_by, on=self._day)
        latest_first, matter = reversed(disputes(plan, self._day)["disputes"]), plan.book.matter(subject.charge)
        self.dispute = dispute = next((dispute for dispute in latest_first if dispute["charge"] in matter), None)
        disputed_figure = (dispute["claimed"] or dispute["then"]) if dispute else None
        if (claimed := disputed_figure if claimed is None else claimed) is None:
            text = "{charge} has no dispute by {on} to take the carrier's figure from"
            remedy = "; give the figure claimed"
            raise Invalid.of("no-figure-claimed", text, remedy=remedy, charge=subject.charge, on=self._day)
        self.result, calculations = reconcile(subject, claimed, steps)
        self._difference = Fraction(self.result["difference"])
        # A dispute over this same figure of the carrier's sets the amount that is asked for.
        matching = dispute if disputed_figure == self.result["claimed"] else None
        self.amount = Fraction(matching["amount"]) if matching else max(self._difference, ZERO)
        self._asking = bool(self.amount) and not (matching and matching["closed"])
        self._explanations = [causes for causes in calculations if all_readings or not self._argues_against(causes)]
        self._theirs = calculations[self._explanations[0]] if self._explanations else None
        self._assuming = [grounds(subject, causes, calculations[causes]) for causes in self._explanations]
        # What was wrongly counted can be said as an error, which concedes no reading.
        sayable = (causes for causes in calculations if causes in self._explanations or _is_miscount(causes))
        self._grounds = [grounds(subject, causes, calculations[causes]) for causes in islice(sayable, 1)]
        self._sheet = subject.ours.worksheet()
        cited = {source for table in self._sheet.inputs for row in table.rows for source in row.sources}
        cited |= {cause.position for causes in self._explanations for cause in causes}
        self._records = [record for record in plan.records if record.position in cited]
        period = period_name(subject.period) if subject.period else None
        self._charge = charge_name(subject.charge, period, subject.day)
        self.title = f"Claim: {self._charge}"

    def _argues_against(self, causes: tuple[Cause, ...]) -> bool:
        """A reading that helps to reach the carrier's higher figure makes the carrier's case."""
        return self._difference > 0 and any(cause.reading for cause in causes)

    @property
    def lead(self) -> str:
        if not self.amount:
            return "We ask for no credit: your figure is not above ours."
        verb, theirs = "ask" if self._asking else "asked", dollars(self.result["claimed"])
        return f"We {verb} for a credit of {dollars(self.amount)} against your charge of {theirs}."

    def _head(self) -> list[tuple[str, str]]:
        number = self.dispute and self.dispute["claim_number"]
        head = letterhead(self.subject.plan, self._day, self._parties, from_customer=True)
        book = self.subject.plan.book
        bills = (bill for charge in book.matter(self.subject.charge) for bill in book.invoices.get(charge, {}).values())
        invoices = ", ".join(dict.fromkeys(bill.number for bill in bills if bill.number))
        more = {"Invoice": invoices, "Claim number": number, "Reply by": day_words(self._reply_by) * self._asking}
        return [*head, *((name, text) for name, text in more.items() if text)]

    def _paragraphs(self) -> Iterator[str]:
        result, dispute, section = self.result, self.dispute, self._sheet.section
        cited = f"section {section}" if section[0].isdigit() else respell(section)
        yield f"Under {cited}, we work the charge out at {dollars(result['ledger'])}."
        if self._grounds:
            yield f"We can account for the difference. {self._grounds[0]}"
        if dispute:
            withheld_at_first = dispute["withheld_at_opening"]
            text = f"We disputed {dollars(dispute['amount'])} on {day_words(dispute['opened'])}"
            text += f", and withheld {dollars(withheld_at_first)}." if Fraction(withheld_at_first) else "."
            # The balance caps it at our own figure, which says nothing of what is unpaid of a higher one claimed.
            if dispute["withheld"] != withheld_at_first and dispute["claimed"] is None:
                text += f" We now withhold {dollars(dispute['withheld'])}."
            # A dispute that was opened from the reconciliation gave these same grounds.
            is_said = dispute["reason"] in self._grounds[:1]
            yield from [text] if is_said else [f"{text} Our grounds:", dispute["reason"]]
            if dispute["closed"] and dispute["credit"] and dispute["went_to"]:
                yield (
                    f"That dispute was {dispute['status']} on {day_words(dispute['closed'])}, with a credit of "
                    f"{dollars(dispute['credit'])}, which left the charge at {dollars(dispute['went_to'])}."
                )
        if step := first_differing_step(result):
            yield f"Your working first differs from ours at {step}."

    def _notes(self) -> list[tuple[str, str]]:
        notes = self.dispute["notes"] if self.dispute else []
        return [(f"Note of {day_words(note['on'])}", note["note"]) for note in notes]

    def _warnings(self) -> list[str]:
        if self.amount and self.amount > self._difference:
            text = "the letter asks for the {amount:$} disputed, but its working shows a difference of {difference:$}"
            remedy = "; record the facts that support the rest before you send it"
            return [Message("claim-unsupported", text, remedy, amount=self.amount, difference=self._difference)]
        text = "the carrier's figure is below ours, and the letter shows that"
        return [Message("claim-below-ours", text)] if self._difference < 0 else []

    def sources(self) -> Table:
        months = [record.event for record in self._records if isinstance(record.event, MonthRecorded)]
        files = dict.fromkeys((file.name, file.rows, file.sha256) for month in months for file in month.evidence or ())
        return tables.tabulate("Source files", "File|#Rows|SHA-256", files)

    def letter(self) -> Document:
        result, plan = self.result, self.subject.plan
        described = (describe(record, plan) for record in self._records)
        events = [
            (event["position"], event_name(event["type"]), event["on"], summary_words(plan, event))
            for event in described
        ]
        others = [(text,) for text in self._assuming[1:]]
        readings = [
            (price["meaning"], price["amount"] or "lacks a bill or a rate", price["difference"])
            for price in result["readings"]
            if self._all_readings or (price["difference"] and Fraction(price["difference"]) < 0)
        ]
        body = render(
            "claim.html",
            head=self._head(),
            lead=self.lead,
            charge=self._charge,
            asking=self._asking,
            paragraphs=list(self._paragraphs()),
            customer=plan.subscribed.customer,
            result=result,
            dispute=self.dispute,
            tables=[
                step_table(result),
                tables.tabulate("Other readings of the terms", "Reading|$Charge|$Change", readings),
                tables.tabulate("Other ways to reach your figure", "Assuming", others),
            ],
            assuming=self._assuming[:1],
            reply_by=self._reply_by,
            theirs=self._theirs and self._theirs.worksheet(),
            notes=self._notes(),
            sources=self.sources(),
            events=tables.tabulate("Entries relied on", "No.|Entry|Date|Details", events),
        )
        return Document(f"claim-{plan.name}-{self.subject.charge}", self.title, self.lead, body, self._warnings())

    def workbook(self) -> bytes:
        file, result = io.BytesIO(), self.result
        stated = {gap["step"]: Fraction(gap["theirs"]) for gap in result["steps"] if gap["theirs"]}
        with new_workbook(file) as book:
            summary, ours = SheetWriter(book, "Claim"), SheetWriter(book, "Ours")
            ours.title(f"{self._sheet.title}: our working. Figures given are blue, and the rest are formulas.")
            amount = write_working(ours, self.subject.ours, {})
            if stated:
                theirs = SheetWriter(book, "Carrier")
                theirs.title("With the carrier's step figures")
                write_working(theirs, self.subject.ours, stated)
            elif self._theirs:
                theirs = SheetWriter(book, "Carrier")
                theirs.title("A possible explanation of the carrier's figure")
                theirs.text("Assuming", self._assuming[0])
                write_working(theirs, self._theirs, {})
            summary.title(self.title)
            claimed = summary.step("The carrier's figure", Fraction(result["claimed"]), money=True)
            summary.step("Difference", claimed - summary.step("Our figure", amount, money=True), money=True)
            summary.title("Facts")
            paragraphs = [("", paragraph) for paragraph in self._paragraphs()]
            for label, text in [*self._head(), ("Claim", self.lead), *paragraphs, *self._notes()]:
                summary.text(label, text)
            for name, rows, digest in (row.cells for row in self.sources().rows):
                summary.text(f"Source file {name}", f"{rows} rows, SHA-256 {digest}")
        return file.getvalue()

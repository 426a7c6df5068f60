"""The claim that an analyst sends: a statement to read, and a workbook to check it with."""

import io
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ledger.answers.account import DisputeStanding, disputes
from ledger.answers.history import describe
from ledger.errors import Invalid
from ledger.exact import dollars
from ledger.plan.events import MonthRecorded
from ledger.rules.worksheet import Table
from projections import tables
from projections.documents import render
from projections.exports import new_workbook
from projections.reconciliation.formulas import Page
from projections.reconciliation.report import finding, reconcile, reconciliation_tables
from projections.reconciliation.subject import Subject
from projections.reconciliation.workbook import write_working


class Claim:
    """With no amount claimed, the carrier's figure is the one that the charge's dispute was opened on."""

    def __init__(self, subject: Subject, claimed: Decimal | str | None, steps: Mapping[str, Any] | None = None) -> None:
        self.subject, plan = subject, subject.plan
        own = [one for one in disputes(plan)["disputes"] if one["charge"] in plan.book.matter(subject.charge)]
        self.dispute: DisputeStanding | None = own[-1] if own else None
        if claimed is None:
            if self.dispute is None:
                raise Invalid(f"{subject.charge} has no dispute to take the carrier's figure from; give it as claimed")
            claimed = self.dispute["claimed"] or self.dispute["then"]
        self.result, self._theirs = reconcile(subject, claimed, steps)
        self._sheet = subject.ours.worksheet()
        cited = {source for table in self._sheet.inputs for row in table.rows for source in row.sources}
        cited |= {
            int(cause.partition(":")[2])
            for one in self.result["explanations"]
            for cause in one["causes"]
            if cause.startswith("ignored")
        }
        self._records = [record for record in plan.records if record.position in cited]

    def facts(self) -> list[tuple[str, str]]:
        subscribed, dispute = self.subject.plan.subscribed, self.dispute
        sections = dict.fromkeys([self._sheet.section, *(step.section for step in self._sheet.steps)])
        facts = [
            ("Customer", subscribed.customer),
            ("Plan", f"{self.result['plan']}, subscribed on {subscribed.on}"),
            ("Tariff", subscribed.tariff.title),
            ("Charge", self._sheet.title),
            ("Sections", ", ".join(sections)),
            ("Ledger position", str(self.result["position"])),
        ]
        if dispute:
            amounts = f"{dollars(dispute['amount'])} disputed, {dollars(dispute['withheld'])} withheld"
            facts.append(
                (
                    "Dispute",
                    f"Opened on {dispute['opened']} from position {dispute['pinned']}: {amounts}; {dispute['status']}",
                )
            )
            facts += [("Claim number", dispute["claim_number"] or "none given"), ("Grounds", dispute["reason"])]
            facts += [(f"Note of {note['on']}", note["note"]) for note in dispute["notes"]]
        return facts

    def sources(self) -> Table:
        months = [one.event for one in self._records if isinstance(one.event, MonthRecorded)]
        files = dict.fromkeys((file.name, file.rows, file.sha256) for month in months for file in month.evidence or ())
        return tables.tabulate("Source files", "File|#Rows|SHA-256", files)

    def statement(self) -> str:
        events = tables.pick(
            "Events relied on",
            {"position": "Position", "type": "Event", "on": "On", "summary": "What"},
            (describe(one, self.subject.plan) for one in self._records),
        )
        listed = reconciliation_tables(self.result)[1:]
        values = {"facts": self.facts(), "finding": finding(self.result), "sources": self.sources(), "events": events}
        return render("claim.html", result=self.result, tables=listed, **values)

    def workbook(self) -> bytes:
        file, result = io.BytesIO(), self.result
        stated = {one["step"]: Fraction(one["theirs"]) for one in result["steps"] if one["theirs"]}
        with new_workbook(file) as book:
            summary, ours = Page(book, "Claim"), Page(book, "Ours")
            ours.title(f"{self._sheet.title}: our working. Figures given are blue, and the rest are formulas.")
            amount = write_working(ours, self.subject.ours, {})
            if stated or self._theirs:
                theirs = Page(book, "Carrier")
                theirs.title(
                    "With the carrier's step figures" if stated else "A possible explanation of the carrier's figure"
                )
                for meaning in () if stated else result["explanations"][0]["meanings"]:
                    theirs.text("Supposing", meaning)
                write_working(theirs, self.subject.ours if stated or not self._theirs else self._theirs, stated)
            summary.title(f"Claim: {result['charge']}")
            claimed = summary.step("The carrier's figure", Fraction(result["claimed"]), money=True)
            summary.step("Difference", claimed - summary.step("Our figure", amount, money=True), money=True)
            summary.title("Facts")
            for label, text in [*self.facts(), ("Finding", finding(result))]:
                summary.text(label, text)
            for name, rows, digest in (row.cells for row in self.sources().rows):
                summary.text(f"Source file {name}", f"{rows} rows, SHA-256 {digest}")
        return file.getvalue()

"""What a row of line items is, from its words and dates: a charge that counts, or one to set aside."""

import re
from collections.abc import Sequence
from functools import cached_property, partial

from commands.intake.bills.fill_down import filled_body
from commands.intake.bills.item_columns import ItemColumns
from commands.intake.bills.layouts import Layout
from commands.intake.bills.mapping import Section
from commands.intake.bills.periods import WHOLE_MONTH_DAYS
from commands.intake.bills.placing import Aside, Misplaced, Placer, Where, element_of, mapped
from commands.intake.bills.problems import Problems
from commands.intake.values import vocabulary as words
from ledger.values import shown

NAMES = ("account", "service", "usoc", "element", "description", "type")
_READ = (*NAMES, "date", "zone", "hub", "from", "through", "period", "days", "remark")
_SECTIONS: dict[str, Section] = {
    "element": "elements",
    "description": "elements",
    "usoc": "elements",
    "service": "services",
}


class RowKinds:
    def __init__(self, layout: Layout, columns: ItemColumns, placer: Placer) -> None:
        self.layout, self.columns, self.placer = layout, columns, placer
        # Rows that agree in these columns are placed alike.
        self.deciding = sorted({*(index for role in _READ for index in layout.indexes(role)), *columns.flags})

    def place(self, row: Sequence[str]) -> tuple[Where, str]:
        """Where the row belongs, and its line's key. Raises Aside or Misplaced."""
        cells = {role: self.layout.cell(row, role) for role in _READ}
        if group := self._named_group(cells) or self._part_group(row, cells):
            raise Aside(group)
        access = cells["hub"] and (words.access_named(cells["hub"]) or self._hubs.get(words.squash(cells["hub"]), ""))
        has_accounts = "account" in self.layout.columns
        try:
            where = self.placer.where(
                cells["account"], cells["date"], cells["service"], access, has_accounts=has_accounts
            )
            element = self.placer.element(where, cells["usoc"], cells["element"], cells["description"])
            self._check_type(cells["type"])
        except Misplaced as fault:
            fault.others = self._unknown_names(cells) if fault.unplaced else []
            raise
        return where, self.placer.line_key(where, element, cells["usoc"], cells["zone"])

    def _unknown_names(self, cells: dict[str, str]) -> list[Misplaced]:
        """All of a row's at once, so that the mapping file is filled in only once."""
        mapping, service, faults = self.placer.mapping, cells["service"], []
        if service and not (mapping.get("services", service) or words.speed_named(service)):
            faults.append(Misplaced(f"service {shown(service)} is not a known one", ("services", service)))
        element = partial(element_of, mapping, cells["usoc"], cells["element"], cells["description"])
        for check in (element, partial(self._check_type, cells["type"])):
            try:
                check()
            except Misplaced as fault:
                faults.append(fault)
        return [fault for fault in faults if fault.unplaced]

    def _check_type(self, text: str) -> None:
        """A column of types may hold elements or services instead, which say nothing against the row."""
        if not (
            self._charge_type(text) or words.element_named(text) or words.access_named(text) or words.speed_named(text)
        ):
            said = f"it is not known whether charge type {shown(text)} is monthly recurring"
            raise Misplaced(said, ("charge_types", text))

    def _charge_type(self, text: str) -> str | None:
        return mapped(self.placer.mapping, "charge_types", text) or words.charge_type(text)

    def _named_group(self, cells: dict[str, str]) -> str | None:
        mapping = self.placer.mapping
        if any(words.squash(cells[role]) in mapping.left_out for role in NAMES):
            return words.LEFT_OUT
        # A name that the mapping itself places is taken at its word.
        placed = {role for role, section in _SECTIONS.items() if mapped(mapping, section, cells[role])}
        if any(words.is_total(cells[role]) for role in NAMES if role not in placed):
            return words.TOTALS
        if (kind := self._charge_type(cells["type"])) not in (None, words.RECURRING):
            return kind
        told = [cells[role] for role in _SECTIONS if role not in placed]
        return next(filter(None, map(words.set_aside_as, told)), None)

    def _part_group(self, row: Sequence[str], cells: dict[str, str]) -> str | None:
        """Where the row names an element, and some other column says that this is not its monthly charge."""
        for index, (answer, flagged) in self.columns.flags.items():
            if words.yes_or_no(row[index]) is answer:
                return flagged
        days = re.fullmatch(r"([0-9]{1,4})([.,]0+)?", cells["days"])
        if days and 0 < int(days[1]) < WHOLE_MONTH_DAYS[0]:
            return words.PRORATED
        if group := words.remarked_as(cells["remark"]):
            note = f"{self.layout.sheet.place}: some rows were set aside because their remarks call them {group}"
            self.layout.notes += [note] * (note not in self.layout.notes)
        return group or self.columns.periods.group(row)

    @cached_property
    def _hubs(self) -> dict[str, str]:
        """25.1.7(A)(5): whether each circuit that some row names as its hub facility is switched or special."""
        cell, hubs = self.layout.cell, {}
        named = {words.squash(cell(row, "hub")) for run in filled_body(self.layout, Problems()) for row in run.rows}
        for row in (row for run in filled_body(self.layout, Problems()) for row in run.rows):
            if (circuit := words.squash(cell(row, "circuit"))) in named:
                service = cell(row, "service")
                if access := words.access_named(self.placer.mapping.get("services", service) or service):
                    hubs[circuit] = access
        return hubs

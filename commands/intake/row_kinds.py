"""What a row of line items is, from its words and dates: a charge that counts, or one to set aside."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from commands.intake import vocabulary as words
from commands.intake.item_columns import ItemColumns
from commands.intake.layouts import Layout
from commands.intake.periods import SHORTEST_MONTH
from commands.intake.placing import Aside, Misplaced, Placer, Where, mapped
from commands.intake.runs import Run
from ledger.values import shown

NAMES = ("account", "service", "usoc", "element", "description", "type")
_READ = (*NAMES, "date", "zone", "hub", "from", "through", "period", "days", "remark")


class RowKinds:
    def __init__(self, layout: Layout, columns: ItemColumns, placer: Placer, runs: Callable[[], Iterator[Run]]) -> None:
        self.layout, self.columns, self.placer, self._runs = layout, columns, placer, runs
        # Rows that agree in these columns are placed alike.
        self.deciding = sorted({*(index for role in _READ for index in layout.indexes(role)), *columns.flags})

    def place(self, row: Sequence[str]) -> tuple[Where, str]:
        """Where the row belongs, and its line's key. Raises Aside or Misplaced."""
        cells = {role: self.layout.cell(row, role) for role in _READ}
        if group := self._named_group(cells) or self._part_group(row, cells):
            raise Aside(group)
        access = cells["hub"] and (words.access_named(cells["hub"]) or self._hubs.get(words.squash(cells["hub"]), ""))
        has_accounts = "account" in self.layout.columns
        where = self.placer.where(cells["account"], cells["date"], cells["service"], access, has_accounts=has_accounts)
        element = self.placer.element(where, cells["usoc"], cells["element"], cells["description"])
        kind = cells["type"]
        if not (
            self._charge_type(kind)
            or any(test(kind) for test in (words.element_named, words.access_named, words.speed_named))
        ):
            raise Misplaced(
                f"it is not known whether charge type {shown(kind)} is monthly recurring", ("charge_types", kind)
            )
        return where, self.placer.line_key(where, element, cells["usoc"], cells["zone"])

    def _charge_type(self, text: str) -> str | None:
        return mapped(self.placer.mapping, "charge_types", text) or words.charge_type(text)

    def _named_group(self, cells: dict[str, str]) -> str | None:
        mapping = self.placer.mapping
        if any(words.squash(cells[role]) in mapping.left_out for role in NAMES):
            return words.LEFT_OUT
        # A name that the mapping itself places is taken at its word.
        sections = {"element": "elements", "description": "elements", "service": "services"}
        placed = {
            role for role in sections if mapped(mapping, "services" if role == "service" else "elements", cells[role])
        }
        if any(words.is_total(cells[role]) for role in NAMES if role not in placed):
            return words.TOTALS
        if (kind := self._charge_type(cells["type"])) not in (None, words.RECURRING):
            return kind
        told = [cells[role] for role in sections if role not in placed]
        if not mapped(mapping, "elements", cells["usoc"]):
            told.append(cells["usoc"])
        return next(filter(None, map(words.set_aside_as, told)), None)

    def _part_group(self, row: Sequence[str], cells: dict[str, str]) -> str | None:
        """Where the row names an element, and some other column says that this is not its monthly charge."""
        for index, (answer, group) in self.columns.flags.items():
            if words.yes_or_no(row[index]) is answer:
                return group
        days = re.fullmatch(r"([0-9]{1,4})([.,]0+)?", cells["days"])
        if days and 0 < int(days[1]) < SHORTEST_MONTH:
            return words.PRORATED
        return words.remarked_as(cells["remark"]) or self.columns.periods.group(row)

    @cached_property
    def _hubs(self) -> dict[str, str]:
        """25.1.7(A)(5): whether each circuit that some row names as its hub facility is switched or special."""
        cell, hubs = self.layout.cell, {}
        named = {words.squash(cell(row, "hub")) for run in self._runs() for row in run.rows}
        for row in (row for run in self._runs() for row in run.rows):
            if (circuit := words.squash(cell(row, "circuit"))) in named:
                service = cell(row, "service")
                if access := words.access_named(self.placer.mapping.get("services", service) or service):
                    hubs[circuit] = access
        return hubs

"""Surveying a sheet, in one streaming pass, for its tables and their kinds of row."""

import re
from collections.abc import Callable, Sequence
from itertools import chain, compress
from operator import eq, itemgetter
from typing import Any

from commands.intake.circuit_bills.headings import (
    UNKNOWN,
    captions,
    ends_in_dollars,
    is_section,
    read_heading,
    sets_aside,
    under,
)
from commands.intake.circuit_bills.roles import CHARGE_NAMES, FIGURES
from commands.intake.circuit_bills.tables import FROM_ABOVE, LINE, Kind, Table
from commands.intake.doubts import Doubts
from commands.intake.headers import Header, Score, find_header, is_header
from commands.intake.reading.runs import Run
from commands.intake.reading.sheets import Sheet
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import is_number, unwrapped
from ledger.core.errors import Invalid

HIDDEN, STRUCK = "hidden", "struck-through"
MOST_KINDS = 200_000
_WAITING_ROWS, ENOUGH_REPEATS = 100_000, 1_000
REPEATING = ("account", "date", "year", "service", "circuit", "type", "jurisdiction")
_LABELS = (*REPEATING, *CHARGE_NAMES)


class _Pile(list[Any]):
    """A kind's cells that are not yet stored. `below` gives the pile of a row with blanks that follows one of its."""

    kind: Kind
    below: dict[object, "_Pile"]


class _Sorter:
    """Sorts the rows under one header."""

    def __init__(self, table: Table, headings: dict[str, str], titles: set[str], doubts: Doubts) -> None:
        self.table, self.headings, self.titles, self.doubts = table, headings, titles, doubts
        self.width, self.circuit, roles = len(table.headers), table.column("circuit"), table.roles
        self.keyed = sorted(
            index for role, indexes in roles.items() if role not in (*FIGURES, "circuit", "remark") for index in indexes
        )
        self.labels, self.names, self.repeating, self.figures = (
            [index for role in group for index in roles.get(role, ())]
            for group in (_LABELS, CHARGE_NAMES, REPEATING, FIGURES)
        )
        if not (self.names and "amount" in roles):
            self.figures = [index for index in range(self.width) if index not in (*self.keyed, self.circuit)]
        self.key: Callable[[list[str]], object] = itemgetter(*self.keyed) if self.keyed else len
        self.stored = [index for index in range(self.width) if index not in self.keyed]
        self.pick: Callable[[list[str]], Sequence[str]] = (
            itemgetter(*self.stored) if len(self.stored) > 1 else lambda row: [row[index] for index in self.stored]
        )
        self.piles: dict[object, _Pile] = {}
        # The piles of rows that lack nothing, under the present headings, by their cells as written.
        self.whole: dict[object, _Pile] = {}
        self.totals, self.last = self._pile(table.totals), self._pile(Kind({}, {}, {}, 0))
        self.waiting, self.last_circuit = 0, ""
        self.has_marks = bool(table.sheet.hidden_rows or table.sheet.struck_rows)

    def _pile(self, kind: Kind) -> _Pile:
        pile = _Pile()
        pile.kind, pile.below = kind, {}
        return pile

    def _evened(self, run: Run) -> Run:
        width, lines, rows = self.width, [], []
        lengths = set(map(len, run.rows))
        if lengths == {width}:
            return run
        for line, row in run.numbered():
            # A row that ends in a stray separator is whole only if all of them do.
            is_spilt = len(row) > width and (any(map(str.strip, row[width:])) or (row[width - 1] and width in lengths))
            lines.append(line)
            rows.append(row if is_spilt else row[:width] + [""] * (width - len(row)))
        return Run(lines, rows)

    def sort(self, run: Run, score: Score) -> tuple[Header, Run] | None:
        """Sort a run of rows into kinds. Stop at another table's header, and return it with the rest of the run."""
        lines, rows = evened = self._evened(run)
        self._note_repeats(rows)
        is_odd = self.has_marks or (evened is not run and max(map(len, rows)) > self.width)
        whole, last, circuit, pick = self.whole, self.last, self.circuit or 0, self.pick
        has_gaps = self.circuit is not None and not all(map(itemgetter(circuit), rows))
        for line, row, key in zip(lines, rows, map(self.key, rows), strict=True):
            pile = whole.get(key)
            if pile is None or is_odd:
                pile = None if is_odd else last.below.get(key)
                if pile is None:
                    position = lines.index(line)
                    if header := self._other_header(line, run.rows[position], score):
                        return header, Run(run.lines[position + 1 :], run.rows[position + 1 :])
                    self.last = last
                    pile = self._sorted(line, row, key)
                    if pile is None:
                        continue
            if has_gaps:
                self.last_circuit = row[circuit] or self.last_circuit
                row[circuit] = row[circuit] or FROM_ABOVE + self.last_circuit
            pile += pick(row)
            pile.append(line)
            last = pile
        if last and self.circuit is not None and not has_gaps:
            self.last_circuit = last[self.stored.index(circuit) - len(self.stored) - 1].lstrip(FROM_ABOVE)
        self.last, self.waiting = last, self.waiting + len(rows)
        if self.waiting > _WAITING_ROWS:
            self.store()
        return None

    def _note_repeats(self, rows: Sequence[list[str]]) -> None:
        for index in self.repeating:
            if self.table.repeats[index] < ENOUGH_REPEATS:
                cells = list(map(itemgetter(index), rows))
                self.table.repeats[index] += sum(compress(map(eq, cells, cells[1:]), cells))

    def _is_own_header(self, row: Sequence[str]) -> bool:
        said = list(map(words.squash, row))
        return any(all(map(eq, said, map(words.squash, names))) for names in self.table.header.rows)

    def _other_header(self, line: int, row: Sequence[str], score: Score) -> Header | None:
        cells = list(map(unwrapped, row))
        is_new = not any(cell[:1].isdigit() for cell in cells) and not self._is_own_header(row)
        return Header(line, [cells], cells) if is_new and is_header(cells, score) else None

    def _sorted(self, line: int, row: list[str], key: object) -> _Pile | None:
        """Return the pile for a row unlike any before it, or None if it is no line item."""
        table, cells = self.table, list(map(unwrapped, row))
        said = list(filter(None, cells))
        if not said:
            return None
        has_figures = any(is_number(cells[index]) for index in self.figures)
        is_named = any(cells[index] for index in self.names)
        labels = filter(words.is_total, [cells[index] for index in self.labels] + said * (not is_named))
        label = next((text for text in labels if not self._is_description(text, cells)), None)
        if label and table.answers.profile.get("elements", label):
            label = None
        if self._is_own_header(row):
            table.furniture[words.HEADERS] += 1
        elif len(row) > self.width:
            said_of = f"it has {len(row)} cells under {self.width} headers; quote any cell that holds the separator"
            self.doubts.fault(table.sheet.at(line), said_of)
        elif label or (has_figures and self.keyed and self.labels and not any(cells[index] for index in self.labels)):
            self._total(line, label or "", cells)
            if not any(map(is_number, said)):
                self.note_text(line, said)
        elif (has_figures and not (said[0].endswith(":") and captions(said))) or self._is_cut_short(cells):
            return self._line_item(line, cells, key, has_figures=has_figures)
        else:
            self.note_text(line, said)
            self._heading(cells, said)
        return None

    def _is_description(self, text: str, cells: Sequence[str]) -> bool:
        """Tell "Channel Termination - Total Access Plan" from the subtotal of the channel terminations above it."""
        element = words.leading_element(text)
        if not element:
            return False
        above = (kind.cells[index] for kind in self.table.kinds for index in self.names)
        has_circuit = self.circuit is not None and cells[self.circuit]
        is_subtotal = words.squash(text).endswith(("total", "totals")) and element in map(
            words.element_mentioned, above
        )
        return bool(has_circuit) or not is_subtotal

    def _line_item(self, line: int, cells: list[str], key: object, *, has_figures: bool) -> _Pile | None:
        """Return a row's pile. One that names only a sort of charge may also head a section."""
        names = [cells[index] for index in self.names if cells[index]]
        is_lone = not any(cells[index] for role in ("circuit", "quantity") for index in self.table.roles.get(role, ()))
        if not (is_lone and len(names) == 1 and is_section(names[0])):
            return self._kind(line, cells, key)
        if not has_figures:
            self._heading(cells, names)
            return None
        pile = self._kind(line, cells, None)
        if not any(cells[index] for index in self.table.roles.get("date", ())):
            self._enter(self.headings | {UNKNOWN: names[0]})
        return pile

    def _is_cut_short(self, cells: Sequence[str]) -> bool:
        """Return whether a row with no figures is a line item that lacks them."""
        table, count = self.table, sum(bool(words.squash(cell)) for cell in cells)
        is_dated = any(read_date(cells[index]) for index in table.roles.get("date", ()))
        is_named = any(words.element_mentioned(cells[index]) for index in self.names)
        has_circuit = (
            self.circuit is not None
            and cells[self.circuit]
            and not any(cells[index] for index in table.roles.get("service", ()))
        )
        is_full = (
            count > 2
            and any(words.squash(cells[index]) for index in self.figures)
            and (is_dated or 2 * count > self.width)
        )
        return bool(
            is_full
            or (is_named and count > 1)
            or (is_dated and (has_circuit or any(cells[index] for index in self.names)))
        )

    def _total(self, line: int, label: str, cells: list[str]) -> None:
        self.totals += [*cells, line]
        if "sub" not in words.squash(label):
            grand = self.table.grand_totals
            grand.append((line, label, cells))
            del grand[2:-20]
        ended = self.headings.get("type", "")
        if sets_aside("type", ended) and words.set_aside_as(label) == words.set_aside_as(ended):
            self._enter(
                {role: text for role, text in self.headings.items() if role != "type"}
                | {UNKNOWN: f"what follows {ended}"}
            )

    def note_text(self, line: int, said: Sequence[str]) -> None:
        """Keep a line for the review, unless it is a rule of dashes, or gives only the rows' account and date."""
        text, found = " ".join(said), captions(said)
        labels = len(said) - sum(cell in found.values() or bool(captions([cell])) for cell in said)
        is_read = (
            found and found.keys() <= {"account", "date"} and labels == sum(cell in found.values() for cell in said)
        )
        if words.squash(text) and not (is_read and not re.search("[A-Za-z]{3}", found.get("account", ""))):
            self.table.outside.setdefault(text, line)

    def _heading(self, cells: Sequence[str], said: list[str]) -> None:
        self.table.furniture[words.TITLES] += 1
        found = read_heading(said, is_title=said[0] in self.titles)
        self.table.strays.update([found[UNKNOWN]] if UNKNOWN in found else ())
        # An outline gives an account or a date on a row of its own, in its column.
        for role in ("account", "date") if not captions(said) else ():
            index = self.table.column(role)
            if index is not None and cells[index][:1].isdigit() and (role == "account" or read_date(cells[index])):
                found.setdefault(role, cells[index])
        self._enter(under(self.headings, found))

    def _enter(self, headings: dict[str, str]) -> None:
        if headings != self.headings:
            self.headings = headings
            self.whole.clear()
            for pile in (self.last, *self.piles.values()):
                pile.below.clear()

    def _kind(self, line: int, row: Sequence[str], key: object) -> _Pile:
        cells, before = {index: row[index] for index in self.keyed}, self.last.kind
        blanks = [index for index in self.repeating if cells.get(index) == ""]
        above = {index: before.cells.get(index) or before.above.get(index, "") for index in blanks}
        is_hidden = self.table.sheet.hidden or line in self.table.sheet.hidden_rows
        headings = self.headings | {HIDDEN: HIDDEN} if is_hidden else self.headings
        headings = headings | {STRUCK: STRUCK} if line in self.table.sheet.struck_rows else headings
        name = (*cells.values(), *above.values(), *sorted(headings.items()))
        if name not in self.piles:
            if len(self.piles) == MOST_KINDS:
                place = self.table.sheet.place
                raise Invalid(f"{place} has over {MOST_KINDS:,} kinds of row; give fewer months or accounts at a time")
            self.piles[name] = self._pile(Kind(cells, above, headings, line))
            self.table.kinds.append(self.piles[name].kind)
        # A row that says this little may be a heading or a total the next time.
        is_telling = sum(map(bool, cells.values())) > 1 and (not self.names or any(row[index] for index in self.names))
        if is_telling and key is not None and not self.has_marks:
            (self.last.below if blanks else self.whole)[key] = self.piles[name]
        return self.piles[name]

    def store(self) -> None:
        for pile in filter(None, (self.totals, *self.piles.values())):
            indexes = [*(range(self.width) if pile is self.totals else self.stored), LINE]
            self.table.store(pile.kind, {index: pile[offset :: len(indexes)] for offset, index in enumerate(indexes)})
            pile.clear()
        self.waiting = 0


def survey(sheet: Sheet, score: Score, table_under: Callable[[Header], Table], doubts: Doubts) -> list[Table]:
    """Return a sheet's tables, each with its rows sorted into kinds."""
    runs = sheet.runs()
    top = next(runs, Run((), []))
    header = find_header(top.numbered(), score)
    if header is None:
        return []
    first = header.line - len(header.rows)
    titles = {
        line: said
        for line, row in top.numbered()
        if line <= first and (said := list(filter(None, map(unwrapped, row))))
    }
    named = headings = read_heading([sheet.name], is_title=True) if sheet.name else {}
    # Several labels with their dollars are the bill's own summary, and head no section.
    summary = [said for said in titles.values() if ends_in_dollars(said)]
    for said in titles.values():
        if len(summary) < 2 or said not in summary:
            headings = under(headings, read_heading(said, is_title=True))
    headings = headings | {role: text for role, text in named.items() if sets_aside(role, text)}
    sorter = _Sorter(table_under(header), headings, {said[0] for said in titles.values()}, doubts)
    sorter.table.furniture[words.TITLES] += len(titles)
    for line, said in titles.items():
        sorter.note_text(line, said)
    tables, start = [sorter.table], top.lines.index(header.line) + 1
    for run in chain([Run(top.lines[start:], top.rows[start:])], runs):
        rest = run
        while rest.rows and (found := sorter.sort(rest, score)):
            sorter.store()
            sorter, rest = _Sorter(table_under(found[0]), sorter.headings, sorter.titles, doubts), found[1]
            tables.append(sorter.table)
    sorter.store()
    return tables

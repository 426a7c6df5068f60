"""Several files of bills, read and dated."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from commands.intake.bills.headers import find_layout, mostly
from commands.intake.bills.item_columns import ItemColumns, item_columns
from commands.intake.bills.layouts import Layout
from commands.intake.bills.line_items import Item, LineItems, has_columns
from commands.intake.bills.placing import Placer, Where
from commands.intake.bills.problems import Problems
from commands.intake.bills.roles import BILLS, CHARGE_NAMES, scorer
from commands.intake.bills.summary_sheets import Summary, is_summary
from commands.intake.bills.tally import Tally
from commands.intake.reading.sheets import Progress, Upload, open_sheets
from commands.intake.values.dates import Dated, Written, likely_orders, read_date, valid_orders
from commands.intake.values.numbers import Numbers, spelled
from commands.intake.values.vocabulary import TITLES
from ledger.errors import Invalid, one_of
from ledger.exact import dollars
from ledger.rules.calendar import calendar_month


@dataclass(eq=False)
class BillSheet:
    layout: Layout
    placer: Placer
    tally: Tally
    numbers: Numbers
    # None for a summary sheet.
    columns: ItemColumns | None
    order: str = "mdy"

    def day(self, written: Written) -> date:
        day = written.under(self.order)
        assert day is not None
        return day

    def month(self, written: Written) -> int:
        return calendar_month(self.day(written))

    @property
    def dates(self) -> Dated:
        places = {where for where, _ in self.tally.lines}
        return {(one.account, one.written, self.placer.plan(one.plan).subscribed.bill_day) for one in places}

    @property
    def names_circuits(self) -> bool:
        return self.columns is not None and "circuit" in self.layout.columns

    def items(self, places: Container[Where]) -> Iterator[Item]:
        """Reads the sheet again. A summary sheet has none."""
        return (
            LineItems(self.layout, self.columns, self.placer, self.numbers).items(places) if self.columns else iter(())
        )


def _has_line_items(layout: Layout) -> bool:
    """Unlike a list of circuits or of USOCs, which has no figures, or a pivot of totals, which names no charge."""
    roles = layout.columns.keys()
    return len(roles) > 3 and bool(roles & {*CHARGE_NAMES, "circuit"} and roles & {"amount", "quantity"})


def _layouts(upload: Upload, placer: Placer, notes: list[str], progress: Progress | None) -> list[Layout]:
    """Of a workbook's sheets: those with line items, else those with summaries, else the likeliest."""
    sheets = open_sheets(upload, scorer(BILLS, placer.mapping), placer.options.encoding, progress)
    found = [layout for sheet in sheets if (layout := find_layout(sheet, BILLS, placer.options))]
    if not found:
        raise Invalid(f"{upload.name} has no header row; start it with one such as Bill Date,Service,Element,Qty,MRC")
    summaries = [one for one in found if is_summary(one, placer)]
    detailed = [one for one in found if one not in summaries and _has_line_items(one)]
    chosen = detailed or summaries or [max(found, key=lambda one: len(one.columns))]
    notes += [f"{one.sheet.place} holds no line items, and was not read" for one in found if one not in chosen]
    return chosen


def _read(layout: Layout, placer: Placer, problems: Problems, notes: list[str]) -> BillSheet | None:
    if {"year", "date"} <= layout.columns.keys() and not mostly(layout.values(layout.columns["date"]), read_date):
        layout.join("date", layout.columns["year"])
    columns = None if is_summary(layout, placer) else item_columns(layout, placer.options)
    if columns and not has_columns(layout, placer, problems):
        return None
    reader = partial(LineItems, layout, columns, placer) if columns else partial(Summary, layout, placer)
    tally, numbers = layout.with_numbers(placer.options.decimal, lambda numbers: reader(numbers).read())
    problems.take(tally.problems)
    first_header = layout.line - len(layout.header_rows) + 1
    if titles := sum(line < first_header and any(row) for line, row in layout.top.numbered()):
        tally.set_aside(TITLES, None, titles)
        tally.rows += titles
    notes += filter(None, [layout.sheet.note, *layout.notes])
    notes += [f"{layout.sheet.at(line)}: {said}" for said, line in tally.notes.items()]
    if numbers.foreign:
        notes.append(f"{layout.sheet.place} has another currency's sign; its amounts were read as dollars")
    if wrong := tally.disagreement():
        line, stated, summed = wrong
        notes.append(
            f"{layout.sheet.at(line)}: the grand total is {dollars(spelled(stated))}, but the rows sum to "
            f"{dollars(spelled(summed))}; check that no row is missing or doubled"
        )
    return BillSheet(layout, placer, tally, numbers, columns)


def _settle_order(sheet: BillSheet, others: Sequence[BillSheet], problems: Problems, notes: list[str]) -> None:
    first = {where.written: one.line for (where, _), one in reversed(sheet.tally.lines.items())}
    stated, valid, at = sheet.placer.options.date_order, valid_orders(first), sheet.layout.sheet.at
    if not valid or (stated and stated not in valid):
        order = stated or max(("mdy", "dmy"), key=lambda way: sum(bool(one.under(way)) for one in first))
        for line in sorted(line for written, line in first.items() if not written.under(order)):
            problems.add(at(line), f"its date is not in the order {order}; write every date as YYYY-MM-DD")
        return

    def doubtful(orders: Sequence[str]) -> Written | None:
        differ = (one for one in first if len({f"{one.under(order):%Y-%m}" for order in orders}) > 1)
        return min(differ, key=first.__getitem__, default=None)

    orders = [stated] if stated else likely_orders(sheet.dates, (one.dates for one in others if one is not sheet))
    sheet.order = orders[0]
    if written := doubtful(orders):
        days = " or ".join(str(written.under(order)) for order in orders)
        problems.add(at(first[written]), f"its date could be {days}; give --date-order, one of {one_of(orders)}")
    elif not stated and (written := doubtful(valid)):
        said = f"its date was read as {sheet.day(written)}, which fits monthly bills; if not, give --date-order"
        notes.append(f"{at(first[written])}: {said}")


def read_bills(
    uploads: Sequence[Upload], placer: Placer, notes: list[str], progress: Progress | None = None
) -> list[BillSheet]:
    """Refuses with every bad row of every file."""
    problems, sheets, read = Problems(), list[BillSheet](), dict[str, str]()
    if unknown := placer.mapping.columns.keys() - BILLS.keys():
        raise Invalid(f"in the mapping file, [columns] has {one_of(sorted(unknown))}; use {one_of(BILLS)}")
    if placer.options.plan:
        placer.plan(placer.options.plan)
    for upload in uploads:
        layouts = _layouts(upload, placer, notes, progress)
        if earlier := read.get(layouts[0].sheet.sha256):
            notes.append(f"{upload.name} is the same file as {earlier}, and counts once")
            continue
        read[layouts[0].sheet.sha256] = upload.name
        sheets += filter(None, [_read(layout, placer, problems, notes) for layout in layouts])
    for sheet in sheets:
        _settle_order(sheet, sheets, problems, notes)
    problems.refuse(placer.mapping)
    return sheets

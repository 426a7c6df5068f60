"""The dates of a table of bills, whether of circuits or of dollars: their order, their faults, and `--month`."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from commands.intake.importer import Job
from commands.intake.reading.sheets import Sheet
from commands.intake.values.dates import Dated, Written, likely_orders, read_date, valid_orders
from ledger.core.messages import Flag, Give, Message, shown
from ledger.rules.calendar import calendar_month

OTHER_MONTHS = "months other than the one chosen"


def settle_order(
    job: Job, place: Callable[[int], str], lines: Mapping[Written, int], own: Dated, others: Sequence[Dated] = ()
) -> str:
    """Choose the order of day and month, and report a date that could fall in two months.

    `lines` has the first line of each date. `others` are the dates of the import's other tables.
    """
    stated = job.options.date_order
    if not (orders := likely_orders(own, others, stated) if lines else []):
        return stated or max(("mdy", "dmy"), key=lambda order: sum(bool(day.under(order)) for day in lines))

    def first_in_doubt(orders: Sequence[str]) -> Written | None:
        differing = (day for day in lines if len({f"{day.under(order):%Y-%m}" for order in orders}) > 1)
        return min(differing, key=lines.__getitem__, default=None)

    if written := first_in_doubt(orders):
        days = " or ".join(str(written.under(order)) for order in orders)
        template, remedy = "its date could be {days}", "; {give}, one of {orders}"
        fault = Message("date-order-unclear", template, remedy, days=days, give=Give("date-order"), orders=orders)
        job.doubts.fault(place(lines[written]), fault)
    elif not stated and (written := first_in_doubt(valid_orders(lines))):
        template, remedy = "its date was read as {day}, which fits monthly bills", "; if not, {give}"
        guess = Message("date-order-guessed", template, remedy, day=written.under(orders[0]), give=Give("date-order"))
        job.warnings.append(guess.prefixed(place(lines[written])))
    return orders[0]


def date_fault(text: str, order: str) -> str:
    """Say why a row's date cannot be read. Return nothing if it can."""
    if not text:
        remedy = "; fill it in, or {give} if it repeats the row above"
        return Message("blank-date", "the bill date is blank", remedy, give=Give("fill-down"))
    if not (written := read_date(text)):
        return f"{shown(text)} is not a date from 1980 to 2199; write it as YYYY-MM-DD"
    return "" if written.under(order) else f"its date is not in the order {order}; write every date as YYYY-MM-DD"


def is_passed_over(job: Job, sheet: Sheet, day: date, *, is_column: bool) -> bool:
    """Return whether `--month` leaves a day out. It selects among months across the columns, and overrides no row."""
    chosen = read_date(job.options.month or "")
    if not chosen or calendar_month(day) in map(calendar_month, filter(None, chosen)):
        return False
    if not is_column:
        template = "{sheet} gives its own dates, which are used in place of {flag}"
        job.warnings.append(Message("month-overridden", template, sheet=sheet.place, flag=Flag("month")))
    return is_column


def by_calendar_month(plan: str, bill_day: int) -> Message:
    """Warn that days of spend were added up by calendar month, under a plan whose months open on a later day."""
    text = "the months of plan {plan} open on day {day}, but these charges were added up by calendar month"
    remedy = "; leave out the days before its term, and move those that belong to another period"
    return Message("spend-by-calendar-month", text, remedy, plan=plan, day=bill_day)

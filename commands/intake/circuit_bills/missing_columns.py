"""The questions about a circuit bill's columns: those that it needs and lacks, and those that it has twice."""

from collections.abc import Iterator, Sequence
from itertools import chain

from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.measures import Measure, other_counts
from commands.intake.circuit_bills.roles import CHARGE_NAMES
from commands.intake.circuit_bills.tally import Tally
from commands.intake.doubts import Unclear
from commands.intake.headers import no_column
from commands.intake.profile import LEAVE_OUT
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import Numbers
from ledger.core.messages import Give, Message, as_message, one_of, shown


def missing_columns(
    tally: Tally, measures: Sequence[Measure], live: Sequence[Charge], *, has_dates: bool
) -> list[Unclear]:
    """Return the questions about a table whose `live` charges are not set aside."""
    table, options, first = tally.table, tally.options, measures[0]
    headers, is_summary, found = list(filter(None, table.headers)), bool(first.element), []
    for role, tied in _ties(tally, live, is_summary=is_summary).items():
        names = [table.headers[index] for index in tied]
        found.append(Unclear(f"any of {one_of(map(shown, names))} could be the {role}", "columns", role, names))
    faults = {as_message(fault).code for fault in {charge.fault for charge in live}}
    is_met = {
        "date": has_dates,
        "service": faults - {"blank-service"},
        "element": table.roles.keys() & CHARGE_NAMES or faults - {"blank-element"},
        "quantity": is_summary or (options.quantity, first.quantity, first.ds0s) != (None, None, None),
        "amount": first.amount is not None or options.price or "price" in table.roles or tally.money.rivals,
    }
    lacking = [role for role in is_met if not is_met[role] and role not in table.roles]
    found += [Unclear(_no_column(headers, role), "columns", role, headers) for role in lacking]
    if is_summary:
        found += _uncounted_services(measures, headers)
    if is_summary or first.date:
        found += _stray_money(tally, live[0].placer.elements if is_summary else [])
    return found


def _ties(tally: Tally, live: Sequence[Charge], *, is_summary: bool) -> dict[str, list[int]]:
    """Return the columns that could each have a role. Counts that agree on every termination are no tie."""
    table, taken = tally.table, tally.table.column("quantity")
    ties = {role: tied for role, tied in table.tied.items() if role != "quantity"}
    counts = table.tied.get("quantity", []) if taken is None or is_summary else [taken, *other_counts(table)]
    if len(counts) < 2 or table.answers.profile.columns.get("quantity"):
        return ties
    kinds = list({charge.kind: None for charge in live if not charge.counts or tally.units_in_one(charge)})

    def figures(index: int) -> Iterator[int | None]:
        return chain.from_iterable(map(Numbers().column, table.stretches(index, kinds)))

    differing = [
        index
        for index in dict.fromkeys(counts[1:])
        if any(other not in (None, first) for first, other in zip(figures(counts[0]), figures(index), strict=True))
    ]
    return ties | {"quantity": [counts[0], *differing]} if differing else ties


def _no_column(headers: Sequence[str], role: str) -> str:
    """Say that a column is missing, and name the flag that can stand in for it, if there is one."""
    problem = no_column(headers, role)
    if role == "quantity":
        return Message("no-quantity-column", "{problem}", "; or {give} 1", problem=problem, give=Give("quantity"))
    if role == "amount":
        remedy = "; or {give}, to work amounts out from the quantities"
        return Message("no-amount-column", "{problem}", remedy, problem=problem, give=Give("price"))
    flag = {"date": "month", "service": "service"}.get(role)
    return Message("no-column", "{problem}", "; or {give}", problem=problem, give=Give(flag)) if flag else problem


def _uncounted_services(measures: Sequence[Measure], headers: Sequence[str]) -> Iterator[Unclear]:
    """Ask about each service of a summary that has dollars and no count."""
    for service in dict.fromkeys(measure.service for measure in measures):
        own = [measure for measure in measures if measure.service == service]
        if all((measure.quantity, measure.ds0s) == (None, None) for measure in own):
            billed, wanted = one_of(shown(measure.header) for measure in own), shown(f"{service} Quantity".strip())
            question = f"no column counts the terminations billed under {billed}; add one headed {wanted}"
            yield Unclear(question, "columns", "quantity", headers)


def _stray_money(tally: Tally, elements: Sequence[str]) -> Iterator[Unclear]:
    """Ask about money that is in none of a wide table's columns: of its `elements`, or else of its months."""
    headers = (tally.table.headers[index] for index in (*tally.money.rivals, *tally.money.discounts))
    for header in (header for header in headers if not words.is_total(header)):
        if elements:
            question = f"column {shown(header)} is not a known rate element"
            yield Unclear(question, "elements", header, [*elements, LEAVE_OUT])
        else:
            yield Unclear(f"column {shown(header)} holds money, and is no month", "other_columns", header, ["ignore"])

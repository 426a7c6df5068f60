"""Deciding whether each kind of row is set aside, counted as a service and element, or in doubt."""

import re

from commands.intake.circuit_bills.charges import Aside, Charge
from commands.intake.circuit_bills.columns import is_ordinary
from commands.intake.circuit_bills.headings import UNKNOWN
from commands.intake.circuit_bills.names import as_told, is_worded, service_and_element
from commands.intake.circuit_bills.periods import UNCLEAR, WHOLE_MONTH_DAYS
from commands.intake.circuit_bills.survey import HIDDEN, STRUCK
from commands.intake.circuit_bills.tables import LINE
from commands.intake.doubts import Unclear
from commands.intake.placing import BadRow, no_plan_named
from commands.intake.profile import COUNT, LEAVE_OUT, element_choices
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from ledger.core.messages import Give, Message, one_of, shown
from projections.reconciliation.rate_items import line_key


def decide(charge: Charge, period: str | None, hubs: dict[str, str]) -> None:
    """Give a charge its group, doubts, fault or place. A reason to set it aside outweighs any doubt."""
    try:
        _check_profile(charge)
        _check_columns(charge)
        told = charge.told("kinds", charge.name)
        if not told:
            _check_words(charge)
            _check_period(charge, period)
        _place(charge, told, hubs)
    except Aside as aside:
        charge.group, charge.doubts = aside.group, []
    except BadRow as bad:
        # A subtotal may lack anything, so the question comes first.
        charge.fault = "" if charge.kind.cells.get(LINE) and charge.doubts else bad.args[0]


def _filter(charge: Charge, header: str, value: str, question: str = "") -> None:
    question = question or f"it is not known whether rows with {shown(value)} under {shown(header)} count"
    charge.ask(question, "rows", f"{header} = {value}", COUNT)


def _check_profile(charge: Charge) -> None:
    table, kind = charge.table, charge.kind
    if charge.measure.group:
        raise Aside(charge.measure.group)
    cells = {index: table.cell(kind, index) for index in kind.cells}
    if any([table.answers.leaves_out(cell) for cell in (*cells.values(), *kind.headings.values())]):  # noqa: C419
        raise Aside(words.LEFT_OUT)
    if any("total" in cell.lower() for cell in charge.cells("circuit")):
        raise Aside(words.TOTALS)
    if HIDDEN in kind.headings:
        what = "the sheet is hidden" if table.sheet.hidden else "some rows are hidden or filtered out"
        name = table.file_entry("hidden rows")
        charge.ask(f"{what}, and may or may not be meant to count", "files", name, COUNT)
    if STRUCK in kind.headings:
        name = table.file_entry("struck-through rows")
        charge.ask("some rows are struck through, and may or may not be meant to count", "files", name, COUNT)
    if kind.cells.get(LINE):
        question = (
            "a row with no circuit or account equals the sum of the rows that have one, and may be their subtotal"
        )
        charge.ask(question, "files", table.file_entry("rows that equal a sum"), COUNT)
    heading = kind.headings.get(UNKNOWN, "")
    # What follows every row is the rest of a cell with a line break.
    is_spilt = 10 < table.strays[heading] >= table.furniture[words.TITLES] and 2 * table.strays[heading] >= table.rows
    if heading and not is_spilt:
        _filter(charge, UNKNOWN, heading, f"it is not known whether the rows under {shown(heading)} count")


def _check_columns(charge: Charge) -> None:
    table, kind = charge.table, charge.kind
    if "type" in kind.headings:
        _check_type(charge, kind.headings["type"])
    said = [
        (role, table.column_name(index), table.cell(kind, index), index)
        for role, indexes in table.roles.items()
        for index in indexes
    ]
    if "jurisdiction" in kind.headings and not charge.cells("jurisdiction"):
        said.append(("jurisdiction", UNKNOWN, kind.headings["jurisdiction"], 0))
    for role, header, cell, index in said:
        if role in ("type", "jurisdiction") and not cell:
            _check_blank(charge, index)
        elif role == "type":
            _check_type(charge, cell)
        group = _said_by(charge, role, header, cell) if cell else None
        if not charge.told("rows", f"{header} = {cell}", in_doubt=False) and group:
            raise Aside(group)


def _said_by(charge: Charge, role: str, header: str, cell: str) -> str | None:
    """Return the group that one cell puts its row in, if any."""
    plain, is_intrastate = words.squash(cell), words.jurisdiction_named(cell) == words.INTRASTATE
    match role:
        case "jurisdiction" if is_intrastate or plain in ("intra", "state"):
            return words.INTRASTATE
        case "jurisdiction" if not (words.jurisdiction_named(cell) or re.fullmatch("inter|federal|fcc.*", plain)):
            if not (words.access_named(cell) and words.is_service(cell)):
                _filter(charge, header, cell)
        case "piu" if "intra" in header.lower():
            if "jurisdiction" not in charge.table.roles and plain.strip("0"):
                if re.fullmatch(r"100([.,]0+)? ?%?", cell):
                    return words.INTRASTATE
                _filter(charge, header, cell)
        case "doubt if yes" if words.yes_or_no(cell):
            _filter(charge, header, cell)
        case "ended" if _ended_before(charge, cell):
            _filter(charge, header, cell, f"{header} {cell} is before the bill; it is not known whether the row counts")
        case "piu" if "jurisdiction" not in charge.table.roles and not is_ordinary(cell):
            if not plain.strip("0"):
                return words.INTRASTATE
            _filter(charge, header, cell, f"with {header} {cell}, it is not known whether the amount is all interstate")
        case "aside if yes" if words.yes_or_no(cell):
            return words.set_aside_as(header)
        case "aside if no" if words.yes_or_no(cell) is False:
            return words.ONE_TIME
        case "days" if (days := re.fullmatch(r"([0-9]{1,4})([.,]0+)?", cell)) and int(days[1]):
            if int(days[1]) != charge.table.usual_days.get(charge.kind, int(days[1])):
                return words.PRORATED
            if int(days[1]) > WHOLE_MONTH_DAYS[-1]:
                _filter(charge, header, cell)
            return words.PRORATED if int(days[1]) < WHOLE_MONTH_DAYS[0] else None
        case "remark" if words.remarked_as(cell):
            return words.remarked_as(cell)
        case "remark" | "filter" if not is_ordinary(cell):
            _filter(charge, header, cell)
        case "sign" if not (words.marks_credit(cell) or plain in ("", "dr", "db", "d", "debit", "n", "no")):
            _filter(charge, header, cell)
    return None


def _ended_before(charge: Charge, cell: str) -> bool:
    billed = charge.measure.date or charge.table.text(charge.kind, "date") or charge.placer.options.month or ""
    ended, day = (written and written.under(charge.table.order) for written in map(read_date, (cell, billed)))
    return bool(ended and (not day or ended < day))


def _check_blank(charge: Charge, index: int) -> None:
    """Ask about a blank, unless its column marks only exceptions, or writes "recurring" once for many rows."""
    table, above = charge.table, charge.kind.above.get(index, "")
    is_plain = words.charge_type(above) == words.RECURRING or words.jurisdiction_named(above) == words.INTERSTATE
    if table.cell(table.kinds[0], index) and not (above and is_plain and not table.repeats[index]):
        _filter(charge, table.headers[index], f"blank below {above}" if above else "blank")


def _check_type(charge: Charge, text: str) -> None:
    """Set aside or doubt a charge by its type. An element or a service in that column says nothing against it."""
    if charge.placer.is_own_name(text):
        charge.told("charge_types", text, in_doubt=False)
        return
    known = None if words.is_hedged(text) and not words.says_recurring(text) else words.charge_type(text)
    known = words.INTRASTATE if words.jurisdiction_named(text) == words.INTRASTATE else known
    if charge.told("charge_types", text, in_doubt=not known):
        return
    if known not in (None, words.RECURRING):
        raise Aside(str(known))
    if not (known or words.element_named(text) or words.is_service(text)):
        charge.ask(
            f"it is not known whether charge type {shown(text)} is monthly recurring",
            "charge_types",
            text,
            words.RECURRING,
        )


def _check_words(charge: Charge) -> None:
    """Set aside a charge whose name says that it is not monthly."""
    names = charge.cells("element", "description")
    has_element = any(map(words.element_mentioned, names))
    # A footer has its label in the first column, whatever that is for.
    footer = (
        [] if names or charge.measure.element or charge.cells("service", "usoc") else charge.cells("account", "date")
    )
    for text in [*names, *footer, *charge.cells("service", *["usoc"] * (not has_element))]:
        group = words.set_aside_as(text)
        if words.jurisdiction_named(text) == words.INTRASTATE:
            group = words.INTRASTATE
        is_service = text not in names and words.speed_named(text) and group != words.INTRASTATE
        is_twofold = bool(words.element_mentioned(text)) and (words.is_hedged(text) or group == words.OTHER)
        if not group or is_service or is_twofold or "discount" in text.lower() or charge.placer.is_own_name(text):
            continue
        if words.leading_element(text) and not _is_remark(text, group):
            question = f"{shown(text)} begins with a rate element, but may belong under {shown(group)}"
            charge.ask(question, "elements", text, *charge.placer.elements)
        elif not (charge.told("elements", text, in_doubt=False) or charge.told("services", text, in_doubt=False)):
            raise Aside(group)


def _is_remark(text: str, group: str) -> bool:
    """Return whether the words after an element's name surely set it aside: "prorated" does, and "w/ SLA" does not."""
    if group != words.ONE_TIME:
        return group not in (words.TAXES, words.SURCHARGES)
    ending = r"(?i)\b(inst(all(ation)?|l)?|set.?up|activation|expedite|charges?|fees?|credit|liability|penalty)\W*$"
    return bool(words.remarked_as(text) or (re.search(ending, text) and "w/" not in text.lower()))


def _check_period(charge: Charge, group: str | None) -> None:
    if group == UNCLEAR:
        covered = " to ".join(charge.cells("from", "through", "period")) or "no stated period"
        said = f"the bill covers several periods, and {covered} may be its own month or be back-billed"
        _filter(charge, "period", f"{covered} on the bill of {charge.table.text(charge.kind, 'date')}", said)
    elif group:
        raise Aside(group)


def _place(charge: Charge, told: str | None, hubs: dict[str, str]) -> None:
    """Give a charge its plan, account, service and rate key."""
    table, options = charge.table, charge.placer.options
    account = table.text(charge.kind, "account") or options.account or ""
    plan = charge.told("accounts", charge.placer.listed_as(account), in_doubt=False) or options.plan
    if not account and "account" in table.roles:
        remedy = "; fill it in, or {give} if it repeats the row above"
        raise BadRow(Message("blank-account", "the account is blank", remedy, give=Give("fill-down")))
    if not plan and not account:
        raise BadRow(Message("no-plan-named", "no plan is named", "; {give}", give=Give("plan")))
    if not plan:
        charge.doubts.append(no_plan_named(account))
    charge.plan, charge.account = plan or "", charge.placer.account(plan, account) if plan and account else ""
    charge.service, element = as_told(charge, told) if told else service_and_element(charge, hubs)
    if charge.counts:
        if element == "termination":
            element = charge.tariff.services[charge.service].termination_element
        if element not in (choices := element_choices(charge.tariff.rate_elements)):
            said = f"tariff {charge.tariff.name} has no rate element {shown(element)}, only {one_of(choices)}"
            fits = [f"{charge.service} {choice}" for choice in choices]
            charge.doubts.append(Unclear(said, "kinds", charge.name, [*fits, LEAVE_OUT]))
        usoc = next((cell for cell in charge.cells("usoc") if not is_worded(cell)), "").upper().strip(" .,;")
        zone = table.text(charge.kind, "zone") or words.zone_named(" ".join(charge.cells("element", "description")))
        state = words.state_named(table.text(charge.kind, "state")) or ""
        element, _, fixed = element.partition("/")
        known = charge.placer.rate_keys(charge.plan, charge.service)
        charge.key = line_key(element, known, fixed=bool(fixed), usoc=usoc, state=state, zone=zone)

"""Answers about a plan as tables: what the terminal prints, the pages show and the exports hold."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ledger.answers.balance import Balance
from ledger.answers.charges import ChargeEntry, Charges
from ledger.answers.diff import Diff
from ledger.answers.disputes import Disputes
from ledger.answers.history import Described, History, part_name
from ledger.answers.other_readings import ReadingPrice
from ledger.answers.quote import Quote
from ledger.answers.standing import ServiceStanding, Standing
from ledger.answers.status_shapes import Status
from ledger.api import Plans
from ledger.core.money import dollars
from ledger.rules.commitment import kind_counting
from ledger.rules.worksheet import Row, Table, Unit, Worksheet, for_people

_UNITS: dict[str, Unit] = {"$": "dollars", "#": "number"}


def tabulate(title: str, columns: str, rows: Iterable[Sequence[object]]) -> Table:
    """Make a table. `|` separates `columns`; one starting with `$` holds dollars, and `#` numbers. None is blank."""
    names = columns.split("|")
    headings, units = tuple(name.lstrip("$#") for name in names), tuple(_UNITS.get(name[:1], "text") for name in names)
    texts = (tuple("" if cell is None else str(cell) for cell in cells) for cells in rows)
    return Table(title=title, columns=headings, units=units, rows=tuple(Row(cells=cells) for cells in texts))


def pick(title: str, columns: Mapping[str, str], records: Iterable[Mapping[str, Any]]) -> Table:
    """A table of some fields of each record: `columns` maps a field to its heading."""
    return tabulate(title, "|".join(columns.values()), ([record[field] for field in columns] for record in records))


def spans(positions: Iterable[int]) -> str:
    """Shorten 2, 3, 4, 9 to `2-4, 9`."""
    runs: list[list[int]] = []
    for position in positions:
        if runs and position == runs[-1][1] + 1:
            runs[-1][1] = position
        else:
            runs.append([position, position])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def plans(answer: Plans) -> list[Table]:
    rows = [
        {**plan, "services": ", ".join(f"{name} ({status})" for name, status in plan["services"].items())}
        for plan in answer["plans"]
    ]
    columns = {"plan": "Plan", "customer": "Customer", "tariff": "Tariff", "services": "Services"}
    return [pick("Plans", columns | {"last_billed": "Last bill", "net_charges": "$Net charges"}, rows)]


def _outlook(service: ServiceStanding) -> str:
    notes = [f"left on {service['left_on']}"] * bool(service["left_on"])
    notes += [f"free exit until {service['free_exit_until']}"] * bool(service["free_exit_until"])
    if waiting := service["next"]:
        choice, starts = waiting["choice"], waiting["starts"]
        new_term = f"a new term of {waiting['years']} years, from {starts} to {waiting['ends']}"
        notes.append(
            new_term if waiting["ends"] else "does not renew" if choice == "expiry" else f"{choice} from {starts}"
        )
    return "; ".join(notes)


def status(answer: Status) -> list[Table]:
    """Each pool's periods, with the one under way last."""
    found = []
    for name, pool in answer["pools"].items():
        mark, gap = (
            "$" if kind_counting(pool["unit"]).column == "dollars" else "#",
            "Forfeited" if pool["prepaid"] else "Gap",
        )
        columns = {"period": "Period", "committed": "Committed", "counted": "Counted", "carried": "Carried", "gap": gap}
        columns |= {"priced": "Priced on leaving", "remaining": "To go"}
        rows: list[dict[str, Any]] = [{"period": period, **figures} for period, figures in pool["periods"].items()]
        rows = [
            {key: "not known" if cell is None and key != "priced" else cell for key, cell in row.items()}
            for row in rows
        ]
        rows += [{key: dict(pool).get(key) for key in columns}] if pool["period"] else []
        unused = [key for key in ("carried", "priced") if all(row.get(key) in (None, "0", "0.00") for row in rows)]
        used = [key for key in columns if key not in unused]
        headings = "|".join(mark * (key != "period") + columns[key] for key in used)
        found.append(
            tabulate(f"Pool {name}, in {pool['unit']}", headings, ([row.get(key) for key in used] for row in rows))
        )
    return found


def standing(answer: Standing) -> list[Table]:
    pools, services = answer["pools"], answer["services"]
    levels = [
        (name, pool["minimum"], pool["maximum"], f"provisional: lacks {', '.join(pool['lacks'])}" * pool["provisional"])
        for name, pool in pools.items()
    ]
    terms = [
        {**service, "name": name, "discount": _discount(service), "note": _outlook(service)}
        for name, service in services.items()
    ]
    columns = {"name": "Service", "status": "Status", "years": "#Years", "starts": "Starts", "ends": "Ends"}
    rates = [(name, key, rate) for name, service in services.items() for key, rate in service["rates"].items()]
    units = dict.fromkeys(pool["unit"] for pool in pools.values())
    kinds = [kind_counting(unit) for unit in units]
    mark = "$" if {kind.column for kind in kinds} == {"dollars"} else "#"
    minimum = "Minimum, a period" if {kind.by_period for kind in kinds} == {True} else "Minimum"
    scheduled = [(name, *step) for name, pool in pools.items() for step in pool["scheduled"].items()]
    totals = [(name, pool["total"], pool["total_ends"]) for name, pool in pools.items() if pool["total"]]
    # Left out when empty, so that a plan without them exports no more sheets.
    agreed = [tabulate("Schedule", "Pool|From|$Minimum, a period", scheduled)] * bool(scheduled)
    agreed += [tabulate("Total for the first term", "Pool|$Total|By", totals)] * bool(totals)
    return [
        tabulate(f"Commitment levels, in {' and '.join(units)}", f"Pool|{mark}{minimum}|{mark}Maximum|Note", levels),
        *agreed,
        pick("Terms", columns | {"credit_months": "#Credit months", "discount": "Discount", "note": "Note"}, terms),
        tabulate("Effective rates", "Service|Element|$A month", rates),
    ]


def _discount(service: ServiceStanding) -> str:
    if service["discount_percent"] is not None:
        return f"{service['discount_percent']}%"
    return {None: "", "tpp": "TPP rate"}.get(service["priced"], "not given")


def entry_note(entry: ChargeEntry) -> str:
    if entry["position"] is None:
        return "not issued: under this reading, or until it was settled"
    if entry["restates"]:
        return f"restates {entry['restates']}, because of {entry['cause']}"
    return "" if entry["part"] == "assessed" else f"{part_name(entry['part'])}, from {entry['cause']}"


def entries(listed: Iterable[ChargeEntry]) -> Table:
    columns = {"position": "Position", "on": "On", "charge": "Charge", "period": "Period", "amount": "$Amount"}
    return pick("Charges", columns | {"note": "Note"}, ({**entry, "note": entry_note(entry)} for entry in listed))


def charges(answer: Charges) -> list[Table]:
    moved = answer["settled_differences"].items()
    return [entries(answer["charges"]), tabulate("Settled, so not restated", "Charge|$Would have moved by", moved)]


def events(listed: Iterable[Described], title: str = "Events") -> Table:
    columns = {"position": "Position", "plan": "Plan", "type": "Event", "on": "On", "summary": "What"}
    return pick(title, columns, listed)


def history(answer: History) -> list[Table]:
    rows = []
    for event in answer["events"]:
        flags = f" [voided by {event['voided_by']}]" * bool(event["voided_by"]) + " [superseded]" * event["superseded"]
        recorded = f"{event['recorded_at'][:19].replace('T', ' ')} by {event['recorded_by']}"
        rows.append((event["position"], event["type"], event["on"], event["summary"] + flags, recorded))
    return [tabulate(f"History of {answer['plan']}", "Position|Event|On|What|Recorded (UTC)", rows)]


def quote_price(answer: Quote) -> str:
    """All that cancelling would charge, in words that can follow "costs"."""
    leaving, true_ups, both = dollars(answer["total"]), answer["true_ups"], answer["total_with_true_ups"]
    if true_ups is None or both is None:
        return f"{leaving}, plus true-ups that cannot be priced yet"
    if not answer["true_up_worksheets"]:
        return leaving
    return f"{dollars(both)}: {leaving} for leaving, and {dollars(true_ups)} of true-ups that are due"


def quote(answer: Quote) -> list[Table]:
    method, has_ief = answer["method"], answer["ief"] != "0.00"
    how = {"lesser": "the lesser option", "remaining": "the commitment left", "clawback": "the discount clawed back"}
    rows = [
        *[("Option 1", answer["option1"]), ("Option 2", answer["option2"])] * (method == "lesser"),
        *[("IEF, under Option 1", answer["ief"])] * has_ief,
        (f"Termination liability: {how[method]}{', plus IEF' * has_ief}", answer["liability"]),
        ("Minimum period", answer["minimum_period"]),
    ]
    if answer["true_ups"] is None:
        rows.append(("Total, without the true-ups that are due", answer["total"]))
    elif answer["true_up_worksheets"]:
        rows.append(("For leaving", answer["total"]))
        rows.append(("True-ups that are due, which cancelling performs", answer["true_ups"]))
        rows.append(("Total", answer["total_with_true_ups"] or ""))
    else:
        rows.append(("Total", answer["total"]))
    return [
        tabulate(f"Cancelling {', '.join(answer['services'])} on {answer['on']}", "Charge|$Amount", rows),
        other_readings(answer["other_readings"]),
    ]


def diff(answer: Diff) -> list[Table]:
    rows = [{**change, "events": spans(change["events"]) or "by itself"} for change in answer["changes"]]
    columns = {"what": "What", "before": "#Before", "after": "#After", "events": "Because of"}
    return [pick("Changes", columns, rows), events(answer["events"])]


def disputes(answer: Disputes) -> list[Table]:
    # A closed dispute withholds nothing, so the column adds up to the balance's figure.
    rows = [{**row, "withheld": row["withheld"] if row["status"] == "open" else None} for row in answer["disputes"]]
    columns = {"position": "Position", "charge": "Charge", "status": "Status", "opened": "Opened"}
    columns |= {"amount": "$Disputed", "withheld": "$Withheld", "credit": "$Credit", "went_from": "$From"}
    columns |= {"went_to": "$To", "claim_number": "Claim", "reason": "Reason"}
    dates = {"charge": "Charge", "pinned": "Argued from position", "months_allowed_end": "Months allowed end"}
    notes = [(row["position"], note["on"], note["note"]) for row in answer["disputes"] for note in row["notes"]]
    return [
        pick("Disputes", columns, rows),
        pick(f"Deadlines, {answer['section']}", dates | {"next_true_up": "Next true-up"}, answer["disputes"]),
        tabulate("Notes", "Dispute|On|Note", notes),
    ]


def balance(answer: Balance) -> list[Table]:
    columns = {"charge": "Charge", "due": "Due", "net": "$Net", "paid": "$Paid or credited"}
    columns |= {"written_off": "$Written off"} if answer["written_off"] != "0.00" else {}
    columns |= {"outstanding": "$Outstanding", "withheld": "$Withheld", "late_charge": "$Late charge accrued"}
    bills = [{"charge": line["charge"], **bill} for line in answer["lines"] for bill in line["bills"]]
    billed = {"charge": "Charge", "position": "Position", "on": "Billed", "due": "Due"}
    billed |= {"invoice": "Invoice"} if any(bill["invoice"] for bill in bills) else {}
    overdue = [{"charge": line["charge"], **stretch} for line in answer["lines"] for stretch in line["overdue"]]
    days = {"charge": "Charge", "after": "After", "through": "Through", "days": "#Days", "principal": "$Unpaid"}
    if answer["late_factors"]:
        days["daily_factor"] = "#Daily factor"
    late = "owed back" if (answer["late_charges"] or "").startswith("-") else "not yet billed"
    totals = [
        ("Charged, net", answer["charged"]),
        ("Paid", answer["paid"]),
        *[("Refunded", answer["refunded"])] * (answer["refunded"] != "0.00"),
        *[("Written off", answer["written_off"])] * (answer["written_off"] != "0.00"),
        ("Principal owed", answer["principal"]),
        *[("On account", answer["on_account"])] * (answer["on_account"] != "0.00"),
        ("Withheld in open disputes", answer["withheld"]),
        (f"Late charges {late} ({answer['late_section']})", answer["late_charges"] or "needs a daily factor"),
    ]
    return [
        pick("By charge", columns, answer["lines"]),
        pick("Bills", billed | {"covers": "$Covers", "unpaid": "$Unpaid"}, bills),
        pick("Days that were overdue", days, overdue),
        tabulate(f"Balance on {answer['as_of']}", "Total|$Amount", totals),
    ]


def _with_sources(table: Table) -> Table:
    """Add a column with the positions of the events behind each row."""
    rows = tuple(Row(cells=(*row.cells, spans(row.sources))) for row in table.rows)
    return Table(title=table.title, columns=(*table.columns, "Events"), units=(*table.units, "text"), rows=rows)


def worksheet(sheet: Worksheet) -> list[Table]:
    steps = [
        (f"{step.label}\n{step.section}", f"{step.title}\n{step.formula}", for_people(step.result, step.unit))
        for step in sheet.steps
    ]
    readings = [(f"{basis.kind.capitalize()}: {basis.name}", basis.text) for basis in sheet.readings]
    return [
        *map(_with_sources, sheet.inputs),
        tabulate("Steps", "Step|Working|#Result", steps),
        *([sheet.comparison] if sheet.comparison else []),
        tabulate("Relied on", "Name|Meaning", readings),
    ]


def other_readings(prices: list[ReadingPrice]) -> Table:
    rows = [{**price, "amount": price["amount"] or "lacks a bill or rate"} for price in prices]
    columns = {"reading": "Reading", "meaning": "Meaning", "amount": "$Amount", "difference": "$Against ours"}
    return pick("What each other reading is worth", columns, rows)


def without_first_column(table: Table) -> Table:
    rows = tuple(Row(cells=row.cells[1:]) for row in table.rows)
    return Table(title=table.title, columns=table.columns[1:], units=table.units[1:], rows=rows)

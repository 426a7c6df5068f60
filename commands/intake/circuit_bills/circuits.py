"""Checking that, within a plan and a service, each circuit is billed once a month."""

import base64
import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations

from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.parts import Part, Row, charged_rows
from commands.intake.circuit_bills.splits import Splits
from commands.intake.circuit_bills.tables import UNNAMED
from commands.intake.circuit_bills.tally import Sum
from commands.intake.doubts import Doubts, Unclear
from commands.intake.placing import Slot
from commands.intake.profile import COUNT, LEAVE_OUT
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import UNIT
from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.core.messages import Give, Message, shown
from ledger.store import key_value

_SHELF = "circuits"


def _figures(parts: Sequence[Part]) -> tuple[int, dict[str, int]]:
    """Return the count, and the dollars by element: what two copies of a bill share, whatever their form."""
    sums = defaultdict[str, Sum](Sum)
    for part in parts:
        for charge in part.charges:
            sums[charge.element].take(part.bill.sums[charge])
    return sum(summed.ds0s for summed in sums.values()), {
        element: summed.amount for element, summed in sums.items() if summed.amount
    }


def _is_twice(rows: Sequence[Row]) -> bool:
    """Return whether a circuit's rows bill it twice. One row for each of its two ends is ordinary."""
    charged = charged_rows(rows)
    charge = rows[0].charge
    if len(charged) < 2 or charge.measure.element:
        return len(charged) > 1
    if charge.element == "mileage" and "fixed" not in charge.key:
        return len({(row.amount, row.quantity) for row in charged}) < len(charged)
    return sum(row.quantity or UNIT for row in charged) > 2 * UNIT


def _repeated(part: Part, doubts: Doubts) -> list[Row]:
    """Return the rows that bill a circuit again within one part."""
    alike, found = defaultdict[object, list[Charge]](list), []
    splits, ends = Splits(part, doubts), set(part.ends)
    for charge in part.charges:
        alike[charge.element if charge in ends else (charge.key, charge.name)].append(charge)
    for charges in alike.values():
        names = part.names(charges)
        if len(set(names)) == len(names):
            continue
        by_circuit = defaultdict[str, list[Row]](list)
        for name, row in part.rows(charges, {name for name, count in Counter(names).items() if count > 1} - UNNAMED):
            by_circuit[name].append(row)
        several = [sorted(rows, key=lambda row: row.line) for rows in by_circuit.values() if len(rows) > 1]
        several = [rows for rows in several if not splits.explain(rows, are_ends=charges[0] in ends)]
        # Ends stand together. A list that starts again, row for row, was pasted twice.
        is_pasted = (
            len(several) > 1
            and 2 * len(several) == len(names)
            and all(_is_copy(part, *rows[:2]) for rows in several[:20])
        )
        is_pasted = is_pasted and max(rows[0].line for rows in several) < min(rows[1].line for rows in several)
        found += [row for rows in several if is_pasted or _is_twice(rows) for row in rows[1:]]
    return found


def _is_copy(part: Part, first: Row, other: Row) -> bool:
    example = part.bill.table.example
    return example(first.charge.kind, first.line) == example(other.charge.kind, other.line)


def check_within(part: Part, doubts: Doubts) -> None:
    """Ask about the rows that repeat others of the same part."""
    table = part.bill.table
    rows = _repeated(part, doubts) if part.index is not None else _pasted(part)
    name = table.file_entry("repeated rows")
    if rows and table.answers.told("files", name) != COUNT:
        first = min(rows, key=lambda row: row.line)
        what = f"circuit {shown(first.circuit)}" if first.circuit else "every row"
        said = f"{what} is billed twice in {part.slot}; remove the rows that repeat, or say that they all count"
        amount, example = sum(row.amount or 0 for row in rows), table.example(first.charge.kind, first.line)
        doubts.ask(Unclear(said, "files", name, [COUNT]), table.sheet.at(first.line), len(rows), amount, example)


def _pasted(part: Part) -> list[Row]:
    """Return repeats where no circuits are named: a summary's second row, or a list that comes twice over."""
    if not part.bill.is_summary and any(charge.kind.rows % 2 for charge in part.charges):
        return []
    rows = sorted(
        (row for _, row in part.rows(part.ends if part.bill.is_summary else part.charges)), key=lambda row: row.line
    )
    if part.bill.is_summary:
        return rows[1:]
    half = len(rows) // 2
    # Two circuits may well be alike, so a short list is suspect only if the whole table comes in pairs.
    in_pairs = not any(charge.kind.rows % 2 for charge in part.bill.charges if charge.counts)
    is_twice = len({row[2:] for row in rows}) > (1 if in_pairs else 3) and [row[2:] for row in rows[:half]] == [
        row[2:] for row in rows[half:]
    ]
    return rows[half:] if is_twice else []


def _shared(first: Part, other: Part) -> Row | None:
    """Return a row of `other` for a circuit and element that `first` charges too."""
    for element in sorted({charge.element for charge in first.charges}):
        among = set(first.names(first.of(element))).intersection(other.names(other.of(element))) - UNNAMED
        among = {name for name, row in first.rows(first.of(element), among) if (row.amount or 0) >= 0}
        for _, row in other.rows(other.of(element), among):
            if (row.amount or 0) >= 0:
                return row
    return None


def _share_circuits(parts: Sequence[Part]) -> bool:
    """Return whether any circuit is in two parts. Few are, and this is quicker than to look element by element."""
    seen: set[str] = set()
    for part in parts:
        names, before = set(part.names(part.charges)), len(seen)
        names -= UNNAMED
        seen |= names
        if len(seen) < before + len(names):
            return True
    return False


def _clashes(parts: Sequence[Part]) -> list[tuple[Part, Part]]:
    """Return the pairs of parts that may bill the same thing."""
    pairs: dict[tuple[Part, Part], None] = {}
    may_clash = len(parts) > 1 and _share_circuits(parts)
    for element in {charge.element for part in parts for charge in part.charges} if may_clash else ():
        seen: set[str] = set()
        for position, part in enumerate(parts):
            names = set(part.names(part.of(element)))
            names -= UNNAMED
            for other in parts[:position] if not seen.isdisjoint(names) else ():
                if (other, part) not in pairs and _shared(other, part):
                    pairs[other, part] = None
            seen |= names
    for first, other in combinations(parts, 2):
        is_blind = first.bill is not other.bill and None in (first.index, other.index) and first.slot == other.slot
        if is_blind and any(
            amount > 0 and _figures([other])[1].get(key, 0) > 0 for key, amount in _figures([first])[1].items()
        ):
            pairs[first, other] = None
    return sorted(pairs, key=lambda pair: (parts.index(pair[1]), parts.index(pair[0])))


def _places(*parts: Part) -> str:
    return " and ".join(dict.fromkeys(part.bill.table.sheet.place for part in parts))


def _set_aside(part: Part, parts: list[Part], group: str) -> None:
    parts.remove(part)
    for charge in part.charges:
        charge.group = group


def check_month(parts: list[Part], doubts: Doubts, notes: list[str]) -> None:
    """Check the parts of one plan, service and month against each other, and take out the second copy of any bill."""
    parts.sort(key=lambda part: part.index is None)
    if parts[0].bill.options.add_up:
        return
    for first, other in _clashes(parts):
        # One of two tables may yet prove to be a copy of the other.
        is_early = (
            first.bill is not other.bill and first.slot == other.slot and not (first.is_decided and other.is_decided)
        )
        if is_early or first not in parts or other not in parts:
            continue
        # With no account and no circuits, equal figures may yet be two accounts' bills.
        is_sure = first.slot == other.slot and bool(first.slot.account or other.index is not None)
        if (
            is_sure
            and first.bill is not other.bill
            and _figures([first]) == _figures([other])
            and (other.index is None or set(first.names(first.ends)) == set(other.names(other.ends)))
        ):
            notes.append(f"{_places(first, other)} hold the same bills, which count once")
            _set_aside(other, parts, words.REPEATED)
        elif bool(first.slot.account) == bool(other.slot.account):
            _ask_which(first, other, parts, doubts)
    if not all(part.is_decided for part in parts):
        return
    named, unnamed = [part for part in parts if part.slot.account], [part for part in parts if not part.slot.account]
    if named and unnamed and _figures(named) == _figures(unnamed):
        notes.append(f"{_places(*parts)} hold the same bills, which count once")
        for part in unnamed:
            _set_aside(part, parts, words.REPEATED)
    elif named and unnamed:
        template, remedy = "each bills {bill}, perhaps for the same circuits", "; import one, or {give}"
        said = Message("files-may-overlap", template, remedy, bill=str(unnamed[0].slot), give=Give("add-up"))
        doubts.fault(_places(*parts), said)


def _ask_which(first: Part, other: Part, parts: list[Part], doubts: Doubts) -> None:
    table, row = other.bill.table, _shared(first, other)
    day = other.bill.day(other.charges[0].kind, other.charges[0].measure)
    name = f"{other.slot}, billed {day} in {table.sheet.sha256[:12]} {table.sheet.name}".strip()
    told = table.answers.told("files", name)
    if told == LEAVE_OUT:
        _set_aside(other, parts, words.LEFT_OUT)
    elif not told:
        what = f"circuit {shown(row.circuit)} is" if row else "the same circuits may be"
        template, remedy = "{what} billed twice: in {bill} here, and in {other} of {files}", "; import one, or {give}"
        where = {"bill": str(other.slot), "other": str(first.slot), "files": _places(first)}
        said = Message("billed-in-two-files", template, remedy, what=what, give=Give("add-up"), **where)
        kind, sums = (
            (row.charge if row else other.charges[0]).kind,
            [other.bill.sums[charge] for charge in other.charges],
        )
        line, rows, amount = (
            row.line if row else kind.line,
            sum(summed.rows for summed in sums),
            sum(summed.amount for summed in sums),
        )
        doubts.ask(
            Unclear(said, "files", name, [COUNT, LEAVE_OUT]),
            table.sheet.at(line),
            rows,
            amount,
            table.example(kind, line),
        )


def check_earlier(ledger: Ledger, parts: Sequence[Part], doubts: Doubts) -> None:
    """Check a month's circuits against the accounts that earlier imports recorded, and this one leaves."""
    slot, plan = parts[0].slot, parts[0].bill.placer.plan(parts[0].slot.plan)
    for account, (position, month) in plan.accounts(slot.service, slot.month).items():
        if not account or any(part.slot.account in (account, "") for part in parts):
            continue
        for stored in map(
            json.loads,
            key_value.read(
                application_of(ledger).database, _SHELF, json.dumps(slot._replace(account=account))
            ).values(),
        ):
            # What was kept is stale if the month has since been recorded with another count.
            earlier = (
                set(zlib.decompress(base64.b64decode(stored["circuits"])).decode().split("\0"))
                if stored["ds0s"] == month.ds0s
                else set()
            )
            for part in parts:
                table, rows = (
                    part.bill.table,
                    [row for _, row in part.rows(part.ends, earlier - UNNAMED) if (row.quantity or 0) > 0],
                )
                name = f"circuits of {table.sheet.sha256[:12]} recorded for account {account}"
                if rows and table.answers.told("files", name) != COUNT:
                    said = Message(
                        "billed-in-two-accounts",
                        "circuit {circuit:shown} is billed twice: in {bill} here, and under account {account} at "
                        "position {position}",
                        "; void that, correct the account, or {give}",
                        circuit=rows[0].circuit,
                        bill=str(part.slot),
                        account=account,
                        position=position,
                        give=Give("add-up"),
                    )
                    amount, example = (
                        sum(row.amount or 0 for row in rows),
                        table.example(rows[0].charge.kind, rows[0].line),
                    )
                    doubts.ask(
                        Unclear(said, "files", name, [COUNT]), table.sheet.at(rows[0].line), len(rows), amount, example
                    )


def to_keep(slot: Slot, parts: Sequence[Part]) -> tuple[str, str, str]:
    """Pack the circuits with a termination in this month, for later imports to be checked against."""
    names: list[str] = []
    for part in (part for part in parts if part.index is not None):
        is_wide = part.bill.is_wide
        names += [name for name, row in part.rows(part.ends) if row.quantity] if is_wide else [part.plain(part.ends)]
    packed = base64.b64encode(zlib.compress("\0".join(names).encode(errors="replace"), 1)).decode()
    return _SHELF, json.dumps(slot), json.dumps({"ds0s": _figures(parts)[0] // UNIT, "circuits": packed})

"""Finding subtotals with no label: rows that name no circuit or account, and equal the sum of the rows that do."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.tables import LINE, UNNAMED, plain_circuits
from commands.intake.circuit_bills.tally import Sum, Tally
from commands.intake.values.vocabulary import TOTALS

Scope = tuple[object, ...]


def sum_rows(tally: Tally, sums: Mapping[Charge, Sum], months: Mapping[Charge, int | None]) -> set[int]:
    """Return the lines of the rows that may be subtotals."""
    charges = [charge for charge in sums if charge.group != TOTALS]
    no_account = {charge: list(_rows(tally, charge)) for charge in _without_account(charges)}
    no_circuit = {charge: rows for charge in charges if (rows := list(_without_circuit(tally, charge)))}
    found = set()
    for unnamed in filter(None, (no_account, no_circuit)):
        named = Counter[Scope]()
        for charge in charges:
            amount = sums[charge].amount - sum(amount for _, amount in unnamed.get(charge, ()))
            accounts = {tally.table.text(charge.kind, "account"), ""}
            named.update(dict.fromkeys(product([months[charge]], accounts, _scopes(charge)), amount))
        for charge, rows in unnamed.items():
            scopes = product([months[charge]], [tally.table.text(charge.kind, "account")], _scopes(charge))
            totals = set() if charge.group else {named[scope] for scope in scopes}
            found |= {line for line, amount in rows if amount > 0 and amount in totals}
    return found


def _scopes(charge: Charge) -> list[Scope]:
    """List the groups of a month's rows that a charge is in, each of which a subtotal might add up."""
    if charge.group:
        return [("all",)]
    service, element = charge.service, charge.element
    return [("all",), ("monthly",), ("kind", charge.name), (service, ""), ("", element), (service, element)]


def _without_account(charges: Sequence[Charge]) -> list[Charge]:
    blank = [charge for charge in charges if not charge.table.text(charge.kind, "account")]
    return blank if len(blank) < len(charges) else []


def _rows(tally: Tally, charge: Charge) -> Iterator[tuple[int, int]]:
    for chunk in charge.kind.chunks:
        amounts = tally.column(charge.kind, chunk, charge.measure.amount)
        yield from zip(tally.table.load(charge.kind, chunk, LINE), (amount or 0 for amount in amounts), strict=True)


def _without_circuit(tally: Tally, charge: Charge) -> Iterator[tuple[int, int]]:
    table = tally.table
    for chunk in charge.kind.chunks if "circuit" in table.roles else ():
        names = plain_circuits(table.circuits(chunk)).split("\0")
        if not UNNAMED.isdisjoint(names):
            amounts = tally.column(charge.kind, chunk, charge.measure.amount)
            rows = zip(names, table.load(charge.kind, chunk, LINE), amounts, strict=True)
            yield from ((line, amount or 0) for name, line, amount in rows if name in UNNAMED)

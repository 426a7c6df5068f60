"""The journal as a Beancount file. Users' text goes only in strings, so no name can make an account or a directive."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import IO

from ledger.rules.calendar import DAY
from projections.books.accounts import ACCOUNTS, CHARGES, RECEIVABLE
from projections.books.journal import JournalReader, lines_of

_CARRIER = {RECEIVABLE: "Assets:Receivable", "cash": "Assets:Cash", "bad-debt": "Expenses:Bad-Debt"}
_CUSTOMER = {RECEIVABLE: "Liabilities:Payable", "cash": "Assets:Cash", "bad-debt": "Income:Debt-Forgiven"}
_NAMES = {
    "carrier": _CARRIER | {kind: f"Income:{kind.title()}" for kind in CHARGES},
    "customer": _CUSTOMER | {kind: f"Expenses:{kind.title()}" for kind in CHARGES},
}
_OPENING = "Equity:Opening-Balances"
# Before any day that the ledger takes.
_OPENED = date(1900, 1, 1)


def _quoted(text: str) -> str:
    one_line = "".join(char if char.isprintable() else " " for char in text)
    return '"' + one_line.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _directives(reader: JournalReader) -> Iterator[str]:
    names, head = _NAMES[reader.side], reader.head()
    yield 'option "operating_currency" "USD"'
    for account in (account for account in ACCOUNTS if account in reader.used):
        code = f"\n  code: {_quoted(reader.codes[account])}" if account in reader.codes else ""
        yield f"{_OPENED} open {names[account]} USD{code}"
    last = _OPENED
    if Fraction(head["opening"]):
        yield f"{_OPENED} open {_OPENING} USD"
        last = reader.first - DAY
        yield f'{last} * "Brought forward"\n  {names[RECEIVABLE]}  {head["opening"]} USD\n  {_OPENING}'
    for posting in reader.postings():
        lines = [f"{posting.on} * {_quoted(posting.customer)} {_quoted(posting.memo)}"]
        lines += [f"id: {_quoted(posting.id)}", f"plan: {_quoted(posting.plan)}", f"position: {posting.position}"]
        lines += [f"{names[account]}  {amount} USD" for account, amount in lines_of(posting, reader.sign)]
        yield "\n  ".join(lines)
        last = posting.on
    # Beancount checks a balance as its day begins, and by default lets it be a cent out.
    yield f"{last + DAY} balance {names[RECEIVABLE]}  {head['closing']} ~ 0.00 USD"


def write_beancount(reader: JournalReader, file: IO[bytes]) -> None:
    for directive in _directives(reader):
        file.write(f"{directive}\n\n".encode())

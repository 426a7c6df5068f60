"""The journal and the ageing as rows, and as files of each kind."""

from collections.abc import Callable, Iterable, Iterator
from typing import IO

from ledger.rules.worksheet import Table
from projections.books.ageing import BUCKETS, Aged, AgedCustomer, AgeingReader
from projections.books.journal import JournalEntry, JournalReader
from projections.documents.beancount_file import write_beancount
from projections.documents.exports import stream_csv, stream_json, stream_xlsx
from projections.documents.tables import tabulate

_JOURNAL = tabulate("Journal", "Entry|Date|Account|$Debit|$Credit|Customer|Plan|Memo|Position", [])
_AGEING = tabulate(
    "Ageing", "|$".join(["Customer|Plan", *BUCKETS.values(), "On account", "Uncovered refunds", "Total"]), []
)


def journal_rows(entries: Iterable[JournalEntry]) -> Iterator[list[str]]:
    """Yield a row for each line, as accounting systems import them."""
    for entry in entries:
        about = [entry["customer"], entry["plan"], entry["memo"], str(entry["position"])]
        for line in entry["lines"]:
            sides = ["", line["amount"][1:]] if line["amount"].startswith("-") else [line["amount"], ""]
            yield [entry["id"], entry["date"], line["account"], *sides, *about]


def journal_table(entries: Iterable[JournalEntry]) -> Table:
    """Give each entry one row, for people to read."""
    rows = (
        (entry["date"], entry["id"], entry["plan"], entry["memo"], debit["account"], credit["account"], debit["amount"])
        for entry in entries
        for debit, credit in [entry["lines"]]
    )
    return tabulate("Journal", "Date|Entry|Plan|Memo|Debit|Credit|$Amount", rows)


def figures_of(aged: Aged) -> list[str]:
    return [*aged["buckets"].values(), aged["on_account"], aged["uncovered_refunds"], aged["total"]]


def ageing_rows(customers: Iterable[AgedCustomer]) -> Iterator[list[str]]:
    """Yield a row for each plan. There are no subtotals, so a column can be summed."""
    return ([owner["customer"], plan["plan"], *figures_of(plan)] for owner in customers for plan in owner["plans"])


def ageing_table(whole: Aged, customers: Iterable[AgedCustomer]) -> Table:
    """List each customer with its plans beneath, and the total, leaving out the columns that are empty throughout."""
    rows = []
    for owner in customers:
        (first, *more) = plans = owner["plans"]
        rows.append([owner["customer"], "" if more else first["plan"], *figures_of(owner)])
        rows += [["", plan["plan"], *figures_of(plan)] for plan in plans if more]
    rows += [["Total", "", *figures_of(whole)]] * bool(rows)
    used = [at for at, figure in enumerate(["", "", *figures_of(whole)[:-1], ""]) if figure != "0.00"]
    columns = "|".join("$" * (at > 1) + _AGEING.columns[at] for at in used)
    return tabulate("Ageing", columns, ([row[at] for at in used] for row in rows))


JOURNAL_WRITERS: dict[str, Callable[[JournalReader, IO[bytes]], None]] = {
    ".csv": lambda reader, file: stream_csv(_JOURNAL, journal_rows(reader.entries()), file),
    ".xlsx": lambda reader, file: stream_xlsx(_JOURNAL, journal_rows(reader.entries()), file),
    ".beancount": write_beancount,
    ".bean": write_beancount,
    ".json": lambda reader, file: stream_json(reader.head(), "entries", reader.entries(), file),
}
AGEING_WRITERS: dict[str, Callable[[AgeingReader, IO[bytes]], None]] = {
    ".csv": lambda reader, file: stream_csv(_AGEING, ageing_rows(reader.customers()), file),
    ".xlsx": lambda reader, file: stream_xlsx(_AGEING, ageing_rows(reader.customers()), file),
    ".json": lambda reader, file: stream_json(reader.head(), "customers", reader.customers(), file),
}

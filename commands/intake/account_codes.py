"""Reading the file that gives the user's own code for each of the journal's accounts."""

import csv
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from itertools import zip_longest

from commands.intake.reading.request_files import read_json
from commands.intake.reading.text import read_text
from ledger.core.errors import Invalid
from projections.books.accounts import ACCOUNTS

_MOST_BYTES = 2**16
_REMEDY = '; give a line for each account, such as receivable = "1200", or two columns of CSV'


def _from_csv(text: str) -> dict[str, object]:
    """Read the column that names accounts, with the one headed Code or else the one beside it."""
    lines = [line for line in text.splitlines(keepends=True) if not re.fullmatch(r'"?sep=."?\s*', line)]
    delimiter = next((char for char in "".join(lines) if char in ",;\t"), ",")
    rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter, strict=True)]
    columns = [column for column in zip_longest(*filter(any, rows), fillvalue="") if any(column[1:] or column)]
    if len(columns) < 2:
        raise ValueError("it has no column of codes")
    names = max(columns, key=lambda column: sum(cell.casefold() in ACCOUNTS for cell in column))
    others = [column for column in columns if column is not names]
    has_heading = names[0].casefold() in ("account", "accounts", "name", "kind")
    beside = others[min(columns.index(names), len(others) - 1)]
    codes = next((column for column in others if has_heading and "code" in column[0].casefold()), beside)
    pairs = [(name.casefold(), code) for name, code in zip(names, codes, strict=True)][has_heading:]
    if twice := [name for name, count in Counter(name for name, _ in pairs).items() if count > 1]:
        raise ValueError(f"{twice[0]} is given twice")
    return dict(pairs)


def read_account_codes(name: str) -> Mapping[str, object]:
    return account_codes(read_text(name, _MOST_BYTES), name)


def account_codes(text: str, name: str) -> Mapping[str, object]:
    """Read TOML, JSON, or CSV with a column of accounts and one of codes."""
    text = text.replace("\xa0", " ")
    try:
        if text.lstrip().startswith("{"):
            found = read_json(text)
        elif re.search(r"""^\s*["']?[\w-]+["']?\s*=(?!.$)""", text.replace("\r", "\n"), re.MULTILINE):
            found = tomllib.loads("\n".join(text.splitlines()))
        else:
            found = _from_csv(text)
    except (ValueError, csv.Error, RecursionError) as error:
        raise Invalid.of("bad-accounts-file", "{file}: {why}", remedy=_REMEDY, file=name, why=str(error)) from None
    codes = found.get("accounts", found) if isinstance(found, dict) and len(found) == 1 else found
    if not (isinstance(codes, dict) and codes):
        raise Invalid.of("bad-accounts-file", "{file}: {why}", remedy=_REMEDY, file=name, why="it gives no codes")
    return codes

"""Reading the file that gives the user's own code for each of the journal's accounts."""

import csv
import re
import tomllib
from collections.abc import Mapping

from commands.intake.reading.request_files import read_json
from commands.intake.reading.text import read_text
from ledger.core.errors import Invalid
from projections.books.accounts import ACCOUNTS

_MOST_BYTES = 2**16
_REMEDY = '; give a line for each account, such as receivable = "1200", or two columns of CSV'


def _from_csv(text: str) -> dict[str, object]:
    lines = [line for line in text.splitlines() if line.strip(" \t,;") and not re.fullmatch('"?sep=."?', line)]
    delimiter = next((char for char in "".join(lines[:1]) if char in ",;\t"), ",")
    codes: dict[str, object] = {}
    for number, row in enumerate(csv.reader(lines, delimiter=delimiter, strict=True)):
        name, *rest = (cell.strip() for cell in row)
        if not number and name.casefold() in ("account", "accounts", "name", "kind"):
            continue
        if not rest or name.casefold() in codes:
            raise ValueError(f"{name} {'is given twice' if rest else 'has no code'}")
        codes[name.casefold() if name.casefold() in ACCOUNTS else name] = rest[0]
    return codes


def read_account_codes(name: str) -> Mapping[str, object]:
    return account_codes(read_text(name, _MOST_BYTES), name)


def account_codes(text: str, name: str) -> Mapping[str, object]:
    """Read TOML, JSON, or CSV whose first two columns are the account and its code."""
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

"""Billing accounts that are one account spelled two ways. Accounts add up, so the second spelling doubles a month."""

import re
from collections import Counter
from collections.abc import Container, Iterator
from unicodedata import normalize

from ledger.core.messages import Message

# A BAN has ten characters and starts with an area code. Its customer code has three more.
_CODED_BAN = re.compile(r"([0-9]{3}[0-9a-z]{7})([0-9a-z]{3})")


def spelling(account: str) -> tuple[str, str]:
    """Return the account without case, spaces or punctuation, and apart from it any customer code.

    Two accounts are one if the first parts agree, unless both have a code and the codes differ.
    """
    plain = "".join(filter(str.isalnum, normalize("NFKC", account).casefold())) or account
    coded = _CODED_BAN.fullmatch(plain)
    return (coded[1], coded[2]) if coded else (plain, "")


class Spellings:
    """The accounts of a plan's bills that no void has withdrawn."""

    def __init__(self) -> None:
        self._bills = Counter[str]()
        # Under its own code, and under None for any code. The inner dictionaries are sets that keep their order.
        self._alike: dict[tuple[str, str | None], dict[str, None]] = {}

    def count(self, account: str | None, change: int) -> None:
        if account is None:
            return
        before = self._bills[account]
        self._bills[account] = before + change
        if not before or not before + change:
            stem, code = spelling(account)
            for key in (stem, code), (stem, None):
                if before:
                    del self._alike[key][account]
                else:
                    self._alike.setdefault(key, {})[account] = None

    def warnings_for(self, account: str | None, in_month: Container[str | None]) -> Iterator[str]:
        """Warn when a spelling is first used, and whenever both spellings have the same month."""
        if account is None:
            return
        stem, code = spelling(account)
        keys = [(stem, code), (stem, "")] if code else [(stem, None)]
        for other in (name for key in keys for name in self._alike.get(key, ())):
            if other != account and (other in in_month or not self._bills[account]):
                text = "account {account:shown} looks like {other:shown} spelled another way, and accounts add up"
                remedy = "; if they are one, void this and record it under that spelling"
                yield Message("account-respelled", text, remedy, account=account, other=other)
                return

"""What titles, headings and a sheet's name say of the rows of dollars under them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from commands.intake.headers import plain_header, rank
from commands.intake.spend.plain import names
from commands.intake.spend.plain.tables import ROLES, is_date
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from ledger.tariff.model import Tariff

# The profile's [rows] has a heading that is not understood as "heading = text".
HEADING = "heading"
_CAPTION = re.compile(r"([^\d:]+?)(?:: ?| (?=[0-9]))(.+)")


@dataclass
class Headings:
    """What is in force at one row. `section` is a heading that was not understood."""

    tariffs: Sequence[Tariff]
    account: str = ""
    date: str = ""
    service: str = ""
    type: str = ""
    section: str = ""

    @property
    def texts(self) -> tuple[str, ...]:
        return self.account, self.date, self.service, self.type, self.section

    def take(self, said: Sequence[str], *, is_title: bool) -> bool:
        """Let a line's cells govern the rows under it. Return whether all of them were understood."""
        text = " ".join(said)
        pairs = [match.groups() for cell in said if (match := _CAPTION.fullmatch(cell))]
        captions = {role: value for label, value in [*pairwise(said), *pairs] if (role := _role_of(label, value))}
        if captions:
            vars(self).update(captions)
            return len(said) <= 2 * len(captions) and len(pairs) <= len(captions)
        if is_date(text) and all(day.day == 1 for day in read_date(text) or () if day):
            self.date = text
        elif any(words.same_name(text, tariff.services) for tariff in self.tariffs):
            self.service, self.section = text, ""
        # A title such as "Monthly charges" or "Tax invoice" names the report, and no category.
        elif self._is_category(text) and not (is_title and re.search("(?i)month|invoice", text)):
            self.type, self.section = text, ""
        else:
            if not is_title and len(said) == 1 and ":" not in text and not words.is_total(text):
                self.type, self.section = "", text
            elif names.may_be_no_bill(text) and len(text.split()) < 4:
                self.section = text
            return False
        return True

    def _is_category(self, text: str) -> bool:
        is_aside = names.set_aside_as(text) and not words.is_hedged(text) and len(text.split()) < 4
        return bool(is_aside) or any(names.element_named(text, tariff.rate_elements) for tariff in self.tariffs)

    def end_at(self, total: str) -> None:
        """End a category at a total whose label names it."""
        if words.squash(self.type) in words.squash(total):
            self.type = ""


def _role_of(label: str, value: str) -> str | None:
    """Return what a caption such as "Account: 555-0100" gives, if anything."""
    fits = {
        "account": re.search("[0-9]", value),
        # A bare "Date" in a title is as likely the day that the report was run.
        "date": read_date(value) and plain_header(label) != "date",
        "service": True,
        "type": True,
    }
    return next((role for role in fits if fits[role] and rank(ROLES, role, label) is not None), None)

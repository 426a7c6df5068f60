"""The review: what the importers did not read is shown once to each plan, with the dollars that it could affect."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from hashlib import sha256
from typing import Literal

from typing_extensions import TypedDict

from commands.intake.importer import Job, Share, Unread
from commands.intake.values.vocabulary import squash
from ledger.application.connection import application_of
from ledger.core.messages import Message, shown
from ledger.core.money import dollars, grouped, plain, rounded
from ledger.store import key_value

# What each plan has been shown of a layout, and what each answer to ignore a column was given for.
_REVIEWED, _IGNORED = "reviewed", "ignored"
_MOST_REMEMBERED, _MOST_QUOTED, _TIMES_AS_LARGE = 5000, 300, 10
_MONTH = (
    r"\b(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|(octo|novem|decem)ber"
    r"|oct|nov|dec)(?![a-z])"
)
_DATE = rf"(\b[0-9]{{1,2}}[ -])?{_MONTH}([ .-]*[0-9]+(st|nd|rd|th)?,?)*|[0-9]+([/.:-][0-9]+)+"
WARNING_CODES = ("text-not-read", "column-not-read", "ignored-column-changed")


class ReviewedFigure(TypedDict):
    """A value of an ignored column, with its rows and dollars; or a column of numbers, with its sum."""

    name: str
    rows: int
    amount: str


class ReviewItem(TypedDict):
    """A line of `text` outside the tables, an ignored `column`, or the column taken as the `amount`.

    `name` is the line or the header, and `amount` the dollars that it could affect. `figures` are an ignored column's
    groups, or the sums of the other columns of numbers.
    """

    kind: Literal["text", "column", "amount"]
    place: str
    name: str
    amount: str
    figures: list[ReviewedFigure]


def without_dates(text: str) -> str:
    """Mask the dates and long numbers in a text, so that next month's caption is the same as this month's."""
    return re.sub(rf"(?i){_DATE}|(?!000)[0-9][0-9,.]{{2,}}(?![0-9%])", "#", text)


def _digest(text: str) -> str:
    return sha256(text.casefold().encode(errors="replace")).hexdigest()[:16]


def _figures(shares: Mapping[str, Share]) -> list[ReviewedFigure]:
    return [
        ReviewedFigure(name=name[:_MOST_QUOTED], rows=share.rows, amount=plain(rounded(share.amount)))
        for name, share in shares.items()
    ]


def listed_figures(item: ReviewItem) -> str:
    """Spell an item's groups in dollars, or its sums as bare numbers, for they may be hours or miles."""
    spell = dollars if item["kind"] == "column" else grouped
    return "; ".join(f"{shown(figure['name'])} {spell(figure['amount'])}" for figure in item["figures"])


class Review:
    """What is new in an import's tables. It counts as reviewed only once `to_keep` is stored."""

    def __init__(self, job: Job, tables: Sequence[Unread]) -> None:
        self.items: list[ReviewItem] = []
        self.warnings: list[str] = []
        self._database = application_of(job.ledger).database
        self._stored: dict[tuple[str, str], set[str]] = {}
        self._added: dict[tuple[str, str], set[str]] = {}
        for table in tables:
            self._review_text(table)
            self._review_columns(table)
            self._review_amount(table)

    @property
    def to_keep(self) -> Iterator[tuple[str, str, str]]:
        for key, added in self._added.items():
            if not added <= self._stored[key]:
                marks = [*sorted(added), *sorted(self._stored[key] - added)]
                yield *key, json.dumps(marks[: max(_MOST_REMEMBERED, len(added))])

    def _recall(self, key: tuple[str, str], marks: Collection[str]) -> set[str]:
        """Return the marks that earlier imports stored under a key, and note these for storing."""
        if key not in self._stored:
            self._stored[key] = set(json.loads(key_value.read(self._database, *key).get(key[1], "[]")))
        self._added.setdefault(key, set()).update(marks)
        return self._stored[key]

    def _unseen(self, table: Unread, *texts: str) -> set[str]:
        """Return the texts that some plan of a table has not been shown in this layout."""
        # Months across the columns do not make a new layout each month.
        layout = _digest(repr(list(dict.fromkeys(squash(without_dates(name)) for name in table.answers.header))))
        marks = {text: _digest(text) for text in texts}
        plans = table.plans or table.answers.given.plans
        seen = [self._recall((_REVIEWED, f"{layout}@{plan}"), marks.values()) for plan in plans] or [set()]
        return {text for text, mark in marks.items() if not all(mark in earlier for earlier in seen)}

    def _add(
        self,
        kind: Literal["text", "column", "amount"],
        place: str,
        name: str,
        table: Unread,
        shares: Mapping[str, Share],
    ) -> ReviewItem:
        amount = plain(rounded(table.counted.amount))
        self.items.append(ReviewItem(kind=kind, place=place, name=name, amount=amount, figures=_figures(shares)))
        return self.items[-1]

    def _review_text(self, table: Unread) -> None:
        unseen = self._unseen(table, *(without_dates(text) for _, text in table.text))
        for place, text in table.text:
            if without_dates(text) in unseen:
                item = self._add("text", place, text[:_MOST_QUOTED], table, {})
                template = "{text!r} was taken to change no row ({amount:$} is counted)"
                message = Message("text-not-read", template, text=item["name"], amount=item["amount"])
                self.warnings.append(message.prefixed(place))

    def _review_columns(self, table: Unread) -> None:
        for header in dict.fromkeys([*table.columns, *table.numbers, *table.varied]):
            groups, answers = table.columns.get(header, {}), table.answers
            is_new = self._has_new_values(table, header) and len(groups) > 1
            is_ignored = answers.profile.get("other_columns", header) == "ignore"
            if is_ignored and (change := self._beyond_answer(table, header)):
                sums = groups or {"in all": Share(table.counted.rows, table.numbers.get(header, table.counted.amount))}
                figures = listed_figures(self._add("column", table.place, header, table, sums))
                template = "column {header:shown} is ignored by an earlier answer, but {change}: {figures}"
                message = Message("ignored-column-changed", template, header=header, change=change, figures=figures)
                self.warnings.append(message.prefixed(table.place))
            elif is_new and not all(answers.profile.get("rows", f"{header} = {value}") for value in groups):
                figures = listed_figures(self._add("column", table.place, header, table, groups))
                template = "column {header:shown} was ignored, and all of these count: {figures}"
                message = Message("column-not-read", template, header=header, figures=figures)
                self.warnings.append(message.prefixed(table.place))

    def _has_new_values(self, table: Unread, header: str) -> bool:
        """Return whether a column has a new value, other than a figure or a fresh set of dates or invoice numbers."""
        values = table.columns.get(header, {})
        if len(values) < 2:
            return False
        unseen = self._unseen(table, *(f"{header} = {_without_figures(value)}" for value in values))
        unseen_forms = self._unseen(table, *(f"{header} like {without_dates(value)}" for value in values))
        return bool(unseen_forms) or 0 < len(unseen) < len(list(filter(None, values)))

    def _beyond_answer(self, table: Unread, header: str) -> str:
        """Say how an ignored column differs from what its answer was given for, or return nothing."""
        values = {_digest(_without_figures(value)): value for value in table.columns.get(header, {})}
        if header in table.varied and header not in table.numbers:
            values["many"] = "too many values to list"
        size = abs(table.numbers.get(header, table.counted.amount))
        key = _IGNORED, f"{table.answers.shared_name} {squash(header)}"
        covered = self._recall(key, values)
        largest = max((Fraction(mark[1:]) for mark in covered if mark.startswith("$")), default=None)
        is_larger = largest is not None and size > 0 and size >= _TIMES_AS_LARGE * largest
        # The size moves only when it is shown, so that slow growth comes up too.
        if largest is None or is_larger:
            self._recall(key, [f"${size}"])
        if largest is None:
            is_given_now = table.answers.given.get("other_columns", header)
            return "" if is_given_now else "the values that it was given for are not known"
        if new := [shown(value) for mark, value in values.items() if mark not in covered]:
            return f"now holds {', '.join(new)}"
        return "its dollars are at least ten times as large" if is_larger else ""

    def _review_amount(self, table: Unread) -> None:
        others = {name: total for name, total in table.numbers.items() if name not in table.amount_columns}
        marks = [*(f"amount: {name}" for name in table.amount_columns), *(f"numbers: {name}" for name in others)]
        if self._unseen(table, *map(without_dates, marks)) and table.amount_columns:
            sums = {name: Share(table.counted.rows, total) for name, total in others.items()}
            self._add("amount", table.place, ", ".join(table.amount_columns), table, sums)


def _without_figures(value: str) -> str:
    """Mask a cell's dates and decimal amounts, which differ every month. A code such as 4100 stays."""
    return re.sub(rf"(?i){_DATE}", "#", re.sub("(?<=[0-9]),(?=[0-9])", "", value))

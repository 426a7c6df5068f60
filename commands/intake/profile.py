"""A profile: what a user says that their own columns, names and rows mean. It overrides the vocabulary."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from hashlib import sha256
from typing import Any, Literal

from pydantic import ValidationError

from commands.intake.values.vocabulary import squash
from ledger.core.errors import Invalid
from ledger.core.messages import shown
from ledger.core.toml_text import NOT_TOML, parse_toml
from ledger.core.values import Model, problems_of

MOST_BYTES = 2**20
LEAVE_OUT, COUNT, AS_WRITTEN, REFUSE = "leave out", "count", "as written", "refuse"
# By section and plain name: the name as written, and its answer.
Entries = dict[tuple[str, str], tuple[str, str]]
Section = Literal[
    "columns", "other_columns", "services", "elements", "charge_types", "rows", "kinds", "files", "figures", "accounts"
]
_HELP: dict[Section, str] = {
    "columns": "The header of the column that holds each.",
    "other_columns": 'For a header: "ignore", "filter" on it in [rows], or "add" or "subtract" its money.',
    "services": f'A service of the tariff, or "{LEAVE_OUT}".',
    "elements": f'For a USOC or a name: a rate element of the tariff, or "{LEAVE_OUT}".',
    "charge_types": f'"recurring" or "{LEAVE_OUT}".',
    "rows": f'For "Header = value": "{COUNT}" or "{LEAVE_OUT}".',
    "kinds": f'For a kind as the summary names it: a service, a space and an element, or "{LEAVE_OUT}".',
    "files": f'For some rows of one file: one of the choices of its doubt, such as "{COUNT}" or "{LEAVE_OUT}".',
    "figures": f'For amounts that may not be plain US dollars: "{AS_WRITTEN}", or another choice of the doubt.',
    "accounts": f'The plan that an account bills, or "{LEAVE_OUT}".',
}


def element_choices(elements: Iterable[str]) -> list[str]:
    """List the answers to a doubt about an element. Mileage has two parts."""
    return [part for name in dict.fromkeys(elements) for part in (name, *["mileage/fixed"] * (name == "mileage"))]


def entry(section: str, name: str) -> tuple[str, str]:
    """Return an entry's key. Case, spacing and punctuation do not matter, unless punctuation is all that it has."""
    parts = name.split("=", 1) if section == "rows" else [name]
    return section, "=".join(squash(part) or part.strip() for part in parts)


class Profile(Model):
    leave_out: tuple[str, ...] = ()
    columns: dict[str, str] = {}
    other_columns: dict[str, Literal["ignore", "filter", "add", "subtract", ""]] = {}
    services: dict[str, str] = {}
    elements: dict[str, str] = {}
    charge_types: dict[str, Literal["recurring", "leave out", ""]] = {}
    rows: dict[str, Literal["count", "leave out", ""]] = {}
    kinds: dict[str, str] = {}
    files: dict[str, Literal["count", "leave out", "count once", ""]] = {}
    figures: dict[str, Literal["as written", "refuse", "cents", "reversed", ""]] = {}
    accounts: dict[str, str] = {}
    _plan: str | None = None

    @classmethod
    def of(cls, entries: Entries, leave_out: Iterable[str] = ()) -> "Profile":
        fields: dict[str, Any] = {section: {} for section in _HELP}
        for (section, _), (name, answer) in entries.items():
            fields[section][name] = answer
        return cls(leave_out=tuple(dict.fromkeys(leave_out)), **fields)

    def given_for(self, plan: str | None) -> "Profile":
        """Return a copy that knows the plan of its import."""
        copy = self.model_copy()
        copy._plan = plan
        return copy

    @property
    def plans(self) -> list[str]:
        """The plans that its answers are given for: the import's own, and those under [accounts]."""
        return sorted({plan for plan in (self._plan, *self.accounts.values()) if plan and plan != LEAVE_OUT})

    @property
    def headers_named(self) -> list[str]:
        """The headers that it names under [other_columns] and [rows]."""
        return [*self.other_columns, *(name.partition("=")[0].strip() for name in self.rows)]

    @cached_property
    def left_out(self) -> frozenset[str]:
        return frozenset(map(squash, self.leave_out)) - {""}

    @cached_property
    def entries(self) -> Entries:
        """The entries that are filled in."""
        return {
            entry(part, name): (name, answer)
            for part in _HELP
            for name, answer in getattr(self, part).items()
            if answer
        }

    def get(self, section: Section, name: str) -> str | None:
        return self.entries.get(entry(section, name), (None, None))[1]

    def over(self, other: "Profile") -> "Profile":
        """Merge two profiles. Where they differ, this one wins."""
        return Profile.of(other.entries | self.entries, other.leave_out + self.leave_out)

    def answered(self, answers: Mapping[str, str]) -> "Profile":
        """Return this profile with answers added, each given by its doubt's id."""
        fields: dict[str, dict[str, str]] = {}
        for doubt, answer in answers.items():
            section, colon, name = doubt.partition(":")
            if not colon or section not in _HELP:
                raise Invalid(f"{shown(doubt)} is not the id of a doubt; give one such as elements:TMECS")
            fields.setdefault(section, {})[name] = answer
        return _checked(fields, "the answers").over(self)

    @property
    def sha256(self) -> str:
        return sha256(self.draft().encode()).hexdigest()

    def draft(self, wanted: Iterable[tuple[Section, str]] = ()) -> str:
        """Write this profile as a file, with a blank for each name that is still to be placed."""
        blanks = list(wanted)
        lines = ['# Fill in each "", then import again with --mapping and this file.'] * bool(blanks)
        if blanks or self.leave_out:
            lines += ["# Rows to leave out: any with one of these in a cell."]
            lines += [f"leave_out = [{', '.join(map(_quoted, self.leave_out))}]"]
        for section, about in _HELP.items():
            given = dict(sorted(getattr(self, section).items()))
            given |= {name: "" for part, name in blanks if part == section}
            if pairs := {_quoted(name): _quoted(answer) for name, answer in given.items()}:
                lines += ["", f"[{section}]", f"# {about}", *map(" = ".join, pairs.items())]
        return "\n".join(lines).lstrip() + "\n"


def _quoted(text: str) -> str:
    return json.dumps("".join(letter if letter.isprintable() else " " for letter in text), ensure_ascii=False)


def _checked(fields: object, source: str) -> Profile:
    try:
        return Profile.model_validate(fields)
    except ValidationError as error:
        raise Invalid(f"in {source}, {problems_of(error)}") from None


def read_profile(text: str, most_characters: int | None = MOST_BYTES) -> Profile:
    text = re.sub("\r\n?", "\n", text.removeprefix("\ufeff").replace("\xa0", " "))
    try:
        fields = parse_toml(text, "the mapping file", most_characters)
    except NOT_TOML as error:
        raise Invalid(f"the mapping file is not valid TOML: {error}") from None
    return _checked(fields, "the mapping file")

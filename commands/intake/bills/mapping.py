"""The mapping file: what a user says that their own names mean."""

import json
import tomllib
from functools import cached_property
from typing import Literal

from pydantic import ValidationError

from commands.intake.values.vocabulary import squash
from ledger.errors import Invalid
from ledger.values import Model, problems_of

MOST_BYTES = 2**20
LEAVE_OUT = "leave out"
Section = Literal["columns", "services", "elements", "charge_types", "accounts"]
_HELP: dict[Section, str] = {
    "columns": "The header of the column that holds each.",
    "services": f'A service of the tariff, such as "special-ds1", or "{LEAVE_OUT}".',
    "elements": f'For a USOC or a name: termination, mileage, multiplexing, feature, ief, or "{LEAVE_OUT}".',
    "charge_types": f'"recurring" or "{LEAVE_OUT}".',
    "accounts": f'The plan that an account bills, or "{LEAVE_OUT}".',
}


class Mapping(Model):
    leave_out: tuple[str, ...] = ()
    columns: dict[str, str] = {}
    services: dict[str, str] = {}
    elements: dict[str, Literal["termination", "mileage", "multiplexing", "feature", "ief", "leave out", ""]] = {}
    charge_types: dict[str, Literal["recurring", "leave out", ""]] = {}
    accounts: dict[str, str] = {}

    @cached_property
    def left_out(self) -> frozenset[str]:
        return frozenset(map(squash, self.leave_out)) - {""}

    @cached_property
    def _filled(self) -> dict[tuple[str, str], str]:
        return {(part, squash(name)): value for part in _HELP for name, value in getattr(self, part).items() if value}

    def get(self, section: Section, name: str) -> str | None:
        return self._filled.get((section, squash(name)))

    def draft(self, wanted: list[tuple[Section, str]]) -> str:
        """This mapping as a file, with a blank for each name that is still to be placed."""
        lines = [
            '# Fill in each "", then import again with --mapping and this file.',
            "# Rows to leave out: any whose account, circuit, service, USOC, element or description is listed here.",
            f"leave_out = [{', '.join(map(_quoted, self.leave_out))}]",
        ]
        for section, about in _HELP.items():
            entries = getattr(self, section) | {name: "" for part, name in wanted if part == section}
            lines += ["", f"[{section}]", f"# {about}", *(f"{_quoted(k)} = {_quoted(v)}" for k, v in entries.items())]
        return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps("".join(one if one.isprintable() else " " for one in text), ensure_ascii=False)


def read_mapping(text: str) -> Mapping:
    try:
        return Mapping.model_validate(tomllib.loads(text.removeprefix("\ufeff").replace("\xa0", " ")))
    except ValidationError as error:
        raise Invalid(f"in the mapping file, {problems_of(error)}") from None
    except (ValueError, RecursionError) as error:
        raise Invalid(f"the mapping file is not valid TOML: {error}") from None


class Unplaced(Invalid):
    """Names that mean nothing to the import. `draft` is a mapping file to fill in."""

    def __init__(self, message: str, draft: str) -> None:
        super().__init__(message)
        self.draft = draft

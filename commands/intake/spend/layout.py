"""The format of a known layout. Each is one TOML file in layouts/, which names a vendor's columns and kinds of row."""

import tomllib
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Literal

from commands.intake.values.vocabulary import squash
from ledger.core.values import Model

# Rows of a "total" repeat other rows' dollars, and are no part of the file's.
Kind = Literal["usage", "purchase", "credit", "adjustment", "tax", "one-time", "total"]


class Rule(Model):
    """Fits a row if each role in `when` has one of its values, and the two roles in `differ` have different ones.

    Case does not matter in a value, `*` is any text, and "" is a blank cell or a column that the file lacks.
    """

    when: dict[str, tuple[str, ...]] = {}
    differ: tuple[str, str] | None = None

    def fits(self, row: Mapping[str, str]) -> bool:
        if self.differ:
            first, second = (squash(row.get(role, "")) for role in self.differ)
            if not first or not second or first == second:
                return False
        return all(
            any(fnmatchcase(row.get(role, "").lower(), value.lower()) for value in values)
            for role, values in self.when.items()
        )


class KindRule(Rule):
    kind: Kind


class Wide(Model):
    """A table with dates along one edge and names along the other, either way round.

    Each cell is read as a row with the roles `cost`, `period_start`, `category` (the name), `currency` (from a name's
    ending, such as "($)") and `grouped_by` (the first header). Rows and columns that match `totals` are passed over.
    """

    totals: tuple[str, ...]


class Layout(Model):
    """`signatures` are sets of headers, any one of which marks a file as this layout's.

    `columns` gives each role's headers, of which the first that a file has is read. Case, spacing and punctuation do
    not matter in a header. `titles` gives a role's labels in the "label, value" lines above the header, for a file
    with no such column. A file must have the `required` roles. The reader knows these roles:

    - `cost`, and `prepaid_cost` if a prepaid plan takes another amount for usage;
    - `account`, `currency` and `provider`;
    - `period_start` and `period_end` of the billing period. With no end, the month is that of the start;
    - `charge_start` and `charge_end` of the row's own charge, which show an export that stops early;
    - `invoice`: any columns that may change between two runs of one export.

    Any other role serves the rules. The first of `kinds` that fits says what a row is, and the summary names it by its
    `category`. Usage or a purchase that fits one of `marketplace` is from another publisher.
    """

    name: str
    signatures: tuple[tuple[str, ...], ...]
    required: tuple[str, ...] = ("cost", "period_start")
    date_order: Literal["mdy", "dmy", "ymd"] | None = None
    columns: dict[str, tuple[str, ...]] = {}
    titles: dict[str, tuple[str, ...]] = {}
    wide: Wide | None = None
    kinds: tuple[KindRule, ...]
    marketplace: tuple[Rule, ...] = ()

    def kind_of(self, row: Mapping[str, str]) -> Kind | None:
        return next((rule.kind for rule in self.kinds if rule.fits(row)), None)


@cache
def layouts() -> list[Layout]:
    paths = sorted((files("commands.intake.spend") / "layouts").iterdir(), key=lambda path: path.name)
    return [Layout.model_validate(tomllib.loads(path.read_text("utf-8"))) for path in paths]


def layout_of(header: Sequence[str]) -> Layout | None:
    """Return the layout that has this header. Where several do, the longest signature wins."""
    names = set(map(squash, header))
    fitting = [
        (len(signature), layout)
        for layout in layouts()
        for signature in layout.signatures
        if names.issuperset(map(squash, signature))
    ]
    return max(fitting, key=lambda pair: pair[0])[1] if fitting else None

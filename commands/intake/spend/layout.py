"""The format of a known layout. Each is one TOML file in layouts/, which names a vendor's columns and kinds of row."""

import tomllib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Literal

from commands.intake.values.vocabulary import squash
from ledger.core.values import Model

# Rows of a "total" repeat other rows' dollars, and are no part of the file's. What is "unbilled" was given free.
Kind = Literal["usage", "purchase", "credit", "adjustment", "tax", "one-time", "unbilled", "total"]


def _has_values(row: Mapping[str, str], wanted: Mapping[str, Sequence[str]]) -> bool:
    return all(
        any(fnmatchcase(row.get(role, "").lower(), value.lower()) for value in values)
        for role, values in wanted.items()
    )


class Rule(Model):
    """Fits a row if each role in `when` has one of its values, and the two roles in `differ` have different ones.

    It does not fit a row that would fit `unless`.
    Case does not matter in a value, `*` is any text, and "" is a blank cell or a column that the file lacks.
    """

    when: dict[str, tuple[str, ...]] = {}
    unless: dict[str, tuple[str, ...]] = {}
    differ: tuple[str, str] | None = None

    def fits(self, row: Mapping[str, str]) -> bool:
        if self.unless and _has_values(row, self.unless):
            return False
        if self.differ:
            first, second = (squash(row.get(role, "")) for role in self.differ)
            if not first or not second or first == second:
                return False
        return _has_values(row, self.when)


class KindRule(Rule):
    """Says what a row is. With no `kind`, it is a doubt. A `name`, which may hold a `{role}`, replaces its category."""

    kind: Kind | None = None
    name: str = "{category}"
    is_discount: bool = False

    def category(self, row: Mapping[str, str]) -> str:
        return self.name.format_map(defaultdict(str, row))


class Caution(Rule):
    """A warning that is drawn by dollars in the rows that it fits."""

    text: str


class Wide(Model):
    """A table with dates along one edge and names along the other, either way round.

    Each cell is read as a row with the roles `cost`, `period_start`, `category` (the name), `currency` (from a name's
    ending, such as "($)") and `grouped_by` (the first header). Rows and columns that match `totals` are passed over.
    """

    groupings: tuple[str, ...]
    totals: tuple[str, ...]

    def fits(self, header: Sequence[str]) -> bool:
        """Return whether a header is one of `groupings`, then a total among ISO dates or names with their currency."""
        if not header or squash(header[0]) not in map(squash, self.groupings):
            return False
        edge = [{"label": label.strip()} for label in header[1:]]
        others = [label for label in edge if not _has_values(label, {"label": self.totals})]
        return 0 < len(others) < len(edge) and all(
            _has_values(label, {"label": ("*(*)", "????-??-??")}) for label in others
        )


class Layout(Model):
    """`signatures` are sets of headers, any one of which marks a file as this layout's. A `wide` layout has none.

    `columns` gives each role's headers, of which the first that a file has is read. Case, spacing and punctuation do
    not matter in a header. `titles` gives a role's labels in the "label, value" lines above the header, for a file
    with no such column. A file must have the `required` roles. The reader knows these roles:

    - `cost`, and `prepaid_cost` if a prepaid plan takes another amount for usage;
    - `net_cost`, which is taken in place of `cost` where it is not blank;
    - `account`, `currency` and `provider`, which is otherwise the layout's own;
    - `period_start` and `period_end` of the billing period. With no end, the month is that of the start;
    - `invoice_date`, or else the row's own `day`, which give the month of a row with no billing period;
    - `charge_start` and `charge_end` of the row's own charge, which show an export that stops early;
    - `invoice`: any columns that may change between two runs of one export.

    Any other role serves the rules. The first of `kinds` that fits says what a row is, and the summary names it by its
    `category`. A row that none fits is a doubt. Usage or a purchase that fits one of `marketplace` is from another
    publisher.
    """

    name: str
    provider: str = ""
    signatures: tuple[tuple[str, ...], ...] = ()
    required: tuple[str, ...] = ("cost", "period_start")
    date_order: Literal["mdy", "dmy", "ymd"] | None = None
    columns: dict[str, tuple[str, ...]] = {}
    titles: dict[str, tuple[str, ...]] = {}
    wide: Wide | None = None
    kinds: tuple[KindRule, ...]
    marketplace: tuple[Rule, ...] = ()
    cautions: tuple[Caution, ...] = ()

    def rule_for(self, row: Mapping[str, str]) -> KindRule:
        return next((rule for rule in self.kinds if rule.fits(row)), KindRule())

    def cautions_for(self, row: Mapping[str, str]) -> list[str]:
        return [caution.text for caution in self.cautions if caution.fits(row)]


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
    fitting += [(0, layout) for layout in layouts() if layout.wide and layout.wide.fits(header)]
    return max(fitting, key=lambda pair: pair[0])[1] if fitting else None

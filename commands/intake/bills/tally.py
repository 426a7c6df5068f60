"""What one sheet of bills comes to."""

from collections import defaultdict
from dataclasses import dataclass, field

from commands.intake.bills.placing import Where
from commands.intake.bills.problems import Problems
from commands.intake.values.vocabulary import HEADERS, TITLES, TOTALS, squash

_GRAND = ("grand", "report", "overall")


@dataclass(slots=True)
class Sum:
    """In units of 10^-10. `unpriced` is the quantity on rows with no amount, and `uncounted` rows had no quantity."""

    line: int = 0
    rows: int = 0
    amount: int = 0
    quantity: int = 0
    unpriced: int | None = None
    uncounted: bool = False
    is_aside: bool = False

    def take(self, other: "Sum") -> None:
        self.rows += other.rows
        self.amount += other.amount
        self.quantity += other.quantity
        self.uncounted |= other.uncounted
        if other.unpriced is not None:
            self.unpriced = (self.unpriced or 0) + other.unpriced


@dataclass
class Tally:
    problems: Problems = field(default_factory=Problems)
    lines: dict[tuple[Where, str], Sum] = field(default_factory=dict)
    # From a summary sheet, which states what line items would have to be counted for.
    ds0s: dict[Where, int] = field(default_factory=dict)
    aside: dict[str, Sum] = field(default_factory=lambda: defaultdict(lambda: Sum(is_aside=True)))
    # Dollars in other columns than the amount's, which its total does not hold.
    beside: int = 0
    rows: int = 0
    # The line, label and amount of the row most likely to be the grand total.
    last_total: tuple[int, str, int] | None = None
    total_labels: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    # Each with the first line that it is about.
    notes: dict[str, int] = field(default_factory=dict)

    def set_aside(self, group: str, amount: int | None, rows: int = 1) -> None:
        self.aside[group].take(Sum(rows=rows, amount=amount or 0))

    def set_beside(self, group: str, amount: int) -> None:
        if amount:
            self.set_aside(group, amount, rows=0)
            self.beside += amount

    def saw_total(self, line: int, label: str, amount: int | None) -> None:
        self.set_aside(TOTALS, amount)
        if amount is not None:
            label = squash(label)
            if label.startswith(_GRAND) or not (self.last_total and self.last_total[1].startswith(_GRAND)):
                self.last_total = (line, label, amount)
            self.total_labels[label if label in ("", "total", "totals") else "other"] += "sub" not in label

    def disagreement(self) -> tuple[int, int, int] | None:
        """The grand total's line, what it says, and what the rows sum to, if they differ."""
        if self.last_total is None:
            return None
        line, label, stated = self.last_total
        alone = sum(self.total_labels.values()) == 1 and "sub" not in label
        if not (alone or self.total_labels.get(label) == 1 or label.startswith(_GRAND)):
            return None
        counted = sum(one.amount for one in self.lines.values())
        aside = sum(one.amount for group, one in self.aside.items() if group not in (TITLES, HEADERS, TOTALS))
        whole = counted + aside - self.beside
        return None if stated in (counted, whole) else (line, stated, whole)

"""What is wrong with an import, gathered so that it is all reported at once."""

from dataclasses import dataclass, field

from commands.intake.bills.mapping import Mapping, Section, Unplaced
from ledger.errors import Invalid

MOST_LISTED = 1000


@dataclass
class Problems:
    listed: list[str] = field(default_factory=list)
    count: int = 0
    unplaced: dict[tuple[Section, str], None] = field(default_factory=dict)

    def add(self, place: str, what: str, unplaced: tuple[Section, str] | None = None) -> None:
        """A name that cannot be placed is reported where it is first met."""
        if unplaced in self.unplaced:
            return
        self.count += 1
        if len(self.listed) < MOST_LISTED:
            self.listed.append(f"{place}: {what}")
            if unplaced:
                self.unplaced[unplaced] = None

    def take(self, other: "Problems") -> None:
        self.listed += other.listed[: MOST_LISTED - len(self.listed)]
        self.count += other.count
        self.unplaced |= other.unplaced

    def refuse(self, mapping: Mapping) -> None:
        if not self.count:
            return
        more = [f"and {self.count - len(self.listed):,} more"] * (self.count > len(self.listed))
        heading = f"nothing was imported: {self.count:,} problem{'s' * (self.count > 1)}"
        message = "\n  ".join([heading, *self.listed, *more])
        raise Unplaced(message, mapping.draft(list(self.unplaced))) if self.unplaced else Invalid(message)

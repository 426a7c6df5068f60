"""What stops an import, gathered so that it is all reported at once: bad rows, and doubts that a user can answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from typing_extensions import TypedDict

from commands.intake.profile import Profile, Section, entry
from commands.intake.values.numbers import spelled
from ledger.core.errors import Invalid
from ledger.core.messages import Message
from ledger.core.money import dollars, plain, total

MOST_LISTED = 1000


class Doubt(TypedDict):
    """`id` is a profile's section and name. `place` is where the `example` line stands. `choices` are the answers.

    `amount` is None where no dollars are billed, as on a rate sheet.
    """

    id: str
    question: str
    rows: int
    amount: str | None
    place: str
    example: str
    choices: list[str]


class Unclear(Exception):
    """A question that the entry `name` of a profile's `section` would answer."""

    def __init__(self, question: str, section: Section, name: str, choices: Sequence[str]) -> None:
        self.question, self.section, self.name, self.choices = question, section, name, choices


class Doubtful(Invalid):
    """`draft` is the profile, with a blank for each of the `doubts`. `faults` are the problems that no answer mends."""

    def __init__(self, message: str, draft: str, doubts: list[Doubt], faults: list[str]) -> None:
        super().__init__(message)
        self.draft, self.doubts, self.faults = draft, doubts, faults


def described(doubt: Doubt) -> str:
    size = f"{doubt['rows']:,} row{'s' * (doubt['rows'] != 1)}"
    size += "" if doubt["amount"] is None else f", {dollars(doubt['amount'])}"
    return f"{doubt['place']}: {doubt['question']} ({size})" + f"\n      {doubt['example']}" * bool(doubt["example"])


@dataclass
class Doubts:
    faults: list[str] = field(default_factory=list)
    unlisted: int = 0
    asked: dict[tuple[str, str], tuple[Unclear, Doubt]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.faults) + self.unlisted + len(self.asked)

    def fault(self, place: str, what: str) -> None:
        """Report something that only a corrected file, or an option, can mend."""
        if len(self.faults) < MOST_LISTED:
            self.faults.append(f"{place}: " + what)
        else:
            self.unlisted += 1

    def ask(self, unclear: Unclear, place: str, rows: int = 1, units: int | None = None, example: str = "") -> None:
        """Add a question, or add rows and dollars (in units of 10^-10) to the same question asked before."""
        name, choices = f"{unclear.section}:{unclear.name}", list(unclear.choices)
        new = Doubt(
            id=name, question=unclear.question, rows=0, amount=None, place=place, example=example[:300], choices=choices
        )
        _, doubt = self.asked.setdefault(entry(unclear.section, unclear.name), (unclear, new))
        doubt["rows"] += rows
        if units is not None:
            doubt["amount"] = plain(total(map(Decimal, (doubt["amount"] or "0", spelled(units)))))

    def has_asked(self, section: Section, name: str, place: str) -> bool:
        """Return whether a question was first asked about a line of the table at `place`."""
        asked = self.asked.get(entry(section, name))
        return asked is not None and asked[1]["place"].startswith(f"{place},")

    def refuse(self, profile: Profile) -> None:
        """Raise one refusal that lists every problem, if there is any."""
        if not self:
            return
        asked = list(self.asked.values())[:MOST_LISTED]
        listed = [*self.faults, *(described(doubt) for _, doubt in asked)]
        more = [f"and {len(self) - len(listed):,} more"] * (len(self) > len(listed))
        template, noun = "nothing was imported: {count:,} {noun}\n  {problems:lines}", "problem" + "s" * (len(self) > 1)
        message = Message("nothing-imported", template, count=len(self), noun=noun, problems=[*listed, *more])
        if not asked:
            raise Invalid(message)
        draft = profile.draft((unclear.section, unclear.name) for unclear, _ in asked)
        raise Doubtful(message, draft, [doubt for _, doubt in asked], [*self.faults, *more])

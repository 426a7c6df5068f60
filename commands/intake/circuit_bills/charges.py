"""A kind of row in one column of money, and what was decided about it."""

from dataclasses import dataclass, field

from commands.intake.circuit_bills.headings import UNKNOWN
from commands.intake.circuit_bills.measures import Measure
from commands.intake.circuit_bills.tables import Kind, Table
from commands.intake.doubts import Unclear
from commands.intake.placing import Placer
from commands.intake.profile import LEAVE_OUT, Section
from commands.intake.values import vocabulary as words
from ledger.tariff.files import read_tariff
from ledger.tariff.model import Tariff

_NAMING = ("service", "usoc", "element", "description", "type")


class Aside(Exception):
    """Raised to set a charge aside in a group."""

    def __init__(self, group: str) -> None:
        self.group = group


def kind_name(table: Table, kind: Kind, measure: Measure) -> str:
    """Name a kind as the summary shows it, and as [kinds] takes it."""
    roles = (*_NAMING, "jurisdiction", "filter", UNKNOWN)
    said = [measure.header, *(table.text(kind, role) for role in roles)]
    stated = words.speed_named(table.text(kind, "service"))
    said += table.cells(kind, "nc")
    said += [
        f"{code.upper()} circuit"
        for code in table.cells(kind, "circuit")
        if code in words.CODES.values() and code != stated
    ]
    return " | ".join(dict.fromkeys(filter(None, said)))


@dataclass(eq=False)
class Charge:
    """One kind of row, in one of its columns of money. It counts if it has no `group`, `doubts` or `fault`."""

    table: Table
    kind: Kind
    measure: Measure
    placer: Placer
    group: str = ""
    doubts: list[Unclear] = field(default_factory=list)
    fault: str = ""
    plan: str = ""
    account: str = ""
    service: str = ""
    key: str = ""

    @property
    def counts(self) -> bool:
        return not (self.group or self.doubts or self.fault)

    @property
    def name(self) -> str:
        return kind_name(self.table, self.kind, self.measure)

    @property
    def element(self) -> str:
        return self.key.partition("/")[0]

    @property
    def tariff(self) -> Tariff:
        """The plan's tariff. With no plan named yet it is the usual one, so that all doubts are asked together."""
        return self.placer.plan(self.plan).subscribed.tariff if self.plan else read_tariff("fcc1")

    def cells(self, *roles: str) -> list[str]:
        return self.table.cells(self.kind, *roles)

    def told(self, section: Section, *names: str, in_doubt: bool = True) -> str | None:
        """Return the profile's answer for the first name that it has. An answer of "leave out" raises Aside."""
        told = self.table.answers.told(section, *names, in_doubt=in_doubt)
        if told == LEAVE_OUT:
            raise Aside(words.LEFT_OUT)
        return told

    def ask(self, question: str, section: Section, name: str, *choices: str) -> str | None:
        """Return the profile's answer to a question, or else add the question to the doubts."""
        told = self.told(section, name)
        if not told:
            self.doubts.append(Unclear(question, section, name, [*choices, LEAVE_OUT]))
        return told

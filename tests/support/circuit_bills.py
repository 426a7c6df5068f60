"""Made-up bills that name each circuit, from February 2005 on. Months are counted from 0."""

from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from commands.intake.importing import import_bills
from commands.intake.options import Options
from commands.intake.reading.sheets import Upload
from tests.support.facts import DS1_RATES, DS3_RATES, month_after, subscribe

PRICES = {"DS1": Decimal(70), "DS3": Decimal(1625)}


def month(number):
    return month_after("2005-02", number)


@dataclass
class Line:
    """A circuit, billed from month `first` until, but not in, month `gone`. `changes` apply from a month on."""

    name: str
    speed: str = "DS1"
    first: int = 0
    gone: int = 999
    account: str = "A1"
    ends: int = 1
    miles: int = 0
    skips: tuple = ()
    changes: dict = field(default_factory=dict)

    def rows(self, number, rise):
        now = vars(self).copy()
        for since, change in sorted(self.changes.items()):
            now |= change if since <= number else {}
        if self.first <= number < self.gone and number not in self.skips:
            start = [now["account"], f"{month(number)}-01", now["name"], f"Special Access {self.speed}"]
            yield [*start, "Channel Termination", now["ends"], now["ends"] * PRICES[self.speed] * rise]
            if now["miles"]:
                yield [*start, "Channel Mileage", now["miles"], now["miles"] * 10 * rise]


def lines(prefix, count, speed="DS1", **fields):
    return [Line(f"{prefix}-{1000 + number}", speed, **fields) for number in range(count)]


def plan(ds1s=100, ds3s=4, **fields):
    services = {"special-ds1": {"years": 5, "terminations": ds1s}, "special-ds3": {"years": 5, "terminations": ds3s}}
    return subscribe(services, rates=[DS1_RATES, DS3_RATES], **fields)


def save(circuits, months, rises=None, keep=lambda row: True, name="bills.csv"):
    """`rises` gives, by speed, the months from which its prices are so many times what they were at first."""

    def times(speed, number):
        return Decimal(next((by for since, by in reversed((rises or {}).get(speed, {}).items()) if since <= number), 1))

    rows = [row for number in months for line in circuits for row in line.rows(number, times(line.speed, number))]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows if keep(row))
    Path(name).write_text("BAN,Bill Date,Circuit ID,Service,Description,Qty,MRC\n" + text)
    return name


def take(ledger, *names, plan="acme", dry_run=False, **options):
    uploads = [Upload(Path(name), name) for name in names]
    return import_bills(ledger, uploads, Options(plan=plan, **options), dry_run=dry_run)[0]


def unreported_upgrade(ledger, plan_name="acme"):
    """28 of 100 DS1s give way to a DS3 in April 2005.

    The first half-year averages (2 x 100 + 4 x 72) / 6 against a minimum of 90, and so is 52 x $70 = $3,640 short.
    """
    ledger.apply(plan(plan=plan_name))
    circuits = [*lines("A", 72), *lines("B", 28, gone=2), *lines("T", 4, "DS3"), Line("NEW-1", "DS3", first=2)]
    return take(ledger, save(circuits, range(6)), plan=plan_name)

"""The demo's made-up plan whose bills name each circuit, and show an upgrade that nobody reported."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from commands.demo.portfolio import DemoPlan
from commands.intake.importing import import_bills
from commands.intake.options import Options
from commands.intake.reading.sheets import Upload
from ledger.api import Ledger
from ledger.rules.calendar import calendar_month, day_in

PLAN = "example-access"
_MONTHS, _UPGRADED_IN = 12, 8


def _bill_lines(first: int) -> Iterator[str]:
    """Yield a year of bills. In the ninth month 28 DS1s give way to one DS3, and three others last four months."""
    yield "BAN,Bill Date,Circuit ID,Service,Description,Qty,MRC"
    for month in range(_MONTHS):
        ds1s = [*range(28 if month >= _UPGRADED_IN else 0, 100), *(range(200, 203) if 1 <= month < 5 else ())]
        bill = f"201 555-0100,{day_in(first + month, 1)}"
        for number in ds1s:
            yield f"{bill},73/HCGS/{1001 + number:06}//NE,Special Access DS1,Channel Termination,1,140.00"
        for number in range(5 if month >= _UPGRADED_IN else 4):
            yield f"{bill},{101 + number}/T3/EXMPNJAAH01/EXMPNJBBK01,Special Access DS3,Channel Termination,1,1625.00"


def record_circuit_plan(ledger: Ledger, today: date) -> None:
    """Subscribe the plan, import its bills, and true it up as this month opens, so that notice is still in time."""
    plan = DemoPlan(PLAN, calendar_month(today) - _MONTHS)
    ledger.apply(plan.subscribe("Example Access", {"special-ds1": (5, 100), "special-ds3": (5, 4)}))
    with TemporaryDirectory() as folder:
        path = Path(folder, "made-up-bills.csv")
        path.write_text("\n".join(_bill_lines(plan.first)) + "\n", "utf-8")
        import_bills(ledger, [Upload(path, path.name)], Options(plan=PLAN))
    ledger.apply([*plan.true_ups(6), plan.do("true-up", _MONTHS, 1)])

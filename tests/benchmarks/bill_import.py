"""`cdp import bills` on made-up rows, against a bare csv.reader pass: python -m tests.benchmarks.bill_import"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple

RUNS = 5
MOST_TIMES_BARE, MOST_MEGABYTES = 4, 200
ACCOUNTS, MONTHS = 10, 12
CDP = [sys.executable, "-m", "commands.cli"]
BARE = """
import csv, sys
from decimal import Decimal
with open(sys.argv[1], newline="") as file:
    rows = csv.reader(file)
    next(rows)
    print(sum(Decimal(row[7]) for row in rows))
"""
# A child's peak memory starts at its parent's, so each run is started by this small process.
LAUNCH = """
import os, sys
_, status, used = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(status != 0)
"""
PLAN = {
    "do": "subscribe",
    "plan": "acme",
    "on": "2004-12-15",
    "customer": "Example Carrier",
    "tariff": "fcc1",
    "services": {"special-ds1": {"years": 5, "ds0s": 240_000}, "special-ds3": {"years": 5, "ds0s": 672_000}},
}


class Ran(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def _charges(chance: random.Random, is_ds3: bool) -> Iterator[tuple[str, int, int]]:
    """One circuit's rows: the USOC and description, the quantity and the cents."""
    ends, miles, zone = chance.choice((1, 2)), chance.randint(1, 60), chance.randrange(3)
    monthly = ends * (162_500 if is_ds3 else 7_000 + 450 * zone)
    yield "TMECS,Channel Termination", ends, monthly
    if chance.random() < 0.8:
        yield "1L5XX,Channel Mileage", miles, miles * (9_640 if is_ds3 else 1_785 + 115 * zone)
    if chance.random() < 0.25:
        yield "MQ1,Multiplexing", 1, 18_225
    if chance.random() < 0.2:
        yield "CCOSF,Optional Feature", 1, 1_250
    if chance.random() < 0.2:
        yield "FUSF,Federal Universal Service Surcharge", 1, monthly * chance.randint(900, 1_100) // 10_000
    if chance.random() < 0.02:
        yield "NRBCL,Channel Termination Installation", ends, 100 * ends
    if chance.random() < 0.002:
        yield "1L5XX,Channel Mileage", 0, -chance.randint(100, 5_000)


def _bill(month: int) -> Iterator[str]:
    """Without end, and with the same circuits each month."""
    chance = random.Random(0)
    for number in range(100_000, 10**9):
        is_ds3 = chance.random() < 0.1
        circuit = f"{number}/T3/EXMPNJAAH01/EXMPNJBBK01" if is_ds3 else f"73/HCGS/{number}//NE"
        start = f"201 555-01{number % ACCOUNTS:02},2005-{month:02}-01,{circuit},Special Access DS{3 if is_ds3 else 1}"
        for charge, quantity, cents in _charges(chance, is_ds3):
            yield f"{start},{charge},{quantity},{Decimal(cents).scaleb(-2)}\n"


def write_bills(path: Path, rows: int) -> None:
    with path.open("w") as file:
        file.write("BAN,Bill Date,Circuit ID,Service,USOC,Description,Qty,MRC\n")
        for month in range(MONTHS):
            file.writelines(islice(_bill(month + 1), (rows + month) // MONTHS))


def run_measured(command: list[str]) -> Ran:
    """Processor time, which other work on the machine disturbs less than it does the clock."""
    output = subprocess.check_output([sys.executable, "-S", "-c", LAUNCH, *command], text=True)
    printed, _, usage = output.rstrip().rpartition("\n")
    seconds, peak = map(float, usage.split())
    return Ran(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 10**6, printed)


def run_import(folder: Path, bills: Path) -> Ran:
    shutil.copy(folder / "subscribed.db", folder / "imported.db")
    return run_measured(
        [*CDP, "--db", str(folder / "imported.db"), "import", "bills", str(bills), "--plan", "acme", "--json"]
    )


def measure(folder: Path) -> list[tuple[str, str, str, bool]]:
    """Rows of: the work, what was measured, the target, and whether it is met."""
    with tempfile.TemporaryDirectory(dir=folder) as name:
        own, bills = Path(name), Path(name, "bills.csv")
        subscribe = [*CDP, "--db", str(own / "subscribed.db"), "apply", "-"]
        subprocess.run(subscribe, input=json.dumps(PLAN), text=True, check=True, stdout=subprocess.DEVNULL)
        write_bills(bills, 1_000_000)
        pairs = [(run_measured([sys.executable, "-c", BARE, str(bills)]), run_import(own, bills)) for _ in range(RUNS)]
        bare, imported = map(min, zip(*pairs, strict=True))
        accounted = sum(Decimal(group["amount"]) for group in json.loads(imported.output)["groups"])
        assert accounted == Decimal(bare.output), "the import did not account for every dollar"
        write_bills(bills, 5_000_000)
        peak = run_import(own, bills).megabytes
    ratio = imported.seconds / bare.seconds
    return [
        (
            "importing a million bill rows",
            f"{imported.seconds:.2f} s of CPU, {ratio:.2f}x a bare csv.reader pass ({bare.seconds:.2f} s)",
            f"at most {MOST_TIMES_BARE}x",
            ratio <= MOST_TIMES_BARE,
        ),
        ("peak memory, importing five million", f"{peak:.0f} MB", f"under {MOST_MEGABYTES} MB", peak < MOST_MEGABYTES),
    ]


if __name__ == "__main__":
    results = measure(Path(tempfile.gettempdir()))
    for work, measured, target, met in results:
        print(f"{work}: {measured}; target {target}: {'met' if met else 'MISSED'}")
    sys.exit(not all(met for *_, met in results))

"""`cdp import bills` on made-up FOCUS rows, against DuckDB's own GROUP BY.

python -m tests.benchmarks.export_import [ROWS]
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from decimal import Decimal
from pathlib import Path

from tests.benchmarks.bill_import import CDP, run_import, run_measured

RUNS, ROWS = 3, 2_000_000
MOST_TIMES_BARE, MOST_MEGABYTES = 3, 1000
BARE = """
import duckdb, sys
query = '''SELECT sum(BilledCost), BillingAccountId, BillingPeriodStart, ChargeCategory, ChargeFrequency
    FROM read_csv(?, types = {'BilledCost': 'DECIMAL(18, 10)'}) GROUP BY ALL'''
duckdb.execute("SET enable_progress_bar = false")
print(sum(row[0] for row in duckdb.execute(query, [sys.argv[1]]).fetchall()))
"""
PLAN = {
    "do": "subscribe",
    "plan": "acme",
    "on": "2024-12-15",
    "customer": "Example Logistics",
    "tariff": "spend",
    "services": {"network": {"years": 1}},
    "commitments": {"spend": "240000"},
}
HEADER = (
    "BilledCost,EffectiveCost,BillingAccountId,BillingCurrency,BillingPeriodStart,BillingPeriodEnd,ChargePeriodStart,"
    "ChargePeriodEnd,ChargeCategory,ChargeClass,ChargeFrequency,ProviderName,PublisherName,InvoiceIssuerName,"
    "ResourceId\n"
)


def write_export(path: Path, numbers: range) -> None:
    chance = random.Random(numbers.start)
    with path.open("w") as file:
        file.write(HEADER)
        for number in numbers:
            cost, hour = f"0.{chance.randrange(10**10):010}", f"2025-01-{number % 31 + 1:02}T{number % 23:02}"
            category = "Tax" if number % 97 == 0 else "Usage"
            file.write(
                f"{cost},{cost},10{number % 10},USD,2025-01-01T00:00:00Z,2025-02-01T00:00:00Z,{hour}:00:00Z,"
                f"{hour}:59:59Z,{category},,Usage-Based,Example,Example,Example,r-{number}\n"
            )


def _timed(work, *arguments):
    """Go by the clock, since both sides use every core."""
    start = time.perf_counter()
    ran = work(*arguments)
    return ran._replace(seconds=time.perf_counter() - start)


def measure(folder: Path, rows: int = ROWS) -> list[tuple[str, str, str, bool]]:
    """Return rows of: the work, what was measured, the target, and whether it is met."""
    # An installed program does not compile itself at each start.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory(dir=folder) as name:
        own, export, parts = Path(name), Path(name, "export.csv"), Path(name, "parts")
        subscribe = [*CDP, "--db", str(own / "subscribed.db"), "apply", "-"]
        subprocess.run(subscribe, input=json.dumps(PLAN), text=True, check=True, stdout=subprocess.DEVNULL)
        write_export(export, range(rows))
        command = [sys.executable, "-c", BARE, str(export)]
        pairs = [(_timed(run_measured, command), _timed(run_import, own, export)) for _ in range(RUNS)]
        bare, imported = map(min, zip(*pairs, strict=True))
        accounted = sum(Decimal(group["amount"]) for group in json.loads(imported.output)["groups"])
        assert accounted == Decimal(bare.output), "the import did not account for every dollar"
        # Parts with no manifest take the most memory, since their rows are compared.
        parts.mkdir()
        for part in range(5):
            write_export(parts / f"{part}.csv", range(part * rows, (part + 1) * rows))
        large = _timed(run_import, own, parts)
    ratio = imported.seconds / bare.seconds
    return [
        (
            f"importing {rows:,} FOCUS rows",
            f"{imported.seconds:.2f} s, {ratio:.2f}x DuckDB's GROUP BY ({bare.seconds:.2f} s)",
            f"at most {MOST_TIMES_BARE}x",
            ratio <= MOST_TIMES_BARE,
        ),
        (
            f"peak memory, importing {5 * rows:,} in five parts",
            f"{large.megabytes:.0f} MB, in {large.seconds:.1f} s",
            f"under {MOST_MEGABYTES} MB",
            large.megabytes < MOST_MEGABYTES,
        ),
    ]


if __name__ == "__main__":
    results = measure(Path(tempfile.gettempdir()), *map(int, sys.argv[1:]))
    for work, measured, target, met in results:
        print(f"{work}: {measured}; target {target}: {'met' if met else 'MISSED'}")
    sys.exit(not all(met for *_, met in results))

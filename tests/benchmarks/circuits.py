"""`cdp circuits` on five years of 50,000 made-up circuits, and what keeping them adds to an import."""

import json
import os
import random
import shutil
import sys

from ledger import Ledger
from tests.benchmarks.bill_import import run_measured
from tests.benchmarks.timing import CDP, at_most, best, run
from tests.support.circuit_bills import month, plan
from tests.support.facts import do

CIRCUITS, MONTHS = int(os.environ.get("CDP_BENCH_CIRCUITS", "50000")), 60
# The same command, with the inventory and its reminders taken out.
WITHOUT = (
    "from commands.intake.circuit_bills import importer; from commands.intake.importer import Extracted; "
    "importer.inventory_row = lambda *_: None; add = Extracted.add; "
    "Extracted.add = lambda self, other: (other.circuits.clear(), add(self, other)); "
    "from commands.cli import main; main()"
)


def write_bills(folder):
    """Each month one circuit in 500 is replaced, and each half-year 28 DS1s give way to a DS3."""
    chance, billed, fresh = random.Random(0), list(range(CIRCUITS)), CIRCUITS
    for number in range(MONTHS):
        for _ in range(CIRCUITS // 500 if number else 0):
            at = chance.randrange(len(billed))
            if billed[at] % 20:
                billed[at], fresh = fresh * 20 + 1, fresh + 1
        if number % 6 == 3:
            gone = set([circuit for circuit in billed if circuit % 20][:28])
            billed, fresh = [*(circuit for circuit in billed if circuit not in gone), fresh * 20], fresh + 1
        with (folder / f"bills-{number // 12 + (number == MONTHS - 1)}.csv").open("a") as file:
            file.write("BAN,Bill Date,Circuit ID,Service,Description,Qty,MRC\n" * (file.tell() == 0))
            for circuit in billed:
                speed, code, price, miles = (1, "HCGS", 70, circuit % 37) if circuit % 20 else (3, "HFGS", 1625, 0)
                start = f"555-01{circuit % 7:02},{month(number)}-01,73/{code}/{circuit:08}//NE,Special Access DS{speed}"
                file.write(f"{start},Channel Termination,1,{price}.00\n")
                file.write(f"{start},Channel Mileage,{miles},{miles * 14}.00\n" * bool(miles))


def import_cost(folder, db, bills):
    """The least processor time of an import, with the inventory and without."""
    times = []
    for start in [CDP, [sys.executable, "-c", WITHOUT]] * 3:
        shutil.copy(db, folder / "copy.db")
        words = ["--db", str(folder / "copy.db"), "import", "bills", str(bills), "--plan", "acme", "--json"]
        times.append(run_measured([*start, *words]).seconds)
    return min(times[::2]), min(times[1::2])


def measure(folder):
    write_bills(folder)
    db = folder / "circuits.db"
    with Ledger(db) as ledger:
        ledger.apply(plan(CIRCUITS, CIRCUITS // 20))
    yield at_most(
        "importing a year of bills, against keeping no circuits", *import_cost(folder, db, folder / "bills-0.csv"), 1.25
    )
    for year in range(5):
        run(*CDP, "--db", db, "import", "bills", folder / f"bills-{year}.csv", "--plan", "acme", "--json")
        with Ledger(db) as ledger:
            ledger.apply(do("true-up", f"{month(min(12 * year + 12, 54))}-05"))
    yield at_most(
        "importing the 60th month, against keeping no circuits", *import_cost(folder, db, folder / "bills-5.csv"), 1.25
    )
    run(*CDP, "--db", db, "import", "bills", folder / "bills-5.csv", "--plan", "acme", "--json")
    asked = [[*CDP, "--db", db, *words, "acme"] for words in (["show"], ["circuits"], ["circuits", "--json"])]
    show, printed, as_json = best(asked, 3)
    kinds = [finding["kind"] for finding in json.loads(run(*asked[2]).stdout)["findings"]]
    assert kinds.count("likely-upgrade") == MONTHS // 6, "the upgrades were not all found"
    yield at_most(f"`circuits` of {CIRCUITS:,} over five years, against `show`", printed, show, 5)
    yield at_most("the same with `--json`", as_json, show, 5)

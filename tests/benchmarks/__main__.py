"""`make bench`: builds a made-up portfolio, and prints each measurement beside its target."""

import os
import platform
import sqlite3
import tempfile
from importlib import import_module
from pathlib import Path

import click

from tests.benchmarks import portfolio

PARTS = (
    "against_peer",
    "whole_commands",
    "scaling",
    "batches",
    "long_contract",
    "many_plans",
    "reconciling",
    "service",
    "bill_import",
    "circuits",
    "books",
    "export_import",
    "summaries",
    "forecasting",
)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--events", default=200_000, show_default=True)
def main(parts, events):
    home = Path(".bench").absolute()
    home.mkdir(exist_ok=True)
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, SQLite "
        f"{sqlite3.sqlite_version}"
    )
    with tempfile.TemporaryDirectory(dir=home) as folder:
        if not parts or set(parts) & set(PARTS[:2]):
            print("Built {:,} events in {:,} plans.".format(*portfolio.build(Path(folder, "portfolio.db"), events)))
        print("\n| work | measured | target | met |\n|---|---|---|---|")
        for part in parts or PARTS:
            for work, measured, target, met in import_module(f"tests.benchmarks.{part}").measure(Path(folder)):
                print(f"| {work} | {measured} | {target} | {'yes' if met else '**no**'} |", flush=True)


main()

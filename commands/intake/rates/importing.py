"""Importing a rate sheet, for one plan or as a tariff's filing."""

from collections.abc import Callable
from datetime import date
from functools import partial

from commands.intake.importer import InputFile, Job, Request
from commands.intake.options import Options
from commands.intake.placing import Placer
from commands.intake.rates.columns import score
from commands.intake.rates.importer import RateSheets
from commands.intake.reading.sheets import Upload
from ledger.api import Ledger
from ledger.application.batch import Batch
from ledger.application.connection import application_of
from ledger.application.recording import write
from ledger.application.repository import load, load_all
from ledger.core.errors import Invalid, NotFound
from ledger.core.messages import shown
from ledger.plan import events
from ledger.plan.record import FILINGS
from ledger.plan.requests import ChangeRates, read_request
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff

Change = events.RateChanged | events.RatesFiled


def _tariff_named(ledger: Ledger, name: str) -> Tariff:
    """Return a bundled tariff, or the terms that a plan under that name was subscribed with."""
    plans = () if name in BUNDLED else load_all(ledger)
    used = next((plan.subscribed.tariff for plan in plans if plan.subscribed.tariff.name == name), None)
    if used is None and name not in BUNDLED:
        raise NotFound(f"no plan is under a tariff named {shown(name)}; subscribe one first")
    return used or read_tariff(name)


def _is_recorded(request: Request, recorded: list[Change]) -> bool:
    """Return whether the latest change recorded for the same day has the same figures."""
    asked = read_request(request)
    assert isinstance(asked, ChangeRates)
    last = next((change for change in reversed(recorded) if change.on == asked.on), None)
    return last is not None and (last.rates, last.discounts) == (asked.rates, asked.discounts)


def import_rates(
    ledger: Ledger,
    upload: Upload,
    options: Options,
    tariff: str | None,
    on: date | None,
    *,
    dry_run: bool = False,
    check: Callable[[Batch], None] | None = None,
) -> Batch:
    """Record a sheet's rates for `options.plan`, or as a filing of `tariff`. `check` may refuse the batch."""
    recorded: list[Change] = []
    known: dict[str, set[str]] = {}
    if tariff is None:
        plan = load(ledger, options.plan or "")
        terms, services, target = plan.subscribed.tariff, list(plan.current().services), {"plan": plan.name}
        recorded += [stored.fact for stored in plan.facts if isinstance(stored.fact, events.RateChanged)]
        known = {service: set(rates) for service, rates in plan.current().rates.now.items()}
    else:
        terms, services, target, log = _tariff_named(ledger, tariff), [], {"tariff": tariff}, application_of(ledger)
        if log.exists():
            recorded += log.plan(FILINGS + tariff, log.head()).live(events.RatesFiled).values()
        for line in (line for filing in recorded for line in filing.rates):
            known.setdefault(line.service, set()).add(line.key)
    job = Job(ledger, Placer(options, partial(load, ledger)))
    file = InputFile(upload, job, partial(score, profile=options.mapping))
    found = RateSheets(job, terms, services, known, on).extract([file])
    job.doubts.refuse(options.mapping)
    if not found.requests:
        problem = f"{upload.name} holds no rates that count; give a row for each service and rate element"
        raise Invalid.of("no-rates-in-sheet", "{problems:lines}", problems=[problem, *job.warnings])
    changes = [change | target for change in found.requests]
    new = [change for change in changes if not _is_recorded(change, recorded)]

    def finish(batch: Batch) -> None:
        if check:
            check(batch)
        if not dry_run:
            for answers in found.answers:
                answers.keep()

    placed = [(f"{upload.name}, from {change['on']}", change) for change in new]
    batch = write(ledger, placed, dry_run=dry_run, check=finish)
    batch.warnings += dict.fromkeys(job.warnings)
    if len(new) < len(changes):
        batch.warnings.append("some of these rates were recorded already")
    return batch

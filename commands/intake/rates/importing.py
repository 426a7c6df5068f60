"""Importing a rate sheet, for one plan or as a tariff's filing."""

from datetime import date
from typing import Any

from commands.intake.bills.placing import Options
from commands.intake.rates.sheets import read_rates
from commands.intake.reading.sheets import Upload
from ledger.api import Ledger, database_of, load, load_all, write
from ledger.batch import Batch
from ledger.errors import NotFound
from ledger.plan import events
from ledger.plan.record import FILINGS
from ledger.plan.requests import ChangeRates, read_request
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff
from ledger.values import shown

Change = events.RateChanged | events.RatesFiled


def _terms(ledger: Ledger, name: str) -> Tariff:
    plans = () if name in BUNDLED else load_all(ledger)
    used = next((plan.subscribed.tariff for plan in plans if plan.subscribed.tariff.name == name), None)
    if used is None and name not in BUNDLED:
        raise NotFound(f"no plan is under a tariff named {shown(name)}; subscribe one first")
    return used or read_tariff(name)


def _is_recorded(request: dict[str, Any], recorded: list[Change]) -> bool:
    asked = read_request(request)
    assert isinstance(asked, ChangeRates)
    last = next((one for one in reversed(recorded) if one.on == asked.on), None)
    return last is not None and (last.rates, last.discounts) == (asked.rates, asked.discounts)


def import_rates(
    ledger: Ledger,
    upload: Upload,
    options: Options,
    tariff: str | None,
    on: date | None,
    *,
    dry_run: bool = False,
) -> Batch:
    recorded: list[Change] = []
    if tariff is None:
        plan = load(ledger, options.plan or "")
        terms, own, target = plan.subscribed.tariff, list(plan.current().services), {"plan": plan.name}
        recorded += [one.fact for one in plan.facts if isinstance(one.fact, events.RateChanged)]
    else:
        terms, own, target, log = _terms(ledger, tariff), [], {"tariff": tariff}, database_of(ledger)
        if log.exists():
            recorded += log.plan(FILINGS + tariff, log.head()).live(events.RatesFiled).values()
    changes, notes = read_rates(upload, terms, own, options, on)
    new = [one | target for one in changes if not _is_recorded(one | target, recorded)]
    batch = write(ledger, [(f"{upload.name}, from {one['on']}", one) for one in new], dry_run=dry_run)
    batch.warnings += notes + ["some of these rates were recorded already"] * (len(new) < len(changes))
    return batch

"""Closing every plan through a day, a few plans to a transaction."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from typing_extensions import TypedDict

from ledger.answers.history import Described
from ledger.application.batch import Batch
from ledger.application.connection import Connection, database_of, plan_names, recorder_name
from ledger.application.recording import described
from ledger.core.errors import MissingBills, Refusal
from ledger.plan.events import Expired, Renewed, TrueUpPerformed
from ledger.plan.requests import ClosePlan

_PLANS_A_TRANSACTION = 25


class Lacking(TypedDict):
    plan: str
    message: str
    missing: list[str]


class Closed(TypedDict):
    """`warnings` are those of each plan's own close, but for what `lacking` already says."""

    position: int
    plans: int
    true_ups: int
    expiries: int
    charges: list[Described]
    lacking: list[Lacking]
    warnings: list[str]


def close_all(ledger: Connection, day: date, dry_run: bool, progress: Callable[[int, int], None] | None) -> Closed:
    names, application = plan_names(ledger), database_of(ledger)
    result = Closed(position=ledger.position(), plans=0, true_ups=0, expiries=0, charges=[], lacking=[], warnings=[])
    for start in range(0, len(names), _PLANS_A_TRANSACTION):
        some, lacking = names[start : start + _PLANS_A_TRANSACTION], list[Lacking]()
        batch = application.write(
            partial(_close, some, ClosePlan(plan="-", on=day), lacking), recorder_name(ledger), dry_run=dry_run
        )
        result["position"] = result["position"] + len(batch.records) if dry_run else batch.position
        result["plans"] += sum(bool(batch.plan(name).subscription) for name in some)
        result["true_ups"] += sum(isinstance(one.event, TrueUpPerformed) for one in batch.records)
        result["expiries"] += sum(isinstance(one.event, Expired | Renewed) for one in batch.records)
        result["charges"] += [described(one, batch) for one in batch.records if one.type.startswith("Charge")]
        result["lacking"] += lacking
        listed = {f"plan {plan['plan']}: {plan['message']}" for plan in lacking}
        result["warnings"] += [warning for warning in batch.warnings if warning not in listed]
        for name in some:
            batch.staging.release(name)
        if progress:
            progress(start + len(some), len(names))
    return result


def _close(names: Sequence[str], request: ClosePlan, lacking: list[Lacking], batch: Batch) -> None:
    for name in names:
        if not batch.plan(name).subscription:
            continue
        batch.lacking = []
        try:
            batch.apply(request.model_copy(update={"plan": name}))
        except Refusal as refusal:
            batch.lacking.append(refusal)
        if batch.lacking:
            missing = [" ".join(one) for no in batch.lacking if isinstance(no, MissingBills) for one in no.missing]
            lacking.append({"plan": name, "message": str(batch.lacking[0]), "missing": list(dict.fromkeys(missing))})

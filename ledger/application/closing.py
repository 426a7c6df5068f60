"""Closing every plan through a day, a few plans to a transaction."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from typing_extensions import TypedDict

from ledger.answers.history import Described
from ledger.application.batch import Batch
from ledger.application.connection import Connection, application_of, plan_names, recorder_name
from ledger.application.recording import described
from ledger.core.errors import MissingBills, Refusal
from ledger.core.messages import MessageJson, details
from ledger.plan.aggregate import Plan
from ledger.plan.events import Expired, Renewed, TrueUpPerformed
from ledger.plan.requests import ClosePlan

_PLANS_A_TRANSACTION = 25
EarlierDay = Callable[[Plan, date], date | None]


class Lacking(TypedDict):
    plan: str
    message: str
    missing: list[str]


class Closed(TypedDict):
    """`performed` lists the true-ups, and `turns` the expiries and renewals.

    `warnings` are those of each plan's own close, but for what `lacking` already says.
    """

    position: int
    plans: int
    true_ups: int
    expiries: int
    charges: list[Described]
    performed: list[Described]
    turns: list[Described]
    lacking: list[Lacking]
    warnings: list[str]
    warning_details: list[MessageJson]


def close_all(
    ledger: Connection,
    day: date,
    dry_run: bool,
    progress: Callable[[int, int], None] | None,
    earlier: EarlierDay | None = None,
) -> Closed:
    """Close every plan through a day. Where `earlier` gives a plan an earlier one, it is first closed through that."""
    names, application = plan_names(ledger), application_of(ledger)
    at = ledger.position()
    result = Closed(
        position=at,
        plans=0,
        true_ups=0,
        expiries=0,
        charges=[],
        performed=[],
        turns=[],
        lacking=[],
        warnings=[],
        warning_details=[],
    )
    for start in range(0, len(names), _PLANS_A_TRANSACTION):
        group, lacking = names[start : start + _PLANS_A_TRANSACTION], list[Lacking]()
        work = partial(_close, group, ClosePlan(plan="-", on=day), earlier, lacking)
        batch = application.write(work, recorder_name(ledger), dry_run=dry_run)
        result["position"] = result["position"] + len(batch.records) if dry_run else batch.position
        result["plans"] += sum(bool(batch.plan(name).subscription) for name in group)
        result["performed"] += [
            described(row, batch) for row in batch.records if isinstance(row.event, TrueUpPerformed)
        ]
        result["turns"] += [described(row, batch) for row in batch.records if isinstance(row.event, Expired | Renewed)]
        result["charges"] += [described(record, batch) for record in batch.records if record.type.startswith("Charge")]
        result["lacking"] += lacking
        result["warnings"] += batch.warnings
        for name in group:
            batch.staging.release(name)
        if progress:
            progress(start + len(group), len(names))
    result["true_ups"], result["expiries"] = len(result["performed"]), len(result["turns"])
    result["warning_details"] = details(result["warnings"])
    return result


def _close(
    names: Sequence[str], request: ClosePlan, earlier: EarlierDay | None, lacking: list[Lacking], batch: Batch
) -> None:
    for name in names:
        if not batch.plan(name).subscription:
            continue
        batch.lacking, start = [], len(batch.warnings)
        try:
            if earlier and (day := earlier(batch.plan(name), request.on)):
                batch.apply(request.model_copy(update={"plan": name, "on": day}))
            batch.apply(request.model_copy(update={"plan": name}))
        except Refusal as refusal:
            batch.lacking.append(refusal)
        if batch.lacking:
            first = batch.lacking[0].cited
            bills = [bill for cause in batch.lacking if isinstance(cause, MissingBills) for bill in cause.missing]
            lacking.append({"plan": name, "message": first, "missing": list(map(" ".join, dict.fromkeys(bills)))})
            batch.warnings[start:] = [text for text in batch.warnings[start:] if text != f"plan {name}: {first}"]

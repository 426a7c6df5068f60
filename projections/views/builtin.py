"""The built-in views. A plan's rows are replaced from its replay, so a late fact or a void needs no special case."""

import pickle
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Table

from ledger.answers.balance import late_factors
from ledger.answers.charges import entry_json
from ledger.answers.disputes import disputes
from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.core.errors import Unavailable
from ledger.plan.aggregate import Plan
from ledger.plan.record import BOOKS, Record, is_plan_stream
from ledger.rules.term.expiry import advance
from projections.books.entries import Locks, PlanJournal
from projections.books.journal import lines_of, records_of
from projections.figures.periods import PeriodRows
from projections.figures.postings import item_row
from projections.figures.timeline import final_state, timeline
from projections.figures.usage import usage
from projections.views import schema
from projections.views.runner import Write, projection_stopped

Rows = dict[str, list[dict[str, Any]]]
_PLANS_A_STATEMENT = 100


def _with_cents(row: Mapping[str, Any]) -> dict[str, Any]:
    cents = int(row["amount"].replace(".", ""))
    return {**row, "cents": cents if abs(cents) < 2**63 else None}


def _account_rows(plan: Plan) -> dict[Table, Sequence[Mapping[str, Any]]]:
    account = plan.account()
    entries = (entry_json(account, *issued) for issued in sorted(chain(*plan.book.entries.values())))
    items = [item_row(item, account.state.readings) for item in account.posted_items()]
    return {
        schema.charges: [_with_cents({**entry, "applied": entry["on"]}) for entry in entries],
        schema.postings: [_with_cents({**item, **posting}) for item in items for posting in item["postings"]],
        schema.bills: [{"item": item["item"], **bill} for item in items for bill in item["bills"]],
        schema.late_factors: late_factors(account.late_factors),
    }


def _journal_rows(journal: PlanJournal) -> Iterator[dict[str, Any]]:
    for posting in journal.postings():
        entry = {"plan": posting.plan, "entry": posting.id, "posted": str(posting.on), "position": posting.position}
        entry |= {"customer": posting.customer, "memo": posting.memo}
        yield from (_with_cents({**entry, "account": name, "amount": amount}) for name, amount in lines_of(posting))


def rows_of(plan: Plan) -> Rows:
    by_table = _account_rows(plan)
    if subscribed := plan.subscription:
        state = final_state(plan)
        intervals = timeline(state)
        last = max((month for service, month in plan.months if plan.bill(service, month)), default=0)
        advance(state, max(state.today, state.calendar.opens(max(last, state.calendar.first_month))))
        about = {"customer": subscribed.customer, "bill_day": subscribed.bill_day, "tariff": subscribed.tariff.name}
        disputed = disputes(plan)["disputes"] if plan.book.disputes else []
        by_table |= {
            schema.plans: [{**about, "subscribed": str(subscribed.on), "position": plan.records[-1].position}],
            schema.terms: intervals["terms"],
            schema.rates: intervals["rates"],
            schema.levels: intervals["levels"],
            schema.totals: intervals["totals"],
            schema.periods: PeriodRows().of(plan.account().state),
            schema.usage: list(usage(state, range(state.calendar.first_month, last + 1))),
            schema.open_disputes: [dispute for dispute in disputed if dispute["status"] == "open"],
        }
    names = {table: [name for name in table.columns.keys() if name != "plan"] for table in by_table}  # noqa: SIM118
    return {
        table.name: [{"plan": plan.name, **{name: row[name] for name in names[table]}} for row in rows]
        for table, rows in by_table.items()
    }


class Views:
    name = "views"
    tables: Sequence[Table] = schema.metadata.sorted_tables
    # Each step replays every plan that it touches, so few large steps are the cheapest.
    step = 10**9
    replaces_rows = True

    @contextmanager
    def prepare(self, ledger: Ledger, after: int, through: int) -> Iterator[Write]:
        log = application_of(ledger)
        names = [name for name in log.recorder.streams_between(after + 1, through) if is_plan_stream(name)]
        locks = Locks(log.plan(BOOKS, through))
        groups = [names[start : start + _PLANS_A_STATEMENT] for start in range(0, len(names), _PLANS_A_STATEMENT)]
        # Spooled, so that neither memory nor the time under the lock grows with the replay.
        with tempfile.SpooledTemporaryFile(2**24) as spool:
            for group in groups:
                pickle.dump([self._rows(records_of(log, name, through), locks) for name in group], spool)
            spool.seek(0)

            def write(connection: Connection) -> None:
                for group in groups:
                    plans: list[Rows] = pickle.load(spool)
                    for table in self.tables:
                        connection.execute(table.delete().where(table.c.plan.in_(group)))
                        if rows := [row for plan in plans for row in plan.get(table.name, ())]:
                            connection.execute(table.insert(), rows)

            yield write

    def _rows(self, records: list[Record], locks: Locks) -> Rows:
        journal = PlanJournal(records, locks)
        try:
            with journal.plan as plan:
                lines = list(_journal_rows(journal))
                return rows_of(plan) | {schema.journal.name: lines}
        except Unavailable:
            raise
        except Exception as error:
            where = f"position {records[-1].position} (plan {records[-1].plan})"
            raise projection_stopped(self.name, where, error) from error

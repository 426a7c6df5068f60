"""Forecasting a `QuickPlan`, so that old bills are not decoded and past true-ups are not worked out again."""

from collections.abc import Collection

from ledger.application.quick_plan import QuickPlan
from ledger.plan.aggregate import Plan
from ledger.plan.bill_index import Accounts
from ledger.plan.events import Cancelled
from ledger.plan.evolve import DatedFact, evolve
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.service import NEVER
from ledger.rules.state import State
from ledger.rules.worksheet import SUPPOSED


class _Overlay(Plan):
    """Takes supposed bills and true-ups by the ordinary rules, and leaves the real ones to a `QuickPlan`."""

    def __init__(self, real: QuickPlan) -> None:
        self._real = real
        super().__init__(real.name, real.records)

    def copy(self) -> Plan:
        other = _Overlay(self._real)
        other.months = {key: [*bills] for key, bills in self.months.items()}
        other.fold.resume(self.fold)
        return other

    def accounts(self, service: str, month: int, ignored: Collection[int] = ()) -> Accounts:
        return super().accounts(service, month, ignored) or self._real.accounts(service, month, ignored)

    def bill(self, service: str, month: int) -> MonthlyUsage | None:
        return super().bill(service, month) if (service, month) in self.months else self._real.bill(service, month)

    def apply_fact(self, state: State, dated: DatedFact) -> None:
        (evolve if dated.position >= SUPPOSED else self._real.apply_fact)(state, dated)


def forecastable(quick: QuickPlan) -> Plan | None:
    """Return a plan whose forecast, with no scenario, is the whole plan's. None if that is not certain.

    It is certain if no supposed bill can restate a real true-up: so every service must be billed through the last one,
    and none be cancelled, since a free exit may be measured on a later bill.
    """
    plan = _Overlay(quick)
    state = plan.current()
    recent = range(state.next_period.start - 1, (quick.last_billed(NEVER) or 0) + 1)
    for service in state.services:
        billed = [(service, month) for month in recent if quick.accounts(service, month)]
        if not billed:
            return None
        plan.months |= {key: quick.months[key] for key in billed}
    return None if plan.live(Cancelled) else plan

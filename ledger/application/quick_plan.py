"""A plan loaded for its standing, a list or a calendar, which need its dates and charges but few of its bills."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from ledger.account.events import DisputeOpened
from ledger.account.restatement import as_issued
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.bill_index import Accounts
from ledger.plan.evolve import DatedFact, evolve
from ledger.plan.record import Record
from ledger.rules import RULES_VERSION
from ledger.rules.calendar import month_name, month_number
from ledger.rules.state import State
from ledger.rules.true_up.perform import KINDS, charge_id
from ledger.store.mapper import decode, topic_of

_BILL, _DISPUTE = topic_of(events.MonthRecorded), topic_of(DisputeOpened)
_MONTH = re.compile(rb'"month":"([0-9]{4}-[0-9]{2})"')


class QuickPlan(Plan):
    """Takes each true-up's amount from its entries, and decodes a month's bills only when a rule asks for them.

    Its levels, dates and account are those of a `Plan`. But `records` and `months` lack bills, and its states have no
    true-up's figures or warnings.
    """

    def __init__(self, name: str, stored: Sequence[tuple[str, bytes]], last: Record) -> None:
        self._last = last
        self._undecoded = defaultdict[bytes, list[bytes]](list)
        others = []
        for topic, state in stored:
            if topic == _BILL and (month := _MONTH.search(state)):
                self._undecoded[month[1]].append(state)
            else:
                others.append(state)
        super().__init__(name, (last if state is stored[-1][1] else decode(state) for state in others))

    @property
    def version(self) -> int:
        return self._last.version

    @property
    def position(self) -> int:
        return self._last.position

    def accounts(self, service: str, month: int, ignored: Collection[int] = ()) -> Accounts:
        self._decode_bills(month)
        return super().accounts(service, month, ignored)

    def last_billed(self, through: int) -> int | None:
        for name in sorted(self._undecoded, reverse=True):
            if (month := month_number(name.decode())) <= through:
                self._decode_bills(month)
                if (super().last_billed(through) or 0) >= month:
                    break
        return super().last_billed(through)

    def _decode_bills(self, month: int) -> None:
        for record in map(decode, self._undecoded.pop(month_name(month).encode(), ())):
            assert isinstance(record.event, events.MonthRecorded)
            self.months.setdefault((record.event.service, month), []).append((record.position, record.event))

    def apply_fact(self, state: State, dated: DatedFact) -> None:
        if not isinstance(dated.fact, events.TrueUpPerformed):
            return evolve(state, dated)
        performed, state.assesses = len(state.performed), False
        evolve(state, dated)
        state.assesses = True
        for period in list(state.performed)[performed:]:
            for charge in (charge_id(kind, pool, period) for pool in state.pools for kind in KINDS):
                if issued := self.book.issued.get(charge, {}).get("assessed"):
                    state.assess(replace(as_issued(issued), on=state.today))


def load_quickly(name: str, stored: Sequence[tuple[str, bytes]], position: int) -> QuickPlan | None:
    """Load a whole stream, or return None unless its entries at a position are sure to be what the rules give.

    An earlier position may fall between a fact and its entries, another version's entries may await restating, and a
    dispute may have frozen them.
    """
    last = decode(stored[-1][1]) if stored else None
    if last and last.position <= position and last.rules == RULES_VERSION and _DISPUTE not in dict(stored):
        return QuickPlan(name, stored, last)
    return None

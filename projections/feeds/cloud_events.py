"""The log as CloudEvents 1.0: one for each position, the same whenever and from wherever it is read."""

import re
import time
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Literal, NotRequired

from pydantic import TypeAdapter
from typing_extensions import TypedDict

from ledger.account.events import Entry
from ledger.answers.balance import LateFactor, late_factors
from ledger.api import Ledger
from ledger.application.app import PAGE
from ledger.application.connection import application_of
from ledger.audit.restores import restored_at
from ledger.core.errors import Invalid, NotFound, Refusal
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of
from ledger.plan.record import Record, is_plan_stream
from ledger.rules.calendar import month_number
from ledger.rules.commitment import commitment_of
from ledger.store.mapper import decode
from ledger.store.recorder import POLL_SECONDS, leaf_hash
from projections.feeds.forks import check_reader_hash, hash_at, reader_forked
from projections.figures.periods import PeriodRow, PeriodRows
from projections.figures.postings import ItemRow, item_row
from projections.figures.timeline import Timeline, final_state, timeline

_MOST_CACHED_PLANS = 500


class Data(TypedDict):
    """`resulting`, where present, replaces all that was said before of the plan's terms, rates, levels and totals.

    Each of `account` replaces all that was said before of that charge, payment, refund or write-off; null
    withdraws it.
    `late_factors` replaces all that was said before of the terms' late factors, and `periods` of the trued-up
    periods of its pools of dollars.
    """

    position: int
    plan: str
    version: int
    request: int
    request_id: str | None
    recorded_by: str
    event: dict[str, Any]
    resulting: NotRequired[Timeline]
    account: NotRequired[dict[str, ItemRow | None]]
    late_factors: NotRequired[list[LateFactor]]
    periods: NotRequired[list[PeriodRow]]


class CloudEvent(TypedDict):
    specversion: Literal["1.0"]
    id: str
    source: str
    type: str
    subject: str
    time: str
    datacontenttype: Literal["application/json"]
    sequence: str
    eventhash: str
    data: Data


class FeedPage(TypedDict):
    """Give `next` as `after` to go on. With no events, you are up to date."""

    events: list[CloudEvent]
    next: int


def source_of_feed(ledger: Ledger, after: int = 0) -> str:
    """Name the feed by the hash of its first event, or the first after a restore: the same in any database."""
    first = hash_at(ledger, after + 1)
    return first and f"urn:cdp-ledger:{first[:32]}"


def _has_renewed_by_silence(plan: Plan) -> bool:
    with suppress(Refusal):
        return any(turn.cause == "silence" for turn in plan.current().turns)
    return False


def _moves_the_timeline(plan: Plan, event: events.Event) -> bool:
    if isinstance(event, events.MonthRecorded):
        # A bill sets a minimum only through a new term, a raise, a ratchet, or a service's leaving.
        opens, tariff = calendar_of(plan.subscribed).opens(month_number(event.month)), plan.subscribed.tariff
        at_expiry = plan.subscribed.readings.get("match-count") == "expiry"
        if tariff.ratchet or not tariff.expiry.renews or plan.live(events.TermsChanged):
            return True
        return any(
            (isinstance(fact, events.Extended | events.Cancelled | events.CommitmentRaised) and opens <= fact.on)
            or (isinstance(fact, events.Extended) and at_expiry)
            or (isinstance(fact, events.NoticeGiven) and fact.choice != "renew")
            for fact in (dated.fact for dated in plan.facts)
        )
    if isinstance(event, events.ChargeFact) and _has_renewed_by_silence(plan):
        # The timeline runs one such renewal past the latest fact, of whatever kind.
        return True
    if isinstance(event, events.TrueUpPerformed):
        # A raise is measured on the day of its true-up.
        return any(raised.on >= event.on for raised in plan.live(events.CommitmentRaised).values())
    return isinstance(event, events.Fact | events.Voided | events.Renewed) and not isinstance(event, events.ChargeFact)


class _PublishedPlan:
    """A plan, with its account's items, its late factors and its periods as the feed has last given them."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.rows = plan, dict[str, ItemRow]()
        self.factors: list[LateFactor] | None = []
        self.periods: list[PeriodRow] | None = []
        self._period_rows = PeriodRows()
        self.changed_items()
        self.changed_factors()
        self.changed_periods()

    def changed_periods(self) -> list[PeriodRow] | None:
        """Return the trued-up periods of dollars if any has changed, once the facts hold together."""
        before, tariff = self.periods, self.plan.last_tariff
        if tariff and any(commitment_of(tariff, pool).by_period for pool in tariff.pools):
            try:
                self.periods = self._period_rows.of(self.plan.account().state)
            except Refusal:
                self.periods = None
        return None if self.periods is None or self.periods == before else [row.copy() for row in self.periods]

    def changed_factors(self) -> list[LateFactor] | None:
        """Return the late factors if they have changed. As with the items, the facts must first hold together."""
        before = self.factors
        try:
            self.factors = late_factors(self.plan.account().late_factors)
        except Refusal:
            self.factors = None
        return None if self.factors == before else self.factors

    def changed_items(self, *also_check: str) -> dict[str, ItemRow | None]:
        """Return the items that have changed since the last call, with None for one that is withdrawn."""
        try:
            account = self.plan.account()
        except Refusal:
            # Partway through a request the facts may not yet hold together. Its last fact then gives every item.
            self.rows = {}
            return {}
        names, account.changed_items = {*account.changed_items, *also_check}, set()
        if not self.rows:
            names |= {item.id for item in account.issued_items()}
        changed: dict[str, ItemRow | None] = {}
        write_offs = account.priced_write_offs() if names else {}
        for name in sorted({*names, *write_offs}):
            item, before = write_offs.get(name) or account.item(name, issued=True), self.rows.pop(name, None)
            if item:
                self.rows[name] = item_row(item, account.state.readings)
            if self.rows.get(name) != before:
                changed[name] = self.rows.get(name)
        return changed


class Feed:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._log = ledger, application_of(ledger)
        self._sources: dict[int, str] = {}
        self._sources_through = 0
        self._plans: OrderedDict[str, _PublishedPlan] = OrderedDict()

    def _advance_plan(self, record: Record) -> _PublishedPlan:
        published = self._plans.pop(record.plan, None)
        if published is None or published.plan.version != record.version - 1:
            published = _PublishedPlan(self._log.plan(record.plan, record.position - 1))
        published.plan.add(record)
        self._plans[record.plan] = published
        if len(self._plans) > _MOST_CACHED_PLANS:
            self._plans.popitem(last=False)
        return published

    def _source(self, position: int) -> str:
        if position > self._sources_through:
            self._sources_through = self._ledger.position()
            self._sources = {after: source_of_feed(self._ledger, after) for after in (0, *restored_at(self._log))}
        return self._sources[max(after for after in self._sources if after < position)]

    def event(self, record: Record, known_hash: str = "") -> CloudEvent:
        data: Data = {
            "position": record.position,
            "plan": record.plan,
            "version": record.version,
            "request": record.request,
            "request_id": record.request_id,
            "recorded_by": record.recorded_by,
            "event": record.event.model_dump(mode="json"),
        }
        if is_plan_stream(record.plan):
            published, event = self._advance_plan(record), record.event
            plan = published.plan
            if _moves_the_timeline(plan, event):
                # Partway through a request the facts may not yet hold together. Its last fact then carries the result.
                with suppress(Refusal):
                    data["resulting"] = timeline(final_state(plan) if plan.subscription else None)
            if account := published.changed_items(*[event.charge] if isinstance(event, Entry) else []):
                data["account"] = account
            if (factors := published.changed_factors()) is not None:
                data["late_factors"] = factors
            if (periods := published.changed_periods()) is not None:
                data["periods"] = periods
        return {
            "specversion": "1.0",
            "id": str(record.position),
            "source": self._source(record.position),
            "type": record.event.topic,
            "subject": record.plan,
            "time": record.recorded_at,
            "datacontenttype": "application/json",
            "sequence": f"{record.position:020}",
            "eventhash": known_hash or hash_at(self._ledger, record.position),
            "data": data,
        }

    def between(self, after: int, through: int, reader_hash: str | None = None) -> Iterator[CloudEvent]:
        """Yield the events after one position, through another. `reader_hash` is the reader's hash for `after`.

        Each page is read with the event before it, so that no fork slips in.
        """
        for start in range(after, through, PAGE):
            end = min(start + PAGE, through)
            states = self._log.recorder.states(start, end)
            hashes = [""] * (not start) + [leaf_hash(state).hex() for state in states]
            if len(hashes) <= end - start or reader_hash not in (None, hashes[0]):
                raise reader_forked(start)
            yield from map(self.event, map(decode, states[bool(start) :]), hashes[1:])
            reader_hash = hashes[-1]

    def page(self, after: int, after_hash: str, limit: int, plans: Iterable[str] | None = None) -> tuple[FeedPage, str]:
        """Return a page of the whole log, or of some plans alone, and the hash that goes with its `next`."""
        head = self._ledger.position()
        at_head = hash_at(self._ledger, head)
        if plans is None:
            batch = list(self.between(after, last := min(after + limit, head)))
        else:
            records = (record for name in set(plans) if after < head for record in self._log.plan(name, head).records)
            new = sorted((record for record in records if record.position > after), key=lambda record: record.position)
            batch, last = list(map(self.event, new[:limit])), new[limit - 1].position if len(new) > limit else head
        # Checked last, and the next hash taken first, so that a fork during the reading shows now or next time.
        check_reader_hash(self._ledger, after, after_hash)
        return {"events": batch, "next": last}, at_head if last == head else batch[-1]["eventhash"]


def resume_at(ledger: Ledger, after: int, eventhash: str | None = None) -> str:
    """Check a reader's position, and return its hash. One past the last means another ledger, or a restored one."""
    head = ledger.position()
    if eventhash is not None:
        if after < 1 or not re.fullmatch("[0-9a-f]{64}", eventhash):
            text = "eventhash: give the 64 hex digits of the last event that you handled, and its id as after"
            raise Invalid.of("bad-eventhash", text, remedy="; to read from 0, leave it out")
        if after > head or hash_at(ledger, after) != eventhash:
            raise reader_forked(after)
    if not 0 <= after <= head:
        text = "after: position {after} is not from 0 to {last}, this ledger's last"
        remedy = "; check the ledger, and if it was restored, see docs/how-to/recovery.md"
        raise Invalid.of("position-out-of-range", text, remedy=remedy, after=after, last=head)
    return eventhash or hash_at(ledger, after)


def feed(ledger: Ledger, after: int = 0, *, follow: bool = False, eventhash: str | None = None) -> Iterator[CloudEvent]:
    """The events after a position, in log order, unless the event there has another hash. `follow` waits for more."""
    source, reader_hash = Feed(ledger), resume_at(ledger, after, eventhash)
    while True:
        head = ledger.position()
        if follow and head <= after:
            time.sleep(POLL_SECONDS)
        check_reader_hash(ledger, after, reader_hash)
        for event in source.between(after, head, reader_hash):
            after, reader_hash = int(event["id"]), event["eventhash"]
            yield event
        if not follow:
            return


def schema(topic: str) -> dict[str, Any]:
    """Return the JSON Schema of a whole CloudEvent of one type."""
    if topic not in events.TOPICS:
        text, remedy = "there is no event type {topic:shown}", "; use one of {topics}"
        raise NotFound.of("no-such-event-type", text, remedy=remedy, topic=topic, topics=list(events.TOPICS))
    envelope: dict[str, Any] = TypeAdapter(CloudEvent).json_schema() | {"title": topic}
    payload = events.TOPICS[topic].model_json_schema(mode="serialization")
    envelope["$defs"] |= payload.pop("$defs", {})
    envelope["$defs"]["Data"]["properties"]["event"] = payload
    envelope["properties"]["type"] = {"const": topic}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "$id": f"urn:{topic}", **envelope}


def schemas() -> dict[str, dict[str, Any]]:
    return {topic: schema(topic) for topic in events.TOPICS}

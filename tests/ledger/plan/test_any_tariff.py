"""The state machine of test_invariants, under tariff files that no one chose."""

from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, rule

from ledger import Refusal
from ledger.application.repository import load
from ledger.audit.signatures import Signer
from projections import audit_rates, calendar, feed, forecast, project
from projections.documents.report import report
from projections.figures.timeline import final_state, timeline
from projections.views.builtin import rows_of
from tests.conftest import LONG
from tests.ledger.plan import test_invariants as machine
from tests.support.contracts import DISCOUNTED, EVERY_GROUP, months, moving, terms
from tests.support.facts import do, month_after, subscribe

POOLS = {"data": "main", "voice": "main", "fast": "big"}
RATE = {"service": "data", "element": "termination", "monthly": 50}
request, shares = machine.request, st.sampled_from([40, 75, 100])
services, pools = st.sampled_from(list(POOLS)), st.sampled_from(["main", "big"])


def group(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional).map(lambda values: terms(**values))


@st.composite
def tariffs(draw):
    """Two files, of which either may revise the other."""
    units = {pool: draw(st.sampled_from(["dollars", "circuits"])) for pool in ("main", "big")}
    fixed = {"name": "any", "title": "Made-up", "services": {}}
    fixed["pools"] = {pool: {"unit": unit, **terms(floor_percent=80)} for pool, unit in units.items()}
    for name, pool in POOLS.items():
        size = {"units": 4} if name == "fast" and units[pool] != "dollars" else {}
        priced = DISCOUNTED if draw(st.booleans()) else {}
        fixed["services"][name] = {"pool": pool, **terms(years=[1, 2, 3], **size, **priced)}
    period = {"months": st.just(draw(st.sampled_from([3, 5, 12])))}
    true_up = group(period, shortfall_percent=shares, dispute_months=st.just(3)) | group(
        period | {"headroom_percent": shares}, raise_percent=shares
    )
    optional = {name: st.just(one) for name, one in EVERY_GROUP.items()} | {
        "leaving": group(
            {"option1_percent": shares},
            method=st.sampled_from(["lesser", "remaining", "clawback"]),
            minimum_months=st.just(6),
        ),
        "expiry": group(default=st.sampled_from(["end", "renew"]), notice_days=st.just(45), grace_months=st.just(2)),
        "ratchet": group({"months": st.sampled_from([1, 7, 12]), "percent": shares}),
    }
    return [fixed | draw(st.fixed_dictionaries({"true_up": true_up}, optional=optional)) for _ in range(2)]


class AnyTariff(machine.Life):
    @initialize(files=tariffs(), bill_day=st.integers(1, 31), growth=st.sampled_from([-3, 0, 9]), on=machine.days)
    def open(self, files, bill_day, growth, on):
        self.files = files
        self.counted = {name for name, pool in POOLS.items() if files[0]["pools"][pool]["unit"] != "dollars"}
        services = {name: {"years": 1 if name == "voice" else 2, **self.size(name, 100)} for name in POOLS}
        stated = {pool: 5000 for name, pool in POOLS.items() if name not in self.counted}
        self.opening = [subscribe(services, tariff=files[0], commitments=stated, bill_day=bill_day)]
        self.opening += [self.bill(name, month, 100 + growth * month) for month in range(32) for name in POOLS]
        self.ledger.apply(self.opening)
        self.record(do("true-up", on))

    def size(self, service, units):
        return {"units": units} if service in self.counted else {}

    def bill(self, service, month, units, **fields):
        billed = {"termination": f"{units * 3}.17"}
        return months(month_after("2005-02", month), 1, billed, service, **self.size(service, units), **fields)[0]

    def facts(self):
        return st.one_of(
            request("change-terms", terms=st.sampled_from(self.files[::-1])),
            request("cancel", services=st.lists(services, min_size=1, max_size=1)),
            request("true-up"),
            request("close-plan"),
            request("amend", pool=pools, units=st.integers(0, 6000), reason=st.just("agreed")),
            request("change-rates", rates=st.integers(40, 70).map(lambda rate: [RATE | {"monthly": rate}])),
            request("extend", service=services, years=st.sampled_from([2, 3])),
            request("give-notice", service=services, choice=st.sampled_from(["renew", "discontinue"])),
            request("raise-commitment", pool=pools),
            request("install", service=services, circuit=st.just("a"), terminations=st.just(2), monthly=st.just(90)),
            request("disconnect", circuit=st.just("a")),
            st.builds(moving, machine.days),
            st.builds(self.bill, services, st.integers(0, 31), st.integers(1, 400), replace=st.just(True)),
        )

    @rule(data=st.data())
    def a_fact_arrives(self, data):
        self.record(data.draw(self.facts()))

    @rule(data=st.data())
    def recording_a_fact_and_voiding_it_changes_no_net_figure(self, data):
        super().recording_a_fact_and_voiding_it_changes_no_net_figure(data.draw(self.facts()))

    def teardown(self):
        if self.answered:
            self.every_question_answers("2006-03-10")
        super().teardown()

    def every_question_answers(self, day):
        ledger, plan = self.ledger, load(self.ledger, "acme")
        for question in (ledger.explain, ledger.history, ledger.disputes, ledger.balance):
            question("acme", as_of="2009-01-01")
        ledger.diff("acme", from_as_of="2005-03-01", as_of=day)
        with suppress(Refusal):
            ledger.quote("acme", day)
        assert forecast(ledger, "acme", as_of=day, months=3)["plans"]
        audit_rates(ledger, "acme")
        calendar(ledger, as_of=day)
        project(ledger)
        assert "DS0" not in report(Signer("example", bytes(32), Path()).verifier, plan)
        resulting = [event["data"]["resulting"] for event in feed(ledger) if "resulting" in event["data"]]
        assert resulting[-1] == timeline(final_state(plan))
        assert sum(row["cents"] for row in rows_of(plan)["cdp_charges"]) == Decimal(ledger.charges("acme")["net"]) * 100


TestAnyTariff = AnyTariff.TestCase
TestAnyTariff.settings = settings(max_examples=400 if LONG else 20, stateful_step_count=12)


def test_the_feed_follows_the_bills_that_set_a_minimum_when_a_service_ends_by_default():
    services = {name: {"pool": POOLS[name], **terms(years=[1, 2, 3])} for name in POOLS}
    pools = {pool: {"unit": "dollars", **terms(floor_percent=80)} for pool in POOLS.values()}
    file = {"name": "any", "title": "Made-up", "services": services, "pools": pools, "true_up": terms(months=3)}
    life = AnyTariff()
    life.open(files=[file | {"expiry": terms(default="end")}], bill_day=1, growth=-3, on="2005-03-02")
    life.every_question_answers("2006-03-10")
    life.teardown()

"""A seeded state machine: facts arrive in any order, and the ledger's promises hold after each."""

import tempfile
from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

from hypothesis import event, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from ledger import Ledger, Refusal
from ledger.answers.charges import charges
from ledger.answers.standing import levels, standing
from ledger.application.connection import application_of
from ledger.application.repository import load
from ledger.audit.log import verify_log
from ledger.plan.aggregate import Plan
from tests.conftest import LONG
from tests.support.facts import DS1_RATES, DS3_RATES, bill, do, month_after, nets, subscribe, upgrade, void

SERVICES = {"switched-ds1": 1000, "special-ds1": 2000, "special-ds3": 4000}
DAYS = [date(2005, 1, 20), date(2005, 9, 1), date(2006, 6, 15), date(2007, 3, 1), date(2007, 12, 31), date(2012, 1, 1)]
days = st.integers(20, 900).map(lambda count: str(date(2005, 2, 10) + timedelta(days=count)))
services, pools = st.sampled_from(list(SERVICES)), st.sampled_from(["ds1", "ds3"])


def request(name, **fields):
    return st.builds(lambda on, **given: do(name, on, **given), days, **fields)


rate = st.builds(lambda tpp: [DS1_RATES | {"tpp": {2: tpp, 3: tpp - 5, 5: 50}}], st.integers(70, 100))
discount = st.builds(lambda percent: [{"service": "switched-ds1", "years": 2, "percent": percent}], st.integers(5, 20))
facts = st.one_of(
    request("true-up"),
    request("amend", pool=pools, ds0s=st.integers(0, 6000), reason=st.just("agreed")),
    request("change-rates", rates=rate),
    request("change-rates", discounts=discount),
    request("extend", service=services, years=st.sampled_from([3, 5])),
    request("give-notice", service=services, choice=st.sampled_from(["renew", "discontinue"])),
    request("cancel", services=st.lists(services, min_size=1, max_size=1)),
    request("raise-commitment", pool=pools),
    request("install", service=services, circuit=st.sampled_from("ab"), terminations=st.just(2), monthly=st.just(90)),
    request("disconnect", circuit=st.sampled_from("ab")),
    st.builds(upgrade, days),
)
corrections = st.builds(
    lambda month, ds0s, service: bill(month_after("2005-02", month), ds0s, ds0s * 3, service, replace=True),
    st.integers(0, 31), st.integers(1, 9000), services,
)  # fmt: skip


def figures(ledger):
    plan = load(ledger, "acme")
    return [levels(plan.replay(day)) for day in DAYS], nets(ledger)


class Recorder(RuleBasedStateMachine):
    """A plan of two pools that takes facts. What it answered once, it answers again as known then."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.ledger = Ledger(Path(self.folder.name, "life.db"))
        self.opening, self.accepted, self.answered = [], [], {}

    @initialize(bill_day=st.integers(1, 31), growth=st.sampled_from([-25, 0, 60]), trued_up=days)
    def open(self, bill_day, growth, trued_up):
        terms = {name: {"years": 3 if name == "special-ds3" else 2, "ds0s": ds0s} for name, ds0s in SERVICES.items()}
        self.opening = [subscribe(terms, bill_day=bill_day, rates=[DS1_RATES, DS3_RATES])] + [
            bill(month_after("2005-02", month), ds0s + growth * month, f"{ds0s * 3 + month}.17", name)
            for month in range(32)
            for name, ds0s in SERVICES.items()
        ]
        self.ledger.apply(self.opening)
        self.record(do("true-up", trued_up))

    @rule(fact=facts | corrections)
    def a_fact_arrives(self, fact):
        self.record(fact)

    def record(self, fact):
        position = self.ledger.position()
        try:
            recorded = self.ledger.apply(fact)["events"]
        except Refusal:
            assert self.ledger.position() == position
            return None
        self.accepted += [fact] * bool(recorded)
        self.answered[self.ledger.position()] = self.answers(None)
        return recorded

    def answers(self, known_at):
        return self.ledger.show("acme", as_of=DAYS[3], known_at=known_at), self.ledger.charges(
            "acme", known_at=known_at
        )

    def teardown(self):
        for position, answered in self.answered.items():
            records = application_of(self.ledger).records(0, position)
            cut = Plan("acme", (record for record in records if record.plan == "acme"))
            assert self.answers(position) == answered == (standing(cut, DAYS[3]), charges(cut))
        assert not self.opening or verify_log(application_of(self.ledger))["faults"] == []
        self.ledger.close()
        self.folder.cleanup()


class Life(Recorder):
    @rule(fact=facts | corrections)
    def recording_a_fact_and_voiding_it_changes_no_net_figure(self, fact):
        before = figures(self.ledger)
        if recorded := self.record(fact):
            last = [one for one in recorded if not one["type"].startswith("Charge")][-1]
            self.ledger.apply(void(last["position"]))
            self.accepted.pop()
        assert figures(self.ledger) == before

    @rule(chance=st.randoms(use_true_random=False))
    def another_valid_order_gives_the_same_figures(self, chance):
        # Facts of one day apply as recorded, and so do the corrections of one month.
        by_day = defaultdict(list)
        for fact in self.accepted:
            by_day[fact.get("on") or fact["month"]].append(fact)
        shuffled = [fact for key in chance.sample(list(by_day), len(by_day)) for fact in by_day[key]]
        with tempfile.TemporaryDirectory() as folder, Ledger(Path(folder, "other.db")) as other, suppress(Refusal):
            other.apply([*self.opening, *shuffled])
            event("another order was valid")
            assert figures(other) == figures(self.ledger)

    @invariant()
    def the_entries_sum_to_a_fresh_recomputation(self):
        state = load(self.ledger, "acme").replay()
        # A raise takes its overage's place.
        fresh = {charge: assessed.amount for charge, assessed in state.charges.items() if charge not in state.raises}
        issued = {charge: Fraction(net) for charge, net in nets(self.ledger, by="charge").items()}
        assert issued == {charge: amount for charge, amount in fresh.items() if amount}


TestLife = Life.TestCase
TestLife.settings = settings(max_examples=400 if LONG else 15, stateful_step_count=15)


def test_the_invariant_holds_through_a_raise():
    life = Life()
    life.open(bill_day=1, growth=60, trued_up="2006-02-01")
    assert life.record(do("raise-commitment", "2006-02-01", pool="ds1"))
    life.the_entries_sum_to_a_fresh_recomputation()
    life.teardown()

"""A seeded state machine over a contract in dollars: facts arrive in any order, and no dollar is lost or doubled."""

import tempfile
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from ledger import Ledger, Refusal
from ledger.answers.status import status
from ledger.application.connection import application_of
from ledger.application.repository import load
from ledger.audit.log import verify_log
from tests.conftest import LONG
from tests.reference.spend.periods import Figures
from tests.support.contracts import contract, months, spend_terms, terms
from tests.support.facts import do, month_after, nets, void

BILLED_MONTHS, LAST_DAY = 38, date(2026, 2, 20)
# Halves and quarters of these amounts and bills are whole cents, so no figure is rounded.
SHORTFALL_SHARE, EXIT_SHARE = Fraction(1, 2), Fraction(3, 4)
amounts = st.sampled_from([1200, 2400, 0, 3600, 7200])
schedules, totals = st.lists(amounts, min_size=1, max_size=4), st.sampled_from([30000, 12000, 4800, 90000])
bills = st.fixed_dictionaries(
    {"usage": st.sampled_from([80, 0, 200, 1600, -400]), "marketplace": st.sampled_from([0, 40, 800])}
)
days = st.builds(
    lambda month, offset: date.fromisoformat(month_after("2023-01", month) + "-01") + timedelta(offset),
    st.sampled_from([12, 11, 24]) | st.integers(1, 36),
    st.sampled_from([0, 14, 9, -1]),
)


def request(name, **fields):
    return st.builds(lambda on, **given: do(name, str(on), **given), days, **fields)


def amendment(**fields):
    return request("amend", pool=st.just("main"), reason=st.just("agreed"), **fields)


def notice(choice, **fields):
    return request("give-notice", service=st.just("data"), choice=st.just(choice), **fields)


@st.composite
def tariffs(draw, length, prepaid, carries, has_total):
    def some(**keys):
        return {key: draw(values) for key, values in keys.items() if draw(st.booleans())}

    true_up = {"months": length, "shortfall_percent": 50, "prepaid": prepaid}
    true_up |= some(weights=st.just({"marketplace": 50}), caps=st.just({"marketplace": 25}))
    carry = some(percent=st.sampled_from([25, 100]), periods=st.integers(1, 3))
    if not has_total:
        true_up |= some(overage_percent=st.just(50))
        carry |= some(renewal_percent=st.sampled_from([100, 50]))
    expiry = terms(default=draw(st.sampled_from(["renew", "end"])))
    leaving = terms(method="remaining", option1_percent=75)
    return spend_terms(true_up, carry if carries else None, expiry=expiry, leaving=leaving)


facts = st.one_of(
    amendment(amount=amounts),
    amendment(schedule=schedules),
    amendment(total=totals),
    notice("renew", years=st.integers(1, 2)),
    notice("renew", amount=amounts),
    notice("discontinue"),
    request("extend", service=st.just("data"), years=st.integers(1, 3)),
    request("true-up"),
    request("cancel"),
    st.builds(
        lambda month, billed: months(month_after("2023-01", month), 1, billed, replace=True)[0],
        st.integers(0, BILLED_MONTHS - 1),
        bills,
    ),
)


class SpendContract(RuleBasedStateMachine):
    """One plan is kept loaded throughout and given each new record, as a batch's is."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.ledger = Ledger(Path(self.folder.name, "contract.db"))
        self.standing, self.plan = {}, None

    @initialize(data=st.data(), length=st.sampled_from([3, 12, 1, 6]), bill_day=st.sampled_from([1, 15]))
    def sign(self, data, length, bill_day):
        prepaid, carries, has_total = (data.draw(st.sampled_from(odds)) for odds in ([0, 0, 1], [1, 1, 0], [1, 0]))
        self.tariffs = tariffs(length, bool(prepaid), carries, has_total)
        total, years = data.draw(totals) if has_total else None, data.draw(st.integers(1, 2))
        self.subscription = contract(
            data.draw(self.tariffs), data.draw(schedules), total, years, starts=f"2023-01-{bill_day:02}"
        )
        pattern = data.draw(st.lists(bills, min_size=1, max_size=5))
        billed = [months(month_after("2023-01", n), 1, pattern[n % len(pattern)])[0] for n in range(BILLED_MONTHS)]
        self.ledger.apply([self.subscription, *billed, do("true-up", str(data.draw(days)))])
        self.plan = load(self.ledger, "acme")

    def record(self, fact):
        """Return the fact's position, or None if it was refused or changed nothing."""
        before = self.ledger.position()
        try:
            events = self.ledger.apply(fact)["events"]
        except Refusal:
            assert self.ledger.position() == before
            return None
        for record in application_of(self.ledger).records(before, self.ledger.position()):
            self.plan.add(record)
        position = max((event["position"] for event in events if not event["type"].startswith("Charge")), default=None)
        if fact["do"] == "void":
            del self.standing[fact["position"]]
        elif position and fact["do"] not in ("true-up", "record-month"):
            self.standing[position] = fact
        return position

    @rule(arriving=st.lists(facts, min_size=1, max_size=3))
    def facts_arrive(self, arriving):
        for fact in arriving:
            self.record(fact)

    @rule(data=st.data(), on=days)
    def terms_are_revised(self, data, on):
        self.record(do("change-terms", str(on), terms=data.draw(self.tariffs)))

    @precondition(lambda self: self.standing)
    @rule(data=st.data())
    def a_fact_is_voided(self, data):
        self.record(void(data.draw(st.sampled_from(list(self.standing)))))

    @rule(day=days)
    def a_quickly_loaded_plan_has_the_same_status(self, day):
        for asked in (day, LAST_DAY):
            whole = status(load(self.ledger, "acme"), asked)
            assert status(load(self.ledger, "acme", quick=True), asked) == whole == status(self.plan, asked)

    @invariant()
    def the_incremental_fold_and_the_entries_equal_a_fresh_replay(self):
        folded, fresh = self.plan.current(), load(self.ledger, "acme").replay()
        owed = [{name: charge.amount for name, charge in state.charges.items()} for state in (folded, fresh)]
        assert owed[0] == owed[1]
        assert (folded.totals, folded.turns, folded.priced_out) == (fresh.totals, fresh.turns, fresh.priced_out)
        assert folded.pools["main"].values == fresh.pools["main"].values
        issued = {charge: Fraction(net) for charge, net in nets(self.ledger, by="charge").items()}
        assert issued == {charge: amount for charge, amount in owed[1].items() if amount}

    @rule(day=days)
    def each_dollar_meets_one_end(self, day):
        """Wind the contract up, count its dollars, and take the cancellation back."""
        cancelled = self.record(do("cancel", str(day))) or self.record(do("cancel", str(LAST_DAY)))
        self.record(do("true-up", str(LAST_DAY)))
        self.count_dollars()
        if cancelled:
            assert self.record(void(cancelled))

    def count_dollars(self):
        """What was committed = spent + charged + forfeited + priced. Carrying only moves a dollar to the next period.

        Only the periods' own amounts come from the second model. Spend above what a period commits is overspending:
        it meets no period's dollars, and is left out. A total commits further dollars only so far as it exceeds the
        amounts of the periods that it covers, and the overspending before it is judged or priced.
        """
        model = Figures([self.subscription, *self.standing.values()], {})
        agreed, length = model.contract, model.calendar.length
        own = [model.amount(period) for period in range(agreed.stop // length + 1)]
        pool = self.ledger.status("acme", as_of=LAST_DAY)["pools"]["main"]
        assert pool["period"] is None
        charges = {kind: Fraction(net) for kind, net in nets(self.ledger).items()}
        spent, gaps, carried, overspent = 0, 0, 0, []
        for amount, period in zip(own, pool["periods"].values(), strict=False):
            counted = Fraction(period["counted"])
            # A liability prices a total itself, so its period answers only for its own and carried dollars.
            committed = Fraction(period["committed"]) if period["priced"] is None else amount + carried
            spent += min(counted, committed)
            overspent.append(max(counted - committed, 0))
            gaps, carried = gaps + Fraction(period["gap"]), Fraction(period["carried"])

        judged, forfeited, for_total = agreed.total_period, 0, 0
        if agreed.total is not None:
            left_early = agreed.cancelled and model.calendar.period_of(agreed.cancelled) <= judged
            if left_early and not pool["prepaid"] and not agreed.leaves_free:
                for_total = max(agreed.total - sum(own) - sum(overspent), 0)
            elif judged < len(overspent):
                for_total = max(agreed.total - sum(own[: judged + 1]) - sum(overspent[:judged]), 0)
        if pool["prepaid"]:
            # Leaving also gives up what was carried to a period not yet opened and, under a total, every later amount.
            forfeited = gaps + carried + (sum(own[len(overspent) :]) if agreed.total is not None else 0)
        charged, priced = charges.get("shortfall", 0) / SHORTFALL_SHARE, charges.get("termination", 0) / EXIT_SHARE
        assert sum(own) + for_total == spent + charged + forfeited + priced

    def teardown(self):
        try:
            if self.plan:
                self.each_dollar_meets_one_end(LAST_DAY)
                assert verify_log(application_of(self.ledger))["faults"] == []
        finally:
            self.ledger.close()
            self.folder.cleanup()


TestSpendContract = SpendContract.TestCase
TestSpendContract.settings = settings(max_examples=400 if LONG else 25, stateful_step_count=12)

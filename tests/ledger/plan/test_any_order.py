"""With the bills in first, the order in which dated requests are entered moves no figure and lifts no refusal."""

import shutil
from datetime import date, timedelta
from itertools import permutations
from random import Random

import pytest

from ledger import Ledger, Refusal
from tests.conftest import LONG
from tests.support.facts import DS1_RATES, DS3_RATES, bills, do, nets, subscribe, upgrade

SEEDS = range(60 if LONG else 4)
DAYS = ("2005-05-01", "2005-08-15", "2005-12-01", "2006-06-01", "2007-02-01", "2007-04-01", "2009-06-01")
DS1S = ("switched-ds1", "special-ds1")
# Both services end on 2007-01-31. The minimum is 3,600 and the maximum 4,680, so 5,000 in service is an overage.
OPENING = [
    subscribe({name: {"years": 2, "ds0s": 2000} for name in DS1S}, rates=[DS1_RATES, DS3_RATES]),
    *(bill for name in DS1S for bill in bills("2005-02", 28, 2500, "7500.17", name)),
    *bills("2005-02", 28, 672, "2000", "special-ds3"),
]


class Requests:
    """Each method gives requests that may clash over one condition."""

    def __init__(self, seed):
        self.random, self.taken = Random(seed), set()
        self.pick = self.random.choice

    def day(self, first, days):
        """A day that no other request has."""
        free = {str(date.fromisoformat(first) + timedelta(days=count)) for count in range(days)} - self.taken
        self.taken.add(on := self.pick(sorted(free)))
        return on

    def true_up(self):
        return do("true-up", self.day("2005-08-01", 12))

    def upgrade(self, notified=None, ds0s=672):
        request = upgrade(self.day("2005-03-01", 90), ("special-ds1", ds0s), ("optical", 2016))
        request["to"] |= {"years": 5} | self.pick(({}, {"service": "special-ds3"}))
        return request | ({"notified": notified} if notified else {})

    def amend(self, first, days):
        return do("amend", self.day(first, days), pool="ds1", ds0s=self.pick((3000, 4600, 6000)), reason="agreed")

    def a_raise(self):
        return do("raise-commitment", self.day("2005-08-13", 25), pool="ds1", **self.pick(({}, {"ds0s": 4550})))

    def notice(self, service, choice, **fields):
        return do("give-notice", self.day("2006-10-15", 60), service=service, choice=choice, **fields)

    def addition(self):
        return do("add-service", self.day("2006-10-01", 90), service="special-ds3", years=3, terminations=1)

    def cancel(self, first, days):
        notified = self.pick(({}, {"notified": self.day(first, days)}))
        return do("cancel", self.day(first, days), services=["special-ds1"], **notified)

    def results(self):
        return do("provide-results", self.day("2005-08-05", 50))

    def late_notice(self):
        return [self.true_up(), self.upgrade(self.day("2005-08-25", 50)), *[self.results()][: self.pick((0, 1))]]

    def results_twice(self):
        return [self.true_up(), self.results(), self.results()]

    def same_orders(self):
        return [self.upgrade(), self.upgrade(), self.true_up()]

    def raise_not_upward(self):
        return [self.true_up(), self.amend("2005-08-02", 20), self.a_raise()]

    def raise_without_overage(self):
        return [self.amend("2005-02-01", 40), self.true_up(), self.a_raise()]

    def raise_and_upgrade(self):
        return [self.true_up(), self.a_raise(), self.upgrade(self.day("2005-08-13", 25))]

    def raise_too_late(self):
        late = do("raise-commitment", self.day("2006-01-25", 20), pool="ds1")
        return [self.true_up(), late, do("true-up", self.day("2006-02-01", 10))]

    def tpp(self):
        other = self.pick((self.addition(), self.notice(DS1S[1], self.pick(("renew", "renew", "discontinue")))))
        return [self.notice(DS1S[0], "tpp"), other]

    def renewal_minimum(self):
        renewal = self.notice(DS1S[0], "renew", ds0s=self.pick((1000, 1800, 2400)))
        return [renewal, self.amend("2006-10-01", 100), self.notice(DS1S[1], self.pick(("renew", "discontinue")))]

    def shorter_term(self):
        return [do("extend", self.day("2005-03-01", 400), service=DS1S[0], years=years) for years in (3, 5)]

    def service_gone(self):
        circuit = {"circuit": "C1", "service": "special-ds1", "terminations": 2, "monthly": 90}
        return [self.cancel("2005-09-01", 200), do("install", self.day("2005-09-01", 300), **circuit), self.true_up()]

    def stray(self):
        """One request from another clash."""
        return self.pick(getattr(self, self.pick(list(CLASHES)))())


# What the refusal says, for each.
CLASHES = {
    "late_notice": "is late",
    "results_twice": "were provided on",
    "same_orders": "are credited by the upgrade",
    "raise_not_upward": "not above the minimum",
    "raise_without_overage": "no overage",
    "raise_and_upgrade": "no overage",
    "raise_too_late": "invalidate the raise-commitment",
    "tpp": "TPP",
    "renewal_minimum": "sets the minimum of pool ds1",
    "shorter_term": "at least its current",
    "service_gone": "is not in the plan",
}


def dated(request):
    return max(request["on"], request.get("notified", ""))


def figures(ledger):
    shown = [ledger.show("acme", as_of=on) for on in DAYS]
    return [(one["pools"], one["services"]) for one in shown], nets(ledger)


@pytest.fixture(scope="module")
def enter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("orders")
    with Ledger(folder / "opening.db") as ledger:
        ledger.apply(OPENING)

    def enter(requests):
        """The figures or else None, and what was said to each request up to the first one refused."""
        with Ledger(shutil.copy(folder / "opening.db", folder / "copy.db")) as ledger:
            said = []
            for request in requests:
                try:
                    said.append(str(ledger.apply([request])["warnings"]))
                except Refusal as refusal:
                    return None, [*said, str(refusal)]
            return figures(ledger), said

    return enter


def check(enter, requests):
    """Tries every order. Returns the refusals met."""
    requests = sorted(requests, key=dated)
    expected, in_date_order = enter(requests)
    dead, refusals = set(), []
    for order in permutations(range(len(requests))):
        if any(order[: len(start)] == start for start in dead):
            continue
        entered = [requests[index] for index in order]
        found, said = enter(entered)
        if found is None:
            dead.add(order[: len(said)])
            refusals.append(said[-1])
            continue
        if expected is None:
            # The one exception: a raise stands, with a warning, when a later entry restates its overage away.
            refused = requests[len(in_date_order) - 1]
            no_overage = refused["do"] == "raise-commitment" and "no overage" in in_date_order[-1]
            warned = any("raise" in words for words in said[entered.index(refused) + 1 :])
            assert no_overage and warned, f"{in_date_order[-1]} Yet this is accepted: {entered} {said}"
        else:
            assert found == expected, entered
    return refusals


@pytest.mark.parametrize("clash", CLASHES)
def test_no_order_of_entry_changes_a_figure_or_escapes_a_refusal(enter, clash):
    seen = set()
    for seed in SEEDS:
        source = Requests(f"{clash} {seed}")
        requests = getattr(source, clash)() + [source.stray() for _ in range(seed % 2)]
        seen.update(check(enter, requests))
    assert any(CLASHES[clash] in refusal for refusal in seen), seen


def optical(on, notified):
    request = upgrade(on, ("special-ds1", 24), ("optical", 2016), notified=notified)
    request["to"]["years"] = 5
    return request


TRUE_UP = do("true-up", "2005-08-05")
AMENDED = do("amend", "2005-08-10", pool="ds1", ds0s=4560, reason="agreed")
RAISE = do("raise-commitment", "2005-08-20", pool="ds1", ds0s=4550)
RARE = {
    "a later notice excuses no raise": [TRUE_UP, AMENDED, RAISE, optical("2005-07-10", "2005-08-25")],
    "a later notice makes no room for a raise": [TRUE_UP, AMENDED, RAISE, optical("2005-08-15", "2005-08-25")],
    "results belong to the true-up before them": [
        TRUE_UP,
        do("true-up", "2006-02-05"),
        do("provide-results", "2006-02-10"),
        optical("2005-07-10", "2006-02-20"),
    ],
}


@pytest.mark.parametrize("case", RARE)
def test_a_set_refused_in_date_order_is_refused_in_every_order(enter, case):
    assert enter(RARE[case])[0] is None
    check(enter, RARE[case])

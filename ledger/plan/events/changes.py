"""Upgrades, and changes of rates or terms, for one plan or filed for a whole tariff."""

from collections.abc import Iterable, Sequence
from typing import Literal

from ledger.core.money import grouped
from ledger.core.values import Day, Positive
from ledger.plan.events.base import Fact, PlanEvent
from ledger.rules.commitment import commitment_for
from ledger.rules.pricing import rate_exit
from ledger.rules.pricing.rates import DiscountLine, RateLine, set_discount, set_rates
from ledger.rules.state import State
from ledger.rules.term import schedule
from ledger.rules.upgrade import Order, upgrade
from ledger.tariff.model import SharedTariff, Tariff
from ledger.tariff.revision import check_revision


class Upgraded(Fact):
    request = "upgrade"
    title = "Service upgraded"
    bears_on_choices = True
    topic: Literal["cdp.upgraded.v1"] = "cdp.upgraded.v1"
    old: Order
    new: Order
    notified: Day

    def summary(self, tariff: Tariff | None) -> str:
        assert tariff
        size = commitment_for(tariff, self.old.service).format(self.old.ds0s)
        return f"{size} of {self.old.service} to {self.new.ds0s:,} of {self.new.service}"

    def apply(self, state: State) -> None:
        upgrade(state, self.old, self.new, self.notified)


class RateChanged(Fact):
    """`filing` is the position of the tariff-wide filing that this copies, and orders it among its day's facts."""

    request = "change-rates"
    title = "Rates changed"
    topic: Literal["cdp.rate-changed.v1"] = "cdp.rate-changed.v1"
    rates: tuple[RateLine, ...]
    discounts: tuple[DiscountLine, ...]
    filing: Positive | None = None

    def summary(self, tariff: Tariff | None) -> str:
        return _list_changes(self.rates, self.discounts)

    def apply(self, state: State) -> None:
        if not (self.filing and state.has_ended):
            change_rates(state, self.rates, self.discounts)


class RatesFiled(PlanEvent):
    """A tariff-wide filing, kept in the tariff's own stream for plans subscribed later."""

    topic: Literal["cdp.rates-filed.v1"] = "cdp.rates-filed.v1"
    on: Day
    rates: tuple[RateLine, ...]
    discounts: tuple[DiscountLine, ...]

    def summary(self, tariff: Tariff | None) -> str:
        return _list_changes(self.rates, self.discounts)


class TermsChanged(Fact):
    """`filing` is as in RateChanged."""

    request = "change-terms"
    topic: Literal["cdp.terms-changed.v1"] = "cdp.terms-changed.v1"
    tariff: SharedTariff
    filing: Positive | None = None

    def summary(self, tariff: Tariff | None) -> str:
        return f"revised terms: {self.tariff.title}"

    def apply(self, state: State) -> None:
        check_revision(state.tariff, self.tariff)
        state.revise(self.tariff)
        schedule.check_combinations(state)


class TermsFiled(PlanEvent):
    topic: Literal["cdp.terms-filed.v1"] = "cdp.terms-filed.v1"
    on: Day
    tariff: SharedTariff

    def summary(self, tariff: Tariff | None) -> str:
        return f"revised terms: {self.tariff.title}"


def change_rates(state: State, rates: Sequence[RateLine], discounts: Iterable[DiscountLine]) -> None:
    rate_exit.before_changing(state)
    set_rates(state, rates, state.position)
    for discount in discounts:
        set_discount(state, discount)
    rate_exit.after_changing(state)


def _list_changes(rates: Iterable[RateLine], discounts: Iterable[DiscountLine]) -> str:
    changes = [f"{line.service} {line.key}" for line in rates]
    changes += [f"{line.service} {line.years}-year discount {grouped(line.percent)}%" for line in discounts]
    return ", ".join(changes[:4]) + f" and {len(changes) - 4} more" * (len(changes) > 4)

"""Which plan, account and rate a row belongs to, as the ledger has them."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from commands.intake.doubts import Unclear
from commands.intake.options import Options
from commands.intake.profile import LEAVE_OUT, element_choices
from commands.intake.values.vocabulary import same_name, squash
from ledger.core.errors import NotFound
from ledger.core.messages import Give, Message, shown
from ledger.core.values import ELEMENTS
from ledger.plan.account_names import spelling
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name
from ledger.tariff.model import Tariff
from projections.reconciliation.rate_items import parts_of


class BadRow(Exception):
    """What only a corrected file, or an option, can mend."""


def no_plan_named(account: str) -> Unclear:
    template = "no plan is named for account {account:shown}"
    question = Message("account-without-plan", template, "; {give}", account=account, give=Give("plan"))
    return Unclear(question, "accounts", account, [])


class Slot(NamedTuple):
    plan: str
    month: int
    service: str
    account: str

    def __str__(self) -> str:
        return f"{self.service} {month_name(self.month)}" + f", account {self.account}" * bool(self.account)

    def request(self, billed: dict[str, str], *, replace: bool) -> dict[str, Any]:
        """Return the request that records these dollars, as billed, for this month."""
        return {
            "do": "record-month",
            "plan": self.plan,
            "month": month_name(self.month),
            "service": self.service,
            "account": self.account or None,
            "billed": billed,
            "priced": False,
            "replace": replace,
        }


def _is_same(account: str, other: str) -> bool:
    # A spreadsheet drops leading zeros, and that must not make a second account.
    (stem, code), (other_stem, other_code) = spelling(account), spelling(other)
    return stem.lstrip("0") == other_stem.lstrip("0") and (code == other_code or not (code and other_code))


class Placer:
    def __init__(self, options: Options, load: Callable[[str], Plan]) -> None:
        self.options = options
        self.plan = lru_cache(maxsize=None)(load)
        self.account = lru_cache(maxsize=None)(self._account)
        self.listed_as = lru_cache(maxsize=None)(self._listed_as)
        self._accounts: dict[str, list[str]] = {}

    @cached_property
    def plans(self) -> list[Plan]:
        """Every plan that the import names, since a table's columns are read before its rows are placed."""
        found = []
        for name in filter(None, dict.fromkeys([self.options.plan, *self.options.mapping.accounts.values()])):
            with suppress(NotFound):
                found += [self.plan(name)] if name != LEAVE_OUT else []
        return found

    @cached_property
    def tariffs(self) -> list[Tariff]:
        return [plan.subscribed.tariff for plan in self.plans]

    @cached_property
    def in_dollars(self) -> bool:
        return any(pool.in_dollars for tariff in self.tariffs for pool in tariff.pools.values())

    @cached_property
    def elements(self) -> list[str]:
        """The choices for a doubt."""
        return element_choices([one for tariff in self.tariffs for one in tariff.rate_elements] or ELEMENTS)

    def own_element(self, text: str) -> str | None:
        return same_name(text, (one for tariff in self.tariffs for one in tariff.elements or ()))

    def is_own_name(self, text: str) -> bool:
        return bool(self.own_element(text) or any(same_name(text, one.services) for one in self.tariffs))

    def is_unit(self, header: str) -> bool:
        pools = (pool for tariff in self.tariffs for pool in tariff.pools.values() if not pool.in_dollars)
        units = "|".join(squash(pool.unit) for pool in pools if pool.unit)
        return bool(units and re.fullmatch(f"(numberof|total)?({units})(inservice)?", squash(header)))

    def _listed_as(self, account: str) -> str:
        """The account's name under the profile's [accounts]."""
        listed = [one for one, plan in self.options.mapping.accounts.items() if plan and _is_same(one, account)]
        return next((one for one in listed if squash(one) == squash(account)), listed[0] if listed else account)

    def _account(self, plan: str, text: str) -> str:
        """As the plan first had it spelled."""
        if "e+" in text.lower() and text[0].isdigit():
            raise BadRow(f"account {shown(text)} has lost digits in a spreadsheet; format the column as text")
        if plan not in self._accounts:
            recorded = (month.account for months in self.plan(plan).months.values() for _, month in months)
            self._accounts[plan] = list(dict.fromkeys(filter(None, recorded)))
        known = self._accounts[plan]
        alike = [one for one in known if _is_same(one, text)]
        alike = [one for one in alike if spelling(one)[1] == spelling(text)[1]] or alike
        if len(alike) > 1 and not spelling(text)[1] and spelling(alike[0])[1]:
            raise BadRow(f"account {shown(text)} could be {' or '.join(map(shown, alike))}; add its customer code")
        known += [text] * (not alike)
        return alike[0] if alike else text

    def rate_keys(self, plan: str, service: str) -> list[str]:
        return list(self.plan(plan).current().rates.now.get(service, {}))

    def element_of(self, plan: str, service: str, usoc: str) -> str | None:
        """A USOC that no name explains may be one that the plan's rates give."""
        keys = [key for key in self.rate_keys(plan, service) if usoc and squash(usoc) in parts_of(key)]
        known = {key.partition("/")[0] + "/fixed" * ("fixed" in parts_of(key)) for key in keys}
        return known.pop() if len(known) == 1 else None

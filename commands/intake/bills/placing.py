"""Which plan, service and rate element a row belongs to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from commands.intake.bills.mapping import LEAVE_OUT, Mapping, Section
from commands.intake.values import vocabulary
from commands.intake.values.dates import Written, read_date
from commands.intake.values.vocabulary import LEFT_OUT, squash
from ledger.errors import one_of
from ledger.plan.aggregate import Plan
from ledger.values import shown


@dataclass(frozen=True)
class Options:
    """`service`, `account`, `month` and `quantity` stand in for a column that the file lacks."""

    plan: str | None = None
    mapping: Mapping = field(default_factory=Mapping)
    service: str | None = None
    account: str | None = None
    month: str | None = None
    quantity: int | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    fill_down: bool = False
    price: bool = False
    add_up: bool = False
    replace: bool = False


class Misplaced(Exception):
    """A bad row. `unplaced` is a name that a mapping file could place, and `others` are its further faults."""

    def __init__(self, what: str, unplaced: tuple[Section, str] | None = None) -> None:
        self.what, self.unplaced = what, unplaced
        self.others: list[Misplaced] = []


class Aside(Exception):
    """A row that does not count, and the group it is reported in."""

    def __init__(self, group: str) -> None:
        self.group = group


class Where(NamedTuple):
    plan: str
    account: str | None
    written: Written
    service: str


def mapped(mapping: Mapping, section: Section, *names: str) -> str | None:
    value = next(filter(None, (mapping.get(section, name) for name in names if name)), None)
    if value == LEAVE_OUT:
        raise Aside(LEFT_OUT)
    return value


def service_among(offered: Iterable[str], usual: Iterable[str], mapping: Mapping, text: str, access: str = "") -> str:
    """A bare "DS1" means the one kind of DS1 among the `usual` services."""
    offered = list(offered)
    named = mapped(mapping, "services", text) or text
    fits = vocabulary.services_named(named, offered)
    if access and fits and fits[0].startswith(("switched-", "special-")):
        fits = [name for name in offered if name == f"{access}-{fits[0].partition('-')[2]}"]
    elif len(fits) > 1 and "shared" in squash(named):
        said = f"{shown(text)} counts as switched or special by its hub facility (25.1.7(A)(5)), which the row lacks"
        raise Misplaced(said, ("services", text))
    if len(fits) > 1:
        fits = [name for name in fits if name in usual] or fits
    if len(fits) != 1:
        raise Misplaced(f"service {shown(named)} is not clearly one of {one_of(fits or offered)}", ("services", text))
    return fits[0]


def element_of(mapping: Mapping, usoc: str, *names: str) -> str:
    found = mapped(mapping, "elements", usoc, *names) or next(filter(None, map(vocabulary.element_named, names)), None)
    if found is None:
        name = next(filter(None, (usoc, *names)), None)
        if name is None:
            raise Misplaced("the rate element is blank; fill it in")
        described = " ".join(map(shown, filter(None, (usoc, *names))))
        raise Misplaced(f"{described} is not a known rate element", ("elements", name))
    return found


def usoc_of(text: str) -> str:
    return text.upper().strip(" .,;")


def _account_key(text: str) -> str:
    # A spreadsheet drops the spaces, dashes and leading zeros, and that must not make a second account.
    return squash(text).lstrip("0")


class Placer:
    """Places rows against the plans as the ledger has them."""

    def __init__(self, options: Options, load: Callable[[str], Plan]) -> None:
        self.options, self.mapping = options, options.mapping
        self.plan = lru_cache(maxsize=None)(load)
        self._accounts: dict[str, dict[str, str]] = {}
        self._plans = {_account_key(account): plan for account, plan in self.mapping.accounts.items() if plan}

    def where(self, account: str, day: str, service: str, access: str = "", *, has_accounts: bool) -> Where:
        account, day = account or self.options.account or "", day or self.options.month or ""
        name = self._plans.get(_account_key(account)) or self.options.plan
        if name == LEAVE_OUT:
            raise Aside(LEFT_OUT)
        for what, missing in (("bill date", not day), ("account", has_accounts and not account)):
            if missing:
                raise Misplaced(f"the {what} is blank; fill it in, or give --fill-down if it repeats the row above")
        if name is None:
            unplaced: tuple[Section, str] | None = ("accounts", account) if account else None
            raise Misplaced(f"no plan is named for account {shown(account)}; give --plan", unplaced)
        written = read_date(day)
        if written is None:
            raise Misplaced(f"{shown(day)} is not a date from 1980 to 2199; write it as YYYY-MM-DD")
        plan = self.plan(name)
        own = list(plan.current().services)
        service = service or self.options.service or ""
        if not service:
            raise Misplaced(f"the service is blank; fill it in, or give --service (the plan has {one_of(own)})")
        placed = service_among(plan.subscribed.tariff.services, own, self.mapping, service, access)
        return Where(name, self._account(plan, account), written, placed)

    def _account(self, plan: Plan, text: str) -> str | None:
        if "e+" in text.lower() and text[0].isdigit():
            raise Misplaced(f"account {shown(text)} has lost digits in a spreadsheet; format the column as text")
        if plan.name not in self._accounts:
            recorded = (month.account for months in plan.months.values() for _, month in months)
            self._accounts[plan.name] = {_account_key(one): one for one in recorded if one}
        return self._accounts[plan.name].setdefault(_account_key(text), text) if text else None

    def element(self, where: Where, usoc: str, *names: str) -> str:
        """A USOC that no name explains may be one that the plan's rates give."""
        try:
            return element_of(self.mapping, usoc, *names)
        except Misplaced:
            keys = (key.partition("/") for key in self._rate_keys(where.plan, where.service))
            known = {element for element, _, item in keys if usoc and squash(item) == squash(usoc)}
            if len(known) != 1:
                raise
            return known.pop()

    def _rate_keys(self, plan: str, service: str) -> Iterable[str]:
        return self.plan(plan).current().rates.now.get(service, {})

    def line_key(self, where: Where, element: str, usoc: str = "", zone: str = "") -> str:
        """The item is the USOC or zone as the plan's rates spell it; failing that, as the row does."""
        plan = self.plan(where.plan)
        if element == "termination":
            element = plan.subscribed.tariff.services[where.service].termination_element
        keys = self._rate_keys(where.plan, where.service)
        items = {_item_key(key.partition("/")[2]): key for key in keys if key.startswith(f"{element}/")}
        known = next((items[_item_key(one)] for one in (usoc, zone) if one and _item_key(one) in items), None)
        item = usoc_of(usoc) or zone
        return known or (f"{element}/{item}" if item else element)


def _item_key(text: str) -> str:
    return squash(text).removeprefix("zone")

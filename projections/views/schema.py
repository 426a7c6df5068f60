"""The built-in views' tables. Exact figures are NUMERIC in PostgreSQL, and text in SQLite, which has only floats."""

from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Date, Dialect, MetaData, Numeric, Table, Text, TypeDecorator

metadata = MetaData()


class _Figure(TypeDecorator[str]):
    impl = Text
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> Any:
        return dialect.type_descriptor(Text() if dialect.name == "sqlite" else Numeric())

    def process_bind_param(self, value: str | None, dialect: Dialect) -> Any:
        return value if value is None or dialect.name == "sqlite" else Decimal(value)


class _Day(TypeDecorator[str]):
    impl = Date
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> Any:
        return value and date.fromisoformat(value)


def _view(name: str, **columns: Any) -> Table:
    plan = Column("plan", Text, nullable=False, index=True)
    return Table(f"cdp_{name}", metadata, plan, *(Column(column, kind) for column, kind in columns.items()))


_DAYS = {"first_day": _Day, "last_day": _Day}
plans = _view("plans", customer=Text, tariff=Text, subscribed=_Day, bill_day=BigInteger, position=BigInteger)
terms = _view("terms", service=Text, pool=Text, **_DAYS, years=BigInteger, credit_months=BigInteger, cause=Text)
rates = _view("rates", service=Text, element=Text, **_DAYS, rate=_Figure)
levels = _view("levels", pool=Text, **_DAYS, minimum=_Figure, maximum=_Figure, provisional=Boolean)
usage = _view(
    "usage",
    pool=Text,
    month=Text,
    period=Text,
    ds0s=BigInteger,
    billed=_Figure,
    minimum=_Figure,
    maximum=_Figure,
    unit=Text,
    counted=_Figure,
)
charges = _view(
    "charges",
    position=BigInteger,
    charge=Text,
    part=Text,
    kind=Text,
    pool=Text,
    period=Text,
    applied=_Day,
    amount=_Figure,
    cents=BigInteger,
    cause=BigInteger,
    restates=BigInteger,
)
postings = _view(
    "postings",
    item=Text,
    kind=Text,
    arose=_Day,
    source=BigInteger,
    rank=BigInteger,
    pays=Text,
    draws_late_charge=Boolean,
    part=Text,
    applied=_Day,
    amount=_Figure,
    cents=BigInteger,
    issued=Boolean,
)
bills = _view(
    "bills",
    item=Text,
    position=BigInteger,
    billed=_Day,
    due=_Day,
    **_DAYS,
    above=_Figure,
    up_to=_Figure,
    late_interest=Text,
)
late_factors = _view("late_factors", **_DAYS, daily_factor=_Figure)
open_disputes = _view(
    "open_disputes",
    position=BigInteger,
    charge=Text,
    opened=_Day,
    amount=_Figure,
    withheld=_Figure,
    claim_number=Text,
    reason=Text,
)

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


# A column's name gives its type, unless its view makes an exception.
_NAMES = {
    Text: "customer tariff service pool cause element month period unit charge part kind item pays late_interest "
    "claim_number reason reference invoice entry account memo",
    BigInteger: "position bill_day years credit_months ds0s cents restates source rank",
    _Figure: "rate minimum maximum billed counted amount above up_to daily_factor withheld "
    "committed carried gap forfeited priced",
    _Day: "subscribed first_day last_day applied arose due opened performed posted",
    Boolean: "provisional draws_late_charge issued",
}
_TYPES: dict[str, Any] = {name: kind for kind, names in _NAMES.items() for name in names.split()}


def _view(name: str, columns: str, **exceptions: Any) -> Table:
    plan, types = Column("plan", Text, nullable=False, index=True), _TYPES | exceptions
    return Table(f"cdp_{name}", metadata, plan, *(Column(column, types[column]) for column in columns.split()))


plans = _view("plans", "customer tariff subscribed bill_day position")
terms = _view("terms", "service pool first_day last_day years credit_months cause")
rates = _view("rates", "service element first_day last_day rate")
levels = _view("levels", "pool first_day last_day minimum maximum provisional")
totals = _view("totals", "pool first_day last_day amount")
periods = _view("periods", "pool period performed committed counted carried gap forfeited priced")
usage = _view("usage", "pool month period ds0s billed minimum maximum unit counted")
charges = _view(
    "charges", "position charge part kind pool period applied amount cents cause restates", cause=BigInteger
)
postings = _view(
    "postings", "item kind arose source rank pays draws_late_charge part applied amount cents issued reference invoice"
)
bills = _view("bills", "item position billed due first_day last_day above up_to late_interest invoice", billed=_Day)
journal = _view("journal", "entry posted position customer account amount cents memo")
late_factors = _view("late_factors", "first_day last_day daily_factor")
open_disputes = _view("open_disputes", "position charge opened amount withheld claim_number reason")

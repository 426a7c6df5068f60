"""The provisions that worksheets, refusals and deadlines cite. A tariff file's `[sections]` numbers them."""

from functools import cache, reduce
from importlib.resources import files
from typing import Literal

from ledger.core.toml_text import parse_toml

# fmt: off
Provision = Literal[
    "upgrade", "upgrade.higher", "upgrade.carrier", "upgrade.size", "upgrade.orders", "upgrade.term",
    "upgrade.notice", "rates", "rates.tpp", "rates.years", "rates.discount", "rates.base", "rate_exit", "true_up",
    "true_up.due", "true_up.dispute", "true_up.shared_use", "true_up.shortfall", "true_up.overage", "true_up.raise",
    "true_up.factor", "late_payment", "late_payment.bill", "expiry", "expiry.with_ds3", "expiry.renewal",
    "expiry.tpp", "expiry.new_term", "expiry.match", "expiry.combined", "expiry.longer_term", "expiry.coterminous",
    "credit", "installation", "leaving", "leaving.disconnect", "leaving.options", "leaving.option1",
    "leaving.option1_steps", "leaving.option2", "leaving.option2_steps", "leaving.factor", "leaving.minimum_period",
    "ratchet", "true_up.counted", "true_up.carry", "true_up.total", "true_up.prepaid",
]
# fmt: on

# For a file that does not number a provision: the values whose own section stands for it.
_NEAREST = {
    "upgrade": ("upgrade.percent",),
    "upgrade.orders": ("upgrade.due_days_apart",),
    "upgrade.notice": ("upgrade.notice_days",),
    "rate_exit": ("rate_exit.rise_percent",),
    "true_up": ("true_up.months",),
    "true_up.dispute": ("true_up.dispute_months",),
    "true_up.shortfall": ("true_up.shortfall_percent", "true_up.shortfall_elements"),
    "true_up.overage": ("true_up.overage_percent", "true_up.overage_elements", "true_up.headroom_percent"),
    "true_up.counted": ("true_up.caps", "true_up.weights", "true_up.shortfall_elements"),
    "true_up.carry": ("carry.percent", "carry.periods", "carry.renewal_percent"),
    "true_up.prepaid": ("true_up.prepaid",),
    "true_up.raise": ("true_up.raise_percent",),
    "late_payment": ("late_payment.daily_factor",),
    "expiry": ("expiry.default", "expiry.notice_days", "expiry.grace_months"),
    "expiry.coterminous": ("expiry.coterminous_percent",),
    "credit": ("credit.by_years",),
    "installation": ("installation",),
    "leaving": ("leaving.method", "leaving.option1_percent"),
    "leaving.option1": ("leaving.option1_percent",),
    "leaving.option1_steps": ("leaving.option1_percent",),
    "leaving.minimum_period": ("leaving.minimum_months",),
    "ratchet": ("ratchet.percent",),
}


def cited_by_value(tariff: object, provision: str) -> str | None:
    for path in (*_NEAREST.get(provision, ()), *_NEAREST.get(provision.partition(".")[0], ())):
        if section := reduce(lambda terms, name: getattr(terms, name, None), [*path.split("."), "section"], tariff):
            return str(section)
    return None


@cache
def sections_of_25_1() -> dict[str, str]:
    return dict(parse_toml(files("ledger.tariff").joinpath("fcc1.toml").read_text("utf-8"), "fcc1", None)["sections"])

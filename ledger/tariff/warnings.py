"""What a tariff file may say, but probably does not mean."""

import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal

from ledger.core.messages import Message
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff, values_of
from ledger.tariff.terms import PoolTerms, value_or

_MONEY = re.compile(
    r"(dollar|buck|cent|euro|pound|sterling|franc|peso|rupee|yen|yuan|renminbi|reais|kron[aeo]r?|zloty|shekel|dirham"
    r"|spend|spending|spent|money|cash|currency|revenue"
    r"|[km]?usd|eur|gbp|jpy|cad|aud|nzd|chf|cny|rmb|inr|mxn|brl|sek|nok|dkk|pln|sgd|hkd|krw|zar|ils|aed)s?"
)


def cautions(tariff: Tariff) -> list[str]:
    checks = (money_as_counts, _percentages, _leaving, _without_effect, _spend_keys, _carrying, _labels)
    return [caution for check in checks for caution in check(tariff)]


def money_as_counts(tariff: Tariff) -> Iterator[Message]:
    for name, pool in tariff.pools.items():
        if warning := money_as_count(name, pool):
            yield warning


def money_as_count(name: str, pool: PoolTerms) -> Message | None:
    """Return a warning if a pool's unit looks like money, and yet is read as a count."""
    unit = pool.unit or ""
    has_symbol = any(unicodedata.category(character) == "Sc" for character in unit)
    has_word = any(map(_MONEY.fullmatch, re.findall(r"[^\W\d_]+", unit.casefold())))
    if pool.in_dollars or not (has_symbol or has_word):
        return None
    text = "The unit of pool {pool}, {unit:shown}, is read as a count, like circuits, and not as money"
    remedy = '. For money, write unit = "dollars"; only US dollars are supported.'
    return Message("unit-like-money", text, remedy, pool=name, unit=unit)


def _weights_and_caps(tariff: Tariff) -> Iterator[tuple[str, str, Decimal]]:
    """Yield the key, element and percentage of each weight and cap."""
    for key, shares in (("weights", tariff.true_up.weights), ("caps", tariff.true_up.caps)):
        for element, share in value_or(shares, {}).items():
            yield f"true_up.{key}.{element}", element, share


def _percentages(tariff: Tariff) -> Iterator[str]:
    shares = [(key, cited.value) for key, cited in values_of(tariff) if key.endswith("percent")]
    for name, service in tariff.services.items():
        if service.discounts:
            shares += [(f"services.{name}.discounts.{years}", off) for years, off in service.discounts.value.items()]
    shares += [(key, share) for key, _, share in _weights_and_caps(tariff)]
    for key, share in shares:
        if share > 100:
            yield f"{key} is {share:f}%, which is over 100; check it."
        elif 0 < share <= 1:
            yield f"{key} is {share:f}%; for {share * 100:.0f}%, write {share * 100:.0f}."
    if tariff.true_up.percent_owed == 0 and not tariff.true_up.is_prepaid:
        yield "true_up.shortfall_percent is 0, so no shortfall is ever owed."


def _leaving(tariff: Tariff) -> Iterator[str]:
    if (terms := tariff.leaving) is None:
        yield "There is no [leaving], so leaving early costs $0; add it if the contract charges for that."
        return
    unpriced = [name for name, service in tariff.services.items() if not (service.priced or service.entrance_facility)]
    if unpriced and terms.method_name != "remaining":
        yield (
            f"leaving.method is {terms.method_name}, and there is no discount to claw back from "
            f"{', '.join(unpriced)}, so "
            'leaving can cost $0; to charge for the commitment left, use "remaining".'
        )
    has_entrance_facility = any(service.entrance_facility for service in tariff.services.values())
    if terms.method_name == "clawback" and terms.option1_percent and not has_entrance_facility:
        yield "leaving.option1_percent has no effect under the method clawback."


def _without_effect(tariff: Tariff) -> Iterator[str]:
    terms = tariff.true_up
    for key in ("raise_percent", "overage_elements"):
        if getattr(terms, key) and terms.headroom is None:
            yield f"true_up.{key} has no effect without headroom_percent, since there is then no overage."
    if terms.shortfall_elements and not terms.shortfall_elements.value:
        yield "true_up.shortfall_elements is empty, so nothing billed counts; leave it out to count everything."
    if not tariff.services:
        yield "There are no services, so nothing can be subscribed."
    for name in tariff.pools:
        if all(service.pool != name for service in tariff.services.values()):
            yield f"Pool {name} has no service."
    longest = 12 * max((max(service.years.value) for service in tariff.services.values()), default=100)
    if terms.months.value > longest:
        yield f"true_up.months is {terms.months.value}, which is longer than any term."
    if tariff.ratchet and tariff.ratchet.months.value > longest:
        yield f"ratchet.months is {tariff.ratchet.months.value}, which is longer than any term."


def _spend_keys(tariff: Tariff) -> Iterator[str]:
    terms = tariff.true_up
    for key, element, _ in _weights_and_caps(tariff):
        if element not in tariff.counted_elements("shortfall"):
            yield f"{key} has no effect, since {element} does not count; to count it, add it to shortfall_elements."
    for key in ("weights", "caps"):
        if (shares := getattr(terms, key)) and not shares.value:
            yield f"true_up.{key} is empty, so it has no effect."
    for key in ("shortfall_percent", "shortfall_draws_late_factor") if terms.is_prepaid else ():
        if getattr(terms, key):
            yield f"true_up.{key} has no effect with prepaid, since a gap is then forfeited and not charged."
    if terms.overage_percent and terms.overage_elements:
        yield "true_up.overage_elements has no effect with overage_percent, which is a premium on all that counts."
    if terms.overage_percent and not terms.overage_percent.value:
        yield "true_up.overage_percent is 0, so no overage is ever owed."


def _carrying(tariff: Tariff) -> Iterator[str]:
    if (terms := tariff.carry) is None:
        return
    for key, limit in (("percent", terms.percent), ("periods", terms.periods)):
        if limit and not limit.value:
            yield f"carry.{key} is 0, so nothing is ever carried; leave it out for no limit."
    months = tariff.true_up.months.value
    offered = sorted({years for service in tariff.services.values() for years in service.years.value})
    for years in offered:
        if 12 * years % months and not tariff.true_up.first:
            yield f"A {years}-year term will be refused: [carry] needs a whole number of {months}-month periods."
    if [12 * years for years in offered] == [months] and not terms.renewal_percent:
        yield "[carry] has no effect in a term of one period; to carry into a renewal, give carry.renewal_percent."


def _labels(tariff: Tariff) -> Iterator[str]:
    if tariff.name in BUNDLED and tariff != read_tariff(tariff.name):
        yield f"It is named {tariff.name}, so the bundled one's filings reach it; give it a name of its own."
    if tariff.warning:
        yield Message("tariff-will-warn", "Each subscription will warn: {warning}.", warning=tariff.warning.rstrip("."))

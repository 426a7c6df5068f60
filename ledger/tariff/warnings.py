"""What a tariff file may say, but probably does not mean."""

from collections.abc import Iterator

from ledger.core.messages import Message
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff, values_of


def cautions(tariff: Tariff) -> list[str]:
    return [caution for check in (_percentages, _leaving, _without_effect, _labels) for caution in check(tariff)]


def _percentages(tariff: Tariff) -> Iterator[str]:
    shares = [(key, cited.value) for key, cited in values_of(tariff) if key.endswith("percent")]
    for name, service in tariff.services.items():
        if service.discounts:
            shares += [(f"services.{name}.discounts.{years}", off) for years, off in service.discounts.value.items()]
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
    for name, pool in tariff.pools.items():
        if all(service.pool != name for service in tariff.services.values()):
            yield f"Pool {name} has no service."
        if (pool.unit or "").strip().casefold() in ("dollar", "usd", "$", "us dollars"):
            yield f'Pool {name} counts {pool.unit} as it would circuits; for money, write unit = "dollars".'
    longest = 12 * max((max(service.years.value) for service in tariff.services.values()), default=100)
    if terms.months.value > longest:
        yield f"true_up.months is {terms.months.value}, which is longer than any term."
    if tariff.ratchet and tariff.ratchet.months.value > longest:
        yield f"ratchet.months is {tariff.ratchet.months.value}, which is longer than any term."


def _labels(tariff: Tariff) -> Iterator[str]:
    if tariff.name in BUNDLED and tariff != read_tariff(tariff.name):
        yield f"It is named {tariff.name}, so the bundled one's filings reach it; give it a name of its own."
    if tariff.warning:
        yield Message("tariff-will-warn", "Each subscription will warn: {warning}.", warning=tariff.warning.rstrip("."))

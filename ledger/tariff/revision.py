"""What a revised tariff file may not change: a plan's bills and minimums must go on meaning what they meant."""

from collections.abc import Iterator

from ledger.core.errors import Refusal
from ledger.tariff.model import Tariff, values_of
from ledger.tariff.terms import ServiceTerms


def check_revision(old: Tariff, new: Tariff) -> None:
    if changed := list(_changed(old, new)):
        raise Refusal(
            f"change-terms may not change {', or '.join(changed)}. Keep those as they are in tariff {old.name} "
            "(change-rates gives new discounts), or subscribe to a new plan"
        )


def _changed(old: Tariff, new: Tariff) -> Iterator[str]:
    if old.pools.keys() != new.pools.keys():
        yield "the pools"
    yield from (
        f"the unit of pool {name}" for name in old.pools if name in new.pools and old.unit(name) != new.unit(name)
    )
    if old.services.keys() != new.services.keys():
        yield "the services"
    for name, terms in old.services.items():
        if name in new.services and _values(terms) != _values(new.services[name]):
            yield f"service {name}"
    if _periods(old) != _periods(new):
        yield "the length of a true-up period"


def _values(terms: ServiceTerms) -> object:
    stated = {name: one.value for name, one in values_of(terms)}
    return terms.pool, terms.entrance_facility, terms.termination_element, stated | {"ds0s": terms.each}


def _periods(tariff: Tariff) -> object:
    return tariff.true_up.months.value, [one.value for _, one in values_of(tariff.true_up.first)]

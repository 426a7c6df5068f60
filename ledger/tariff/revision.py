"""What a revised tariff file may not change: a plan's bills and minimums must go on meaning what they meant."""

from collections.abc import Iterator

from ledger.core.errors import Refusal
from ledger.tariff.model import Tariff, values_of
from ledger.tariff.terms import ServiceTerms


def check_revision(old: Tariff, new: Tariff) -> None:
    if changed := list(_changed(old, new)):
        template = "change-terms may not change {changed}"
        remedy = (
            ". Keep those as they are in tariff {tariff} (change-rates gives new discounts), or subscribe to a new plan"
        )
        raise Refusal.of("terms-fixed", template, remedy=remedy, changed=", or ".join(changed), tariff=old.name)


def _changed(old: Tariff, new: Tariff) -> Iterator[str]:
    if old.pools.keys() != new.pools.keys():
        yield "the pools"
    for name in old.pools:
        if name in new.pools and old.unit(name) != new.unit(name):
            yield f"the unit of pool {name}"
    if old.services.keys() != new.services.keys():
        yield "the services"
    for name, terms in old.services.items():
        if name in new.services and _values(terms) != _values(new.services[name]):
            yield f"service {name}"
    if _periods(old) != _periods(new):
        yield "the length of a true-up period"
    if bool(old.carry) != bool(new.carry):
        yield "whether there is a [carry]"
    if old.true_up.is_prepaid != new.true_up.is_prepaid:
        yield "whether it is prepaid"


def _values(terms: ServiceTerms) -> object:
    stated = {name: cited.value for name, cited in values_of(terms)}
    return (
        terms.pool,
        terms.entrance_facility,
        terms.termination_element,
        stated | {"ds0s": terms.units_per_termination},
    )


def _periods(tariff: Tariff) -> object:
    return tariff.true_up.months.value, [cited.value for _, cited in values_of(tariff.true_up.first)]

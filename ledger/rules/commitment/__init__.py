"""What a pool commits: units in service, or dollars spent. `base.py` has the interface, and each kind has a file."""

from ledger.rules.commitment.base import Commitment
from ledger.rules.commitment.spend import Spend
from ledger.rules.commitment.units import Units
from ledger.tariff.model import Tariff
from ledger.tariff.terms import DOLLARS

__all__ = ["Commitment", "commitment_for", "commitment_of", "commitments_of", "kind_counting"]


def kind_counting(unit: str) -> type[Commitment]:
    """Return the kind of a pool that an answer gives only by its `unit`."""
    return Spend if unit.strip().casefold() == DOLLARS else Units


def commitment_of(tariff: Tariff, pool: str) -> Commitment:
    """Return a pool's commitment. This file is the one place that asks which kind it is."""
    return Spend(tariff, pool) if tariff.pools[pool].in_dollars else Units(tariff, pool)


def commitment_for(tariff: Tariff, service: str) -> Commitment:
    """Return the commitment of a service's pool. Refuses a service that the tariff does not offer."""
    return commitment_of(tariff, tariff.service(service).pool)


def commitments_of(tariff: Tariff) -> list[Commitment]:
    return [commitment_of(tariff, pool) for pool in tariff.pools]

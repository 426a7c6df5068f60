"""What heads each of a plan's pages: whose it is, and which of its pages apply."""

from typing import NamedTuple

from ledger.api import Ledger
from ledger.application.repository import load_any
from ledger.rules.commitment import commitment_for


class Heading(NamedTuple):
    plan: str
    customer: str
    terms: str
    has_circuits: bool
    has_rates: bool


def heading(ledger: Ledger, name: str) -> Heading | None:
    """Return a plan's heading without folding it, or None if it is not subscribed."""
    plan = load_any(ledger, name, None, quick=True)
    if (subscribed := plan.subscription) is None:
        return None
    tariff = subscribed.tariff
    services = [service for service in tariff.services if plan.has_had(service)]
    has_circuits = any(commitment_for(tariff, service).has_size for service in services)
    has_rates = any(tariff.services[service].priced for service in services)
    return Heading(plan.name, subscribed.customer, tariff.title, has_circuits, has_rates)

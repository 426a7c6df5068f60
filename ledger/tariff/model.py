"""A tariff file as a whole: its terms, its words for what is counted, and its sections."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, model_validator
from pydantic_core import to_json

from ledger.core.errors import Invalid, Refusal, one_of
from ledger.core.money import Number, dollars, grouped, percent
from ledger.core.values import ELEMENTS, Element, Label, Model, Money, Name, Prose, shown
from ledger.tariff.provisions import Provision, cited_by_value, sections_of_25_1
from ledger.tariff.terms import (
    Cited,
    CreditTerms,
    ExpiryTerms,
    LatePaymentTerms,
    LeavingTerms,
    PoolTerms,
    RatchetTerms,
    RateExitTerms,
    ServiceTerms,
    TrueUpTerms,
    UpgradeTerms,
    value_or,
)

OPTICAL = "optical"
T = TypeVar("T")


class Tariff(Model):
    name: Name
    title: Label
    warning: Prose | None = None
    installation: Cited[Money] | None = None
    pools: dict[Name, PoolTerms]
    services: dict[Name, ServiceTerms]
    true_up: TrueUpTerms
    upgrade: UpgradeTerms | None = None
    rate_exit: RateExitTerms | None = None
    credit: CreditTerms | None = None
    expiry: ExpiryTerms = ExpiryTerms.model_construct()
    leaving: LeavingTerms | None = None
    late_payment: LatePaymentTerms | None = None
    elements: tuple[Element, ...] | None = None
    ratchet: RatchetTerms | None = None
    sections: dict[Provision, Label] | None = None

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if mistakes := list(self.mistakes()):
            raise ValueError("; ".join(mistakes))
        return self

    def mistakes(self) -> Iterator[str]:
        """Where one part of the file names what another does not have."""
        if OPTICAL in self.services:
            yield f"{OPTICAL} names a service outside the plan; call this one something else"
        for name, service in self.services.items():
            if service.pool not in self.pools:
                yield f"service {name} is in pool {service.pool}, which [pools] does not define"
            elif self.pools[service.pool].in_dollars and service.ds0s:
                yield f"service {name} is in a pool of dollars, so it has no size; remove it"
            if (service.element or service.by_tpp) and service.termination_element not in self.rate_elements:
                yield f"service {name} needs element = the one that its terminations are billed under"
        for key in ("shortfall_elements", "overage_elements"):
            listed: tuple[str, ...] = value_or(getattr(self.true_up, key), ())
            for element in (one for one in listed if one not in self.rate_elements):
                yield f"true_up.{key}: unknown rate element {shown(element)}; use one of {one_of(self.rate_elements)}"
        if self.elements is not None and not 0 < len(self.elements) == len(set(self.elements)):
            yield "elements must list one or more, each once"

    @property
    def rate_elements(self) -> tuple[str, ...]:
        return self.elements or ELEMENTS

    @property
    def minimum_months(self) -> int:
        return value_or(self.leaving.minimum_months, 0) if self.leaving else 0

    @property
    def option1_percent(self) -> Decimal:
        return value_or(self.leaving.option1_percent, Decimal(0)) if self.leaving else Decimal(0)

    def maximum(self, minimum: Fraction) -> Fraction | None:
        """25.1.7(A)(1), (D) Step 4: the maximum service level is the minimum plus the headroom, if there is one."""
        headroom = self.true_up.headroom_percent
        return None if headroom is None else minimum * (1 + percent(headroom.value))

    def counted_elements(self, kind: str) -> tuple[str, ...]:
        """Of a shortfall or an overage."""
        listed = self.true_up.shortfall_elements if kind == "shortfall" else self.true_up.overage_elements
        return value_or(listed, self.rate_elements)

    def service(self, name: str) -> ServiceTerms:
        if name not in self.services:
            raise Refusal(f"unknown service {shown(name)}; tariff {self.name} offers {one_of(self.services)}")
        return self.services[name]

    def check_element(self, element: str) -> None:
        if element not in self.rate_elements:
            raise Invalid(f"unknown rate element {shown(element)}; use one of {one_of(self.rate_elements)}")

    def needs(self, terms: T | None, what: str) -> T:
        """The terms that a request rests on, which this tariff may have left out."""
        if terms is None:
            raise Refusal(f"tariff {self.name} has no {what}; if the contract does, give it with change-terms")
        return terms

    def daily_factor(self, given: Decimal | None) -> Decimal | None:
        return self.late_payment.daily_factor.value if given is None and self.late_payment else given

    def in_dollars(self, service: str) -> bool:
        return self.pools[self.service(service).pool].in_dollars

    def unit(self, pool: str) -> str:
        return self.pools[pool].unit or "DS0s"

    def one_unit(self, pool: str) -> str:
        return self.unit(pool).removesuffix("s")

    def count(self, pool: str, number: Number) -> str:
        """So much of what a pool commits, in words: `2,400 DS0s` or `$120,000.00`."""
        return dollars(number) if self.pools[pool].in_dollars else f"{grouped(number)} {self.unit(pool)}"

    def size(self, service: str, number: Number) -> str:
        return self.count(self.service(service).pool, number)

    def cite(self, provision: Provision) -> str:
        """From `[sections]`, the provision's own or its group's; else from the value nearest it; else the name."""
        group = provision.partition(".")[0]
        if provision in self._sections:
            return self._sections[provision]
        return cited_by_value(self, provision) or self._sections.get(group) or self.name

    @cached_property
    def _sections(self) -> dict[Any, str]:
        """A file from before `[sections]` that follows section 25.1, or cites nothing, has the sections of No. 1."""
        if self.sections is not None:
            return self.sections
        cited = [one.section for _, one in values_of(self) if one.section]
        follows = any(one.startswith("25.1") for one in cited) or (not cited and self.upgrade and self.credit)
        return sections_of_25_1() if follows else {}

    def assumed(self, services: Iterable[str], group: str, prefix: str = "") -> list[str]:
        """The dotted names of the values that no page backs, for some services and in one group of terms."""
        pools = {name: self.services[name].pool for name in services}
        own = [name for service in pools for name in self._assumed if name.startswith(f"services.{service}.")]
        own += [f"services.{name}.pool" for name, pool in pools.items() if self.pools[pool].membership_assumed]
        return own + [name for name in self._assumed if name.startswith(f"{group}.{prefix}")]

    @cached_property
    def _assumed(self) -> list[str]:
        return [name for name, one in values_of(self) if one.assumed]


def values_of(terms: object, path: str = "") -> Iterator[tuple[str, Cited[Any]]]:
    """Every value that has a source, by its dotted name."""
    if isinstance(terms, Cited):
        yield path, terms
    elif isinstance(terms, Model | dict):
        names = terms if isinstance(terms, dict) else type(terms).model_fields
        for name in names:
            inner = terms[name] if isinstance(terms, dict) else getattr(terms, name)
            yield from values_of(inner, f"{path}.{name}" if path else name)


@lru_cache(maxsize=16)
def _checked_once(content: bytes) -> Tariff:
    return Tariff.model_validate_json(content)


def _shared(value: object) -> object:
    return _checked_once(to_json(value)) if isinstance(value, dict) else value


# Every stream carries its tariff, and most carry the same one. Keyed by whole content, a shared copy cannot be stale.
SharedTariff = Annotated[Tariff, BeforeValidator(_shared)]

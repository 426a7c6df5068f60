"""A tariff file as a whole: its terms, its words for what is counted, and its sections."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, model_validator
from pydantic_core import to_json

from ledger.core.errors import Invalid, Refusal
from ledger.core.messages import Request, one_of, shown
from ledger.core.money import percent
from ledger.core.values import ELEMENTS, Element, Label, Model, Money, Name, Prose
from ledger.tariff.provisions import Provision, cited_by_value, sections_of_25_1
from ledger.tariff.terms import (
    CarryTerms,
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
    carry: CarryTerms | None = None
    sections: dict[Provision, Label] | None = None

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if mistakes := list(self.mistakes()):
            raise ValueError("; ".join(mistakes))
        return self

    def mistakes(self) -> Iterator[str]:
        """Yield each place where one part of the file names what another does not have."""
        if OPTICAL in self.services:
            yield f"{OPTICAL} names a service outside the plan; call this one something else"
        for name, service in self.services.items():
            if service.pool not in self.pools:
                yield f"service {name} is in pool {service.pool}, which [pools] does not define"
            elif self.pools[service.pool].in_dollars and service.ds0s:
                yield f"service {name} is in a pool of dollars, so it has no size; remove it"
            if (service.element or service.by_tpp) and service.termination_element not in self.rate_elements:
                yield f"service {name} needs element = the one that its terminations are billed under"
        for key in ("shortfall_elements", "overage_elements", "weights", "caps"):
            listed: Iterable[str] = value_or(getattr(self.true_up, key), ())
            for element in (element for element in listed if element not in self.rate_elements):
                yield f"true_up.{key}: unknown rate element {shown(element)}; use one of {one_of(self.rate_elements)}"
        if self.elements is not None and not 0 < len(self.elements) == len(set(self.elements)):
            yield "elements must list one or more, each once"
        if self.spend_keys:
            yield from self.spend_mistakes(one_of(self.spend_keys))

    def spend_mistakes(self, keys: str) -> Iterator[str]:
        for name, pool in self.pools.items():
            if not pool.in_dollars:
                yield f"only a pool of dollars can have {keys}, and pool {name} counts {self.unit(name)}; remove one"
            elif sum(service.pool == name for service in self.services.values()) > 1:
                yield (
                    f"a pool with several services cannot have {keys}; give pool {name} one service, and tell kinds "
                    "of spend apart by their elements"
                )
        if self.ratchet:
            yield f"a plan with a [ratchet] cannot have {keys}; remove one"
        if self.carry and self.expiry.grace:
            yield "[carry] has no meaning in grace months; remove it, or expiry.grace_months"
        if self.carry and not (self.true_up.is_prepaid or (self.leaving and self.leaving.method_name == "remaining")):
            yield 'unless prepaid, [carry] needs method = "remaining" under [leaving], to price what was carried'

    @cached_property
    def spend_keys(self) -> list[str]:
        """The keys that it gives of those that only a pool of dollars can have."""
        keys = ("weights", "caps", "overage_percent", "prepaid")
        return [f"true_up.{key}" for key in keys if getattr(self.true_up, key)] + ["[carry]"] * bool(self.carry)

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
        headroom = self.true_up.headroom
        return None if headroom is None else minimum * (1 + percent(headroom))

    def counted_elements(self, kind: str) -> tuple[str, ...]:
        """Return the rate elements that count in a shortfall or an overage."""
        listed = self.true_up.shortfall_elements if kind == "shortfall" else self.true_up.overage_elements
        return value_or(listed, self.rate_elements)

    def service(self, name: str) -> ServiceTerms:
        if name not in self.services:
            template = "unknown service {service:shown}; tariff {tariff} offers {offered}"
            raise Refusal.of("unknown-service", template, service=name, tariff=self.name, offered=list(self.services))
        return self.services[name]

    def check_element(self, element: str) -> None:
        if element not in self.rate_elements:
            template = "unknown rate element {element:shown}"
            remedy = "; use one of {known}"
            raise Invalid.of("unknown-element", template, remedy=remedy, element=element, known=self.rate_elements)

    def require(self, terms: T | None, what: str) -> T:
        """Return the terms that a request rests on, or refuse it if this tariff leaves them out."""
        if terms is None:
            template = "tariff {tariff} has no {what}"
            remedy = "; if the contract does, give it with {request}"
            raise Refusal.of(
                "not-in-tariff", template, remedy=remedy, tariff=self.name, what=what, request=Request("change-terms")
            )
        return terms

    def daily_factor(self, given: Decimal | None) -> Decimal | None:
        return self.late_payment.daily_factor.value if given is None and self.late_payment else given

    def unit(self, pool: str) -> str:
        return self.pools[pool].unit or "DS0s"

    def one_unit(self, pool: str) -> str:
        return self.unit(pool).removesuffix("s")

    def cite(self, provision: Provision) -> str:
        """Return a provision's section: its own in `[sections]`, else its nearest value's, its group's, or the name."""
        group = provision.partition(".")[0]
        if provision in self._sections:
            return self._sections[provision]
        return cited_by_value(self, provision) or self._sections.get(group) or self.name

    @cached_property
    def _sections(self) -> dict[Any, str]:
        """A file from before `[sections]` that follows section 25.1, or cites nothing, has the sections of No. 1."""
        if self.sections is not None:
            return self.sections
        cited = [value.section for _, value in values_of(self) if value.section]
        follows = any(section.startswith("25.1") for section in cited) or (not cited and self.upgrade and self.credit)
        return sections_of_25_1() if follows else {}

    def assumed(self, services: Iterable[str], group: str, prefix: str = "") -> list[str]:
        """List the dotted names of the assumed values of some services and of one group of terms."""
        pools = {name: self.services[name].pool for name in services}
        own = [name for service in pools for name in self._assumed if name.startswith(f"services.{service}.")]
        own += [f"services.{name}.pool" for name, pool in pools.items() if self.pools[pool].membership_assumed]
        return own + [name for name in self._assumed if name.startswith(f"{group}.{prefix}")]

    @cached_property
    def _assumed(self) -> list[str]:
        return [name for name, cited in values_of(self) if cited.assumed]


def values_of(terms: object, path: str = "") -> Iterator[tuple[str, Cited[Any]]]:
    """Yield every value that has a source, with its dotted name."""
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

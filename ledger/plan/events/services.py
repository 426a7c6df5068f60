"""What happens to a service: its term is extended, ends or renews, and its circuits come and go."""

from datetime import date
from fractions import Fraction
from typing import Literal

from ledger.core.messages import Message
from ledger.core.money import dollars
from ledger.core.values import Day, Positive, Quantity, Years
from ledger.plan.events.base import CircuitFact, Fact, PlanEvent
from ledger.rules.service import Circuit
from ledger.rules.state import State
from ledger.rules.term import choices, extension
from ledger.rules.term.coterminous import Coterminous
from ledger.rules.termination import cancellation, minimum_period
from ledger.rules.true_up import perform
from ledger.tariff.model import Tariff


class Extended(Fact):
    request = "extend"
    title = "Term extended"
    bears_on_choices = True
    topic: Literal["cdp.extended.v1"] = "cdp.extended.v1"
    service: str
    years: Years | None = None
    match: str | None = None
    longer_term_rate: bool = False
    coterminous: Coterminous | None = None

    def summary(self, tariff: Tariff | None) -> str:
        return f"{self.service}: " + (f"to end with {self.match}" if self.match else f"a new {self.years}-year term")

    def apply(self, state: State) -> None:
        service = state.live(self.service)
        if self.match:
            choice = extension.match(state, service, state.live(self.match), self.longer_term_rate)
        else:
            choice = extension.new_term(state, service, self.years or 0, self.coterminous)
        choices.choose(state, service, choice)
        if state.last_billed_month(pool := service.terms.pool, state.calendar.month_of(self.on)) is None:
            text = "no month of pool {pool} is fully billed by {on}, so its minimum stays until one is"
            state.warn(Message("no-month-fully-billed", text, pool=pool, on=self.on))


class NoticeGiven(Fact):
    request = "give-notice"
    bears_on_choices = True
    topic: Literal["cdp.notice-given.v1"] = "cdp.notice-given.v1"
    service: str
    choice: Literal["renew", "discontinue", "tpp"]
    years: Years | None = None
    ds0s: Quantity | None = None
    coterminous: Coterminous | None = None

    def summary(self, tariff: Tariff | None) -> str:
        return f"{self.service}: {self.choice}" + f" for {self.years} years" * bool(self.years)

    def apply(self, state: State) -> None:
        service = state.live(self.service)
        if self.choice == "renew":
            choices.choose(state, service, choices.renewal(state, service, self.years, self.ds0s, self.coterminous))
        else:
            choices.choose(state, service, choices.departure(state, service, self.choice == "tpp"))
        if state.calendar.month_of(state.today) > service.period.last:
            perform.reassess_rollover(state, service.terms.pool)


class Cancelled(Fact):
    """With no `services`, all that are in the plan that day."""

    request = "cancel"
    title = "Service cancelled"
    topic: Literal["cdp.cancelled.v1"] = "cdp.cancelled.v1"
    services: tuple[str, ...] | None = None
    notified: Day
    keep_service: bool

    def summary(self, tariff: Tariff | None) -> str:
        return ", ".join(self.services or ["every service"]) + ", keeping the circuits" * self.keep_service

    def apply(self, state: State) -> None:
        cancellation.cancel(state, self.services, self.notified, self.keep_service)


class Expired(PlanEvent):
    """For downstream readers. Replay works expiries out for itself, and does not read this."""

    title = "Term expired"
    topic: Literal["cdp.expired.v1"] = "cdp.expired.v1"
    on: Day
    service: str
    cause: str

    def summary(self, tariff: Tariff | None) -> str:
        return f"{self.service}: " + ("grace begins" if self.cause == "grace" else f"leaves ({self.cause})")


class Renewed(PlanEvent):
    """For downstream readers, like Expired."""

    title = "Term renewed"
    topic: Literal["cdp.renewed.v1"] = "cdp.renewed.v1"
    on: Day
    service: str
    cause: str
    years: Years
    ends: date

    def summary(self, tariff: Tariff | None) -> str:
        return f"{self.service}: {self.years}-year terms until {self.ends} ({self.cause})"


class CircuitConnected(CircuitFact):
    request = "install"
    service: str
    circuit: str
    terminations: Positive
    monthly: Quantity

    def summary(self, tariff: Tariff | None) -> str:
        return f"{self.circuit}, {self.service}, {dollars(self.monthly)} a month"

    def connect(self, state: State) -> Circuit:
        circuit = Circuit(self.circuit, self.service, self.on, Fraction(self.monthly), state.position)
        minimum_period.connect(state, circuit)
        return circuit


class CircuitInstalled(CircuitConnected):
    topic: Literal["cdp.circuit-installed.v1"] = "cdp.circuit-installed.v1"

    def apply(self, state: State) -> None:
        state.assess(minimum_period.installation(state, self.connect(state), self.terminations))


class CircuitConverted(CircuitConnected):
    """A circuit already in service joins the plan."""

    topic: Literal["cdp.circuit-converted.v1"] = "cdp.circuit-converted.v1"

    def apply(self, state: State) -> None:
        self.connect(state)


class CircuitDisconnected(CircuitFact):
    request = "disconnect"
    topic: Literal["cdp.circuit-disconnected.v1"] = "cdp.circuit-disconnected.v1"
    circuit: str

    def summary(self, tariff: Tariff | None) -> str:
        return self.circuit

    def apply(self, state: State) -> None:
        minimum_period.disconnect(state, self.circuit)

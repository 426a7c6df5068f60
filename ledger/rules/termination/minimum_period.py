"""25.1.10 and 25.1.8(G): the balance of a first year, and the charge for installing a circuit."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import partial

from ledger.core.errors import Conflict, MissingBills, Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO, cents, dollars, rounded
from ledger.rules.calendar import add_months, calendar_month, month_name
from ledger.rules.service import Circuit, Service
from ledger.rules.state import State
from ledger.rules.worksheet import Assessment, Unit, Worksheet, one_step, relied_on, row, step, table
from ledger.tariff.terms import value_or

KIND = "minimum-period"


def _end_of_minimum(state: State, service: Service) -> int:
    return service.first + state.tariff.minimum_months


def ended_early(state: State) -> list[Service]:
    """25.1.8(A)(2)(a): the services whose period has ended, and whose minimum period has not."""
    month = state.calendar.month_of(state.today)
    ended = (service for service in state.services.values() if service.status == "ended")
    return [service for service in ended if month < _end_of_minimum(state, service)]


def services_balance(state: State, services: Sequence[Service], source: int) -> Assessment | None:
    """25.1.10: the balance of the services' first year, if any is left.

    Assumed, as 5.2.6 is missing: it is the last billed month's total for each month of the year not yet opened.
    """
    last_month, section = state.calendar.last_opened_before(state.today), state.tariff.cite("leaving.minimum_period")
    rows, products, amount = [], [], ZERO
    for service in services:
        months, through = _end_of_minimum(state, service) - last_month - 1, min(last_month, service.gone - 1)
        if months <= 0 or last_month < service.first:
            continue
        last = state.last_bill(service, through)
        if last is None:
            raise MissingBills("the minimum-period charge", [(service.name, month_name(through))], section)
        month, bill = last
        # A month of dollars can net below zero, and leaving earns no credit for that.
        monthly = max(Fraction(bill.whole), ZERO)
        amount += monthly * months
        rows.append(row(service.name, month_name(month), monthly, months, sources=bill.sources))
        products.append(f"{dollars(monthly)} × {months}")
    if not rows:
        return None
    columns: dict[str, Unit] = {"Service": "text", "Month": "text", "Billed": "dollars", "Months left": "number"}
    worksheet = Worksheet(
        title=f"Minimum period, on {state.today}",
        section=section,
        amount=cents(amount),
        inputs=(table("Last bills", columns, rows),),
        steps=(step("amount", "Amount", section, "Balance due", " + ".join(products), rounded(amount), "dollars"),),
        readings=relied_on(state.readings, "minimum-period"),
    )
    return Assessment(f"{KIND}-{source}", KIND, state.today, rounded(amount), lambda: worksheet)


def circuit_balance(state: State, circuit: Circuit, start: date) -> Assessment:
    """25.1.10: the balance of a circuit's first year, from `start`.

    Assumed: it is the monthly charge for each whole month to the anniversary, and a share for each further day.
    """
    days_a_month = value_or(state.tariff.leaving.days_a_month, 30) if state.tariff.leaving else 30
    anniversary = add_months(circuit.installed, state.tariff.minimum_months)
    start = min(start, anniversary)
    months = calendar_month(anniversary) - calendar_month(start)
    months -= add_months(start, months) > anniversary
    days = (anniversary - add_months(start, months)).days
    amount = rounded(circuit.monthly * (months + Fraction(days, days_a_month)))
    formula = f"{dollars(circuit.monthly)} × ({months} + {days} ÷ {days_a_month}), {start} to {anniversary}"
    title, section = f"Minimum period, circuit {circuit.name}", state.tariff.cite("leaving.minimum_period")
    worksheet = partial(one_step, title, section, formula, amount, *relied_on(state.readings, "circuit-balance"))
    return Assessment(f"{KIND}-{circuit.source}", KIND, state.today, amount, worksheet)


def on_disconnecting(state: State, services: Sequence[Service], source: int) -> list[Assessment]:
    """25.1.10: the balances that disconnected services and their circuits owe.

    A circuit owes only from where its service's own first year ends, so that no day is charged twice.
    """
    charges = [services_balance(state, services, source)]
    for service in services:
        covered = service.first <= state.calendar.last_opened_before(state.today)
        start = max(state.today, state.calendar.opens(_end_of_minimum(state, service))) if covered else state.today
        circuits = [circuit for circuit in state.circuits.values() if circuit.service == service.name]
        charges += [circuit_balance(state, circuit, start) for circuit in circuits]
    return [charge for charge in charges if charge]


def installation(state: State, circuit: Circuit, terminations: int) -> Assessment:
    """25.1.8(G): $1.00 for each channel termination newly installed."""
    each = state.tariff.require(state.tariff.installation, "installation charge").value
    amount = Fraction(each) * terminations
    formula = f"{dollars(each)} × {terminations:,} terminations"
    title = f"Installation, circuit {circuit.name}"
    worksheet = partial(one_step, title, state.tariff.cite("installation"), formula, amount)
    return Assessment(f"installation-{circuit.source}", "installation", state.today, amount, worksheet)


def connect(state: State, circuit: Circuit) -> None:
    """25.1.10: a circuit's first year in the plan begins, whether it is new or was in service before."""
    state.live(circuit.service)
    if known := state.circuits.get(circuit.name):
        text = "circuit {circuit:shown} is in service since {day}"
        remedy = "; disconnect it first"
        raise Conflict.of("circuit-in-service", text, remedy=remedy, circuit=circuit.name, day=known.installed)
    spelling = "".join(filter(str.isalnum, circuit.name)).casefold()
    if (other := state.circuit_spellings.get(spelling)) in state.circuits:
        text = "circuit {circuit:shown} is in service already"
        state.warn(Message("circuit-similar", text, remedy="; if this is the same one, void this", circuit=other))
    if not circuit.monthly:
        text = "circuit {circuit:shown} has no monthly charge, so it will owe no minimum period"
        state.warn(Message("circuit-free", text, circuit=circuit.name))
    state.circuits[circuit.name], state.circuit_spellings[spelling] = circuit, circuit.name


def disconnect(state: State, name: str) -> None:
    """25.1.10: take a circuit out of service, and assess the balance of its first year."""
    circuit = state.circuits.pop(name, None)
    if circuit is None:
        text = "circuit {circuit:shown} is not in service on {day}"
        remedy = "; record its install first"
        raise Refusal.of("circuit-not-in-service", text, remedy=remedy, circuit=name, day=state.today)
    state.assess(circuit_balance(state, circuit, state.today))

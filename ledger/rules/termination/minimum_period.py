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
from ledger.rules.worksheet import Assessment, Worksheet, one_step, relied_on, row, step, table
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
    """25.1.10. Assumed, as 5.2.6 is missing: the last billed month's total for each month of the year not opened."""
    opened = state.calendar.last_opened_before(state.today)
    rows, terms, amount = [], [], ZERO
    for service in services:
        months = _end_of_minimum(state, service) - opened - 1
        if months <= 0 or opened < service.first:
            continue
        last = state.last_bill(service, min(opened, service.gone - 1))
        if last is None:
            raise MissingBills(
                "the minimum-period charge",
                [(service.name, month_name(min(opened, service.gone - 1)))],
                state.tariff.cite("leaving.minimum_period"),
            )
        month, bill = last
        # A month of dollars can net below zero, and leaving earns no credit for that.
        monthly = max(Fraction(bill.whole), ZERO)
        amount += monthly * months
        rows.append(row(service.name, month_name(month), monthly, months, sources=bill.sources))
        terms.append(f"{dollars(monthly)} × {months}")
    if not rows:
        return None
    inputs = table(
        "Last bills", {"Service": "text", "Month": "text", "Billed": "dollars", "Months left": "number"}, rows
    )
    working = Worksheet(
        title=f"Minimum period, on {state.today}",
        section=state.tariff.cite("leaving.minimum_period"),
        amount=cents(amount),
        inputs=(inputs,),
        steps=(
            step(
                "amount",
                "Amount",
                state.tariff.cite("leaving.minimum_period"),
                "Balance due",
                " + ".join(terms),
                rounded(amount),
                "dollars",
            ),
        ),
        readings=relied_on(state.readings, "minimum-period"),
    )
    return Assessment(f"{KIND}-{source}", KIND, state.today, rounded(amount), lambda: working)


def circuit_balance(state: State, circuit: Circuit, start: date) -> Assessment:
    """25.1.10. Assumed: the monthly charge for each whole month to the anniversary, and a share for each day."""
    days_a_month = value_or(state.tariff.leaving.days_a_month, 30) if state.tariff.leaving else 30
    anniversary = add_months(circuit.installed, state.tariff.minimum_months)
    start = min(start, anniversary)
    months = calendar_month(anniversary) - calendar_month(start)
    months -= add_months(start, months) > anniversary
    days = (anniversary - add_months(start, months)).days
    amount = rounded(circuit.monthly * (months + Fraction(days, days_a_month)))
    formula = f"{dollars(circuit.monthly)} × ({months} + {days} ÷ {days_a_month}), {start} to {anniversary}"
    basis = relied_on(state.readings, "circuit-balance")
    working = partial(
        one_step,
        f"Minimum period, circuit {circuit.name}",
        state.tariff.cite("leaving.minimum_period"),
        formula,
        amount,
        *basis,
    )
    return Assessment(f"{KIND}-{circuit.source}", KIND, state.today, amount, working)


def on_disconnecting(state: State, services: Sequence[Service], source: int) -> list[Assessment]:
    """A circuit owes only from where its service's own first year ends, so that no day is charged twice."""
    charges = [services_balance(state, services, source)]
    for service in services:
        covered = service.first <= state.calendar.last_opened_before(state.today)
        start = max(state.today, state.calendar.opens(_end_of_minimum(state, service))) if covered else state.today
        charges += [
            circuit_balance(state, one, start) for one in state.circuits.values() if one.service == service.name
        ]
    return [charge for charge in charges if charge]


def installation(state: State, circuit: Circuit, terminations: int) -> Assessment:
    """25.1.8(G): $1.00 for each channel termination newly installed."""
    each = state.tariff.needs(state.tariff.installation, "installation charge").value
    amount = Fraction(each) * terminations
    formula = f"{dollars(each)} × {terminations:,} terminations"
    working = partial(
        one_step, f"Installation, circuit {circuit.name}", state.tariff.cite("installation"), formula, amount
    )
    return Assessment(f"installation-{circuit.source}", "installation", state.today, amount, working)


def connect(state: State, circuit: Circuit) -> None:
    """25.1.10: a circuit's first year in the plan begins, whether it is new or was in service before."""
    state.live(circuit.service)
    if known := state.circuits.get(circuit.name):
        raise Conflict.of(
            "circuit-in-service",
            "circuit {circuit:shown} is in service since {day}",
            remedy="; disconnect it first",
            circuit=circuit.name,
            day=known.installed,
        )
    spelling = "".join(filter(str.isalnum, circuit.name)).casefold()
    if (other := state.spellings.get(spelling)) in state.circuits:
        state.warn(
            Message(
                "circuit-similar",
                "circuit {circuit:shown} is in service already",
                remedy="; if this is the same one, void this",
                circuit=other,
            )
        )
    if not circuit.monthly:
        state.warn(
            Message(
                "circuit-free",
                "circuit {circuit:shown} has no monthly charge, so it will owe no minimum period",
                circuit=circuit.name,
            )
        )
    state.circuits[circuit.name], state.spellings[spelling] = circuit, circuit.name


def disconnect(state: State, name: str) -> None:
    circuit = state.circuits.pop(name, None)
    if circuit is None:
        raise Refusal.of(
            "circuit-not-in-service",
            "circuit {circuit:shown} is not in service on {day}",
            remedy="; record its install first",
            circuit=name,
            day=state.today,
        )
    state.assess(circuit_balance(state, circuit, state.today))

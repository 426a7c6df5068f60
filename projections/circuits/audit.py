"""The answer to `cdp circuits`: a plan's findings, the most valuable first, and its circuits."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.application.connection import Connection, application_of, recorder_name
from ledger.core import clock
from ledger.core.errors import Invalid, NotFound
from ledger.core.messages import Command, Message, MessageJson, details
from ledger.core.money import grouped
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import DatedFact
from ledger.rules.calendar import month_name
from ledger.rules.state import State
from projections.circuits import store
from projections.circuits.disconnections import billed_after_disconnect, minimum_periods
from projections.circuits.dismissals import Dismissal, dismissals, set_dismissal
from projections.circuits.finding import CircuitFinding, counted
from projections.circuits.imported import ImportedMonths
from projections.circuits.inventory import Circuit, Inventory
from projections.circuits.rate_rises import rate_rises
from projections.circuits.upgrades import likely_upgrades, supposed_upgrades

_FINDERS = (likely_upgrades, minimum_periods, billed_after_disconnect, rate_rises)
_LONGEST_REASON = 2000


class ListedCircuit(TypedDict):
    """Its figures and account are those of its last month billed. `monthly` is null if that month was only priced."""

    circuit: str
    service: str
    account: str | None
    terminations: str
    monthly: str | None
    first_month: str
    last_month: str
    left: bool


class DismissedFinding(CircuitFinding):
    dismissal: Dismissal


class CircuitAudit(TypedDict):
    plan: str
    as_of: str
    findings: list[CircuitFinding]
    dismissed: list[DismissedFinding]
    circuits: list[ListedCircuit]
    warnings: list[str]
    warning_details: list[MessageJson]


def inventory_of(
    ledger: Connection, plan: Plan, state: State, since: int = 0, pending: Iterable[store.Row] = ()
) -> Inventory:
    """Read the months that had opened by the state's day: all, or just what changes from month `since` on."""
    rows = store.months_of(ledger, plan.name, month_name(since), pending)
    months = ImportedMonths(plan, rows, range(since, state.calendar.month_of(state.today) + 1))
    return Inventory(months, changes_only=since > 0)


def by_worth(findings: Iterable[CircuitFinding]) -> list[CircuitFinding]:
    return sorted(findings, key=lambda found: (found["worth"] is None, -Decimal(found["worth"] or 0), found["on"]))


def _listed(circuits: Iterable[Circuit]) -> Iterator[ListedCircuit]:
    spelled: dict[int | None, str] = {}
    for circuit in sorted(circuits, key=lambda circuit: (circuit.service, circuit.name)):
        count, _, monthly = circuit.at_last
        if count not in spelled:
            spelled[count] = grouped(Fraction(count, store.SCALE), 2).replace(",", "")
        if monthly is not None and monthly not in spelled:
            spelled[monthly] = grouped(Fraction(monthly, store.SCALE), 2).replace(",", "")
        yield {
            "circuit": circuit.name,
            "service": circuit.service,
            "account": circuit.account,
            "terminations": spelled[count].removesuffix(".00"),
            "monthly": spelled.get(monthly),
            "first_month": month_name(circuit.first),
            "last_month": month_name(circuit.last),
            "left": circuit.leaves is not None,
        }


def _warnings(inventory: Inventory) -> Iterator[str]:
    command = Command("import bills")
    if unfilled := sorted(inventory.months.unfilled):
        text = "this ledger lacks the circuits of {months} that came from files, from {first} to {last}"
        remedy = "; give the same files to {command} again, which fills them in and changes no figure"
        first, last, months = month_name(unfilled[0]), month_name(unfilled[-1]), counted(len(unfilled), "month")
        yield Message("circuits-not-kept", text, remedy, months=months, first=first, last=last, command=command)
    elif not inventory.circuits:
        text, remedy = "no imported bill names a circuit", "; give {command} line items with a column of circuit ids"
        yield Message("no-circuits", text, remedy, command=command)
    newest = max((month for own in inventory.months.stored.values() for month in own), default=0)
    stopped = [circuit for circuit in inventory.circuits if circuit.last < newest and not circuit.leaves]
    if stopped:
        text = "{circuits} of {accounts} may have left unseen, for no later bill of theirs is imported with circuits"
        accounts = sorted({f"account {circuit.account}" if circuit.account else "no account" for circuit in stopped})
        yield Message("account-stops", text, circuits=counted(len(stopped), "circuit"), accounts=accounts[:10])


def audit(ledger: Connection, plan: Plan, state: State) -> CircuitAudit:
    """List a plan's circuits and findings, as the bills show them by the state's day."""
    inventory, dismissed = inventory_of(ledger, plan, state), dismissals(ledger, plan.name)
    found = by_worth(finding for finder in _FINDERS for finding in finder(plan, state, inventory))
    warnings = list(_warnings(inventory))
    return {
        "plan": plan.name,
        "as_of": str(state.today),
        "findings": [finding for finding in found if finding["id"] not in dismissed],
        "dismissed": [
            DismissedFinding(**finding, dismissal=dismissed[finding["id"]])
            for finding in found
            if finding["id"] in dismissed
        ],
        "circuits": list(_listed(inventory.circuits)),
        "warnings": warnings,
        "warning_details": details(warnings),
    }


def dismiss(ledger: Connection, plan: Plan, name: str, reason: str | None, *, dry_run: bool) -> CircuitFinding:
    """Dismiss a finding or, with no reason, bring a dismissed one back. Return the finding."""
    application_of(ledger)
    if reason is not None and not (
        0 < len(reason.strip()) <= _LONGEST_REASON and "".join(reason.split()).isprintable()
    ):
        text = "give the reason for dismissing it, in at most {most:,} printable characters"
        raise Invalid.of("dismissal-needs-reason", text, most=_LONGEST_REASON)
    result = audit(ledger, plan, plan.as_of(clock.today()))
    known = {finding["id"]: finding for finding in (*result["findings"], *result["dismissed"])}
    if name not in known:
        text, remedy = "plan {plan} has no finding {finding:shown}", "; {command} lists them, each with its id"
        raise NotFound.of(
            "no-such-finding", text, None, remedy, plan=plan.name, finding=name, command=Command("circuits")
        )
    if not dry_run:
        made = Dismissal(reason=reason.strip(), by=recorder_name(ledger), on=str(clock.today())) if reason else None
        set_dismissal(ledger, plan.name, name, made)
    return known[name]


def unrecorded_upgrades(ledger: Connection, plan: Plan) -> dict[str, DatedFact]:
    """Return the likely upgrades that are not dismissed, by id, as facts to try in a replay."""
    if plan.name not in store.versions(ledger):
        return {}
    state, dismissed = plan.as_of(max(clock.today(), plan.facts[-1].on)), dismissals(ledger, plan.name)
    supposed = supposed_upgrades(plan, state, inventory_of(ledger, plan, state))
    return {name: fact for name, (_, fact) in supposed.items() if name not in dismissed}

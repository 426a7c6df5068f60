"""A plan's circuits and findings as tables."""

from collections.abc import Iterable

from ledger.rules.worksheet import Table
from projections.circuits.audit import CircuitAudit, ListedCircuit
from projections.circuits.finding import CircuitFinding, Kind
from projections.documents.tables import pick, tabulate
from projections.words import day_words

KINDS: dict[Kind, str] = {
    "likely-upgrade": "Likely upgrade",
    "minimum-period": "Minimum period not served",
    "billed-after-disconnect": "Billed after disconnection",
    "rate-rise": "Rate rise",
}


def deadline_words(finding: CircuitFinding) -> str:
    if finding["deadline"] is None:
        return "No deadline runs yet." if finding["kind"] == "likely-upgrade" else ""
    day = day_words(finding["deadline"])
    return f"The last day to give notice was {day}, and has passed." if finding["passed"] else f"Give notice by {day}."


def circuits_table(circuits: Iterable[ListedCircuit]) -> Table:
    columns = {"circuit": "Circuit", "service": "Service", "account": "Account", "terminations": "#Terminations"}
    columns |= {"monthly": "$Monthly", "first_month": "First billed", "last_month": "Last billed", "left": "Note"}
    return pick("Circuits", columns, ({**circuit, "left": "left" * circuit["left"]} for circuit in circuits))


def circuit_tables(result: CircuitAudit) -> list[Table]:
    findings = result["findings"]
    listed = [{**found, "passed": "passed" * found["passed"], "notes": "; ".join(found["notes"])} for found in findings]
    columns = {"id": "Id", "kind": "Kind", "worth": "$Worth", "summary": "What", "deadline": "Deadline"}
    working = [(found["id"], line["what"], line["amount"]) for found in findings for line in found["working"]]
    named = [(found["id"], circuit) for found in findings for circuit in found["circuits"]]
    dismissed = [{**found, **found["dismissal"]} for found in result["dismissed"]]
    why = {"id": "Id", "kind": "Kind", "worth": "$Worth", "reason": "Reason", "by": "By", "on": "On"}
    return [
        pick("Findings", columns | {"passed": "Note", "section": "Section", "notes": "Notes"}, listed),
        tabulate("Working", "Finding|What|$Amount", working),
        tabulate("Circuits of each finding", "Finding|Circuit", named),
        pick("Dismissed", why, dismissed),
        circuits_table(result["circuits"]),
    ]

"""A carrier's figures against ours, as tables."""

from ledger.rules.worksheet import Table
from projections.documents.tables import other_readings, pick, tabulate
from projections.reconciliation.rate_audit import RateAudit
from projections.reconciliation.report import Reconciliation


def step_table(result: Reconciliation) -> Table:
    rows = [{**gap, "note": "ours, rounded" * gap["only_rounded"]} for gap in result["steps"]]
    columns = {"title": "Step", "ours": "#Ours", "theirs": "#Carrier's", "amount": "$Charge so far"}
    return pick("Step by step", columns | {"dollars": "$Moves it by", "note": "Note"}, rows)


def reconciliation_tables(result: Reconciliation) -> list[Table]:
    totals = {"The carrier's": result["claimed"], "The ledger's": result["ledger"], "Difference": result["difference"]}
    explanations = [
        (number, " + ".join(row["causes"]), " ".join(row["meanings"]), row["amount"], row["match"])
        for number, row in enumerate(result["explanations"], 1)
    ]
    return [
        tabulate(f"{result['plan']}, {result['charge']}", "Figure|$Amount", totals.items()),
        step_table(result),
        tabulate("Possible explanations, simplest first", "No.|Causes|Meaning|$Gives|Matches", explanations),
        other_readings(result["readings"]),
    ]


def audit_tables(result: RateAudit) -> list[Table]:
    columns = {"month": "Month", "service": "Service", "account": "Account", "circuit": "Circuit", "element": "Element"}
    columns |= {"quantity": "#Qty", "rate": "$Rate", "billed": "$Billed", "difference": "$Over", "seems": "Seems to be"}
    return [
        pick("Billed at another rate", columns, result["differences"]),
        tabulate("Not checked", "Because|#Lines", result["not_checked"].items()),
    ]

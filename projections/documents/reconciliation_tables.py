"""A carrier's figures against ours, as tables."""

from ledger.rules.worksheet import Table
from projections.documents.tables import other_readings, pick, tabulate
from projections.reconciliation.rate_audit import RateAudit
from projections.reconciliation.report import Reconciliation


def reconciliation_tables(result: Reconciliation) -> list[Table]:
    totals = [
        ("The carrier's", result["claimed"]),
        ("The ledger's", result["ledger"]),
        ("Difference", result["difference"]),
    ]
    steps = [{**one, "note": "ours, rounded" * one["only_rounded"]} for one in result["steps"]]
    by_step = {
        "title": "Step",
        "ours": "#Ours",
        "theirs": "#Carrier's",
        "amount": "$Charge so far",
        "dollars": "$Moves it by",
    }
    found = [
        (number, " + ".join(one["causes"]), " ".join(one["meanings"]), one["amount"], one["match"])
        for number, one in enumerate(result["explanations"], 1)
    ]
    return [
        tabulate(f"{result['plan']}, {result['charge']}", "Figure|$Amount", totals),
        pick("Step by step", by_step | {"note": "Note"}, steps),
        tabulate("Possible explanations, simplest first", "No.|Causes|Meaning|$Gives|Matches", found),
        other_readings(result["readings"]),
    ]


def audit_tables(result: RateAudit) -> list[Table]:
    columns = {"month": "Month", "service": "Service", "account": "Account", "circuit": "Circuit", "element": "Element"}
    columns |= {"quantity": "#Qty", "rate": "$Rate", "billed": "$Billed", "difference": "$Over", "seems": "Seems to be"}
    return [
        pick("Billed at another rate", columns, result["differences"]),
        tabulate("Not checked", "Because|#Lines", result["not_checked"].items()),
    ]

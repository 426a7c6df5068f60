"""The forecast, the deadlines and the portfolio as tables."""

from collections.abc import Iterable

from ledger.rules.commitment import kind_counting
from ledger.rules.worksheet import Table, for_people
from projections.documents.tables import pick, tabulate
from projections.figures.usage import Usage
from projections.forecasting.outlook import Forecast, PlanForecast
from projections.portfolio.deadlines import Calendar
from projections.portfolio.rows import Row

_FIGURES = {"recurring": "$Recurring", "accrued": "$True-up accrued", "expected": "$Expected"}
_FIGURES |= {"leaving": "$To leave", "true_ups": "$Plus true-ups"}


def forecast_tables(result: Forecast) -> list[Table]:
    charges = [(plan["plan"], *charge) for plan in result["plans"] for charge in plan["supposed_charges"].items()]
    notes = [(plan["plan"], note) for plan in result["plans"] for note in plan["notes"]]
    built_up = [(plan["plan"], plan["accrued"] or "not known") for plan in result["plans"] if plan["accrued"] != "0.00"]
    paces = [(plan["plan"], pace["description"]) for plan in result["plans"] for pace in plan["pace"]]
    details = [
        tabulate("Building up on real bills, as in the portfolio", "Plan|$Amount", built_up),
        tabulate("Supposed spend", "Plan|Pace", paces),
        tabulate("Supposed charges", "Plan|Charge|$Amount", charges),
        tabulate("Notes", "Plan|Note", [*result["not_forecast"].items(), *notes]),
    ]
    if len(result["plans"]) != 1:
        left_out = len(result["not_forecast"])
        which = f"All plans but {left_out:,} with no forecast" if left_out else "All plans"
        return [pick(f"{which}, on supposed bills", {"month": "Month"} | _FIGURES, result["months"]), *details]
    return [*_plan_tables(result["plans"][0]), *details]


def _counted(pools: Iterable[Usage]) -> str:
    counts = ((pool["pool"], pool["counted"], kind_counting(pool["unit"]).column) for pool in pools)
    return ", ".join(f"{pool} {for_people(counted, unit)}" for pool, counted, unit in counts if counted is not None)


def _plan_tables(plan: PlanForecast) -> list[Table]:
    months = [
        {**month, "bill": "supposed" if month["supposed"] else "billed", "counted": _counted(month["pools"])}
        for month in plan["months"]
    ]
    units = " or ".join(dict.fromkeys(pool["unit"] for month in plan["months"] for pool in month["pools"]))
    unit = units[:1].upper() + units[1:].replace("|", "/")
    month_columns = {"month": "Month", "bill": "Bill", "counted": unit} | _FIGURES
    spend_columns = {"pool": "Pool", "period": "Period", "commitment": "$Commitment", "spent": "$Spent"}
    spend_columns |= {"remaining": "$Still to spend", "by": "By", "a_month": "$A month"}
    to_spend = "What must still be spent, to owe no shortfall"
    if any(period["may_carry"] != "0.00" for period in plan["to_spend"]):
        to_spend = "What must still be spent, or else carried"
        spend_columns["may_carry"] = "$May be carried"
    headroom = [
        {**spare, "terminations": " or ".join(f"{count:,} {name}" for name, count in spare["terminations"].items())}
        for spare in plan["headroom"]
    ]
    headroom_columns = {"pool": "Pool", "period": "Period", "from_month": "From"}
    headroom_columns |= {"ds0s": f"#{unit}", "terminations": "Terminations"}
    choice_columns = {"choice": "Choice", "recurring": "$Recurring", "charges": "$Charges"}
    if any(choice["forfeited"] not in (None, "0.00") for choice in plan["choices"]):
        choice_columns["forfeited"] = "$Forfeited"
    choice_columns |= {"total": "$Total", "leaving_after": "$To leave after", "note": "Note"}
    return [
        pick(to_spend, spend_columns, plan["to_spend"]),
        pick(f"{plan['plan']}, counts: {plan['counts']}", month_columns, months),
        pick("What can be dropped with no shortfall (below zero: must be added)", headroom_columns, headroom),
        pick("Choices, to the end of the last true-up period shown, or of the plan", choice_columns, plan["choices"]),
    ]


def calendar_tables(result: Calendar) -> list[Table]:
    rows = [{**deadline, "overdue": "overdue" * deadline["overdue"]} for deadline in result["deadlines"]]
    columns = {"on": "On", "plan": "Plan", "what": "What", "section": "Section", "overdue": "Note"}
    return [pick(f"Deadlines to {result['until']}", columns, rows)]


def portfolio_table(rows: Iterable[Row], day: object) -> Table:
    columns = {"plan": "Plan", "customer": "Customer", "tariff": "Tariff", "standing": "Standing", "owed": "$Owed"}
    columns |= {"overdue": "$Overdue", "disputed": "$Disputed", "accrued": "$Building up"}
    columns |= {"attention": "Needs attention", "next_on": "Next deadline", "next_what": "For"}
    records = (
        {
            **row,
            "standing": "; ".join(f"{pool['pool']} {pool['verdict']}" for pool in row["pools"]),
            "accrued": row["accrued"] or "not known",
            "attention": "; ".join(need["text"] for need in row["attention"]),
        }
        for row in rows
    )
    return pick(f"Portfolio on {day}", columns, records)

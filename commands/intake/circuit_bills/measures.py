"""Where a table's figures are: in one column, in a column for each month, or in a column for each rate element."""

import re
from collections import defaultdict
from dataclasses import dataclass

from commands.intake.circuit_bills.tables import Table
from commands.intake.headers import BILLS, plain_header, rank
from commands.intake.placing import Placer
from commands.intake.profile import LEAVE_OUT
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date

_COUNT = re.compile(r".*(count|qty|quantity|inservice|units)|(numberof|noof|num|qty|quantity|countof).*|.*miles")
_DS0S = re.compile(r".*ds0s?(equivalents?|count)?(inservice)?")
_COUNTS_ENDS = re.compile(
    "(numberof|noof|num|total)?((channel|chan)?terminations|chanterms|cts|ends)|(termination|term|ct)s?(count|qty|quantity)"
)
_SAYS_MONEY = re.compile(r"(?i)\b(charges?|amounts?|amt|mrc|usd|dollars|cost)\b|[$]")
_OF_A_MONTH = re.compile(r"(?i)\b(?:(qty|quantity|units|count)|mrc|amount|amt|charges?|billed)\b|[$()]")


@dataclass(eq=False)
class Measure:
    """A column of money, the columns that count its units, and what its header says of it."""

    amount: int | None
    quantity: int | None = None
    ds0s: int | None = None
    date: str = ""
    service: str = ""
    element: str = ""
    header: str = ""
    group: str = ""


def by_month(table: Table) -> list[Measure]:
    """Return a measure for each month, where months run across the columns."""
    amounts, quantities = [], {}
    for index, header in enumerate(table.headers if "date" not in table.roles else ()):
        day = _OF_A_MONTH.sub("", header).strip(" -:")
        if read_date(day) and table.answers.told("other_columns", header) != "ignore":
            if any(_OF_A_MONTH.findall(header)):
                quantities[read_date(day)] = index
            else:
                amounts.append((index, day))
    return [
        Measure(index, quantities.get(read_date(day), table.column("quantity")), date=day) for index, day in amounts
    ]


def _element(header: str, placer: Placer) -> str | None:
    """Return the element that a header names. Over dollars, "Termination charges" is plain enough."""
    name = re.sub(r"(?i)\b(charges?|amounts?|amt|mrc|usd|dollars|cost|total)\b|(?<=ing)s\b", "", header)
    element = placer.own_element(header) or placer.own_element(name) or words.element_named(name)
    return "mileage/fixed" if element == "mileage" and words.is_fixed_mileage(name) else element


def by_element(table: Table, placer: Placer) -> tuple[list[Measure], list[int]]:
    """Return a summary's measures, and its columns that count something or give a rate."""
    names = (name for kind in table.kinds for name in table.cells(kind, "description"))
    if table.roles.keys() & {"element", "usoc"} or any(
        words.element_mentioned(name) or placer.own_element(name) for name in names
    ):
        return [], []
    taken = {index for role, indexes in table.roles.items() if role not in ("quantity", "ds0s") for index in indexes}
    measures, others = [], []
    counts = defaultdict[str, dict[str, int]](dict)
    for index, header in enumerate(table.headers):
        plain, element, speed = plain_header(header), _element(header, placer), words.speed_named(header)
        service = f"{words.access_named(header) or ''} {speed}".strip() if speed else ""
        told = table.answers.told("elements", header, in_doubt=not element)
        is_aside = words.set_aside_as(header) and not (told or placer.own_element(element or ""))
        if index in taken or table.answers.told("other_columns", header) or is_aside:
            continue
        if told:
            measures.append(
                Measure(index, service=service, element=told, header=header, group=words.LEFT_OUT * (told == LEAVE_OUT))
            )
        elif index == table.column("ds0s") or _DS0S.fullmatch(plain):
            counts[service]["ds0s"] = index
        elif index == table.column("quantity") or ((_COUNT.fullmatch(plain) or "#" in header) and "$" not in header):
            # Miles are not dollars, and a circuit may have two terminations.
            is_other = words.element_mentioned(header) not in (None, "termination") or re.search("circuit|ckt", plain)
            if is_other and index != table.column("quantity"):
                others.append(index)
            else:
                _add_count(table, counts[service], index, others)
        elif element is None and rank(BILLS, "amount", header) is not None:
            continue
        elif re.search("(rate|price|each)s?$", plain):
            others.append(index)
        elif element:
            measures.append(Measure(index, service=service, element=element, header=header))
    for measure in _counts_among(table, measures):
        measures.remove(measure)
        if measure.element == "mileage":
            others.append(measure.amount or 0)
        else:
            _add_count(table, counts[measure.service], measure.amount or 0, others)
    _attach_counts(table, measures, counts)
    return measures, others


def _add_count(table: Table, counts: dict[str, int], index: int, others: list[int]) -> None:
    """Take a column as a service's count. Two of them are tied, unless the profile names one."""
    earlier = counts.setdefault("quantity", index)
    if earlier != index:
        is_named = index == table.column("quantity") and table.answers.profile.columns.get("quantity")
        counts["quantity"], unused = (index, earlier) if is_named else (earlier, index)
        others.append(unused)
        table.tied["quantity"] = [*table.tied.get("quantity", [earlier]), index]


def _counts_among(table: Table, measures: list[Measure]) -> list[Measure]:
    """Find columns that count units, as Mileage does beside Mileage charges."""
    money = {(measure.service, measure.element) for measure in measures if _SAYS_MONEY.search(measure.header)}
    return [
        measure
        for measure in measures
        if (measure.service, measure.element) in money
        and re.fullmatch(r"(?i)[\w -]*(terminations|mileage)", measure.header)
        and not (_SAYS_MONEY.search(measure.header) or table.answers.profile.get("elements", measure.header))
        and not any(re.search(r"[$]|\.[0-9]{2}", "".join(cells)) for cells in table.stretches(measure.amount or 0))
    ]


def other_counts(table: Table) -> list[int]:
    """Return the ignored columns of line items that could be the count as well as the column that was taken."""
    named = (index for index in table.ignored if _COUNTS_ENDS.fullmatch(plain_header(table.headers[index])))
    ranked = (index for index in table.ignored if rank(BILLS, "quantity", table.headers[index]) is not None)
    return sorted({*named, *ranked})


def _attach_counts(table: Table, measures: list[Measure], counts: dict[str, dict[str, int]]) -> None:
    """Attach each service's count to its first column of terminations."""
    if "service" in table.roles or len({measure.service for measure in measures} - {""}) < 2:
        # A speed in only some headers is part of the element's name.
        named = {measure.service for measure in measures}
        for measure in measures:
            measure.service = measure.service if len(named) == 1 and "service" not in table.roles else ""
        whole = {role: index for columns in counts.values() for role, index in columns.items()}
        counts = {measure.service: whole for measure in measures}
    for service in dict.fromkeys(measure.service for measure in measures):
        ends = [
            measure for measure in measures if measure.service == service and measure.element in ("termination", "ief")
        ]
        found = dict(counts.get(service, {}))
        # Beside another column for terminations, a plural with no sign of money counts them.
        plural = [
            measure for measure in ends if re.fullmatch(r"[\w -]*(terminations|terms|cts)", measure.header.lower())
        ]
        if "quantity" not in found and len(plural) == 1 and len(ends) > 1 and plural[0].amount is not None:
            found["quantity"] = plural[0].amount
            measures.remove(plural[0])
            ends.remove(plural[0])
        for measure in (ends or [measure for measure in measures if measure.service == service])[:1]:
            measure.quantity, measure.ds0s = found.get("quantity"), found.get("ds0s")

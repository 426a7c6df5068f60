"""Finding a table's header, and the role of each column, for every importer."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from commands.intake.profile import Profile
from commands.intake.reading.sheets import HEADER_WITHIN
from commands.intake.values.numbers import is_number, unwrapped
from commands.intake.values.vocabulary import squash
from ledger.core.errors import Invalid
from ledger.core.messages import one_of, shown

# A role is what a column holds, such as the amount. Each has patterns for its `plain_header`, the surest first.
Roles = dict[str, tuple[str, ...]]
# Counts the cells of a row that read as headers.
Score = Callable[[Sequence[str]], int]

SHARED: Roles = {
    "service": (
        "(service|svc|serv)(type|name|class|category|cat|level)?|(type|class)ofservice|accessservice(type)?",
        "product(type|name|family)?|(circuit|ckt)type|(service|svc|product)(description|desc)",
        "(circuit|service)?(speed|bandwidth|capacity)|access(type|class|category)?|switched(or)?special",
    ),
    "element": ("(rate|charge|billing|bill|cost)?(element|elem)(name|type)?",),
    "description": (
        "(usoc|charge|chg|item|element|line|lineitem|rate|rateelement|billing)?(description|desc|descr)",
        "(usoc|charge|item)name|lineitem",
    ),
    "usoc": ("usocs?(code|cd|id)?|uni(versal|form)serviceordercode", "item(code)?|(charge|billing|rate|element)code"),
    "zone": ("(rate|price|pricing|density)?zone", "(rate|price|pricing|mileage)?band"),
    "type": (
        "(charge|chg|line|record|row|transaction|trans|billing|cost|rate)(type|category|class|kind)|typeofcharge",
        "type|category|kind|(billing|charge)?frequency",
    ),
}
_NUMBER, _CHARGE = "(number|num|nbr|no|id|code)", "(charges?|chgs?|chrgs?|amounts?|amt|costs?|fees?)"
_RECURRING = f"(mrcs?|(monthly|mthly)?(recurring|recur|rec(?={_CHARGE}))|(monthly|mthly|mo)(access)?(?={_CHARGE}))"
_PERIOD = "(service|svc|charge|bill|billed|billing|period)"
BILLS: Roles = SHARED | {
    "account": (
        f"ban{_NUMBER}?(billingaccount{_NUMBER}?)?|bill(ing)?(account|acct){_NUMBER}?(ban)?|(account|acct){_NUMBER}?ban",
        f"(account|acct|acc|ac){_NUMBER}",
        "account|acct",
    ),
    "date": (
        "(bill|billing|billed)(date|dt)|dateofbill|datebilled|billedon",
        "(invoice|inv|statement|stmt)(date|dt)|dateofinvoice|invoicedon",
        "(bill|billing|invoice|statement)(month|mo|period|cycle)|monthbilled",
        "month|period|yearmonth|monthyear|yyyymm",
        "date",
    ),
    "year": ("(bill|billing|invoice)?(year|yr)",),
    "circuit": (f"ecckt{_NUMBER}?|(ec)?(circuit|ckt|circ)({_NUMBER}|identifier|ref|name)?(ecckt)?", "serviceid"),
    "quantity": (
        "(billed|bill|usoc|item|element)?(quantity|qty|quan|qnty|quant)(billed)?((or)?(miles|units))?",
        "(billed|numberof|noof)?units(billed)?|(unit)?count",
    ),
    "amount": (
        f"(total|billed|net|extended|ext){_RECURRING}{_CHARGE}?|{_RECURRING}{_CHARGE}?(total|billed|extended)",
        f"{_RECURRING}{_CHARGE}?(mrc)?|mrcmonthlyrecurring{_CHARGE}?",
        f"(billed|line|net|extended|ext){_CHARGE}+|{_CHARGE}+billed|ext(ended)?(price)?|net",
        f"(bill|current)?{_CHARGE}+|billed|(monthly)?spend|spent|debits?{_CHARGE}?",
        f"(line)?total{_CHARGE}?|monthly(total)?",
    ),
    "price": ("unit(price|rate|cost|mrc|charge|amount)|(price|rate|mrc)(each|perunit)",),
    "credit": (f"credits?{_CHARGE}?",),
    "sign": ("(d[rb]cr|crd[rb]|dc|debit(or)?credit|credit(or)?debit|cr|sign)(ind|indicator|flag)?|credit(ind|flag).*",),
    "hub": (
        "(shareduse)?hub(bing)?(facility|service|access)?(type|ordered)?|.*facility(type)?(ordered)?to(the)?hub",
        f"(shareduse)?hub(facility|circuit|ckt|ecckt)+{_NUMBER}?|hubid|shareduse(facility)",
        "facility(type|ordered)?",
    ),
    "from": (f"{_PERIOD}?from(date|dt)?|datefrom", f"{_PERIOD}*(start|begin)(date|dt)?"),
    "through": (f"{_PERIOD}?(to|thru|through)(date|dt)?|date(to|thru)", f"{_PERIOD}*end(date|dt)?"),
    "period": (f"{_PERIOD}(period|month|dates)|period(covered|billed)?|fromthru|fromto",),
    "days": ("(billed|service|numberof|noof)?days(billed|ofservice)?",),
    "remark": ("(notes?|remarks?|comments?|memo|phrase)",),
    "jurisdiction": ("juris(diction)?(type|code|ind(icator)?)?|jur",),
    "state": ("state(code)?|st",),
    "bip": (
        "(meetpoint)?(bip|(billing|borderinterconnection)percent(age)?)(percent|pct)?|meetpoint(percent|pct|share)",
    ),
    "nc": ("nc(code)?|networkchannel(code)?",),
    "ds0s": ("(total)?ds0s?(equivalents?|equiv|count)?(inservice)?",),
}


class Header(NamedTuple):
    """A table's column names, with the one or two `rows` that hold them and the `line` of the last."""

    line: int
    rows: list[list[str]]
    names: list[str]


def plain_header(cell: str) -> str:
    """Return a header's letters and digits in lower case, less a closing unit or date format such as (USD)."""
    return re.sub("(?<=.)((in)?(usd|dollars)|(?<!stat)(in)?us|mmddy+|ddmmy+|y+mm(dd)?)$", "", squash(cell))


def rank(roles: Roles, role: str, header: str) -> int | None:
    """Return how surely a header names a role, 0 being surest, or None if it does not."""
    plain = plain_header(header)
    return next((index for index, pattern in enumerate(roles[role]) if re.fullmatch(pattern, plain)), None)


def role_named(roles: Roles, header: str) -> str | None:
    """Return the first role that a header names."""
    return next((role for role in roles if rank(roles, role, header) is not None), None)


def role_given(roles: Collection[str], header: str, profile: Profile) -> str | None:
    """Return the role that the profile's `[columns]` give to a header."""
    given = (role for role, name in profile.columns.items() if name and plain_header(name) == plain_header(header))
    return next((role for role in given if role in roles), None)


def column_headed(headers: Sequence[str], name: str) -> int | None:
    """Return the index of the column that a user calls `name`. One with no header is called "column 3"."""
    if name in headers:
        return headers.index(name)
    plain = [plain_header(header or f"column {index + 1}") for index, header in enumerate(headers)]
    return plain.index(plain_header(name)) if plain_header(name) and plain_header(name) in plain else None


def match_columns(
    roles: Roles, headers: Sequence[str], profile: Profile, several: Collection[str] = ()
) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
    """Return the columns of each role, and the columns that tie for a role, of which the first was taken.

    The profile's `[columns]` come first, and its `[other_columns]` get no role. Then each role in turn takes the free
    column that fits it best, or every one that fits if the role is in `several`.
    """
    named = {role: column_headed(headers, name) for role, name in profile.columns.items() if name and role in roles}
    columns = {role: [index] for role, index in named.items() if index is not None}
    free = [
        index
        for index, header in enumerate(headers)
        if index not in named.values() and not profile.get("other_columns", header)
    ]
    ties = {}
    for role in [role for role in roles if role not in columns]:
        ranks = {index: fit for index in free if (fit := rank(roles, role, headers[index])) is not None}
        if best := [index for index, fit in ranks.items() if role in several or fit == min(ranks.values())]:
            columns[role] = best if role in several else best[:1]
            free = [index for index in free if index not in columns[role]]
            if best != columns[role]:
                ties[role] = best
    return columns, ties


def listed(headers: Sequence[str]) -> str:
    """List a table's first headers for a message."""
    return one_of(map(shown, filter(None, headers[:40])))


def no_column(headers: Sequence[str], role: str) -> str:
    """Say that no column has a role, and list the headers."""
    return f"no column is known to hold the {role} (the headers are {listed(headers)})"


def check_named(file: str, wanted: Iterable[str], tables: Sequence[Sequence[str]]) -> None:
    """Refuse a profile that names a column which no table has. Each table is given by its headers."""
    for name in filter(None, wanted):
        if all(column_headed(headers, name) is None for headers in tables):
            found = f"the headers are {listed(tables[0])}"
            raise Invalid(f"the mapping file names a column {shown(name)}, which {file} lacks ({found})")


def scorer(roles: Roles, profile: Profile) -> Score:
    """Return a `Score` that knows these roles' headers, and those that the profile names."""
    named = set(map(plain_header, profile.columns.values())) - {""}
    known = re.compile("|".join(f"(?:{pattern})" for patterns in roles.values() for pattern in patterns))
    return lambda row: sum(name in named or bool(known.fullmatch(name)) for name in set(map(plain_header, row[:200])))


def is_header(row: Sequence[str], score: Score) -> bool:
    """Return whether a row is plainly a header: it has no number, and most cells (three or more) are known."""
    return score(row) >= max(3, _filled(row) // 2 + 1) and not any(map(is_number, row))


def find_header(numbered: Iterable[tuple[int, Sequence[str]]], score: Score) -> Header | None:
    """Find the header among a sheet's first rows, joining two rows if they read better as one.

    It is the first row that is plainly a header, else the one with the most known names, else the first of the widest.
    """
    top = {line: list(map(unwrapped, row)) for line, row in islice(numbered, HEADER_WITHIN)}
    best = max(top, key=lambda line: (max(score(top[line]), 1), _filled(top[line])), default=0)
    line = next((line for line, row in top.items() if line < best - 1 and is_header(row, score)), best)
    row = top.get(line, [])
    if _filled(row) < 2:
        return None
    for (above, upper), (below, lower) in pairwise(top.items()):
        stacked = [" ".join(pair).strip() for pair in zip_longest(upper, lower, fillvalue="")]
        if line in (above, below) and not any(map(is_number, lower)) and score(stacked) > score(row):
            return Header(below, [upper, lower], stacked)
    return Header(line, [row], row)


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))

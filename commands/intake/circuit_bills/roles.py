"""What each column of a bill can hold, and the headers that say so."""

from collections.abc import Sequence

from commands.intake.headers import SHARED, Roles, match_columns
from commands.intake.profile import Profile

CHARGE_NAMES = ("element", "description", "usoc")
FIGURES = ("amount", "price", "credit", "quantity", "ds0s")
# Every column that fits one of these is read.
_SEVERAL = ("service", "element", "description", "type", "remark", "jurisdiction")
# The cells settle which is the amount, and for the others the first will do.
_NEVER_TIED = ("amount", "circuit", "period", "state", "nc")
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


def roles_by_header(headers: Sequence[str], profile: Profile) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
    """Return the columns of each role, and the ties that the user must settle."""
    columns, ties = match_columns(BILLS, headers, profile, _SEVERAL)
    return columns, {role: tied for role, tied in ties.items() if role not in _NEVER_TIED}

"""What each column of a sheet can hold, and the headers that say so."""

import re
from collections.abc import Callable, Sequence

from commands.intake.bills.mapping import Mapping
from commands.intake.values.vocabulary import squash

# By role: its headers as patterns over their squashed text, the surest first.
Roles = dict[str, tuple[str, ...]]

CHARGE_NAMES = ("element", "description", "usoc")
_NUMBER, _CHARGE = "(number|num|nbr|no|id|code)", "(charges?|chgs?|chrgs?|amounts?|amt|costs?|fees?)"
_RECURRING = f"(mrcs?|(monthly|mthly)?(recurring|recur|rec(?={_CHARGE}))|(monthly|mthly|mo)(access)?(?={_CHARGE}))"
_PERIOD = "(service|svc|charge|bill|billed|billing|period)"
_SHARED: Roles = {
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
BILLS: Roles = _SHARED | {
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
        f"(bill|current)?{_CHARGE}+|billed|debits?{_CHARGE}?",
        f"(line)?total{_CHARGE}?|monthly(total)?",
    ),
    "price": ("unit(price|rate|cost|mrc)|(price|rate|mrc)(each|perunit)",),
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
    "ds0s": ("(total)?ds0s?(equivalents?|equiv|count)?(inservice)?",),
}
RATES: Roles = _SHARED | {
    "on": ("effective(date|on|from)?|eff(date|dt)|dateeffective|validfrom|startdate", "on|date|from"),
    "monthly": (
        "(monthtomonth|mtm|m2m)(monthly)?(rate|price|mrc|charge)?",
        "monthly(recurring)?(rate|price|charge)?|mrc|ratepermonth",
    ),
    "base": ("base(monthly)?(rate|price)?",),
    "term": ("(tpp|plan|contract|commitment)?term(in)?(years|yrs|months|mos|length)?|years",),
    "rate": ("(tpp|term|unit)?(rate|price)|tpp|amount",),
    "discount": ("discount(percent|pct)?|percent",),
}


def plain_header(cell: str) -> str:
    """Without its unit, or the format that it asks for."""
    return re.sub("(?<=.)((in)?(usd|us|dollars)|mmddy+|ddmmy+|y+mm(dd)?)$", "", squash(cell))


def rank(roles: Roles, role: str, header: str) -> int | None:
    """How sure a header is of a role, from 0; None if it does not name it."""
    return next((at for at, pattern in enumerate(roles[role]) if re.fullmatch(pattern, plain_header(header))), None)


def scorer(roles: Roles, mapping: Mapping) -> Callable[[Sequence[str]], int]:
    """How many of a row's cells read as headers."""
    named = set(map(plain_header, mapping.columns.values())) - {""}
    known = re.compile("|".join(f"(?:{pattern})" for patterns in roles.values() for pattern in patterns))
    return lambda row: sum(one in named or bool(known.fullmatch(one)) for one in set(map(plain_header, row[:200])))

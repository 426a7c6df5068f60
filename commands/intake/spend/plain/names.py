"""What the words on a row of dollars say: an element, something that is set aside, or nothing at all."""

import re
from collections.abc import Sequence

from commands.intake.values import vocabulary as words

PAYMENTS = "payments and balances"
_FILLER = re.compile(r"(?i)\b(charges?|fees?|services?|costs?|amounts?|amt|spend|total|usd|dollars)\b|[$()]")
# KR and RE are SAP's codes for a vendor's invoice.
_AN_INVOICE = re.compile("(vendor|standard)?(invoice|inv|bill)?|kr|re|item|line|charges?|debit|expense|detail")
_PAYMENT = re.compile(
    "(bill|vendor)?(payment|pmt)s?(received|thankyou|check|creditcard)*|balance((brought)?forward|due)|pastdue"
    "|(previous|prior|opening|beginning|closing|ending)balance"
)
_CORRECTION = re.compile(r"(?i)\b(credits?|refunds?|rebates?|discounts?|adj(ustments?)?|payments?|pmt|journal)\b")
_NOT_A_BILL = re.compile(
    r"(?i)\b(void\w*|revers\w*|cancell?ed|disputed?|rejected|estimated?|accru\w*|forecast|budget|quoted?|duplicate"
    r"|deleted|superseded|unbilled|draft|pro ?forma|average|variance|commitment|ytd|of which|thereof)\b"
)
_NOT_THIS_MONTHS = re.compile(
    r"(?i)\b(pre-?pay\w*|advance|deposit|retainer|purchase order|unpaid|overdue|arrears|interest|finance charge"
    r"|penalty|shortfall|true-?up|(prior|previous|last) (year|period|month)|(brought|carried) (forward|over))\b"
)
_QUANTITY = re.compile(
    ".*(qty|quantity|(?<!ac)(?<!dis)count|units|days|hours|hrs|minutes|mins|[gtm]b|miles|seats|users|calls|volume"
    "|consumed|used)|(numberof|qty|quantity).*"
)
_PLAIN_TOTAL = re.compile(
    r"(?i)\W*((grand |sub.?)?totals?( (for|of) .*| (current |new )?(charges|amount|spend|due|costs?))?|.* (sub.?)?total"
    r"|sum|amount due)\W*"
)


def element_named(text: str, elements: Sequence[str]) -> str | None:
    """Return the element that a text names, with or without such words as "charges"."""
    if found := words.same_name(text, elements) or words.same_name(_FILLER.sub("", text), elements):
        return found
    if words.says_recurring(text):
        return words.same_name(words.RECURRING, elements)
    is_usage = re.fullmatch(r"(?i)\w+ usage", _FILLER.sub("", text).strip())
    return words.same_name(text.split()[0], elements) or words.same_name("usage", elements) if is_usage else None


def set_aside_as(text: str) -> str | None:
    """Return the group of a text that names something other than spend. Usage and part months are spend."""
    if _PAYMENT.fullmatch(words.squash(text)):
        return PAYMENTS
    if words.jurisdiction_named(text) == words.INTRASTATE:
        return words.INTRASTATE
    group = words.set_aside_as(text) or words.set_aside_as(re.sub("(?<=[a-z])_?(?=Amount$|Total$)", " ", text))
    return group if group in (words.TAXES, words.SURCHARGES, words.ONE_TIME) else None


def may_be_product(text: str) -> bool:
    """Return whether a name that has the word tax goes on to say something else, as "Tax Engine API" does."""
    return bool(re.search(r"(?i)\btax(es)?\s+(?!and\b|on\b|at\b|for\b)[a-z]", _FILLER.sub("", text)))


def says_only_invoice(text: str) -> bool:
    return bool(_AN_INVOICE.fullmatch(words.squash(text)))


def is_correction(text: str) -> bool:
    """Return whether it speaks of a credit or the like, which a contract may or may not take off spend."""
    return bool(_CORRECTION.search(text))


def may_be_no_bill(text: str) -> bool:
    return bool(_NOT_A_BILL.search(text))


def may_be_no_spend(text: str) -> bool:
    """Return whether it may be money that was owed before, is paid ahead, or is only ordered."""
    return bool(_NOT_THIS_MONTHS.search(text))


def is_quantity(text: str) -> bool:
    return bool(_QUANTITY.fullmatch(words.squash(text)))


def marks_credit(cell: str) -> bool:
    """Return whether a column of signs says credit. SAP writes H for that, and S for a debit."""
    return words.marks_credit(cell) or cell.lower() == "h"


def marks_debit(cell: str) -> bool:
    return cell.lower() in ("", "dr", "db", "d", "debit", "n", "no", "s", "+")


def is_credit_memo(number: str) -> bool:
    """Return whether an invoice's number is like a credit memo's: CM-1, CN0042, 1007-CR."""
    return bool(re.search("(?i)(?<![a-z])(c[mnr]|crn|credit)(?![a-z])", number))


def is_closing_total(label: str) -> bool:
    """Return whether a total's label names no part of its table, unlike "Subtotal" or "Storage total"."""
    return bool(label) and words.squash(_FILLER.sub("", label)) in ("", "grand", "totals", "due")


def is_plain_total(text: str) -> bool:
    """Return whether it can only be a total's label, unlike "Total Care support"."""
    return bool(_PLAIN_TOTAL.fullmatch(text))

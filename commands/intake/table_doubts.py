"""The doubts that any table can raise: it bills several parties, or its figures are not a month's US dollars."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from commands.intake.doubts import Unclear
from commands.intake.importer import Job, Share, Unread
from commands.intake.profile import AS_WRITTEN, COUNT, LEAVE_OUT, REFUSE
from commands.intake.review import without_dates
from commands.intake.values.numbers import UNIT
from commands.intake.values.vocabulary import says_nothing, squash
from ledger.core.messages import shown

_PARTY = re.compile(
    "(?:billing|billto)?(customer|client|vendor|supplier|carrier|provider|payee|contract|agreement)"
    "(?:name|id|no|num|nbr|number|ref)?"
)
_ADDRESSEE = re.compile("((bill(ed)?|sold|invoiced?)to(customer|company)?|customer|client)(name)?")
_LEGAL_FORM = re.compile(r"(?i)\b(the|inc|llc|ltd|corp|corporation|co)\b")
# A column headed Contract may hold the length of a term.
_TERM = re.compile("[0-9]{1,2}(y|yrs?|years?|mos?|months?).*|mtm|m2m|monthtomonth|monthly|yes|no|y|n")
_CODES = "CAD|EUR|GBP|AUD|NZD|JPY|CNY|RMB|INR|CHF|MXN|BRL|SGD|HKD|SEK|NOK|DKK|ZAR|KRW|PLN|AED|ILS"
_CURRENCY = re.compile(
    rf"(?<![^\W_])(?<![0-9]-)({_CODES})(?![^\W_]|-[0-9])|[€£¥₹]|\b(C|CA|CDN|A|AU|NZ|HK|R)\$"
    r"|(?i:\b(euros|in (euro|cad|eur|gbp)|\(euro\)|sterling(?<=[sn] sterling)|yen|rupees|pesos|francs"
    r"|(canadian|australian|new zealand|singapore|hong kong) (dollars?|funds))\b)"
)
_US_DOLLARS = re.compile(r"(?i)usd?|u\.?s\.? ?(\$|dollars?)|\$(us)?|dollars?|united states dollars?|840|usd\W.*")
_STATED_IN_DOLLARS = re.compile(r"(?i)(?<!not )\b(in|to) (usd|us\$|u\.?s\.? dollars)")
_SCALE = re.compile(
    r"(?i)(?<![\w,.-])(['\u2019]000s?|000['\u2019]?s)\b|(\$|usd|\(|\bin) ?,?000(?![\w,.)-]\w|\w)"
    r"|(\bin|\$|usd|\() ?(thousands|millions|cents)\b|\b(thousands|millions) of (us )?(dollars|usd|\$)"
    r"|(\$|\busd|\$ in) ?(k|m|mm|mn)\b(?![-/])|\b[km] ?(\$(?! ?[0-9])|usd\b)|\bx ?1,?000\b|^(thousands|millions|cents)$"
)
_CLOSING_UNIT = re.compile(r"(?i)[a-z]( | ?[(\[])(k|m|mm|mn|cents|thousands|millions)[)\]]?$")
_CUMULATIVE = re.compile(r"(?i)\b(cumulative|running total)")
_TO_DATE = re.compile(r"(?i)\b(f?ytd|qtd|(year|quarter|contract|inception|spend)[ -]to[ -]date)\b")
_OWN_FIGURE = re.compile(r"\$ ?[1-9]|[0-9]\.[0-9]{2}\b")
_ONE_PAYER = "{place}: {label} names more than one {party}; all count, since they are on one billing account"
# What each sign suggests, and the way out. Nothing is converted, since only the user knows the rate or the base.
_MEANINGS = {
    _CURRENCY: ("in another currency", "import them in US dollars"),
    _SCALE: ("scaled", "multiply them out to dollars, and import that"),
    _CLOSING_UNIT: ("scaled", "multiply them out to dollars, and import that"),
    _CUMULATIVE: ("cumulative", "import each month's own figures"),
    _TO_DATE: ("cumulative", "import each month's own figures"),
}


def raise_doubts(job: Job, tables: Sequence[Unread]) -> None:
    """Add to the job's doubts, for each table that has rows which count."""
    for table in tables:
        _note_answers(table)
    counted = [table for table in tables if table.counted.rows]
    _doubt_parties(job, [table for table in counted if not table.is_known_layout])
    for table in counted:
        _doubt_values(job, table)
        _doubt_titles(job, table)
        _doubt_many_parties(job, table)
        _warn_of_other_customer(job, table)


def names_a_party(header: str) -> bool:
    """Return whether a column holds customers, vendors, payees or contracts."""
    return bool(_PARTY.fullmatch(squash(header)))


def _note_answers(table: Unread) -> None:
    """Mark the answers to these doubts for keeping. Rows that they left out are no longer here to raise them."""
    for name in table.answers.given.rows:
        header, _, value = map(str.strip, name.partition("="))
        is_ours = _PARTY.fullmatch(squash(header)) or _is_currency_header(header)
        if header in table.answers.header and (is_ours or any(sign.search(value) for sign in _MEANINGS)):
            table.answers.told("rows", name)


def _ask(job: Job, unclear: Unclear, place: str, share: Share, example: str = "") -> None:
    job.doubts.ask(unclear, place, share.rows, round(share.amount * UNIT), example)


def _ask_about_rows(job: Job, table: Unread, header: str, value: str, question: str) -> None:
    name, choices = f"{header} = {value}", [LEAVE_OUT] if table.is_known_layout else [COUNT, LEAVE_OUT]
    is_asked_by_importer = job.doubts.has_asked("rows", name, table.place)
    if table.answers.told("rows", name) not in choices and not is_asked_by_importer:
        _ask(job, Unclear(question, "rows", name, choices), table.place, table.columns[header][value])


def _ask_about_figures(job: Job, table: Unread, place: str, text: str, name: str, problem: str, way_out: str) -> None:
    answer = table.answers.told("figures", name)
    if answer == REFUSE:
        job.doubts.fault(place, f"{problem}; {way_out}")
    elif answer != AS_WRITTEN:
        question = f"{problem}: if so, refuse, then {way_out}; if not, take the figures as written"
        _ask(job, Unclear(question, "figures", name, [REFUSE, AS_WRITTEN]), place, table.counted, text)


def _doubt_parties(job: Job, tables: Sequence[Unread]) -> None:
    """Ask where one plan's tables name several customers, vendors or contracts, in a column or in captions."""
    named = defaultdict[tuple[str, ...], list[tuple[Unread, str, str, str]]](list)
    for table in tables:
        cells = [("", header, value) for header, groups in table.columns.items() for value in groups]
        captions = [(place, text.partition(":")[0], text.partition(":")[2].strip(" ,")) for place, text in table.text]
        for place, label, value in (*cells, *captions):
            is_name = squash(value) and not (says_nothing(value) or _TERM.fullmatch(squash(value)))
            is_ignored = table.answers.profile.get("other_columns", label) == "ignore"
            if _PARTY.fullmatch(squash(label)) and is_name and not is_ignored:
                named[squash(label), *table.plans].append((table, place, label, value))
    for (plain_label, *plans), mentions in named.items():
        party = _PARTY.sub(r"\1", plain_label)
        # A carrier bills circuits under the names of its several companies: Verizon New York, Verizon Maryland.
        is_carrier = party in ("vendor", "supplier", "carrier", "provider", "payee") and not job.placer.in_dollars
        # A party that was counted before is a rival too, though this file has only the other.
        billed = [value for table, _, label, own in mentions for value in (own, *_counted_before(table, label))]
        names = {squash("".join(_LEGAL_FORM.sub("", value).split()[: 1 if is_carrier else None])) for value in billed}
        for table, place, label, value in mentions if len(names) > max(len(plans), 1) else ():
            problem = f"more than one {party} is billed, and {shown(value)} may not be this plan's"
            if _has_one_payer(job, party, [mention[0] for mention in mentions]):
                job.warnings.append(_ONE_PAYER.format(place=table.place, label=shown(label), party=party))
            elif place:
                caption = f"{label}: {value}"
                _ask_about_figures(job, table, place, caption, caption, problem, "import this plan's tables alone")
            else:
                _ask_about_rows(job, table, label, value, problem)


def _has_one_payer(job: Job, party: str, tables: Sequence[Unread]) -> bool:
    """Return whether some customers or contracts are all on one billing account, which the files themselves name."""
    accounts = {account for table in tables for account in table.accounts}
    is_one = len(accounts) == 1 and all(accounts) and not job.options.account
    return is_one and party in ("customer", "client", "contract", "agreement")


def _warn_of_other_customer(job: Job, table: Unread) -> None:
    """Warn where every row is billed to one company, whose name does not begin as the plan's customer's does."""
    customers = [job.placer.plan(plan).subscribed.customer for plan in table.plans]
    for header, groups in table.columns.items():
        names = [name for name in groups if _first_word(name) and not says_nothing(name)]
        is_named = _ADDRESSEE.fullmatch(squash(header)) and len(names) == 1 and not re.search("[0-9]{3}", names[0])
        if is_named and customers and _first_word(names[0]) not in map(_first_word, customers):
            job.warnings.append(
                f"{table.place}: {shown(header)} is {shown(names[0])}, but the plan's customer is "
                f"{shown(customers[0])}; check that this is the plan's bill"
            )


def _first_word(name: str) -> str:
    return next(filter(None, map(squash, _LEGAL_FORM.sub("", name).split())), "")


def _counted_before(table: Unread, header: str) -> list[str]:
    entries = (name.partition("=") for name, answer in table.answers.profile.rows.items() if answer == COUNT)
    return [value for column, _, value in entries if squash(column) == squash(header)]


def _doubt_many_parties(job: Job, table: Unread) -> None:
    """Ask once about a column with too many parties to ask about each."""
    for header in () if table.is_known_layout else table.varied:
        if (party := _PARTY.fullmatch(squash(header))) and not table.answers.profile.get("other_columns", header):
            problem = f"column {shown(header)} names many {party[1]}s, and some may not be this plan's"
            name = f"many in {header}"
            if _has_one_payer(job, party[1], [table]) and not table.answers.profile.get("figures", name):
                job.warnings.append(_ONE_PAYER.format(place=table.place, label=shown(header), party=party[1]))
            else:
                _ask_about_figures(job, table, table.place, "", name, problem, "import this plan's rows alone")


def _is_currency_header(header: str) -> bool:
    return bool(re.search("currency(code|cd|name|id|isocode)?$|^(curr?|ccy)(code|cd)?$", squash(header)))


def _doubt_values(job: Job, table: Unread) -> None:
    """Ask about the rows that a column marks as foreign, scaled or cumulative."""
    for header, groups in table.columns.items():
        values = [value for value in groups if value and not says_nothing(value)]
        foreign = [value for value in values if not _US_DOLLARS.fullmatch(value)]
        # The currency in which a price was first set says nothing of the amount.
        is_other = re.match("pricing|original|local|source", squash(header))
        is_in_dollars = any(re.search(r"(?i)usd|us\$", name) for name in table.amount_columns)
        is_currency = _is_currency_header(header) or all(_CURRENCY.fullmatch(value) for value in foreign)
        marked = dict.fromkeys(foreign if is_currency and not (is_other or is_in_dollars) else (), _CURRENCY)
        if not (table.is_known_layout or re.search("usage|measure|uom|pricing", squash(header))):
            signs = (_SCALE, _CUMULATIVE, _TO_DATE)
            marked |= {value: sign for value in values for sign in signs if len(value) < 25 and sign.search(value)}
        for value, sign in marked.items():
            meaning, way_out = _MEANINGS[sign]
            problem = f"{shown(value)} under {shown(header)} says that the amounts are {meaning}"
            _ask_about_rows(job, table, header, value, f"{problem}: if so, leave them out, or {way_out}")


def _titles(table: Unread) -> Iterator[tuple[str, str]]:
    """Yield the place and text of all that may speak for a whole table's amounts."""
    yield from table.text
    corner = [header for header in table.answers.header[:1] if header not in table.numbers]
    for text in dict.fromkeys([*table.amount_columns, *corner, table.currency_sign]):
        yield table.place, text


def _doubt_titles(job: Job, table: Unread) -> None:
    """Ask where a title, a sheet's name, a header or a currency sign says that the amounts are not plain dollars."""
    for place, text in _titles(table):
        for sign in [_CURRENCY] if table.is_known_layout else _MEANINGS:
            found = sign.search(text.replace("_", " "))
            if found and not _is_harmless(job, table, sign, text):
                meaning, way_out = _MEANINGS[sign]
                problem, name = f"{shown(text)} may mean that the amounts are {meaning}", without_dates(text)[:200]
                _ask_about_figures(job, table, place, text, f"{meaning}: {name}", problem, way_out)
                break


def _is_harmless(job: Job, table: Unread, sign: re.Pattern[str], text: str) -> bool:
    if sign is _CURRENCY:
        return bool(_STATED_IN_DOLLARS.search(text)) and not re.search(rf"\b[Ii]n ({_CODES})", text)
    if sign is _CLOSING_UNIT:
        return not (text in table.amount_columns or (job.placer.in_dollars and text.endswith(")")))
    if sign is _SCALE or text in table.amount_columns:
        return False
    # "YTD total: $5,000" speaks of its own figure, and a year to date of circuit bills is just several months.
    return bool(_OWN_FIGURE.search(text)) or (sign is _TO_DATE and not job.placer.in_dollars)

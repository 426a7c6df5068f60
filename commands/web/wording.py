"""The ledger's messages as a page says them: where one points to the command line, this points to a page."""

import re

from projections.words import event_name

_REWORDED = [
    (r"print it with `cdp tariff \w+`", "download it from New plan"),
    (r"Record them with record-month or `cdp import bills`", "Upload those bills, or enter each month"),
    (r"`cdp plans` lists the plans, and `cdp subscribe` opens one", "the portfolio lists the plans"),
    (r"`cdp token list` gives the ids", "the Access page lists them"),
    (r"; start it with `cdp serve[^`]*`", "; ask whoever runs it to add one"),
    (r"`cdp (history|charges|show|disputes|balance|explain)\b[^`]*`", "the plan's page"),
    (r"`cdp restate` corrects it", "the next entry on the plan corrects it"),
    (r"(?<=invalidate )[A-Z][A-Za-z]+(?= at position)", lambda found: f"“{event_name(found[0])}”"),
    (r"`cdp verify\b[^`]*`", "the Audit page"),
    (r"(?:[;.] |, (?:or|and) )[^;.`\n]*`cdp [^`]*`[^;.\[\n]*?(?=[;.\n]| \[|$)", ""),
    (r"To correct it, give replace \(--replace\)", "To correct it, open that month's form"),
    (r"\bwith change-terms\b", "by revising the terms"),
    (r"\bwith change-rates\b", "by changing the rates"),
    (r"\bwith record-due-date\b", "by recording the bill's due date"),
    (r"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)", lambda found: f"“{_words(found[1])}”"),
    (r"(?<![\w'-])(?:records_from|daily.factor|bill_day|tpp_months|keep_service)\b", lambda found: _words(found[0])),
    (r"(?<![\w'-])ds0s\b", "units"),
    (r"^[a-z]+(?:-[a-z]+)+: ", ""),
]


def _words(name: str) -> str:
    return re.sub("[-_]", " ", name)


def plainly(message: str) -> str:
    for pattern, words in _REWORDED:
        message = re.sub(pattern, words, message)  # type: ignore[call-overload]
    return message

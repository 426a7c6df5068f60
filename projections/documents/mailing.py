"""Notices and statements for many plans, in one zip."""

import io
import re
import zipfile
from collections.abc import Iterable
from datetime import date

from ledger.api import Ledger
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice

WARNINGS = "read-before-sending.txt"


def as_zip(ledger: Ledger, true_ups: Iterable[tuple[str, str]], statements: Iterable[str], day: date) -> bytes:
    """Zip a notice for each plan and period, a statement for each plan, and a file of warnings for the sender."""
    documents = [
        *(notice(ledger, plan, period, as_of=day) for plan, period in true_ups),
        *(statement(ledger, plan, as_of=day) for plan in dict.fromkeys(statements)),
    ]
    file, taken, warnings = io.BytesIO(), set[str](), list[str]()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for document in documents:
            # A plan's name may hold what a file's cannot, or differ from another's only in case.
            stem = re.sub(r"[^\w.-]", "_", document.name).lstrip(".")
            while stem.casefold() in taken:
                stem += "_"
            taken.add(stem.casefold())
            archive.writestr(f"{stem}.html", document.html())
            warnings += [f"{stem}.html: {warning}\n" for warning in document.warnings]
        if warnings:
            archive.writestr(WARNINGS, "".join(warnings))
    return file.getvalue()

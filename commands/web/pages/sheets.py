"""The steps that every page with an upload shares: hold the files, ask what is in doubt, and try again."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile

from commands.intake.doubts import Doubt, Doubtful, described
from commands.intake.options import Options
from commands.intake.reading.sheets import Upload
from commands.web import upload_store
from commands.web.access import Visit
from commands.web.problems import status_of
from commands.web.uploads import BillsForm
from commands.web.wording import respell
from ledger.core.errors import Invalid, Refusal

LABELS = {
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "service": "Service",
    "account": "Account",
    "month": "Month",
    "quantity": "Quantity of each row",
    "on": "Takes effect on",
    "fill_down": "Blank cells repeat the row above",
    "price": "Work out missing amounts from the rates",
    "add_up": "Add up bills for the same circuits",
    "replace": "Replace months already recorded",
}
_FLAG = re.compile(
    r"(give )?--(date-order|decimal|encoding|service|account|month|quantity|on|fill-down|price|add-up|replace)\b"
    r"(?: point or --decimal comma| cp1252| 1\b|, one of [a-z, ]+)?"
)
_SWITCHES = ("fill_down", "price", "add_up", "replace")
_DOUBTS = TypeAdapter(list[Doubt])


def in_page_words(text: str) -> str:
    """Replace the flags in the importer's messages, which are plain text, with this page's labels."""

    def label(found: re.Match[str]) -> str:
        name = found[2].replace("-", "_")
        return ("tick " if name in _SWITCHES else "set ") * bool(found[1]) + f"“{LABELS[name]}”"

    text = re.sub(r"; `cdp profile show \S+` prints them", "", text if _FLAG.search(text) else respell(text))
    return _FLAG.sub(label, text).replace("in the mapping file", "in your answers")


@dataclass
class UploadState:
    """A page's upload so far. `doubts` are all the doubts raised yet, so that an answer can be changed."""

    form: FormData = field(default_factory=FormData)
    key: str = ""
    uploads: list[Upload] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    unanswered: list[str] = field(default_factory=list)
    suggested: set[str] = field(default_factory=set)
    problem: str = ""
    status: int = 200
    label = staticmethod(LABELS.__getitem__)
    in_page_words = staticmethod(in_page_words)

    @property
    def doubts_json(self) -> str:
        return _DOUBTS.dump_json(self.doubts).decode()

    def answer(self, number: int) -> str:
        return self.text(f"answer.{number}")

    def text(self, name: str) -> str:
        value = self.form.get(name)
        return value.strip() if isinstance(value, str) else ""

    def load(self, visit: Visit, plan: str | None) -> Options:
        """Save the files just chosen, or load those chosen before, and return the importer's options."""
        files = [file for file in self.form.getlist("file") if isinstance(file, UploadFile) and file.filename]
        if not (files or self.text("held")):
            raise Invalid.of("file-not-chosen", "choose a file first")
        key = upload_store.save(visit.session, files) if files else self.text("held")
        self.uploads, self.key = upload_store.load(visit.session, key), key
        given = {name: self.text(name) for name in BillsForm.model_fields if self.text(name)}
        try:
            self.doubts = [] if files else _DOUBTS.validate_json(self.text("asked") or "[]")
            options = BillsForm.model_validate({**given, "file": []}).options(plan or "")
        except ValidationError as error:
            name = str(next(iter(error.errors()[0]["loc"]), ""))
            self.suggested.add(name)
            template, label = "“{label}” is not understood: {problem}", LABELS.get(name, "The form")
            raise Invalid.of("invalid-upload-option", template, label=label, problem=error.errors()[0]["msg"]) from None
        answers = {doubt["id"]: self.answer(number) for number, doubt in enumerate(self.doubts) if self.answer(number)}
        return replace(options, plan=plan, mapping=options.mapping.answered(answers))

    def only_upload(self) -> Upload:
        if len(self.uploads) != 1:
            raise Invalid.of("one-rate-sheet", "give one rate sheet at a time")
        return self.uploads[0]

    @contextmanager
    def catching_refusals(self) -> Iterator[None]:
        """Turn a refusal into the page's questions and its problem."""
        try:
            yield
        except Refusal as refusal:
            self.status = status_of(refusal)
            text: str = refusal.cited
            if isinstance(refusal, Doubtful):
                known = {doubt["id"] for doubt in self.doubts}
                self.doubts += [doubt for doubt in refusal.doubts if doubt["id"] not in known]
                self.unanswered = [doubt["id"] for doubt in refusal.doubts]
                for doubt in refusal.doubts:
                    text = text.replace(f"\n  {described(doubt)}", "")
                text = re.sub(r"^nothing was imported: .*", "nothing was imported:", text) * ("\n" in text)
            self.suggested |= {found[2].replace("-", "_") for found in _FLAG.finditer(str(refusal))}
            self.problem = in_page_words(text)

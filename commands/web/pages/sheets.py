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
_ASKED = TypeAdapter(list[Doubt])


def in_words(text: str) -> str:
    """The importer names the command line's flags. A page names its own fields."""

    def label(found: re.Match[str]) -> str:
        name = found[2].replace("-", "_")
        return ("tick " if name in _SWITCHES else "set ") * bool(found[1]) + f"“{LABELS[name]}”"

    text = re.sub(r"; `cdp profile show \S+` prints them", "", text)
    return _FLAG.sub(label, text).replace("in the mapping file", "in your answers")


@dataclass
class Sheets:
    """A page's upload so far. `asked` are all the doubts raised yet, so that an answer can be changed."""

    form: FormData = field(default_factory=FormData)
    key: str = ""
    uploads: list[Upload] = field(default_factory=list)
    asked: list[Doubt] = field(default_factory=list)
    open: list[str] = field(default_factory=list)
    wanted: set[str] = field(default_factory=set)
    problem: str = ""
    status: int = 200

    @property
    def asked_text(self) -> str:
        return _ASKED.dump_json(self.asked).decode()

    @staticmethod
    def label(name: str) -> str:
        return LABELS[name]

    @staticmethod
    def words(text: str) -> str:
        return in_words(text)

    def answer(self, number: int) -> str:
        return self.text(f"answer.{number}")

    def text(self, name: str) -> str:
        value = self.form.get(name)
        return value.strip() if isinstance(value, str) else ""

    def take(self, visit: Visit, plan: str | None) -> Options:
        """Holds the files just chosen, or finds those chosen before."""
        files = [one for one in self.form.getlist("file") if isinstance(one, UploadFile) and one.filename]
        if not (files or self.text("held")):
            raise Invalid("choose a file first")
        key = upload_store.hold(visit.session, files) if files else self.text("held")
        self.uploads, self.key = upload_store.held(visit.session, key), key
        given = {name: self.text(name) for name in BillsForm.model_fields if self.text(name)}
        try:
            self.asked = [] if files else _ASKED.validate_json(self.text("asked") or "[]")
            options = BillsForm.model_validate({**given, "file": []}).options(plan or "")
        except ValidationError as error:
            name = str(next(iter(error.errors()[0]["loc"]), ""))
            self.wanted.add(name)
            raise Invalid(f"“{LABELS.get(name, 'The form')}” is not understood: {error.errors()[0]['msg']}") from None
        answers = {one["id"]: self.answer(number) for number, one in enumerate(self.asked) if self.answer(number)}
        return replace(options, plan=plan, mapping=options.mapping.answered(answers))

    def only(self) -> Upload:
        if len(self.uploads) != 1:
            raise Invalid("give one rate sheet at a time")
        return self.uploads[0]

    @contextmanager
    def trying(self) -> Iterator[None]:
        """A refusal becomes the page's questions, and its problem."""
        try:
            yield
        except Refusal as refusal:
            text, self.status = str(refusal), status_of(refusal)
            if isinstance(refusal, Doubtful):
                known = {one["id"] for one in self.asked}
                self.asked += [one for one in refusal.doubts if one["id"] not in known]
                self.open = [one["id"] for one in refusal.doubts]
                for doubt in refusal.doubts:
                    text = text.replace(f"\n  {described(doubt)}", "")
                text = re.sub(r"^nothing was imported: .*", "nothing was imported:", text) * ("\n" in text)
            self.wanted |= {found[2].replace("-", "_") for found in _FLAG.finditer(str(refusal))}
            self.problem = in_words(text)

"""The steps that every page with an upload shares: hold the files, ask what is in doubt, and try again."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData, UploadFile

from commands.intake.doubts import Doubt, Doubtful
from commands.intake.options import Options
from commands.intake.pasted import as_sheet
from commands.intake.reading.sheets import Upload
from commands.web import upload_store
from commands.web.access import Visit
from commands.web.pages.preview_token import Outcome, T, preview_or_record
from commands.web.pages.typed import figure_or_blank
from commands.web.refusals import status_of
from commands.web.uploads import BillsForm
from commands.web.wording import LABELS, REMEDIES, plainly, values_in
from ledger.core.errors import Invalid, Refusal
from ledger.core.messages import Flag, Give

_DOUBTS = TypeAdapter(list[Doubt])
_REMEDIES = REMEDIES | {"month-recorded": ". To correct it, tick {flag} and upload all of that month's charges"}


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

    @staticmethod
    def label(name: str) -> str:
        return LABELS.get(name.replace("_", "-"), "The form")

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
        if pasted := self.form.get("pasted") if self.text("pasted") else None:
            if files:
                raise Invalid.of("pasted-and-chosen", "give either pasted months or files, and not both")
            content = as_sheet(str(pasted), self.text("first_month"), figure_or_blank).encode(errors="replace")
            files = [UploadFile(io.BytesIO(content), size=len(content), filename="pasted.csv")]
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
            template, label = "“{label}” is not understood: {problem}", self.label(name)
            raise Invalid.of("invalid-upload-option", template, label=label, problem=error.errors()[0]["msg"]) from None
        answers = {doubt["id"]: self.answer(number) for number, doubt in enumerate(self.doubts) if self.answer(number)}
        return replace(options, plan=plan, mapping=options.mapping.answered(answers))

    def preview_or_record(self, work: Callable[..., T]) -> Outcome[T]:
        """Run an import, and let go of its files once it is recorded."""
        outcome = preview_or_record(self.form, work)
        if outcome.recorded:
            upload_store.delete(self.uploads)
        return outcome

    @contextmanager
    def catching_refusals(self) -> Iterator[None]:
        """Turn a refusal into the page's questions and its problem."""
        try:
            yield
        except Refusal as refusal:
            self.status = status_of(refusal)
            problem: str = refusal.cited
            doubts = refusal.doubts if isinstance(refusal, Doubtful) else []
            named = values_in([problem, *(doubt["question"] for doubt in doubts)])
            self.suggested |= {flag.name.replace("-", "_") for flag in named if isinstance(flag, Flag | Give)}
            if isinstance(refusal, Doubtful):
                known, self.unanswered = {doubt["id"] for doubt in self.doubts}, [doubt["id"] for doubt in doubts]
                new = [doubt for doubt in doubts if doubt["id"] not in known]
                self.doubts += [{**doubt, "question": plainly(doubt["question"])} for doubt in new]
                problem = "\n  ".join(["nothing was imported:", *plainly(refusal.faults)]) if refusal.faults else ""
            self.problem = plainly(problem, _REMEDIES)
            if self.text("pasted") and not doubts:
                # Show the text again, to be corrected where it was typed.
                self.key = ""

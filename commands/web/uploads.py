"""Uploaded files, handed to the same reader as the command line's."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from fastapi import Form, UploadFile
from pydantic import BaseModel, BeforeValidator, Field
from starlette import datastructures

from commands.intake.options import Options
from commands.intake.profile import read_profile
from commands.intake.reading.request_files import read_json
from commands.intake.reading.sheets import Upload
from ledger.core.errors import Invalid

# A form sends an empty field for one left blank.
_BLANK_IS_NONE = BeforeValidator(lambda value: value or None)
Text = Annotated[str | None, _BLANK_IS_NONE]


class SheetForm(BaseModel):
    """The fields are the options of `cdp import`. `mapping` is a mapping file's content.

    `answers` is a JSON object that gives, for the id of each doubt, one of its choices.
    """

    file: list[UploadFile]
    mapping: str = ""
    answers: str = ""
    service: Text = None
    date_order: Annotated[Literal["mdy", "dmy", "ymd", "mmddyy", "ddmmyy", "yymmdd"] | None, _BLANK_IS_NONE] = None
    decimal: Annotated[Literal["point", "comma"] | None, _BLANK_IS_NONE] = None
    encoding: Text = None

    def options(self, plan: str) -> Options:
        given = {name: value for name, value in self if name in Options.__dataclass_fields__}
        answers = read_json(self.answers or "{}")
        if not isinstance(answers, dict):
            template = 'answers must be a JSON object, such as {{"elements:TMECS": "termination"}}'
            raise Invalid.of("invalid-answers", template)
        given["mapping"] = read_profile(self.mapping).answered(answers)
        return Options(plan, **given)


class RatesForm(SheetForm):
    on: Text = None


class BillsForm(SheetForm):
    account: Text = None
    month: Text = None
    quantity: Annotated[Annotated[int, Field(ge=0, le=10**6)] | None, _BLANK_IS_NONE] = None
    fill_down: bool = False
    price: bool = False
    add_up: bool = False
    replace: bool = False
    strict: bool = False
    expect_total: Text = None
    partial: bool = False


BillFiles = Annotated[BillsForm, Form(media_type="multipart/form-data")]
RateFiles = Annotated[RatesForm, Form(media_type="multipart/form-data")]


def copy_uploads(files: Sequence[datastructures.UploadFile], folder: Path) -> list[Upload]:
    """Copy the files into a folder, by number: the sender's name for a file is only ever a label."""
    uploads = [Upload(folder / str(number), file.filename or "upload") for number, file in enumerate(files)]
    for upload, file in zip(uploads, files, strict=True):
        with upload.path.open("wb") as copy:
            shutil.copyfileobj(file.file, copy)
    return uploads


@contextmanager
def temporary_uploads(files: Sequence[UploadFile]) -> Iterator[list[Upload]]:
    with tempfile.TemporaryDirectory() as folder:
        yield copy_uploads(files, Path(folder))


def only_rate_sheet(uploads: Sequence[Upload]) -> Upload:
    if len(uploads) != 1:
        raise Invalid.of("one-rate-sheet", "give one rate sheet at a time")
    return uploads[0]

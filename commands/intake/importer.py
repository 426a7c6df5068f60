"""The interface of an importer: it identifies the files that are its own, and then extracts requests from them."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from commands.intake.answers import Answers
from commands.intake.doubts import Doubts
from commands.intake.headers import Score
from commands.intake.options import Options
from commands.intake.placing import Placer
from commands.intake.reading.sheets import Progress, Sheet, Upload, open_sheets
from commands.intake.values.numbers import unwrapped
from commands.intake.values.vocabulary import squash
from ledger.api import Ledger

Request = dict[str, Any]


@dataclass
class Job:
    """What the importers of one import share. They add to `doubts` and `warnings`, and leave refusing to the caller."""

    ledger: Ledger
    placer: Placer
    progress: Progress | None = None
    doubts: Doubts = field(default_factory=Doubts)
    warnings: list[str] = field(default_factory=list)

    @property
    def options(self) -> Options:
        return self.placer.options


@dataclass(eq=False)
class InputFile:
    """One file of an import. It is opened as sheets only if an importer asks for them."""

    upload: Upload
    job: Job
    header_score: Score

    @cached_property
    def sheets(self) -> list[Sheet]:
        return open_sheets(self.upload, self.header_score, self.job.options.encoding, self.job.progress)


class Evidence(NamedTuple):
    """A file that figures came from."""

    name: str
    sha256: str
    rows: int

    @classmethod
    def of(cls, path: str, sha256: str, rows: int) -> "Evidence":
        """Keep only a file's own name: its folder is nobody else's business."""
        return cls(PureWindowsPath(path).name[-200:].encode(errors="replace").decode(), sha256, rows)


def evidence_by_hash(sheets: Iterable[tuple[Sheet, int]]) -> dict[str, Evidence]:
    """Add up the rows of each file's sheets or tables."""
    files: dict[str, Evidence] = {}
    for sheet, rows in sheets:
        earlier = files.get(sheet.sha256)
        files[sheet.sha256] = Evidence.of(sheet.file, sheet.sha256, rows + (earlier.rows if earlier else 0))
    return files


def evidence_for(files: Mapping[str, Evidence], tables: Sequence[tuple[Sheet, Answers]]) -> list[dict[str, Any]]:
    """List the files of a month's tables, and the profiles that were applied to them."""
    found = [files[sheet.sha256] for sheet, _ in tables]
    profiles = {answers.profile.sha256: answers.name for _, answers in tables if answers.applies}
    found += [Evidence(f"profile {name}", sha256, 0) for sha256, name in profiles.items()]
    return [file._asdict() for file in dict.fromkeys(found)]


class SummaryLine(NamedTuple):
    """Some rows of one kind. They count as a service and element, or else are set aside in a `group`."""

    kind: str
    group: str
    counted_as: str | None
    rows: int
    amount: Fraction


class Share(NamedTuple):
    """Some of a table's counted rows, and their dollars."""

    rows: int
    amount: Fraction


@dataclass
class Unread:
    """What an importer passed over in one table, for the review to show or to doubt.

    `text` has each line outside the table, with its place. `columns` has each column that was ignored, or only filtered
    on, and holds at most `MOST_GROUPS` values among the counted rows. `numbers` has the sum over those rows of each
    column of numbers, with the `amount_columns` among them. `currency_sign` is another currency's, seen in an amount.
    `varied` names the ignored columns that hold more than `MOST_GROUPS` values. `accounts` are the counted rows'.
    """

    place: str
    answers: Answers
    plans: Sequence[str]
    counted: Share
    text: Sequence[tuple[str, str]] = ()
    columns: Mapping[str, Mapping[str, Share]] = field(default_factory=dict)
    amount_columns: Sequence[str] = ()
    numbers: Mapping[str, Fraction] = field(default_factory=dict)
    is_known_layout: bool = False
    currency_sign: str = ""
    varied: Sequence[str] = ()
    accounts: Collection[str] = ()


MOST_GROUPS = 20


def sheet_name(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Yield the place and text of a sheet's name, unless it is a spreadsheet's default."""
    if sheet.name and not re.fullmatch("sheet[0-9]*", squash(sheet.name)):
        yield f"{sheet.file}, a sheet's name", sheet.name


def outside_text(sheet: Sheet, tables: Sequence[object]) -> Iterator[tuple[str, str]]:
    """Yield the place and text of a sheet's name, and of all its lines if it has no table."""
    yield from sheet_name(sheet)
    for line, row in () if tables else (numbered for run in sheet.runs() for numbered in run.numbered()):
        if text := " ".join(filter(None, map(unwrapped, row))):
            yield sheet.at(line), text


@dataclass
class Extracted:
    """What an importer made of its files. While the job has doubts, only `unread` need be filled in.

    Every dollar of the files is in exactly one of the `lines`. `to_keep` and the inventory's `circuits` are rows of
    the ledger's key-value table, stored if the import is recorded. `left_over` are files with only the rows that it
    leaves to the last importer.
    """

    requests: list[Request] = field(default_factory=list)
    files: list[Evidence] = field(default_factory=list)
    lines: list[SummaryLine] = field(default_factory=list)
    ignored_columns: list[str] = field(default_factory=list)
    answers: list[Answers] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    to_keep: list[tuple[str, str, str]] = field(default_factory=list)
    circuits: list[tuple[str, str, str]] = field(default_factory=list)
    left_over: list[InputFile] = field(default_factory=list)

    def add(self, other: "Extracted") -> None:
        for name, items in vars(other).items():
            getattr(self, name).extend(items)


class Importer(ABC):
    def __init__(self, job: Job) -> None:
        self.job = job

    def look_over(self, files: Sequence[InputFile]) -> None:  # noqa: B027
        """See all the files of an import before identifying any, where one file tells what another is."""

    @abstractmethod
    def identify(self, file: InputFile) -> bool:
        """Return whether a file is this importer's. The first importer to say so gets it."""

    @abstractmethod
    def extract(self, files: Sequence[InputFile]) -> Extracted:
        """Read all of its files together, since a month may be spread over several."""

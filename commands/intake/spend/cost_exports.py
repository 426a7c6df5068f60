"""The importer of cost exports in a known layout. DuckDB adds up their rows, and the groups are placed in Python."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from commands.intake.answers import Answers
from commands.intake.doubts import Unclear
from commands.intake.importer import Evidence, Extracted, Importer, InputFile, Job, Share, Unread
from commands.intake.placing import BadRow
from commands.intake.profile import COUNT, LEAVE_OUT
from commands.intake.reading.folders import PARQUET, start_of
from commands.intake.reading.sheets import Upload
from commands.intake.reading.workbooks import OLD_OFFICE, ZIP
from commands.intake.spend.export_files import Export, digests, sheet_export, text_export
from commands.intake.spend.export_months import UNKNOWN, Charge, Months
from commands.intake.spend.export_periods import Periods
from commands.intake.spend.export_runs import Run, Shared, choose_runs
from commands.intake.spend.export_sql import Group, Reader, is_cost, parquet_export
from commands.intake.spend.manifests import Manifest, folder_of, holds_no_costs, read_manifest
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import UNIT
from ledger.core.messages import Message, shown
from ledger.core.money import cents, dollars
from ledger.rules.calendar import month_name

_COSTS, _CHARGE_DATES = ("cost", "net_cost", "prepaid_cost"), ("charge_start", "charge_end")
# A question is worth a short search for its first line, where a fault is worth reading the whole file.
_ROWS_SEARCHED = 20_000

Cells = dict[int, str]


def _roles(export: Export, columns: Mapping[str, int], group: Group) -> dict[str, str]:
    """Return a group's values by role, taking from the title lines any that it leaves blank."""
    cells = {role: group.cells[index] for role, index in columns.items() if index in group.cells}
    stated = {
        role: cell for role, cell in cells.items() if not words.says_nothing(cell) or (role == "currency" and cell)
    }
    return {"period_start": ""} | export.titles | stated


def _wrong_total(export: Export, groups: Sequence[Group]) -> Iterator[str]:
    """Warn where a file states its total, and its rows are over a dollar from it, as when it was filtered."""
    columns, sums = export.roles(), defaultdict[bool, Fraction](Fraction)
    for group in groups:
        is_total = export.layout.rule_for(_roles(export, columns, group)).kind == "total"
        sums[is_total] += group.costs[columns["cost"]] or 0
    if True in sums and abs(sums[True] - sums[False]) > 1:
        stated, found = dollars(cents(sums[True])), dollars(cents(sums[False]))
        yield f"{export.place}: the total is {stated}, but the rows sum to {found}; export it again with no filter"


class CostExports(Importer):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._tables: dict[InputFile, list[Export]] = {}
        self._is_delivery = False
        self._hashes: dict[Upload, str] = {}
        self._rows: dict[Export, int] = {}
        self._answers: dict[Export, Answers] = {}
        self._faults = defaultdict[Export, list[tuple[Cells, str]]](list)
        self._questions = defaultdict[Export, list[tuple[Charge, Unclear]]](list)

    def look_over(self, files: Sequence[InputFile]) -> None:
        self._is_delivery = any(map(self._exports, files))

    def identify(self, file: InputFile) -> bool:
        return bool(self._exports(file)) or (self._is_delivery and holds_no_costs(file.upload.name))

    def _exports(self, file: InputFile) -> list[Export]:
        if file not in self._tables:
            start = start_of(file.upload)
            if start.startswith((ZIP, OLD_OFFICE)):
                found = [sheet_export(file.upload, sheet) for sheet in file.sheets]
                beside = [
                    sheet.place for sheet, export in zip(file.sheets, found, strict=True) if any(found) and not export
                ]
                self.job.warnings += [f"{place} is beside a cost export, and was not read" for place in beside]
            elif start.startswith(PARQUET):
                found = [parquet_export(file.upload)]
            else:
                found = [text_export(file.upload, self.job.options.encoding)]
            self._tables[file] = list(filter(None, found))
        return self._tables[file]

    def extract(self, files: Sequence[InputFile]) -> Extracted:
        manifests, months = self._manifests(files), Months(self.job)
        with TemporaryDirectory(prefix="cdp-") as scratch:
            reader = Reader(Path(scratch), self.job.doubts.fault)
            charges = self._read([file for file in files if self._exports(file)], reader)
            self._check_row_counts(manifests)
            by_month = defaultdict[int, list[Charge]](list)
            for charge in charges:
                by_month[charge.period.month].append(charge)
            for month, own in sorted(by_month.items()):
                passed_over = self._runs_passed_over(month, own, manifests, reader)
                for charge in own:
                    if charge.export in passed_over:
                        months.set_aside(charge, passed_over[charge.export])
                    else:
                        self._place(charge, months)
        for export in self._rows:
            self._report(export)
        self.job.warnings += months.warnings()
        evidence = {export: self._evidence(export.upload) for export in self._rows}
        return Extracted(
            requests=list(months.requests(evidence)),
            files=list(dict.fromkeys(evidence.values())),
            lines=[*months.lines, *months.rounding()],
            ignored_columns=[name for export in self._rows for name in self._ignored(export)],
            answers=list(self._answers.values()),
            unread=[self._unread(export, months) for export in self._rows],
        )

    def _manifests(self, files: Sequence[InputFile]) -> list[Manifest]:
        parts = [file.upload for file in files if self._exports(file)]
        others = {file.upload.name: read_manifest(file.upload, parts) for file in files if not self._exports(file)}
        if litter := [name for name, manifest in others.items() if not manifest]:
            self.job.warnings.append(f"beside the cost exports, and not read: {', '.join(litter)}")
        return list(filter(None, others.values()))

    def _check_row_counts(self, manifests: Sequence[Manifest]) -> None:
        for manifest in manifests:
            for upload, listed in manifest.rows.items():
                if upload in self._hashes and listed not in (None, rows := self._evidence(upload).rows):
                    self.job.doubts.fault(
                        upload.name, f"it has {rows:,} rows, and {manifest.name} says {listed:,}; fetch it again"
                    )

    def _evidence(self, upload: Upload) -> Evidence:
        rows = sum(count for export, count in self._rows.items() if export.upload is upload)
        return Evidence.of(upload.name, self._hashes[upload], rows)

    def _read(self, files: Sequence[InputFile], reader: Reader) -> list[Charge]:
        """Group each file's rows while another thread hashes it."""
        sizes, seen = [file.upload.path.stat().st_size for file in files], dict[object, InputFile]()
        charges: list[Charge] = []

        def progress(number: int, share: float) -> None:
            if self.job.progress:
                self.job.progress(sum(sizes[:number]) + int(share * sizes[number]), sum(sizes))

        for number, file in enumerate(files):
            with ThreadPoolExecutor(1) as pool:
                hashing = pool.submit(digests, file.upload)
                grouped = {
                    export: self._groups(export, reader, partial(progress, number)) for export in self._exports(file)
                }
                delivered, content = hashing.result()
            progress(number, 1)
            # A copy in another folder may be a part of another run, and is left for the runs to settle.
            if (first := seen.setdefault((folder_of(file.upload.name), content), file)) is not file:
                self.job.warnings.append(f"{file.upload.name} is the same file as {first.upload.name}, and counts once")
                continue
            self._hashes[file.upload] = delivered
            for export, groups in grouped.items():
                self._rows[export] = sum(group.rows for group in groups)
                self.job.warnings += _wrong_total(export, groups)
                charges += self._charges(export, groups)
        return charges

    def _grouped_by(self, export: Export) -> list[int]:
        """List the columns that place a row: those with a role, and those that the profile's [rows] names."""
        placing = [index for role, index in export.roles().items() if role not in (*_COSTS, *_CHARGE_DATES, "invoice")]
        filtered = [export.column_named(name.partition("=")[0]) for name in self._answers[export].profile.rows]
        return sorted({*placing, *(index for index in filtered if index is not None)})

    def _groups(self, export: Export, reader: Reader, progress: Callable[[float], None]) -> list[Group]:
        export.check_columns()
        self._answers[export] = Answers(self.job.ledger, export.header, self.job.options.mapping)
        is_prepaid, roles = any(tariff.true_up.is_prepaid for tariff in self.job.placer.tariffs), export.roles()
        costs = sorted({roles[role] for role in _COSTS if role in roles and (is_prepaid or role != "prepaid_cost")})
        dates = [roles[role] for role in _CHARGE_DATES if role in roles]
        return reader.groups(export, self._grouped_by(export), costs, dates, progress)

    def _charges(self, export: Export, groups: Sequence[Group]) -> Iterator[Charge]:
        columns, answers = export.roles(), self._answers[export]
        rows = [_roles(export, columns, group) for group in groups]
        dates = [row.get(role, "") for row in rows for role in ("period_start", "period_end", "invoice_date")]
        dates += [cell for group in groups for cells in group.dates.values() for cell in cells]
        periods = Periods(export, dates, self.job.options.date_order)
        gross, net = columns["cost"], columns.get("net_cost", columns["cost"])
        discounted = {
            row["period_start"]
            for group, row in zip(groups, rows, strict=True)
            if group.costs[gross] != group.costs[net]
        }
        # A tax or a rounding may have no date of its own.
        latest = periods.latest(row.get("day", "") for row in rows)
        days = {periods.latest([row["period_start"]]) for row in rows if export.layout.wide}
        is_daily = len(days) > len({day and day.replace(day=1) for day in days})
        for group, row in zip(groups, rows, strict=True):
            rule, cost = export.layout.rule_for(row), group.costs[net]
            if rule.kind == "total":
                continue
            if cost is None or group.costs[gross] is None:
                self._faults[export].append((group.cells, ""))
                continue
            if rule.is_discount and not group.has_net_cost and row["period_start"] in discounted:
                cost = Fraction(0)  # The other rows' net costs already allow for it.
            row = {"day": str(latest or "")} | row | {"category": rule.category(row)}
            own_dates = [cell for cells in group.dates.values() for cell in cells] + [row["period_start"]] * is_daily
            prepaid_cost = group.costs.get(columns.get("prepaid_cost", -1))
            try:
                kind, period = rule.kind or UNKNOWN, periods.of(row)
            except BadRow as bad:
                self._faults[export].append((group.cells, bad.args[0]))
                continue
            starts = [row["period_start"]] if export.layout.wide else group.dates.get(columns.get("charge_start", -1))
            span = periods.earliest(starts or ()), periods.latest(own_dates)
            yield Charge(export, answers, row, group.cells, kind, period, group.rows, cost, prepaid_cost, *span)

    def _runs_passed_over(
        self, month: int, charges: Sequence[Charge], manifests: Sequence[Manifest], reader: Reader
    ) -> dict[Export, str]:
        """Return the tables whose rows of a month do not count, each with its group in the summary."""
        accounts, starts = defaultdict[Export, set[str]](set), defaultdict[Export, set[str]](set)
        for charge in charges:
            accounts[charge.export].add(
                words.squash(charge.roles.get("account") or self.job.options.account or "").lstrip("0")
            )
            starts[charge.export].add(charge.roles["period_start"])

        def compare(exports: list[Export]) -> Shared:
            return reader.shared_rows({export: sorted(starts[export]) for export in exports})

        choice, name = choose_runs(accounts, manifests, compare), month_name(month)
        passed_over: dict[Export, str] = {}
        for earlier, later in choice.replaced.items():
            self.job.warnings.append(
                f"{earlier.name} and {later.name} are two runs of {name}, and the first was set aside"
            )
            passed_over |= dict.fromkeys(earlier.exports, words.REPEATED)
        for first, second in choice.apart[:1]:
            template = "{first} and {second} bill one account for {month}, share no row, and were added as parts"
            remedy = "; if they are two runs of the export, import only the later"
            self.job.warnings.append(
                Message("parts-in-two-folders", template, remedy, first=first.name, second=second.name, month=name)
            )
        asked: dict[Run, str] = {}
        for first, second, reason in choice.unclear:
            asked.setdefault(first, f"{second.name} {reason} it")
            asked.setdefault(second, f"it {reason} {first.name}")
        for run, reason in asked.items():
            entry = f"{name} in {run.exports[0].place}, {self._hashes[run.exports[0].upload][:8]}"
            answer = self._answers[run.exports[0]].told("files", entry, in_doubt=False)
            if answer == LEAVE_OUT:
                passed_over |= dict.fromkeys(run.exports, words.LEFT_OUT)
            elif not answer:
                own = [charge for charge in charges if charge.export in run.exports]
                question = f"{reason}; if they are two runs of {name}, count only the later"
                rows, units = sum(charge.rows for charge in own), round(sum(charge.cost for charge in own) * UNIT)
                self.job.doubts.ask(Unclear(question, "files", entry, (COUNT, LEAVE_OUT)), run.name, rows, units)
        return passed_over

    def _place(self, charge: Charge, months: Months) -> None:
        try:
            self._questions[charge.export] += [(charge, unclear) for unclear in months.place(charge)]
        except BadRow as bad:
            self._faults[charge.export].append((charge.cells, bad.args[0]))

    def _report(self, export: Export) -> None:
        """Report each fault and question at its first line. A blank fault is a cost that is not a number."""
        faults = {tuple(cells.values()): what for cells, what in self._faults[export]}
        wanted = faults.keys() | {tuple(charge.cells.values()) for charge, _ in self._questions[export]}
        columns, cost, places = self._grouped_by(export), export.roles()["cost"], {}
        for line, row in islice(export.rows(), None if faults else _ROWS_SEARCHED) if wanted else ():
            key = (
                tuple(row[index].strip() for index in columns) if len(row) == len(export.header) and any(row) else None
            )
            if key is None or key not in wanted or (faults.get(key) == "" and is_cost(row[cost])):
                continue
            if faults.get(key) == "":
                faults[key] = f"{export.header[cost]} is {shown(row[cost])}; give a number such as 1.25 or 3E-7"
            places[key] = export.at(line)
            wanted.remove(key)
            if not wanted:
                break
        for key, what in faults.items():
            self.job.doubts.fault(places.get(key, export.place), what or f"a {export.header[cost]} is not a number")
        for charge, unclear in self._questions[export]:
            place = places.get(tuple(charge.cells.values()), export.place)
            self.job.doubts.ask(unclear, place, charge.rows, round(charge.cost * UNIT))

    def _ignored(self, export: Export) -> list[str]:
        used = {*export.roles().values(), *self._grouped_by(export)}
        return [name for index, name in enumerate(export.header) if index not in used]

    def _unread(self, export: Export, months: Months) -> Unread:
        own = [(plan, charge) for plan, charge in months.counted if charge.export is export]
        counted = Share(sum(charge.rows for _, charge in own), sum((charge.cost for _, charge in own), Fraction(0)))
        plans, amount = (
            sorted({plan for plan, _ in own}),
            export.label("net_cost" if "net_cost" in export.roles() else "cost"),
        )
        return Unread(
            export.place,
            self._answers[export],
            plans,
            counted,
            export.text,
            amount_columns=[amount],
            numbers={amount: counted.amount},
            is_known_layout=True,
        )

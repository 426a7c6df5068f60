"""Parting a file's rows of dollars from its rows of circuits, where the import's plans commit both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from commands.intake.importer import InputFile, Job
from commands.intake.profile import LEAVE_OUT
from commands.intake.reading.runs import Run
from commands.intake.reading.sheets import Sheet
from commands.intake.spend.elements import dollar_services
from commands.intake.spend.plain.columns import NAMING, Columns
from commands.intake.spend.plain.tables import tables_of
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import Numbers, is_number
from ledger.plan.aggregate import Plan


def split(file: InputFile, job: Job) -> tuple[list[Sheet], InputFile | None]:
    """Return a file's sheets with only their rows of dollars, and the file with only the others, if it has any."""
    if all(map(_is_all_dollars, job.placer.plans)):
        return file.sheets, None
    sides = {sheet: _sides(sheet, job) for sheet in file.sheets}
    spend = [_without(sheet, circuits) for sheet, (dollars, circuits) in sides.items() if dollars]
    if spend and not any(circuits for _, circuits in sides.values()):
        return file.sheets, None
    rest = replace(file)
    rest.sheets = [_without(sheet, dollars) for sheet, (dollars, circuits) in sides.items() if circuits or not dollars]
    return spend, rest


def _is_all_dollars(plan: Plan) -> bool:
    return len(dollar_services(plan)) == len(plan.current().services or plan.subscribed.services)


def _sides(sheet: Sheet, job: Job) -> tuple[set[int], set[int]]:
    """Return the lines of dollars, and the lines of circuits. Headings are in neither, and so go to both."""
    dollars, circuits, totals = set[int](), set[int](), set[int]()
    for table in tables_of(sheet, job):
        columns, account = Columns(table, job.placer, Numbers()), job.options.account or ""
        columns.choose_roles()
        above = [sheet.name, *(cell for _, cells in table.titles for cell in cells)]
        for line, cells in table.rows():
            if not any(map(is_number, cells)):
                above = [*above, *cells] if cells == table.headers else cells
            elif any(map(words.is_total, cells)):
                totals.add(line)
            else:
                account = columns.cell(cells, "account") or account
                (dollars if _is_spend(columns, cells, above, account) else circuits).add(line)
    (dollars or circuits).update(totals)
    return dollars, circuits


def _is_spend(columns: Columns, cells: Sequence[str], headings: Sequence[str], account: str) -> bool:
    placer, profile = columns.placer, columns.table.answers.profile
    name = profile.get("accounts", placer.listed_as(account)) or placer.options.plan
    if not name or name == LEAVE_OUT:
        return not columns.of("quantity")
    plan = placer.plan(name)
    if _is_all_dollars(plan):
        return True
    texts = [cells[column.index] for column in columns.of(*NAMING)]
    said = [(profile.get("kinds", " | ".join(filter(None, texts))) or "").partition(" ")[0], *texts]
    if not columns.cell(cells, "service"):
        said += [*headings, placer.options.service or ""]
    named = (
        words.services_named(profile.get("services", text) or text, plan.subscribed.tariff.services) for text in said
    )
    return next((found[0] for found in named if found), None) in dollar_services(plan)


def _without(sheet: Sheet, lines: set[int]) -> Sheet:
    return replace(sheet, runs=partial(_other_runs, sheet, lines)) if lines else sheet


def _other_runs(sheet: Sheet, lines: set[int]) -> Iterator[Run]:
    for run in sheet.runs():
        if kept := [(line, row) for line, row in run.numbered() if line not in lines]:
            yield Run([line for line, _ in kept], [row for _, row in kept])

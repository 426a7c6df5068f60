"""Telling the parts of a month's export, which are added, from its runs, of which one is taken."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import NamedTuple

from commands.intake.spend.export_files import Export
from commands.intake.spend.manifests import Manifest, folder_of

Shared = Counter[tuple[Export, ...]]


_DATE = re.compile("20[0-9]{2}[-_.]?[01][0-9][-_.]?[0-3][0-9]")


@dataclass(eq=False)
class Run:
    """Tables that are parts of each other, with the manifests that list them."""

    exports: list[Export]
    manifests: list[Manifest]

    @property
    def name(self) -> str:
        others = len(self.exports) - 1
        return self.exports[0].place + f" (with {others:,} more part{'s' * (others > 1)})" * bool(others)

    @property
    def folder(self) -> tuple[str, ...]:
        return folder_of(self.exports[0].upload.name)

    def is_same_export(self, other: "Run") -> bool:
        """Return whether manifests show the two to be runs of one export."""
        if self.manifests and other.manifests:
            return self.manifests[0].series == other.manifests[0].series
        return self.is_current_over(other) or other.is_current_over(self) or self.is_beside(other)

    def is_beside(self, other: "Run") -> bool:
        """A part that the manifest beside it does not list is left from an earlier run."""
        return bool(self.manifests or other.manifests) and self.folder == other.folder

    def is_current_over(self, other: "Run") -> bool:
        """AWS keeps a copy of the latest run's manifest in the folder above those of the runs."""
        above = [folder_of(manifest.name)[:-1] for manifest in other.manifests] or [other.folder[:-1]]
        folders = {folder_of(manifest.name) for manifest in self.manifests} - {self.folder}
        return folders.issuperset(above) and not folders & {folder_of(manifest.name) for manifest in other.manifests}

    def is_later(self, other: "Run") -> bool:
        times = [run.manifests[0].time if run.manifests else "" for run in (self, other)]
        return times[0] > times[1] if all(times) else self.is_current_over(other)


class Choice(NamedTuple):
    """`replaced` has each run that gives way, and to which. `unclear` has pairs that may count twice, and why.

    `apart` has pairs that are added although no manifest, folder or numbering shows them to be parts.
    """

    replaced: dict[Run, Run]
    unclear: list[tuple[Run, Run, str]]
    apart: list[tuple[Run, Run]]


def _by_manifest(exports: Sequence[Export], manifests: Sequence[Manifest]) -> list[Run]:
    runs: dict[object, Run] = {}
    for export in exports:
        listing = [manifest for manifest in manifests if export.upload in manifest.rows]
        runs.setdefault(listing[0] if listing else export, Run([], listing)).exports.append(export)
    return list(runs.values())


def _by_folder(runs: Sequence[Run], shared: Shared) -> list[Run]:
    """Join the files of a folder into one run, where no manifest lists them and none repeats another's rows."""
    folders = defaultdict[object, list[Export]](list)
    for run in (run for run in runs if not run.manifests and not run.exports[0].layout.wide):
        folders[run.folder, run.exports[0].layout.name] += run.exports
    joined = [parts for parts in folders.values() if all(len(set(holders) & set(parts)) < 2 for holders in shared)]
    return [run for run in runs if not any(run.exports[0] in parts for parts in joined)] + [
        Run(parts, []) for parts in joined
    ]


def _are_numbered(parts: Sequence[Export]) -> bool:
    """Return whether files' names differ only in their numbers, and not in a date."""
    names = [part.upload.name for part in parts]
    stems = {re.sub("[0-9]+", "", name) for name in names}
    return len(stems) == 1 and len({tuple(_DATE.findall(name)) for name in names}) == 1


def choose_runs(
    accounts: Mapping[Export, set[str]], manifests: Sequence[Manifest], compare: Callable[[list[Export]], Shared]
) -> Choice:
    """Choose among the tables that bill one month, given the accounts of each. `compare` reads them all again."""

    def meet(first: Run, second: Run) -> bool:
        return any(accounts[mine] & accounts[theirs] for mine in first.exports for theirs in second.exports)

    def rivals(runs: Sequence[Run]) -> list[tuple[Run, Run]]:
        return [pair for pair in combinations(runs, 2) if meet(*pair) and not choice.replaced.keys() & set(pair)]

    runs, choice = _by_manifest(list(accounts), manifests), Choice({}, [], [])
    for later, earlier in permutations(runs, 2):
        if not later.manifests or later in choice.replaced:
            continue
        if meet(later, earlier) and later.is_same_export(earlier) and later.is_later(earlier):
            choice.replaced[earlier] = later
    contested = {run for pair in rivals(runs) for run in pair}
    if not (runs := [run for run in runs if run in contested]):
        return choice
    shared = Shared()
    for name in {run.exports[0].layout.name for run in runs}:
        alike = [export for run in runs for export in run.exports if export.layout.name == name]
        shared += compare(alike) if len(alike) > 1 else Shared()
    runs = _by_folder(runs, shared)
    for parts in (run.exports for run in runs if not run.manifests and not _are_numbered(run.exports)):
        choice.apart.extend(rivals([Run([part], []) for part in parts])[:1])
    copies = {run: [sum(map(holders.count, run.exports)) for holders in shared] for run in runs}

    def holds(run: Run, other: Run) -> bool:
        return any(copies[other]) and all(
            mine >= theirs for mine, theirs in zip(copies[run], copies[other], strict=True)
        )

    for run, other in permutations(runs, 2):
        if run not in choice.replaced and meet(run, other) and holds(run, other):
            choice.replaced[other] = run
    for first, second in rivals(runs):
        layouts = first.exports[0].layout, second.exports[0].layout
        if any(map(min, copies[first], copies[second])):
            choice.unclear.append((first, second, "repeats rows of"))
        elif first.is_same_export(second) or layouts[0] is not layouts[1] or layouts[0].wide:
            choice.unclear.append((first, second, "may hold the same charges as"))
        elif first.folder != second.folder and not (first.manifests and second.manifests):
            choice.apart.append((first, second))
    return choice

"""Finding a sheet's header row, and which column holds what."""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date
from itertools import islice, pairwise, zip_longest

from commands.intake.bills.captions import Captions, fits
from commands.intake.bills.fill_down import find_repeating
from commands.intake.bills.layouts import Layout
from commands.intake.bills.mapping import Mapping
from commands.intake.bills.placing import Options
from commands.intake.bills.roles import Roles, plain_header, rank, scorer
from commands.intake.reading.runs import Run
from commands.intake.reading.sheets import HEADER_WITHIN, Sheet
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import is_number, unwrapped
from ledger.values import shown

# Where several columns fit one of these, all are read; for any other role that is a doubt.
_JOINED = ("element", "description", "type", "remark")
_FIRST_WILL_DO = ("circuit", "service", "period")


def mostly(values: Sequence[str], test: Callable[[str], object]) -> bool:
    passed = {value for value in set(values) if test(value)}
    return 2 * sum(value in passed for value in values) > len(values)


def _stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    return [f"{one} {other}".strip() for one, other in zip_longest(upper, lower, fillvalue="")]


def _header(sheet: Sheet, score: Callable[[Sequence[str]], int]) -> Layout | None:
    """The first row near the top with the most known names; with none known, the first widest."""
    first = next(sheet.runs(), Run((), []))
    top = [(line, list(map(unwrapped, row))) for line, row in islice(first.numbered(), HEADER_WITHIN)]
    scores = {line: score(row) for line, row in top}
    line, row = max(top, key=lambda one: (max(scores[one[0]], 1), sum(map(bool, one[1]))), default=(0, []))
    if sum(map(bool, row)) < 2:
        return None
    for (above, upper), (below, lower) in pairwise(top):
        if line in (above, below) and not any(map(is_number, lower)) and score(_stacked(upper, lower)) > scores[line]:
            return Layout(sheet, below, [upper, lower], _stacked(upper, lower))
    return Layout(sheet, line, [row], row)


def _could_hold(layout: Layout, role: str, index: int) -> bool:
    """A column headed "Charge" may hold a charge's name, and one headed "Recurring" a yes or no."""
    return role not in ("amount", "credit") or not mostly(
        layout.values(index), lambda one: one[:1].isalpha() and not is_number(one)
    )


def _assign(layout: Layout, roles: Roles, mapping: Mapping) -> None:
    plain = list(map(plain_header, layout.headers))
    for role, header in mapping.columns.items():
        if role in roles and header and plain_header(header) in plain:
            exact = header in layout.headers
            layout.columns[role] = layout.headers.index(header) if exact else plain.index(plain_header(header))
    for role in [role for role in roles if role not in layout.columns]:
        ranks = {index: rank(roles, role, layout.headers[index]) for index in layout.unused}
        fitting = {index: at for index, at in ranks.items() if at is not None and _could_hold(layout, role, index)}
        best = [index for index, at in fitting.items() if at == min(fitting.values())]
        for index in best if role in _JOINED else best[:1]:
            layout.join(role, index)
        if len(best) > 1 and role not in (*_JOINED, *_FIRST_WILL_DO):
            layout.tied[role] = [layout.headers[index] for index in best]


def _find_names(layout: Layout, roles: Roles) -> None:
    """Services and elements are known by their names, under whatever header and over however many columns."""

    def holding(test: Callable[[str], object], indexes: Collection[int]) -> list[int]:
        return [index for index in indexes if mostly(layout.values(index), test)]

    named = [index for role in ("element", "description") for index in layout.indexes(role)]
    kinds = [index for role in ("type", "usoc", "hub") for index in layout.indexes(role)]
    # A column of states may say CT throughout.
    worded = [index for index in layout.unused if any(len(one) > 3 for one in layout.values(index))]
    if not holding(words.element_named, named):
        for index in holding(words.element_named, [*worded, *kinds, *layout.indexes("service")])[:1]:
            layout.join("element", index)
            named.append(index)
            if layout.columns.get("usoc") == index:
                del layout.columns["usoc"]
    headed = [index for index in layout.unused if rank(roles, "service", layout.headers[index]) is not None]
    in_full = holding(lambda one: words.speed_named(one) and words.access_named(one), layout.unused)
    headed += holding(lambda one: re.fullmatch("(switched|special)(access)?", words.squash(one)), layout.unused)
    for test in (words.speed_named, words.access_named):
        own = layout.indexes("service")
        if not holding(test, own):
            others = [*headed, *layout.indexes("type"), *in_full, *([] if own else kinds), *named]
            for index in holding(test, others)[:1]:
                layout.join("service", index)


def _find_captions(layout: Layout, roles: Roles, given: dict[str, object]) -> None:
    """For a role with no column and no option. A worksheet's name may serve too."""
    lacking = {
        role: roles[role] for role, one in given.items() if role in roles and not (one or role in layout.columns)
    }
    if not lacking:
        return
    name = layout.sheet.name
    first = {role: name for role in lacking if role != "account" and fits(role, name)}
    for line, row in layout.top.numbered():
        for role, value in Captions(lacking).read(row).items():
            first[role] = value if line < layout.line else first.get(role, "")
    if first:
        layout.captions = Captions({role: roles[role] for role in first}, first)
        layout.columns |= {role: index for index, role in enumerate(first, len(layout.headers))}
        for row in layout.sample:
            row += first.values()
        said = ", ".join(shown(value) for value in first.values() if value) or "what they lack"
        layout.notes.append(f"{layout.sheet.place}: its rows take {said} from a caption above them or the sheet's name")


def find_layout(sheet: Sheet, roles: Roles, options: Options, on: date | None = None) -> Layout | None:
    if layout := _header(sheet, scorer(roles, options.mapping)):
        _assign(layout, roles, options.mapping)
        _find_names(layout, roles)
        given: dict[str, object] = {
            "account": options.account,
            "date": options.month,
            "service": options.service,
            "on": on,
        }
        _find_captions(layout, roles, given)
        find_repeating(layout, is_asked=options.fill_down)
    return layout

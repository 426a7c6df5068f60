"""The options that subcommands share, and the example in each one's help."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from commands.intake.flags import read_pairs

F = TypeVar("F", bound=Callable[..., Any])


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def stacked(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _store_in_context(context: click.Context, option: click.Parameter, value: object) -> None:
    context.meta[str(option.name)] = value


def _readings(_context: click.Context, _option: click.Parameter, values: Sequence[str]) -> dict[str, str]:
    return read_pairs("reading", values, "rounding=exact")


def only_once(_context: click.Context, _option: click.Parameter, values: Sequence[str]) -> str | None:
    """Return the value of an option that must not repeat. Left to itself, click would keep the last in silence."""
    if values[1:]:
        raise click.BadParameter(f"it is given {len(values)} times, and takes one figure; see --help")
    return values[0] if values else None


FILE = click.Path(path_type=Path)
# `answer` finds these two in the context, so no command takes them as arguments.
_for_answer = partial(click.option, expose_value=False, callback=_store_in_context)
as_json = _for_answer("--json", is_flag=True, help="Print one JSON document.")
exported = _for_answer("--export", type=FILE, help="Write the tables to a .csv or .xlsx file.")
as_of = click.option("--as-of", metavar="DATE", help="The day asked about.")
known_at = click.option(
    "--known-at", metavar="WHEN", help="Leave out what was recorded after a position, date or time."
)
reading = click.option(
    "--reading", "readings", multiple=True, callback=_readings, metavar="NAME=VALUE", help="Use another reading."
)
carrier = click.option("--carrier", metavar="NAME", help="The carrier's name, for the letterhead.")
encoding = click.option("--encoding", help="The file's encoding, if it is not UTF-8 or UTF-16.")
tabular = stacked(as_json, exported)
question = stacked(as_of, known_at, tabular)
plan_question = stacked(click.argument("plan"), question)
writing = stacked(click.option("--dry-run", is_flag=True, help="Print the result, and write nothing."), as_json)

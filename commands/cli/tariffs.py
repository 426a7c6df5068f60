"""Tariff files: listing, printing and checking them."""

from pathlib import Path

import click

from commands.cli.common import answer, echo, open_ledger, wants_json
from commands.cli.options import as_json, example, known_at
from commands.intake.reading.request_files import read_json
from commands.intake.reading.text import read_text
from ledger.api import terms_of
from ledger.tariff.check import TariffCheck, check_tariff
from ledger.tariff.files import BUNDLED, MOST_CHARACTERS, bundled_text, read_tariff


def _list_bundled() -> None:
    titles = {name: read_tariff(name).title for name in BUNDLED}
    tariffs = [{"name": name, "title": title} for name, title in titles.items()]
    listing = "\n".join(f"{name:<12}{title}" for name, title in titles.items())
    hint = "`cdp tariff NAME > mine.toml` saves one to edit, and `cdp tariff --check mine.toml` checks it."
    answer({"tariffs": tariffs}, before=listing, after=hint)


def _print_check(result: TariffCheck) -> None:
    for mistake in result["mistakes"]:
        where = [f"line {mistake['line']}" if mistake["line"] else None, mistake["key"]]
        echo(": ".join(filter(None, [*where, mistake["message"]])))
    for sentence in (*result["meaning"], *(f"Caution: {caution}" for caution in result["cautions"])):
        echo(sentence)
    count = len(result["mistakes"])
    echo(f"\n{count or 'No'} mistake{'s' * (count != 1)}.")


def _check(file: str) -> None:
    bundled = file in BUNDLED and not Path(file).exists()
    text = bundled_text(file) if bundled else read_text(file, 4 * MOST_CHARACTERS)
    content = read_json(text) if text.lstrip().startswith("{") else None
    result = check_tariff(content if isinstance(content, dict) else text)
    answer(result, for_people=_print_check)
    if not result["sound"]:
        click.get_current_context().exit(1)


@click.command(epilog=example("cdp tariff spend > mine.toml", "cdp tariff --check mine.toml"))
@click.argument("name", required=False)
@click.option("--check", metavar="FILE", help="List every mistake in a tariff file or, if it has none, what it means.")
@click.option("--plan", help="Print, as JSON, the terms that this plan was subscribed under.")
@known_at
@as_json
def tariff(name: str | None, check: str | None, plan: str | None, known_at: str | None) -> None:
    """Print a bundled tariff file or, with no NAME, list them. Edit a copy, and subscribe with --tariff FILE."""
    if sum(choice is not None for choice in (name, check, plan)) > 1:
        raise click.UsageError("give only one of a tariff's name, --check and --plan")
    if check is not None:
        _check(check)
    elif name is None and plan is None:
        _list_bundled()
    elif name and not wants_json():
        click.echo(bundled_text(name), nl=False)
    else:
        terms = terms_of(open_ledger(), plan, known_at) if plan else read_tariff(bundled_text(name or ""))
        click.echo(terms.model_dump_json(indent=2, exclude_none=True, ensure_ascii=True))

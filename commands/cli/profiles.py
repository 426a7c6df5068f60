"""The profiles that the ledger keeps: the answers to an import's doubts, for each header."""

import click

from commands.cli.common import answer, echo, open_ledger
from commands.cli.options import as_json, example
from commands.intake.answers import profile_named, profiles, replace_profile
from commands.intake.profile import MOST_BYTES, read_profile
from commands.intake.reading.text import read_text
from projections.documents.tables import pick


@click.group(epilog=example("cdp profile list"))
def profile() -> None:
    """List, print and replace the answers that the ledger keeps for importing bills."""


@profile.command("list", epilog=example("cdp profile list"))
@as_json
def list_() -> None:
    """List the profiles, each with the plan and the header of the files that it applies to."""
    found = profiles(open_ledger())
    rows = [{**saved, "plan": saved["plan"] or "every plan", "header": ", ".join(saved["header"])} for saved in found]
    table = pick("Profiles", {"name": "Profile", "plan": "Plan", "header": "Header"}, rows)
    answer({"profiles": found}, lambda _: [table], empty="The ledger keeps no profiles.")


@profile.command(epilog=example("cdp profile show 3de5c97149eb"))
@click.argument("name")
@as_json
def show(name: str) -> None:
    """Print a profile as a mapping file."""
    saved = profile_named(open_ledger(), name)
    answer(saved, for_people=lambda _: echo(saved["text"].removesuffix("\n")))


@profile.command(
    epilog=example("cdp profile show 3de5c97149eb > ours.toml", "cdp profile replace 3de5c97149eb ours.toml")
)
@click.argument("name")
@click.argument("file")
@as_json
def replace(name: str, file: str) -> None:
    """Put a mapping file in a profile's place. An empty one forgets its answers. Recorded months do not change."""
    result = replace_profile(open_ledger(), name, read_profile(read_text(file, MOST_BYTES)))
    answer(result, after=f"Replaced profile {name}.")

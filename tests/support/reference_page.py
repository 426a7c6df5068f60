"""Prints docs/reference/commands.md from the commands themselves."""

import click

from commands.cli import COMMANDS
from tests.support.surface import commands

HEAD = """# Commands

`make reference` writes this page from `cdp --help`.

- `--db` (or `CDP_DB`) comes before the command: a SQLite path, a `postgresql://` URL or, read-only, a bundle's
  `.zip`. The default is `./cdp.db`, and the first write creates it.
- `--by` (or `CDP_BY`) names who is recording. `--signer` is the key that must have signed a bundle.
- Exit status 0: done. 1: refused, or a check failed, and nothing was written; but `close` keeps what it could close.
  2: wrong usage.
- Notes and progress go to standard error.

These options mean the same wherever they appear, and are listed by name only:

| option | meaning |
|---|---|
"""
SHARED = ("--json", "--export", "--dry-run", "--as-of", "--known-at", "--reading", "--id", "--expected-version")


def page():
    every, shared, sections = dict(commands()), {}, []
    for heading, group in COMMANDS.items():
        sections.append(f"\n## {heading}\n")
        for path, command in every.items():
            if path and path[0] in group and not isinstance(command, click.Group):
                sections.append(section(path, command, shared))
    return HEAD + "".join(f"| `{name}` | {shared[name]} |\n" for name in SHARED) + "".join(sections)


def section(path, command, shared):
    context, rows, common = click.Context(command), [], []
    for option in (one for one in command.params if isinstance(one, click.Option)):
        names, meaning = (part.replace("|", "\\|") for part in option.get_help_record(context))
        if option.opts[0] in SHARED:
            shared.setdefault(option.opts[0], meaning)
            common.append(f"`{option.opts[0]}`")
        else:
            rows.append(f"| `{names}` | {meaning} |\n")
    usage = " ".join(["cdp", *path, *command.collect_usage_pieces(context)[1:]])
    about = "\n".join(line.strip() for line in command.help.strip().splitlines())
    example = "".join(f"  {line}\n" for line in command.epilog.partition("Example:\n")[2].splitlines())
    options = "\n| option | meaning |\n|---|---|\n" + "".join(rows) if rows else ""
    return f"\n### `{usage}`\n\n{about}\n\n{example}{options}" + f"\nAlso {', '.join(common)}.\n" * bool(common)


if __name__ == "__main__":
    print(page(), end="")

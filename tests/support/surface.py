"""What the product offers, read off the product."""

import click

from commands.cli import main


def commands(group=main, path=()):
    """Each command and group, by its words."""
    yield path, group
    if isinstance(group, click.Group):
        context = click.Context(group)
        for name in group.list_commands(context):
            yield from commands(group.get_command(context, name), (*path, name))

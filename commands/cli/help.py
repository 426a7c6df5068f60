"""The list of every command."""

import click

from commands.cli import COMMANDS


@click.command("help", epilog="\b\nExample:\n  cdp help\n  cdp help import bills")
@click.argument("command", nargs=-1)
@click.pass_context
def list_commands(context: click.Context, command: tuple[str, ...]) -> None:
    """List every command by what it is for, or explain one COMMAND."""
    root = context.find_root()
    if command:
        root.command.main([*command, "--help"], root.info_name, standalone_mode=False)
        return
    formatter = root.make_formatter()
    for heading, group in COMMANDS.items():
        with formatter.section(heading):
            formatter.write_dl([(name.ljust(16), line) for name, (_, line) in group.items()])
    click.echo(formatter.getvalue().rstrip())

"""A first look, on a made-up portfolio in a ledger of its own."""

from itertools import count
from pathlib import Path

import click
from click.core import ParameterSource

from commands.cli.common import answer, echo
from commands.cli.options import as_json, example
from commands.cli.questions import print_explanation
from commands.demo.circuits import record_circuit_plan
from commands.demo.portfolio import made_up_portfolio
from ledger.api import Ledger
from ledger.core import clock
from ledger.core.errors import Conflict
from projections.documents import tables

_PLAN = "example-wireless"
_NEXT = (
    ("serve", "browse it"),
    ("status example-cloud", "what is left, by when, and what this pace would cost"),
    ("status example-prepaid", "what will be forfeited"),
    ("circuits example-access", "an upgrade that nobody reported"),
    ("forecast example-rural", "pay the shortfall, extend or cancel?"),
    (f"diff {_PLAN} --from-as-of 2005-03-01 --as-of 2006-02-01", "what changed, and why"),
    (f"reconcile {_PLAN} shortfall-ds1-2005-02 --claimed {{claimed}}", "explain a carrier's figure"),
    ("verify", "recompute every charge"),
)


def _new_file(context: click.Context) -> Path:
    """Create the demo's file here and now, so that it cannot be anyone's ledger."""
    root = context.find_root()
    named = root.params["db"] if root.get_parameter_source("db") is ParameterSource.COMMANDLINE else None
    for path in [Path(named)] if named else (Path(f"cdp-demo{f'-{n}' * (n > 1)}.db") for n in count(1)):
        if "://" not in (named or "") and "=" not in (named or "").split("/")[0] and not path.exists():
            path.touch(exist_ok=False)
            return path
    template = "the demo makes a new SQLite file, and never touches a ledger"
    raise Conflict.of("demo-needs-new-file", template, remedy="; leave out --db, or name a new file")


def _tour(ledger: Ledger, path: Path) -> None:
    from commands.cli.terminal import print_tables

    echo(f"A made-up portfolio, recorded in {path} through the ordinary requests.")
    print_tables(tables.plans(ledger.plans()))
    for day, why in (("2005-03-01", "as subscribed"), ("2006-02-01", "after an upgrade and a rate change")):
        echo(f"\n=== {_PLAN}, replayed to {day}: {why} ===")
        print_tables(tables.standing(ledger.show(_PLAN, as_of=day)))
    echo("\n=== A shortfall, restated when notice of the upgrade came late ===")
    explained = ledger.explain(_PLAN, "shortfall-ds1-2005-02")
    print_explanation(explained)
    echo("\nTry next:")
    for command, why in _NEXT:
        echo(f"  cdp --db {path} {command.format(claimed=explained['charges'][0]['entries'][0]['amount'])}  # {why}")


@click.command(epilog=example("cdp demo"))
@as_json
@click.pass_context
def demo(context: click.Context) -> None:
    """Build a made-up portfolio in a new file, cdp-demo.db, and show a replay and a worksheet."""
    path = _new_file(context)
    with Ledger(path, by="demo") as ledger:
        ledger.apply(made_up_portfolio(clock.today()))
        record_circuit_plan(ledger, clock.today())
        position = ledger.position()
        answer({"db": str(path), "position": position}, for_people=lambda _: _tour(ledger, path))

"""A request is added in two places. This adds one to a copy of the source, and uses it in every way."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
EVENT = """

class Conceded(Fact):
    request = "concede"
    title = "Minimum conceded"
    topic: Literal["cdp.conceded.v1"] = "cdp.conceded.v1"
    pool: str
    ds0s: Quantity
    reason: str

    def summary(self, tariff):
        return f"{self.pool} down to {self.ds0s}: {self.reason}"

    def apply(self, state):
        subscription.amend(state, self.pool, self.ds0s)
"""
REQUEST = '''

class Concede(OnDay):
    """Concede a lower minimum."""

    task = Task("Change the plan", "Concede a minimum", "As a gesture.")
    example = "acme --on 2005-03-01 --pool ds1 --ds0s 850 --reason flood"
    do: Literal["concede"] = "concede"
    pool: Name = about("The pool.")
    ds0s: Quantity = size("The new minimum.")
    reason: Prose = about("Why.")
    until: Day | None = about("When to look at it again.", None)
    final: bool = about("It is the last.", False)

    def decide(self, plan, context):
        return [self.as_event(events.Conceded)]
'''
USE = """
from click.testing import CliRunner

from commands.cli import main
from ledger import Ledger
from tests.commands.web.conftest import Site
from tests.commands.web.filling import opener
from tests.support.facts import bills, do, subscribe


def cdp(line):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


with Ledger("cdp.db") as ledger:
    ledger.apply(subscribe())
    assert "--until YYYY-MM-DD" in cdp("concede --help")
    cdp(cdp("concede --help").rpartition(" cdp ")[2])

    site = Site(ledger, None)
    site.api("clerk").post("/v1/requests", json=do("concede", "2005-04-01", pool="ds1", ds0s=820, reason="fire"))
    assert "request.Concede" in site.app.openapi()["components"]["schemas"]

    go = opener(site, "clerk")
    assert "Concede a minimum" in go("/work?plan=acme").text
    form = go("/record/concede?plan=acme")
    assert "ds1" in form.options["pool"] and {"until", "final"} <= form.names and "<textarea" in form.html
    assert form.send(on="2005-05-01", ds0s="-1").marked == ["ds0s", "reason"]
    form.send(on="2005-05-01", ds0s="1,810", reason="storm", final="on").record()

    summaries = [event["summary"] for event in ledger.history("acme")["events"][1:]]
    assert summaries == ["ds1 down to 850: flood", "ds1 down to 820: fire", "ds1 down to 1810: storm"], summaries
    assert "Minimum conceded" in go("/plans/acme/history").text
    minimums = [ledger.show("acme", as_of=f"2005-0{month}-15")["pools"]["ds1"]["minimum"] for month in (3, 4, 5)]
    assert minimums == ["850", "820", "1810"], minimums
    ledger.apply([*bills("2005-02", 6, 800, "4000"), do("true-up", "2005-08-05")])
    # Without the last, the minimums are 900, 850 and four of 820: 230 short of 800 in all, at $5.
    assert "Conceded at position 4" in cdp("reconcile acme --pool ds1 --period 2005-02/2005-07 --claimed 1150")
    cdp("verify")
"""


def test_two_classes_give_a_request_its_command_route_form_and_history_line(tmp_path):
    for package in ("ledger", "projections", "commands", "tests/support", "tests/commands/web"):
        shutil.copytree(ROOT / package, tmp_path / package)
    for folder, added in (("events", EVENT), ("requests", REQUEST)):
        with (tmp_path / "ledger" / "plan" / folder / "corrections.py").open("a") as file:
            file.write(added)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "CDP_DB": "cdp.db"}
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    python("-c", USE)
    python("-m", "tests.support.request_index")
    assert "Concede a lower minimum." in python("-m", "commands.cli", "help")

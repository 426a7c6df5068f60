"""Every --help has an example, and the example works."""

import re
from itertools import permutations
from pathlib import Path

import pytest

from projections import audit_circuits
from tests.support import request_index
from tests.support.circuit_bills import Line, lines, save, take
from tests.support.facts import DS1_RATES, DS3_RATES, bills, do, subscribe
from tests.support.shell import run_script
from tests.support.surface import commands

EXAMPLES = {" ".join(path): (command.epilog or "").partition("Example:\n")[2] for path, command in commands()}
# These two run until they are stopped, and have tests of their own.
ENDLESS = ("serve", "relay")


@pytest.fixture
def acme(book, cdp):
    services = {"special-ds1": {"years": 5, "ds0s": 2400}, "special-ds3": {"years": 5, "ds0s": 672}}
    book.apply([subscribe(services, rates=[DS1_RATES, DS3_RATES]), *bills("2005-02", 6, 1920, "5600", "special-ds1")])
    book.apply(
        [
            *bills("2005-02", 6, 1344, "3250", "special-ds3"),
            do(
                "install", "2005-03-01", service="special-ds1", circuit="73/HCGS/000001//NE", terminations=1, monthly=70
            ),
        ]
    )
    book.apply([do("grant-credit", "2005-04-01", amount=5, reason="x"), do("true-up", "2005-08-05")])
    book.apply(do("open-dispute", "2005-09-01", charge="shortfall-ds1-2005-02", amount="500", reason="x"))
    cdp("contract cloud --customer Example --starts 2005-01-01 --years 3 --amount 120000")
    Path("carrier.pub").write_text(cdp("keygen carrier.key").stdout)
    cdp("bundle acme --key carrier.key -o acme.zip")
    Path("bills.csv").write_text("Bill Date,Service,Element,Qty,MRC\n2005-08-01,Special DS1,Termination,80,5600\n")
    Path("revised.toml").write_text(cdp("tariff fcc1").stdout)
    Path("rates.csv").write_text("Service,Element,Monthly\nSpecial DS1,Termination,104\n")
    return cdp("token create --role clerk --json").stdout.split('"')[3]


@pytest.mark.parametrize("command", EXAMPLES)
def test_each_help_has_an_example_that_works(command, cdp, acme, book):
    example = EXAMPLES[command].replace("3f2a9c01b7de", acme)
    assert f" {command}" in example
    assert "Example:" in cdp(f"{command} --help").stdout
    if command.startswith("profile"):
        cdp("import bills bills.csv --plan acme --mapping -", stdin='columns.amount = "MRC"')
    if command == "return-payment":
        cdp("record-payment acme --on 2005-09-09 --amount 5 --reference 1042")
    if command == "journal":
        Path("codes.toml").write_text('receivable = "1200"')
    if command == "dismiss-finding":
        take(book, save([*lines("A", 3), Line("SHORT", first=1, gone=2)], range(3)), replace=True)
        example = example.replace("1a2b3c4d", audit_circuits(book, "acme")["findings"][0]["id"])
    if command not in ENDLESS:
        run_script(example)


def test_the_help_lists_the_requests_as_their_classes_describe_them():
    assert request_index.INDEX.read_text() == request_index.source(), "run `make reference`"


def test_the_help_leads_with_a_dozen_commands_and_the_rest_are_a_step_away(cdp):
    def listed(line):
        return set(re.findall("^  ([a-z-]+)  ", cdp(line).stdout, re.MULTILINE)) & set(EXAMPLES)

    assert len(listed("--help")) == 12
    assert listed("help") == {name for name in EXAMPLES if name and " " not in name}
    assert cdp("help import bills").stdout == cdp("import bills --help").stdout


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("staus", "status"), ("trueup", "true-up"), ("aging", "ageing"), ("payment", "record-payment"), ("undo", "void")],
)
def test_a_near_miss_suggests_the_command(cdp, typed, meant):
    assert f"Did you mean `{meant}`" in cdp(typed, status=2).output


def test_the_three_names_that_are_alike_each_say_what_the_others_are(cdp):
    for name, other in permutations(("restate", "restore", "restored"), 2):
        assert f"`{other}`" in cdp(f"{name} --help").stdout

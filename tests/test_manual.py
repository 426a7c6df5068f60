"""The manual's `sh` blocks run in order, and print each line of its `output` blocks."""

import pkgutil
import re
from contextlib import nullcontext
from pathlib import Path

import pytest

from ledger.rules.readings import SWITCHES
from projections.views import schema
from tests.support.reference_page import page
from tests.support.services import free_port, own_nats, program
from tests.support.shell import run_script

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(name):
    return PAGES[name].read_text("utf-8")


def blocks(name, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```$", text(name), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "sh")])
def test_a_pages_commands_print_what_it_says(name, monkeypatch):
    script = "".join(blocks(name, "sh"))
    if "curl" in script:
        program("curl")
    with own_nats(free_port()) if "cdp relay" in script else nullcontext("") as url:
        monkeypatch.setenv("CDP_NATS", url)
        printed = " ".join(run_script(script).split())
    expected = [" ".join(line.split()) for block in blocks(name, "output") for line in block.splitlines()]
    assert expected
    assert [line for line in expected if line not in printed] == [], printed[-4000:]


def test_the_commands_page_is_current():
    assert text("commands.md") == page(), "run `make reference`"


def test_every_link_leads_somewhere():
    links = [(path, link) for name, path in PAGES.items() for link in re.findall(r"\]\((?!https:)([^)#]+)", text(name))]
    assert [link for path, link in links if not (path.parent / link).exists()] == []
    assert {Path(link).name for path, link in links if path.name == "README.md"} >= PAGES.keys() - {"README.md"}


def test_every_reading_and_every_column_of_the_views_is_documented():
    assert all(f"`{word}`" in text("rules.md") for name, values in SWITCHES.items() for word in (name, *values))
    for name, table in schema.metadata.tables.items():
        row = next(line for line in text("downstream.md").splitlines() if line.startswith(f"| `{name}`"))
        assert re.findall(r"`(\w+)`", row)[1:] == table.columns.keys()[1:]


def test_each_provision_names_a_function_and_a_test_that_exist():
    table = text("rules.md").partition("## Provisions")[2].partition("\n## ")[0]
    rows = [line.split("|")[3:5] for line in table.splitlines() if line.startswith("|")][2:]
    tests = {path.stem for path in ROOT.glob("tests/ledger/cases/*.jsonl")}
    for path in ROOT.glob("tests/**/test_*.py"):
        tests.update(re.findall(r"^def (test_\w+)", path.read_text("utf-8"), re.MULTILINE))
    assert rows
    for function, test in ([cell.strip(" `") for cell in row] for row in rows):
        package = "" if function.startswith(("ledger.", "commands.")) else "ledger.rules."
        assert callable(pkgutil.resolve_name(package + function)), function
        assert test in tests

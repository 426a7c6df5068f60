"""The manual's `sh` blocks run in order, and print what its `output` blocks show."""

import pkgutil
import re
from pathlib import Path

import pytest

from ledger.rules.readings import SWITCHES
from projections.views import schema
from tests.support.manual import blocks, matches, run_blocks
from tests.support.reference_page import page

ROOT = Path(__file__).parents[1]
FILES = [ROOT / "README.md", ROOT / "docs/CONTRIBUTING.md", *sorted(ROOT.glob("docs/*/*.md"))]
PAGES = {path.name: path for path in FILES}


def text(name):
    return PAGES[name].read_text("utf-8")


@pytest.mark.parametrize("name", [name for name in PAGES if "```sh" in text(name)])
def test_a_pages_commands_print_what_it_says(name):
    page = blocks(text(name))
    assert any(shown for _, shown in page)
    for (script, shown), printed in zip(page, run_blocks([script for script, _ in page]), strict=True):
        assert shown is None or matches(shown, printed), f"{script}\nprints\n{printed}"


def test_an_output_block_is_whole_unless_it_marks_the_cut():
    printed = "Total  $5.00\n────\n\nat 12:01\nlast\n"
    shown = [
        "Total $5.00\nat [...]\nlast",
        "...\nlast",
        "Total $5.00\n...",
        "Total $5.00\nlast",
        "at 12:01",
        "$5.00\n...",
    ]
    assert [matches(one, printed) for one in shown] == [True] * 3 + [False] * 3


def test_the_commands_page_is_current():
    assert text("commands.md") == page(), "run `make reference`"


def test_every_link_leads_somewhere():
    links = [(path, link) for name, path in PAGES.items() for link in re.findall(r"\]\((?!https:)([^)#]+)", text(name))]
    assert len(PAGES) == len(FILES)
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


def test_every_link_to_a_heading_finds_it():
    def anchors(path):
        headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    links = [(path, *link) for path in FILES for link in re.findall(r"\]\((?!https:)([^)#]*)#(.+?)\)", text(path.name))]
    assert links
    assert [link for link in links if link[2] not in anchors(link[0].parent / (link[1] or link[0].name))] == []

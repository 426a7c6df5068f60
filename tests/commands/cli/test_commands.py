import json
import os
import subprocess
from pathlib import Path

import httpx
import pytest

from tests.support.facts import bill, do, nets, shortfall, subscribe
from tests.support.lives import eventful
from tests.support.services import CDP, running


def lines(*requests):
    return "\n".join(one if isinstance(one, str) else json.dumps(one) for one in requests)


def test_apply_reads_numbers_exactly_and_a_dry_run_prints_the_same(cdp, book):
    given = lines(*shortfall()).replace('"4000"', "4000.10")
    preview = cdp("apply - --json --dry-run", stdin=given).stdout
    assert not Path("cdp.db").exists()
    assert cdp("apply - --json", stdin=given).stdout == preview
    assert (json.loads(preview)["position"], nets(book)) == (9, {"shortfall": "3000.08"})


def test_all_bad_lines_are_reported_together_by_number_and_nothing_is_written(cdp):
    given = lines(
        subscribe(), "{not json", "", bill("2005-02", -1, "1"), '{"ds0s": NaN}', "[" * 99, '{"do": 1, "do": 2}'
    )
    said = cdp("apply -", stdin=given, status=1).stderr
    assert [line.split(":")[0].strip() for line in said.splitlines()[1:]] == [
        f"line {number}" for number in (2, 4, 5, 6, 7)
    ]
    assert not Path("cdp.db").exists()


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("show nobody", 1, "not in the ledger"),
        ("--db absent.db plans", 1, "there is no ledger"),
        ("show acme --as-of 31/12/2005", 1, "YYYY-MM-DD"),
        ("show acme --known-at soon", 1, "not a position"),
        ("show acme --known-at 99", 1, "has not been reached"),
        ("apply absent.jsonl", 1, "absent.jsonl"),
        ("quote acme --on 2006-08-01", 1, "switched-ds1 2005-08"),
        ("quote acme --on 2005-08-01 --reading rounding", 1, "NAME=VALUE"),
        ("explain acme overage", 1, "shortfall-ds1-2005-02"),
        ("forecast acme --months 0", 1, "from 1 to 120"),
        ("forecast acme --drop 3", 2, "SERVICE=NUMBER"),
        ("token create --role customer", 1, "names its plans"),
        ("true-up acme", 2, "--on"),
        ("explode", 2, "No such command"),
    ],
)
def test_a_refusal_is_one_clear_message(cdp, book, line, status, said):
    book.apply(shortfall())
    result = cdp(line, status=status)
    assert (result.stdout, said in result.stderr) == ("", True)


def test_close_lists_the_plans_that_lack_bills_and_says_so_in_its_status(cdp, book):
    book.apply([subscribe(plan="late"), *shortfall()[:-1]])
    assert "switched-ds1 2005-07" in cdp("close --through 2005-08-31", status=1).stdout
    assert nets(book) == {"shortfall": "3000.00"}


def test_people_get_thousands_separators_and_users_text_cannot_steer_a_terminal(cdp, book):
    book.apply(
        [
            subscribe(customer="\x1b[2J[bold]Evil[/bold]\r"),
            *shortfall()[1:],
            do("grant-credit", "2005-09-01", amount=1, reason="\x9b\x07"),
        ]
    )
    printed = "".join(
        cdp(line).stdout for line in ("plans", "show acme --as-of 2005-09-01", "history acme", "explain acme")
    )
    assert not set(printed) & set("\x1b\r\x9b\x07")
    assert all(text in printed for text in ("[bold]Evil[/bold]", "1,170", "$3,000.00"))


def test_the_demo_never_touches_an_existing_ledger(cdp, book, monkeypatch):
    book.apply(subscribe())
    Path("cdp-demo.db").write_text("mine")
    monkeypatch.setenv("CDP_DB", "cdp.db")
    tour = cdp("demo").stdout
    cdp("--db cdp.db demo", status=1)
    assert (Path("cdp-demo.db").read_text(), book.position()) == ("mine", 1)
    # $8.75 x (8,337.6 - 7,940) x 6.
    assert "Amount: $20,874.00" in tour
    suggested = [line.partition("#")[0].split()[1:] for line in tour.splitlines() if line.startswith("  cdp ")]
    printed = [cdp(words).stdout for words in suggested if "serve" not in words]
    assert len(printed) == 7
    assert "ignored-event:16" in "".join(printed)


def test_the_same_history_gives_the_same_bytes_on_both_databases_in_any_zone_locale_and_hash_seed(
    book, cdp, new_database
):
    book.apply(eventful())
    cdp("backup -o whole.backup")
    cdp(["--db", postgres := new_database("postgres"), "restore", "whole.backup"])
    questions = [
        "show acme",
        "charges acme",
        "explain acme",
        "history acme",
        "quote acme --on 2006-09-01",
        "diff acme --from-known-at 20",
        "forecast",
        "calendar",
        "balance acme --daily-factor 0.001",
    ]
    script = (
        "import sys\nfrom commands.cli import main\nfor line in sys.argv[1:]: main(line.split(), standalone_mode=False)"
    )
    answers = {
        subprocess.run(
            [
                CDP[0],
                "-c",
                script,
                *(f"{question} --as-of 2007-04-20 --json" for question in questions),
                "verify --json",
                "feed",
            ],
            env=os.environ
            | {"CDP_DB": db, "TZ": zone, "PGTZ": zone, "LC_ALL": locale, "PYTHONHASHSEED": seed, "PYTHONUTF8": "0"},
            capture_output=True,
            check=True,
        ).stdout
        for db, zone, locale, seed in [
            ("cdp.db", "UTC", "C.UTF-8", "1"),
            (postgres, "Pacific/Kiritimati", "C", "2"),
            ("cdp.db", "America/Adak", "POSIX", "3"),
        ]
    }
    assert len(answers) == 1
    assert answers.pop().count(b"\n}\n") == len(questions) + 1


def test_help_loads_nothing_heavy():
    script = "import sys\nfrom commands.cli import main\nmain(['--help'], standalone_mode=False)\nprint(*sys.modules)"
    loaded = set(
        subprocess.run([CDP[0], "-c", script], capture_output=True, text=True, check=True)
        .stdout.splitlines()[-1]
        .split()
    )
    assert not loaded & {"pydantic", "sqlalchemy", "rich", "fastapi"}


@pytest.mark.parametrize("command", ["serve --port 0", "feed --follow"])
def test_a_service_manager_can_stop_it_and_the_ledger_is_then_one_file(cdp, command):
    cdp("apply -", stdin=lines(*shortfall()))
    with running([*CDP, *command.split()]) as process:
        if "serve" in command:
            httpx.get(process.stdout.readline().split()[2].rstrip(".") + "/healthz", timeout=120).raise_for_status()
        else:
            assert [json.loads(process.stdout.readline())["id"] for _ in range(9)][-1] == "9"
        assert Path("cdp.db-wal").exists()
        process.terminate()
        assert process.wait(120) == 0
    assert [path.name for path in Path().glob("cdp.db*")] == ["cdp.db"]

"""Doubts as data and as questions, and the answers that the ledger keeps."""

import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

from commands.cli import imports
from commands.intake.answers import Answers, _keep
from commands.intake.doubts import Doubtful
from commands.intake.profile import Profile, read_profile
from ledger.core.errors import Invalid
from tests.commands.intake.made_up import HEADER, as_csv, as_text, grid, plan, recorded, rows, sums

ODD = "A1,2005-02-01,C1,DS1,ZZ9,Widget,2,140.00"
ANSWER = 'elements.ZZ9 = "termination"'
FORMAT_1 = Path(__file__).parents[2] / "release" / "format-1" / "ledger.db"


def kept(cdp, db="cdp.db"):
    return json.loads(cdp(["--db", db, "profile", "list", "--json"]).stdout)["profiles"]


def test_doubts_are_data(acme, cdp):
    printed = cdp(f"import bills {as_text(HEADER, ODD, ODD.replace('C1', 'C2'))} --plan acme --json", status=1)
    assert json.loads(printed.stdout)["doubts"] == [
        {
            "id": "elements:Widget",
            "question": "'ZZ9' 'Widget' is not a known rate element",
            "rows": 2,
            "amount": "280",
            "place": "bills.csv, line 2",
            "example": ODD.replace(",", ", "),
            "choices": ["termination", "mileage", "mileage/fixed", "multiplexing", "feature", "ief", "leave out"],
        }
    ]


def test_a_terminal_is_asked(acme, cdp, monkeypatch):
    monkeypatch.setattr(imports, "_at_a_terminal", lambda: True)
    line = f"import bills {as_text(HEADER, ODD)} --plan acme"
    assert "Fill in the blanks" in cdp(line, stdin="n\n", status=1).stderr
    assert "special-ds1 termination/ZZ9" in cdp(line, stdin="y\n1\ny\n").stdout
    assert '"Widget" = "termination"' in kept(cdp)[0]["text"]


def test_only_answers_are_kept_and_only_for_their_header(cdp, take, refused):
    mapping = f'leave_out = ["C2"]\n{ANSWER}\naccounts.A1 = "acme"\nservices."Special DS3" = "leave out"'
    as_text(HEADER, ODD, ODD.replace("C1", "C2"), ODD.replace("DS1", "Special DS3"))
    take("bills.csv", mapping=mapping, dry_run=True)
    assert kept(cdp) == []
    take("bills.csv", mapping=mapping)
    (profile,) = kept(cdp)
    assert [line for line in profile["text"].splitlines() if " = " in line] == ['"ZZ9" = "termination"']
    result = take(as_text(HEADER.lower(), ODD.replace("-02-", "-03-")))
    digest = sha256(cdp(f"profile show {profile['name']}").stdout_bytes).hexdigest()
    assert result["profiles"] == [{"name": profile["name"], "sha256": digest}]
    assert result["events"][0]["data"]["evidence"][1] == {
        "name": f"profile {profile['name']}",
        "sha256": digest,
        "rows": 0,
    }
    assert "not a known rate element" in refused(as_text(f"{HEADER},PON", f"{ODD},P1"))


def test_an_answer_about_one_name_leaves_other_rows_with_its_code_alone(take):
    as_text(HEADER, ODD, "A1,2005-02-01,C2,DS1,ZZ9,Channel Termination,1,70.00")
    with pytest.raises(Doubtful) as refusal:
        take("bills.csv")
    result = take("bills.csv", mapping=refusal.value.draft.replace('= ""', '= "leave out"'))
    assert [(one["ds0s"], one["amount"]) for one in result["months"]] == [(24, "70")]


def test_a_profile_is_replaced(cdp, take, refused):
    name = take(as_text(HEADER, ODD), mapping=ANSWER)["profiles"][0]["name"]
    assert "has no leave_out" in cdp(f"profile replace {name} -", stdin='leave_out = ["x"]', status=1).stderr
    assert "no profile named" in cdp("profile replace other -", stdin="", status=1).stderr
    cdp(f"profile replace {name} -", stdin="")
    assert "not a known rate element" in refused("bills.csv")


def test_entries_that_fit_nothing(take, refused):
    as_text(HEADER, ODD)
    for entry in ('columns.amount = "Net"', 'other_columns.Net = "ignore"', 'rows."Net = 1" = "count"'):
        assert "names a column 'Net'" in refused("bills.csv", mapping=entry)
    assert take("bills.csv", mapping=f'leave_out = ["C7"]\n{ANSWER}')["warnings"] == [
        "in the mapping file, leave_out has 'C7', which matches no row"
    ]


def test_a_backup_carries_the_profiles(cdp, db):
    cdp(["--db", db, "apply", "-"], stdin=json.dumps(plan()))
    cdp(["--db", db, "import", "bills", as_text(HEADER, ODD), "--plan", "acme", "--mapping", "-"], stdin=ANSWER)
    cdp(["--db", db, "backup", "-o", "all.backup"])
    cdp("--db new.db restore all.backup")
    assert len(kept(cdp, db)) == 1
    assert kept(cdp, "new.db") == kept(cdp, db)


def test_a_format_1_ledger_is_changed_only_when_there_is_something_to_keep(cdp):
    shutil.copyfile(FORMAT_1, "cdp.db")
    line = f"import bills {as_text(HEADER, ODD.replace('2005-02', '2005-09'))} --plan beta --mapping -"
    assert kept(cdp) == []
    cdp(f"{line} --dry-run", stdin=ANSWER)
    assert Path("cdp.db").read_bytes() == FORMAT_1.read_bytes()
    cdp(line, stdin=ANSWER)
    assert len(kept(cdp)) == 1
    with closing(sqlite3.connect("cdp.db")) as connection:
        assert connection.execute("SELECT version FROM cdp_format").fetchall() == [(2,)]
    cdp("verify")


@pytest.mark.parametrize("given", ["months", "months.zip"])
def test_a_folder_or_a_zip(acme, cdp, given):
    Path("months").mkdir()
    with zipfile.ZipFile("months.zip", "w") as archive:
        for day in {row["Bill Date"] for row in rows()}:
            archive.write(as_csv(grid([row for row in rows() if row["Bill Date"] == day]), f"months/{day}.csv"))
    assert recorded(json.loads(cdp(f"import bills {given} --plan acme --json").stdout)) == sums()


@pytest.mark.parametrize(
    ("text", "limit"),
    [("a." * 20_000 + "a = 1", "16 dotted parts"), ("a = " + "[" * 2000, "16 deep"), ("#" * 2**20 + "#", "1,048,576")],
    ids=["key", "nesting", "size"],
)
def test_a_profile_is_bounded(text, limit):
    with pytest.raises(Invalid, match=f"the mapping file.* limit of {limit}"):
        read_profile(text)


def test_a_kept_profile_over_the_size_limit_still_opens(acme):
    answers = Answers(acme, ["Item", "Amount"], Profile())
    large = Profile(elements={f"{number}{'x' * 1000}": "termination" for number in range(1100)})
    _keep(acme, answers.name, answers.header, large)
    assert len(Answers(acme, ["Item", "Amount"], Profile()).profile.entries) == 1100

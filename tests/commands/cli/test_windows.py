"""What differs on Windows, as far as another system can show it."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from commands.cli import main
from projections.documents.files import atomic_write
from tests.support.facts import shortfall


def test_a_worksheet_redirected_under_an_ansi_code_page_keeps_its_signs(book):
    book.apply(shortfall())
    printed = CliRunner(charset="cp1252").invoke(main, ["explain", "acme"]).stdout_bytes
    assert " − ".encode() in printed and b"\\u" not in printed


def test_output_writes_the_exact_bytes(book, cdp):
    book.apply(shortfall())
    cdp("keygen a.key --output a.pub")
    cdp("checkpoint --key a.key --output note.txt")
    assert Path("note.txt").read_bytes() == cdp("checkpoint --key a.key").stdout_bytes
    assert "Signer confirmed" in cdp("verify --signer a.pub --checkpoint note.txt").stdout


@pytest.mark.parametrize("output", ["a.key", "missing/a.pub"])
def test_no_key_is_left_when_its_verifier_cannot_be_written(cdp, output):
    cdp(f"keygen a.key -o {output}", status=1)
    assert not Path("a.key").exists()


def test_an_export_is_drafted_in_its_own_folder_and_a_failed_one_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "out.csv"):
        assert [one.is_file() for one in tmp_path.iterdir()] == [True]
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())

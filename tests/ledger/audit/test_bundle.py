import io
import json
import os
import stat
import subprocess
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger import Ledger, Refusal
from ledger.audit import bundle
from ledger.audit.bundle import zipped
from ledger.audit.bundle_check import unzipped, verify_bundle
from projections.words import day_words
from tests.support.facts import bill, shortfall
from tests.support.services import program
from tests.support.tampering import edited, rechained, tamper

ZIP = Path("acme.zip")


@pytest.fixture
def files(cdp, book, signer):
    book.apply(shortfall("secret-plan")[:3])
    Path("kept.txt").write_bytes(cdp("checkpoint --key carrier.key").stdout_bytes)
    book.apply([*shortfall(), bill("2005-04", 1, "98765.43", plan="secret-plan"), bill("2005-08", 800, "4000")])
    cdp("bundle acme --key carrier.key -o acme.zip --checkpoint kept.txt")
    return unzipped(ZIP)


def first_fault(files, verifier=None):
    ZIP.write_bytes(zipped(files))
    verdict = verify_bundle(ZIP, verifier)[0]
    assert not verdict["ok"]
    return verdict["faults"][0]


def test_a_bundle_holds_one_plan_and_nothing_of_another(files):
    assert [json.loads(line)["position"] for line in files["events.jsonl"].splitlines()] == [*range(4, 13), 14]
    assert not any(b"secret" in content or b"98765" in content for content in files.values())
    assert b"$3,000.00" in files["report.html"]


def test_its_report_names_its_issuer_and_date(files):
    report, last = files["report.html"].decode(), json.loads(files["events.jsonl"].splitlines()[-1])
    assert f"<dt>Issued by</dt><dd>{files['signer.txt'].decode().partition('+')[0]}<br>" in report
    assert f"<dt>Date</dt><dd>{day_words(last['recorded_at'])}," in report


def test_it_answers_as_the_ledger_does_and_says_whether_its_signer_is_confirmed(files, cdp, signer):
    asked = [
        "show acme --as-of 2005-06-01",
        "charges acme",
        "explain acme",
        "history acme --known-at 9",
        "quote acme --on 2005-09-01 --reading rounding=exact",
    ]
    for question in asked:
        answered = cdp(f"--db acme.zip {question} --json")
        assert answered.stdout == cdp(f"{question} --json").stdout
        assert "signer is not confirmed" in answered.stderr
    assert "Signer confirmed" in cdp(f"--db acme.zip --signer {signer.verifier} charges acme").stderr
    assert "read-only" in cdp("--db acme.zip true-up acme --on 2006-02-01", status=1).stderr


def test_verify_says_what_it_has_not_proved(files, cdp, signer):
    assert "anyone can make a key" in cdp("verify acme.zip").stdout
    proved = cdp(f"verify acme.zip --signer {signer.verifier} --checkpoint kept.txt").stdout
    assert "the log has only grown" in proved
    assert "anyone can make a key" not in proved


def test_another_signer_fails(files, cdp):
    other = cdp("keygen other.key").stdout.strip()
    assert "not signed by" in cdp(f"verify acme.zip --signer {other}", status=1).stdout


@pytest.mark.parametrize(
    ("change", "position"),
    [
        (lambda lines: [*lines[:2], lines[2].replace(b"800", b"801"), *lines[3:]], 6),
        (lambda lines: lines[:2] + lines[3:], 6),
        (lambda lines: lines[:3] + lines[2:], 7),
        (lambda lines: [lines[0], lines[2], lines[1], *lines[3:]], 5),
        (lambda lines: lines[:-1], 14),
    ],
    ids=["edited", "dropped", "repeated", "reordered", "cut"],
)
def test_a_changed_event_is_named_by_position(files, change, position):
    events = b"".join(change(files["events.jsonl"].splitlines(keepends=True)))
    assert first_fault(files | {"events.jsonl": events})["position"] == position
    with pytest.raises(Refusal, match="answers nothing"):
        Ledger(ZIP)


def test_a_change_to_any_byte_fails_verification(files, signer):
    @settings(max_examples=400)
    @given(st.sampled_from(sorted(files)), st.integers(0, 10**6), st.integers(1, 255), st.booleans())
    def check(name, place, flip, with_signer):
        content = bytearray(files[name])
        content[place % len(content)] ^= flip
        assert first_fault(files | {name: bytes(content)}, signer.verifier if with_signer else None)["cause"]

    check()


def test_a_well_signed_amount_that_does_not_follow_is_caught(files, cdp, book, signer):
    tamper(book, lambda rows: rechained(edited(rows, 12, b"3000.00", b"3000.01")))
    Path("cdp-signed.db").unlink()
    cdp("bundle acme --key carrier.key -o acme.zip")
    assert "Position 12: the $3,000.01" in cdp(f"verify acme.zip --signer {signer.verifier}", status=1).stdout


def test_a_log_rewritten_since_a_kept_checkpoint_cannot_be_bundled_against_it(files, cdp, book):
    tamper(book, lambda rows: rechained(edited(rows, 2, b"4000", b"4001")))
    assert "rewritten" in cdp("bundle acme --key carrier.key -o acme.zip --checkpoint kept.txt", status=1).stderr
    Path("cdp-signed.db").unlink()
    cdp("bundle acme --key carrier.key -o acme.zip")
    assert "no proof from the checkpoint" in cdp("verify acme.zip --checkpoint kept.txt", status=1).stdout


def test_a_truncated_malformed_or_expanding_bundle_is_refused_and_never_unpacked(files, cdp, tmp_path, monkeypatch):
    whole, before = ZIP.read_bytes(), sorted(tmp_path.iterdir())
    doubled = io.BytesIO(whole)
    with zipfile.ZipFile(doubled, "a") as archive, pytest.warns(UserWarning, match="Duplicate"):
        archive.writestr("events.jsonl", "")
    monkeypatch.setattr(bundle, "MOST_EXPANDED_BYTES", 10**6)
    for content, said in [
        (whole[: len(whole) // 2], "cut short"),
        (b"", "not a zip"),
        (doubled.getvalue(), "once each"),
        (zipped(files | {"../outside.txt": b"x"}), "once each"),
        (zipped(files | {"events.jsonl": bytes(10**6)}), "expands past"),
        (zipped(files | {"proofs.json": b"[" * 10**5}), "malformed"),
    ]:
        ZIP.write_bytes(content)
        assert said in cdp("verify acme.zip", status=1).stdout
    assert sorted(tmp_path.iterdir()) == before


def test_a_key_is_private_and_never_overwritten(cdp, book):
    book.apply(shortfall())
    cdp("keygen mine.key")
    key = Path("mine.key").read_bytes()
    assert stat.S_IMODE(Path("mine.key").stat().st_mode) == 0o600
    assert "never overwritten" in cdp("keygen mine.key", status=1).stderr
    assert "not replaced" in cdp("backup -o mine.key", status=1).stderr
    assert Path("mine.key").read_bytes() == key


def test_tools_that_we_did_not_write_accept_our_keys_roots_and_proofs(files, tmp_path):
    go, packages = program("go"), os.environ.get("GOPATH", "/usr/share/gocode")
    if not Path(packages, "src/golang.org/x/mod").is_dir():
        pytest.skip("golang.org/x/mod is not in GOPATH; on Debian, install golang-golang-x-mod-dev")
    environment = os.environ | {
        "GOPATH": packages,
        "GO111MODULE": "off",
        "GOCACHE": str(tmp_path / "cache"),
        "GOFLAGS": "",
    }
    subprocess.run(
        [go, "build", "-o", "outside", Path(__file__).with_name("outside_verifier.go")], env=environment, check=True
    )

    def outside(given):
        for name, content in given.items():
            Path(name).write_bytes(content)
        return subprocess.run([tmp_path / "outside"], capture_output=True, text=True).stdout

    assert outside(files) == "10 true\n"
    assert outside(files | {"events.jsonl": files["events.jsonl"].replace(b"4000", b"4001")}).startswith("refused")

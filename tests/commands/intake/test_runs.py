import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from commands.intake.reading import runs
from ledger.errors import Invalid

CELLS = st.sampled_from(
    ["a", "", '"a"', '"a,b"', '""', '"a""b"', '"a\nb"', 'a"b', '"a"b', '","', '""","""', '"\n"', '"']
)


@settings(max_examples=400)
@given(
    st.lists(st.lists(CELLS, min_size=2, max_size=3), min_size=1, max_size=4),
    st.sampled_from(["\n", "\r\n"]),
    st.integers(1, 30),
)
def test_splitting_in_bulk_agrees_with_the_csv_module(rows, end, stretch):
    text = "h" * 30 + end + "".join(",".join(row) + end for row in rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "RUN_ROWS", 1)
        patch.setattr(runs, "_RUN_CHARACTERS", stretch)
        try:
            read = [row for run in runs.text_runs(io.StringIO(text, newline=""), ",", "bills") for row in run.rows]
        except Invalid as refusal:
            assert "never closed" in str(refusal)
            return
    assert read == list(csv.reader(io.StringIO(text, newline="")))

import pytest

from commands.web.pages.typed import number
from ledger.core.errors import Invalid


@pytest.mark.parametrize(
    ("text", "read"),
    [("$9,000.00", "9000.00"), (" 1,344 ", "1344"), ("($5)", "-5"), ("-$1,000", "-1000"), (".5", ".5"), (" ", "")],
)
def test_a_figure_is_read_as_people_type_it(text, read):
    assert number(text) == read


@pytest.mark.parametrize("text", ["12,50", "1.234,50", "0,500", "1,2345", "9k", "(-5)", "$", "1 2"])
def test_a_figure_that_could_be_misread_is_refused(text):
    with pytest.raises(Invalid, match="is not a figure"):
        number(text)

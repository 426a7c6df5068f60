from datetime import date, timedelta

from hypothesis import given
from hypothesis import strategies as st

from ledger.rules.calendar import Calendar, month_number

FIRST = month_number("2005-02")


@given(st.integers(1, 31), st.sampled_from([6, 12]), st.dates(date(2005, 3, 1), date(2030, 1, 1)))
def test_each_day_lies_in_exactly_one_billing_month_and_one_true_up_period(bill_day, first_length, day):
    calendar = Calendar(bill_day, FIRST, first_length, 6)
    months = [month for month in range(FIRST, FIRST + 320) if calendar.opens(month) <= day <= calendar.closes(month)]
    periods = {calendar.period_of(month) for month in range(FIRST, FIRST + 320)}
    holding = [period for period in periods if calendar.opens(period.start) <= day < calendar.due(period)]
    assert months == [calendar.month_of(day)]
    assert holding == [calendar.period_of(months[0])]
    assert calendar.closes(months[0]) + timedelta(days=1) == calendar.opens(months[0] + 1)


def test_a_day_that_a_month_lacks_becomes_its_last_for_that_month_only():
    calendar = Calendar(31, FIRST, 6, 6)
    opening = [str(calendar.opens(month_number(name))) for name in ("2005-02", "2005-03", "2005-04", "2008-02")]
    assert opening == ["2005-02-28", "2005-03-31", "2005-04-30", "2008-02-29"]

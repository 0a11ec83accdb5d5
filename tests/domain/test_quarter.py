from datetime import date

from domain.quarter import Quarter


def test_a_quarter_runs_from_its_first_day_to_its_last():
    quarter = Quarter.parse("2016Q1")
    assert (quarter.first_day, quarter.last_day) == (date(2016, 1, 1), date(2016, 3, 31))
    assert [str(Quarter.of(date(2016, month, day))) for month, day in ((3, 31), (4, 1))] == ["2016Q1", "2016Q2"]


def test_the_fourth_quarter_is_followed_by_the_next_years_first():
    assert Quarter(2016, 4).next == Quarter(2017, 1)
    assert Quarter(2017, 1).previous == Quarter(2016, 4)

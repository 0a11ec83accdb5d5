from datetime import date

import pytest

from domain.billing.aging import Due, aged


@pytest.mark.parametrize(
    ("day", "age"),
    [("05-01", "not_yet_due"), ("05-31", "days_1_30"), ("06-01", "days_31_60"), ("07-31", "days_over_90")],
)
def test_each_part_has_its_age_and_the_rest_is_unbilled(day, age):
    ages = aged(8, Due({date(2016, 5, 1): 5}), date.fromisoformat(f"2016-{day}"))
    assert {name: cents for name, cents in ages.items() if cents} == {age: 5, "unbilled": 3}

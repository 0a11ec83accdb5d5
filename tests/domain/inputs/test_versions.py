from domain.inputs.rows import Premium, Table
from domain.inputs.versions import Draft, InForce, Version, duplicates, that_count
from domain.quarter import Quarter

Q1, Q2 = Quarter(2016, 1), Quarter(2016, 2)


def sent(delivery, figures, quarter=Q1, **flags):
    """Calendar year 2015's premiums."""
    return Version(delivery, delivery, Table.PREMIUMS, "2015", quarter, figures, figures, **flags)


def in_force(*versions, quarter=None):
    return [version.delivery for version in InForce(versions, quarter)]


def test_of_two_with_one_date_the_last_delivered_is_in_force():
    assert in_force(sent(1, "wrong"), sent(2, "right")) == [2]


def test_the_latest_dated_is_in_force_even_if_it_came_first():
    versions = sent(1, "June's", Q2), sent(2, "March's", Q1)
    assert in_force(*versions) == [1]
    assert in_force(*versions, quarter=Q1) == [2]


def test_an_old_file_sent_once_more_does_not_undo_its_correction_unless_that_is_meant():
    wrong, right, copy = sent(1, "wrong"), sent(2, "right"), sent(3, "wrong")
    assert duplicates([wrong, right, copy]) == {copy: wrong}
    assert in_force(*that_count([wrong, right, copy], {})) == [2]
    assert in_force(*that_count([wrong, right, sent(3, "wrong", again=True)], {})) == [3]


def test_a_copy_counts_once_its_original_is_withdrawn_unless_a_correction_came_between():
    assert in_force(*that_count([sent(1, "x"), sent(2, "x")], withdrawn={1: 2})) == [2]
    assert in_force(*that_count([sent(1, "wrong"), sent(2, "right"), sent(3, "wrong")], withdrawn={1: 3})) == [2]


def test_an_amendment_stands_on_the_whole_before_it_and_falls_with_it():
    whole, amendment = sent(1, "whole"), sent(2, "one row", amends=True)
    assert in_force(whole, amendment) == [1, 2]
    assert in_force(amendment) == []
    assert in_force(whole, amendment, sent(3, "a new whole")) == [3]


def test_the_same_figures_are_the_same_data_in_any_order_or_file():
    def digest(*rows):
        return Draft(Table.PREMIUMS, "2015", Q1, rows).digest

    first = digest(Premium("A", 600, file="a.csv", row=2), Premium("B", 400, file="a.csv", row=3))
    assert first == digest(Premium("B", 400, file="b.xlsx"), Premium("A", 600, file="b.xlsx"))
    assert first != digest(Premium("A", 600), Premium("B", 401))

from domain.inputs.membership import Membership
from domain.inputs.rows import Event, EventKind
from domain.quarter import Quarter


def merged(number, carrier, successor):
    return Quarter(2016, number), Event(carrier, EventKind.MERGED, successor)


def failed(number, carrier):
    return Quarter(2016, number), Event(carrier, EventKind.INSOLVENT)


def test_the_last_successor_pays_for_the_whole_chain():
    members = Membership((merged(1, "A", "B"), merged(2, "B", "C")))
    assert members.by_payee({"A": 100, "B": 20, "C": 3, "D": 7}) == {"C": 123, "D": 7}


def test_a_carrier_that_failed_before_it_merged_keeps_its_own_balance():
    assert Membership((failed(1, "A"), merged(2, "A", "B"))).payee("A") == "A"


def test_a_carrier_stops_with_the_successor_that_fails():
    members = Membership((merged(1, "A", "B"), failed(3, "B")))
    assert members.insolvent == {"A": Quarter(2016, 3), "B": Quarter(2016, 3)}


def test_mergers_that_lead_back_are_a_loop():
    assert Membership((merged(1, "A", "B"), merged(2, "B", "A"))).loop() == ["A", "B", "A"]
    assert Membership((merged(1, "A", "B"),)).loop() == []

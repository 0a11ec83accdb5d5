import pytest

from adapters.errors import RefusedError


def in_force(pool):
    return pool.installation.current_settings().remittance


@pytest.fixture
def proposed(pool):
    pool.settings["alert_urls"] = "json://127.0.0.1:1"  # Nothing here sends them.
    pool.act("user add", name="first", role="administrator")
    pool.act("settings change", changes={"remittance": "Old Bank", "separate_approver": "true"})
    pool.act("settings set", by="first", name="remittance", value="New Bank")
    return pool


def test_with_a_separate_approver_a_change_waits_for_a_second_person(proposed):
    assert (in_force(proposed), 'first proposes "New Bank"' in proposed.run("status").out) == ("Old Bank", True)
    with pytest.raises(RefusedError, match="someone else"):
        proposed.act("remittance approve", by="First")
    proposed.act("remittance approve", by="second")
    changed = "How to pay the pool has changed"
    assert in_force(proposed) == "New Bank"
    assert proposed.alerts() == [changed, "A change to how to pay the pool is proposed", changed]


def test_turning_the_rule_off_in_the_same_change_does_not_get_round_it(proposed):
    proposed.act("settings change", by="first", changes={"remittance": "Own Bank", "separate_approver": "false"})
    assert in_force(proposed) == "Old Bank"


@pytest.mark.parametrize(
    ("action", "values"),
    [("remittance reject", {}), ("user revoke", {"name": "first"}), ("user role", {"name": "first", "role": "viewer"})],
)
def test_a_proposal_ends_when_it_is_rejected_or_its_proposer_loses_the_right(proposed, action, values):
    proposed.act(action, by="second", **values)
    with pytest.raises(RefusedError, match="No change"):
        proposed.act("remittance approve", by="second")

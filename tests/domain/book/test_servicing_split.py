import pytest

from domain.book.accounts import Sides
from domain.book.servicing_split import ServicerBalances, servicing_part, servicing_part_of_write_off


def balances(member=300, is_insolvent=False, was_billed_net=True):
    """It was invoiced 1,000 as a servicing carrier, beside its share as a member. It has been charged 500 since."""
    billed = Sides(member, -1000)
    return ServicerBalances([billed] if was_billed_net else [], billed, Sides(member, -1500), is_insolvent)


@pytest.mark.parametrize(("cents", "part"), [(700, 1000), (350, 500), (900, 1200), (1300, 1600), (-50, 0)])
def test_a_net_payment_clears_the_same_part_of_both_balances(cents, part):
    assert servicing_part(cents, "", balances()) == part


@pytest.mark.parametrize(
    ("member", "cents", "part"), [(300, 350, 350), (300, -300, 0), (-500, 400, 300), (-500, 500, 0)]
)
def test_an_insolvents_payment_sets_nothing_off(member, cents, part):
    assert servicing_part(cents, "", balances(member, is_insolvent=True)) == part


@pytest.mark.parametrize(("was_billed_net", "part"), [(True, 1000), (False, 700)])
def test_only_a_net_invoice_from_before_the_failure_is_paid_net(was_billed_net, part):
    assert servicing_part(700, "", balances(is_insolvent=True, was_billed_net=was_billed_net)) == part


@pytest.mark.parametrize(("invoice", "part"), [("2016Q1-A-SERVICING", 100), ("2016Q1-A-MEMBER", 0)])
def test_a_payment_may_name_its_balance(invoice, part):
    assert servicing_part(100, invoice, balances(-500, is_insolvent=True)) == part


@pytest.mark.parametrize(
    ("change", "member_left", "part"), [(100, -200, 0), (400, 100, 100), (-30, 0, -30), (-90, 0, -50)]
)
def test_a_write_off_clears_the_members_debt_first_and_a_recovery_restores_it_last(change, member_left, part):
    assert servicing_part_of_write_off(change, Sides(member_left, -1000), written_off_before=50) == part

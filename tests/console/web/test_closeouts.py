import re

import pytest

from tests.support import tables
from tests.support.web import Browser, console, signed_in


def proposed(page):
    return dict(re.findall(r'aria-label="Amount for (\d+)" value="([^"]*)"', page.answer.text))


def amounts(young, old):
    return {"amounts.2015": young, "amounts.2014": old}


def results(quarter, old, young):
    rows = (quarter, 2014, 0, old, 500), (quarter, 2015, 0, young, 900)
    return tables.table("quarter,policy_year,premium,losses_paid,case_reserves", *rows)


@pytest.fixture
def client(pool):
    """C paid for its first quarter. In the second it was charged 60 for 2014 and 20 for 2015, and then it failed."""

    def fail():
        assigned = {f"a{year}": tables.assignments("2016Q1", year) for year in (2014, 2015)}
        pool.settle(p=tables.premiums("2016Q1", 2014, A=80_000, C=20_000), r=results("2016Q1", 100, 5000), **assigned)
        pool.settle(r=results("2016Q2", 400, 5100), w=tables.payments(("2016-05-01", "W1", "C", "received", 1020)))
        pool.settle(r=results("2016Q3", 400, 5100), e=tables.events(("2016Q3", "C", "insolvent", "")))

    pool.begin_with("C has failed", fail)
    with console(pool) as address:
        yield signed_in(pool, address, "operator")


def write_off(pool, client):
    Browser(client, "/estates").follow("Write off its debt").press("Preview").press("Record the write-off")
    pool.drain()


def test_a_write_off_is_proposed_previewed_and_recorded(pool, client):
    form = Browser(client, "/billing").follow("Estates").follow("Write off its debt")
    assert proposed(form) == {"2015": "20.00", "2014": "60.00"}
    assert "exceed the debt of C, 80.00" in form.press("Preview", **amounts("21", "60")).words
    write_off(pool, client)
    assert proposed(Browser(client, "/closeout?code=C&kind=recovery&total=8")) == {"2015": "2.00", "2014": "6.00"}
    assert "Because of: New write-off for 2014, 2015" in Browser(client, "/runs/4").words
    assert pool.amounts("estates", value="written_off") == {"C": "80.00"}


def test_a_typo_or_an_empty_form_comes_back_with_its_entries(client):
    form = Browser(client, "/closeout?code=C&kind=write_off")
    typo = form.press("Preview", **amounts("15", "6o"))
    assert (typo.status, typo.marked, proposed(typo)) == (400, ["amounts.2014"], {"2015": "15", "2014": "6o"})
    empty = Browser(client, "/closeout?code=C&kind=commutation").press("Preview")
    assert ("at least one policy year" in empty.words, empty.marked) == (True, ["amounts.2015", "amounts.2014"])
    assert form.press("Propose", total="lots").marked == ["total"]


def test_a_write_off_that_has_yet_to_post_is_not_proposed_again(pool, client):
    pool.settings["hold"] = "always"
    pool.act("member closeout", carrier="C", kind="write_off", quarter="2016Q3", amounts={"2014": "60"})
    pool.drain()
    assert "It owes 20.00" in Browser(client, "/closeout?code=C&kind=write_off").words


def test_the_commutation_form_shows_the_reserves_that_its_preview_does(client):
    form = Browser(client, "/closeout?code=C&kind=commutation")
    assert "2015 180.00 2014 100.00" in form.words  # C has 20% of 900 and of 500.
    said = form.press("Preview", **amounts("150", "")).words
    assert "C pays 150.00 in policy year 2015" in said
    assert "Its share of the loss reserves at 2016Q2 is 180.00" in said


def test_a_recovery_proposes_what_the_estate_paid_and_can_be_repeated(pool, client):
    write_off(pool, client)
    assert proposed(Browser(client, "/closeout?code=C&kind=recovery")) == {"2015": "", "2014": ""}
    for reference in ("E1", "E2"):
        pool.settle(w=tables.payments(("2016-09-01", reference, "C", "received", 16)))
        form = Browser(client, "/").follow("Open Estates").follow("Record a recovery")
        assert proposed(form) == {"2015": "4.00", "2014": "12.00"}
        preview = form.press("Preview")
        assert "has paid only" not in preview.words
        preview.press("Record the recovery")
        assert proposed(Browser(client, "/closeout?code=C&kind=recovery")) == {"2015": "", "2014": ""}
        pool.drain()
    assert pool.amounts("estates", value="recovered") == {"C": "32.00"}
    pool.run("verify")


def test_the_hold_says_when_a_recovery_is_more_than_came(pool, client):
    write_off(pool, client)
    pool.settle(w=tables.payments(("2016-09-01", "E1", "C", "received", 16)))
    pool.settings["hold"] = "controls"
    recovery = ("member", "closeout", "C", "recovery", "--quarter", "2016Q3", "--amount", "2014=60")
    assert "The estate has paid only 16.00 of the 60.00" in pool.run(*recovery).out
    assert "next occurrence" in pool.run(*recovery, status=1).err


def test_a_write_off_that_could_never_post_is_not_offered(pool, client):
    pool.settle(p=tables.premiums("2016Q4", 2015, A=80_000, C=20_000))
    preview = Browser(client, "/closeout?code=C&kind=write_off").press(
        "Preview", quarter="2016Q4", **amounts("500", "")
    )
    assert ("could not post, even with approval" in preview.words, preview.buttons) == (True, [])
    assert proposed(preview.follow("Change it")) == {"2015": "500", "2014": ""}

"""A download's layout is learnt or asked about once, and one month counts once, in whatever forms it comes."""

import random
import shlex

import pytest

from adapters.database.inputs.deliveries import Deliveries
from tests.support.bank import (
    agrees,
    asked,
    bai2,
    balances,
    download,
    give_details,
    last_delivery,
    lines,
    owed_by_the_pool,
    owed_to_the_pool,
)
from tests.support.bank_formats import MONTH, in_every_form
from tests.support.web import anonymous, console

UNSIGNED = download(("2016-05-03", "WIRE 2016Q1-A", "500.00"))


def cash(pool):
    return sorted((row["date"], row["direction"], row["amount"], row["text"]) for row in pool.report("bank-lines"))


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))])
def test_a_month_in_every_form_and_any_order_counts_once_and_needs_nobody_twice(pool, set_day, seed):
    owed_to_the_pool(pool, set_day)
    forms = list(in_every_form(MONTH).items())
    random.Random(seed).shuffle(forms)
    for batch in [forms] if seed % 2 else [[form] for form in forms]:
        pool.settle(**dict(batch))
    true = [(str(e.day), "received" if e.amount > 0 else "paid", f"{abs(e.amount)}", e.text) for e in MONTH]
    assert cash(pool) == sorted(true)
    assert balances(pool) == {"A": "-200.00", "C": "-79.75"}
    assert ("doubted" in dict(lines(pool)), "explains" in asked(pool), agrees(pool)) == (False, False, True)


def test_ingest_says_how_to_answer_and_the_answer_is_remembered(pool, set_day):
    owed_by_the_pool(pool, set_day)
    set_day("2016-05-05")
    folder = pool.files(may=UNSIGNED)
    said = pool.run("ingest", folder, status=1).text
    assert "2016-05-03  paid       500.00  WIRE 2016Q1-A" in said
    assert (lines(pool), pool.report("bank-layouts"), "rejected" in pool.run("status").out) == ([], [], True)

    options = shlex.split(next(line for line in said.splitlines() if line.startswith("  --columns")))
    assert options == ["--columns", "date,text,amount", "--signs", "credits-negative"]
    pool.run("ingest", folder, *options)
    pool.settle(june=download(("2016-05-04", "WIRE 2016Q1-B", "300.00")))
    assert (balances(pool), "rejected" in pool.run("status").out) == ({"C": "200.00"}, False)
    (layout,) = pool.report("bank-layouts")
    assert (layout["headings"], layout["signs"], layout["answered"]) == (
        "Date, Description, Amount",
        options[3],
        "true",
    )
    pool.run("verify")


def test_a_line_that_quotes_what_a_member_owes_is_money_in_and_settles_no_signs(pool, set_day):
    owed_to_the_pool(pool, set_day).settle(may=UNSIGNED)
    assert ("A" in balances(pool), pool.report("bank-layouts")[0]["signs"]) == (False, "")


def test_a_layout_can_be_changed_and_stored_lines_stay(pool, set_day):
    owed_to_the_pool(pool, set_day).settle(may=download(("2016-05-03", "ONE", "-5")))
    assert "It has 3 columns" in pool.run("bank-layout", "set", 1, "--columns", "date,amount", status=2).err
    assert "must be the date" in pool.run("bank-layout", "set", 1, "--columns", "text,text,amount", status=2).err
    pool.run("bank-layout", "set", 1, "--signs", "credits-negative")
    pool.settle(june=download(("2016-06-03", "TWO", "-7")))
    assert [row[1:] for row in cash(pool)] == [("paid", "5.00", "ONE"), ("received", "7.00", "TWO")]


def test_the_api_gives_the_proposal_and_takes_the_answer(pool, set_day):
    owed_by_the_pool(pool, set_day)
    headers = {"Authorization": f"Bearer {pool.act('token add', name='feed', role='operator').token}"}
    files = {"files": ("may.csv", "Date,Type,Amount,Memo\n2016-05-02,Debit,1,X\n2016-05-02,Book Transfer,5,Y\n")}
    with console(pool) as site:
        client = anonymous(site)
        first = client.post("/api/v1/deliveries", files=files, headers=headers)
        (layout,) = first.json()["layouts"]
        assert (first.status_code, layout["is_asked"], list(layout["words"])) == (422, True, ["book transfer"])
        answer = {"columns": "date,side,amount,text", "signs": "unsigned", "words": ["Book Transfer=debit"]}
        assert client.post("/api/v1/deliveries", files=files, data=answer, headers=headers).status_code == 201
    assert [row[1:3] for row in cash(pool)] == [("paid", "1.00"), ("paid", "5.00")]


def test_a_deletion_of_a_stored_day_is_asked_about_and_the_rest_of_its_file_goes_in(pool, set_day):
    owed_to_the_pool(pool, set_day).settle(first=bai2("2016-05-03", (195, 500, "2016Q1-A")))
    deletion = bai2("2016-05-03").replace("02,POOL,BANK,1,", "02,POOL,BANK,2,")
    pool.settle(second=deletion + bai2("2016-05-04", (195, 300, "2016Q1-B")))
    assert ("B" in balances(pool), "500.00" in asked(pool)) == (False, True)


def test_a_members_own_number_is_stored_nowhere_though_nothing_labels_it(pool, set_day):
    owed_by_the_pool(pool, set_day)
    give_details(pool, "A", number="555666777888")
    set_day("2016-05-05")
    may = download(("2016-05-03", "WIRE OUT 555666777888 2016Q1-A", "-500.00"))
    pool.settle(may=may)
    pool.settle(again=may + "\n")
    assert cash(pool) == [("2016-05-03", "paid", "500.00", "WIRE OUT ********7888 2016Q1-A")]
    with pool.installation.database.read() as books:
        assert b"********7888" in books.open(Deliveries).file(int(last_delivery(pool)), 1).content

import re
from decimal import Decimal

import pytest

from tests.support import web
from tests.support.tables import first_quarter, payments, results
from tests.support.web import console, csrf, post, signed_in, words

ODD = "UW Year,Prem Written,Indemnity + Med\n2015,2,1\n"
ANSWERS = {
    "heading": ["UW Year", "Prem Written", "Indemnity + Med"],
    "column": ["results.policy_year", "results.premium", "results.losses_paid"],
}


@pytest.fixture
def operator(pool):
    pool.settle(**first_quarter())
    with console(pool) as site:
        yield signed_in(pool, site, "o")


def upload(client, files, **form):
    sent = [("files", file) for file in files.items()]
    return client.post(
        "/deliveries/preview", data={"csrf": csrf(client, "/"), **form}, files=sent, follow_redirects=True
    )


def secret(page):
    return re.search(r'name="upload" value="([^"]+)"', page.text)[1]


def test_mistakes_keep_the_files_and_the_choices_and_headers_are_remembered_on_delivery(pool, operator):
    page = upload(operator, {"odd.csv": ODD}, quarter="2016Q9", unit="thousands")
    assert (page.status_code, "2016Q9" in words(page), 'value="thousands" selected' in page.text) == (400, True, True)
    page = upload(operator, {}, upload=secret(page), quarter="2016Q2", unit="thousands")
    assert "“Indemnity + Med” is" in words(page)
    page = upload(operator, {}, upload=secret(page), quarter="2016Q2", unit="thousands", **ANSWERS)
    assert ("remember what you said of 3 headers" in words(page), "set setting" in str(pool.report("audit"))) == (
        True,
        False,
    )
    post(operator, "/deliveries", upload=secret(page))
    pool.ingest("--quarter", "2016Q3", later=ODD.replace("2,1", "3000,1000"))
    assert pool.amounts("adjustments", by="quarter") == {"2016Q1": "1000.00", "2016Q3": "1000.00"}
    assert {row["actor"] for row in pool.report("audit", "--action", "set setting")} == {"o"}


def test_one_faulty_file_is_replaced_and_the_others_stay(operator):
    tables = {f"{name}.csv": text for name, text in first_quarter("2016Q2").items()}
    page = upload(operator, tables | {"results.csv": tables["results.csv"].replace("1000", "lots"), "notes.csv": "x"})
    assert "It would be rejected" in words(page)
    page = upload(operator, {"results.csv": tables["results.csv"]}, upload=secret(page), leave_out="notes.csv")
    assert "3 rows of premiums, 1 row of results" in words(page)


def test_an_operator_cannot_redefine_a_header_that_is_known(pool, operator):
    files = {"r.csv": "quarter,policy_year,premium,losses_paid\n2016Q2,2015,1500,0\n"}
    page = upload(
        operator, files, heading=["premium", "losses_paid"], column=["results.losses_paid", "results.premium"]
    )
    post(operator, "/deliveries", upload=secret(page))
    pool.drain()
    assert (pool.amounts("adjustments", by="quarter")["2016Q2"], pool.report("audit", "--action", "set setting")) == (
        "500.00",
        [],
    )


def test_withdrawing_shows_first_what_it_would_move(operator):
    page = words(operator.get("/deliveries/1/withdraw"))
    assert "The pool pays 0.00 and collects 1,000.00" in page
    assert "withdrawn" not in words(operator.get("/deliveries/1")).partition("Received")[0]


def test_a_remembered_header_does_not_stand_for_one_that_only_looks_like_it(pool, operator):
    head = "quarter,policy_year,premium,losses_paid"
    page = upload(operator, {"r.csv": f"{head},Broker $,Broker %\n2016Q2,2015,1000,0,70,7\n"})
    assert ("“Broker $” is" in words(page), "“Broker %” is" in words(page)) == (True, True)
    page = upload(
        operator,
        {"r.csv": f"{head},Broker $\n2016Q2,2015,1000,0,70\n"},
        heading="Broker $",
        column="results.commissions",
    )
    post(operator, "/deliveries", upload=secret(page))
    assert "nearly matches commissions" in pool.ingest(status=1, r=f"{head},Broker %\n2016Q3,2015,1000,0,7\n").err
    pool.ingest(r=f"{head},BROKER$\n2016Q3,2015,1000,0,75\n")
    assert pool.amounts("adjustments", by="quarter")["2016Q3"] == "-5.00"


def test_a_remembered_answer_is_shown_and_only_its_giver_can_change_it(pool, operator):
    wrong_way = ["results.policy_year", "results.losses_paid", "results.premium"]
    web.upload(operator, odd=ODD).press("Preview again", quarter="2016Q2", column=wrong_way).press("Deliver")
    pool.act("withdraw", delivery=2, reason="the columns were swapped")
    pool.drain()

    colleague = signed_in(pool, str(operator.base_url), "colleague")
    theirs = web.upload(colleague, odd=ODD).press("Preview again", quarter="2016Q2")
    assert "“Prem Written” is Losses paid. Someone else said so" in theirs.words
    swap = "--alias", "results: Prem Written=premium", "--alias", "results: Indemnity + Med=losses_paid"
    with console(pool) as site:
        form = {"quarter": "2016Q2", "dry_run": "true", "aliases": list(swap[1::2])}
        tried = web.with_token(pool, site, "t").post("/api/v1/deliveries", data=form, files={"files": ("o.csv", ODD)})
    assert {each["column"]: each["amount"] for each in tried.json()["preview"]["effect"]["totals"]}["premium"] == "1.00"

    own = web.upload(operator, odd=ODD).press("Preview again", quarter="2016Q2")
    assert "3 headers would be read by a remembered answer" in own.words
    own.press("Preview again", column=ANSWERS["column"]).press("Deliver")
    pool.drain()
    assert sum(map(Decimal, pool.amounts("positions", value="premium").values())) == 2


def test_a_replaced_delivery_says_which_took_its_place(pool, operator):
    for premium in (20_000, 2000):
        pool.receive(r=results("2016Q2", premium=premium))
    pool.settle(r=results("2016Q3", premium=2100))
    assert [row["replaced_by"] for row in pool.report("deliveries")] == ["", "3", "", ""]
    assert words(operator.get("/deliveries")).count(" replaced ") == 1
    assert "None of it is in force. Delivery 3 took its place" in words(operator.get("/deliveries/2"))


def test_a_withdrawn_delivery_says_who_why_and_which_run_is_held(pool):
    pool.settle(**first_quarter())
    pool.settle(r=results("2016Q2", premium=2000), p=payments(("2016-05-01", "W1", "A", "paid", 600)))
    pool.settings["hold"] = "always"
    pool.act("withdraw", by="pat", delivery=2, reason="last year's file")
    pool.drain()
    with console(pool) as site:
        said = words(signed_in(pool, site, "o").get("/deliveries/2"))
    assert re.search(r"Withdrawn by pat at 20\S+ \S+ E.T: last year's file .* until run 3 is approved", said)


def test_a_withdrawal_from_a_closed_quarter_says_when_it_is_reversed(pool, operator):
    pool.settle(r=results("2016Q1", premium=2000))
    pool.act("close", quarter="2016Q1")
    pool.act("withdraw", delivery=2, reason="last year's file")
    assert "stands until 2016Q2 settles" in words(operator.get("/deliveries/2"))


def test_the_preview_shows_a_banks_rows_and_asks_how_they_are_read(pool, operator):
    asked = web.upload(operator, may="Date,Description,Amount\n2016-05-03,<b>CEDAR</b>,80.00\n")
    assert ("How is this file read?" in asked.words, "Deliver" in asked.buttons) == (True, False)
    assert "2016-05-03 received by the pool 80.00 <b>CEDAR</b>" in asked.words
    asked = asked.press("Preview again")
    assert "Deliver" not in asked.buttons
    asked = asked.press("Read it this way", **{"role-1": "date"})
    assert "Only one column can be the date" in asked.words

    answered = asked.press("Read it this way", **{"role-1": "text"}, signs="credits-negative").press("Preview again")
    assert ("paid by the pool 80.00" in answered.words, pool.report("bank-layouts")) == (True, [])
    answered.press("Deliver")
    assert [row["direction"] for row in pool.report("bank-lines")] == ["paid"]

    layout = web.Browser(operator, "/bank").follow("Layout 1")
    assert "must be the date" in layout.press("Save the layout", **{"role-0": "text"}).words
    assert "Its signs are debits-negative" in layout.press("Save the layout", signs="debits-negative").words

import re

import pytest

from tests.support.tables import first_quarter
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

import re

from tests.support import tables
from tests.support.web import console, post, signed_in, words


def proposed(page):
    return dict(re.findall(r'aria-label="Amount for (\d+)" value="([^"]*)"', page.text))


def test_the_console_proposes_the_split_and_previews_each_kind(pool):
    """C paid for its first quarter. In the second it was charged 60 for 2014 and 20 for 2015, and then it failed."""

    def results(quarter, old, young):
        rows = (quarter, 2014, 0, old, 500), (quarter, 2015, 0, young, 900)
        return tables.table("quarter,policy_year,premium,losses_paid,case_reserves", *rows)

    assigned = {f"a{year}": tables.assignments("2016Q1", year) for year in (2014, 2015)}
    pool.settle(p=tables.premiums("2016Q1", 2014, A=80_000, C=20_000), r=results("2016Q1", 100, 5000), **assigned)
    pool.settle(r=results("2016Q2", 400, 5100), w=tables.payments(("2016-05-01", "W1", "C", "received", 1020)))
    pool.settle(r=results("2016Q3", 400, 5100), e=tables.events(("2016Q3", "C", "insolvent", "")))
    with console(pool) as address:
        client = signed_in(pool, address, "operator")
        assert "/estates" in client.get("/billing").text
        assert "Write off its debt" in words(client.get("/estates"))
        assert proposed(client.get("/closeout?code=C&kind=write_off")) == {"2015": "20.00", "2014": "60.00"}
        form = {"carrier": "C", "quarter": "2016Q3", "year": ["2015", "2014"]}
        assert "exceed the debt of C, 80.00" in words(
            post(client, "/closeout", **form, kind="write_off", amount=["21", "60"])
        )
        preview = post(client, "/closeout", **form, kind="write_off", amount=["20.00", "60.00"])
        post(client, "/deliveries", upload=preview.url.params["upload"])
        pool.drain()
        assert proposed(client.get("/closeout?code=C&kind=recovery&total=8")) == {"2015": "2.00", "2014": "6.00"}
        assert "Because of: New write-off for 2014, 2015" in words(client.get("/runs/4"))
        commuting = post(client, "/closeout", **form, kind="commutation", amount=["150", ""])
        assert "C pays 150.00 in policy year 2015" in words(commuting)
        assert "Its share of the loss reserves at 2016Q2 is 180.00" in words(commuting)
    assert pool.amounts("estates", value="written_off") == {"C": "80.00"}

from tests.support.tables import servicing
from tests.support.web import console, csrf, signed_in, words
from tests.worker.billing.test_servicing_accounts import first_quarter


def test_home_names_who_is_missing_and_a_preview_sets_a_report_beside_the_carriers_last(pool):
    first_quarter(pool).settle(a=servicing("2016Q2", "A", 950, 200))
    with console(pool) as site:
        client = signed_in(pool, site, "o")
        home, template = words(client.get("/")), pool.run("template", "servicing_results").out
        upload = {"files": ("b.csv", servicing("2016Q2", "B", 470, 100))}
        form = {"csrf": csrf(client, "/account")}
        preview = words(client.post("/deliveries/preview", data=form, files=upload, follow_redirects=True))
    assert "servicing carrier B has not reported for 2016Q2" in home
    assert ("A arrived it services 2015" in home, "B not arrived it services 2015" in home) == (True, True)
    assert "Written premium 470.00 400.00 70.00" in preview
    assert "quarter,policy_year,servicing_carrier,written_premium" in template


def test_the_portal_shows_a_carrier_its_own_report_and_what_to_book(pool):
    """A has 60% of the 1,300 of premium and the 300 of losses that the two carriers report."""
    first_quarter(pool).run("close", "2016Q1")
    with console(pool) as site:
        client = signed_in(pool, site, "a", "member", "A")
        overview, booking = (words(client.get(path)) for path in ("/portal", "/portal/reports/booking"))
        rows = words(client.get("/portal/reports/servicing"))
    assert ("Your results as a servicing carrier" in overview, "What to book" in overview) == (True, True)
    assert ("900.00" in rows, "400.00" in rows) == (True, False)
    assert "Quarter Activity 780.00 780.00 0.00 180.00 180.00" in booking

"""A member walks every route and report, and finds no trace of another carrier."""

import html
import io
import re
import zipfile

import pypdf
import pytest

from console.member_scope import OPEN_REPORTS
from console.reports.catalog import REPORTS
from console.web.server import every_route
from tests.support.pool import Pool
from tests.support.tables import assignments, events, first_quarter, members, payments, results, table
from tests.support.web import console, csrf, signed_in, with_token, words

# A member with an affiliate, two VDACs of one group, one that fails, and one that merges into another.
VAP = {
    "11111": 412_345,
    "22222": 287_654,
    "33333": 176_543,
    "44444": 165_432,
    "55555": 93_217,
    "66666": 81_234,
    "77777": 72_468,
}
GROUPS = {"11111": 7, "22222": 7, "33333": 8, "44444": 8}
GROUP_OF_TWO = [("2016Q1", 2015, "A", 600, 7), ("2016Q1", 2015, "B", 400, 7), ("2016Q1", 2015, "V", 1000, "")]
ROUTES = [(method, route.path) for route in every_route() for method in route.methods]
OWN_ACCOUNT = ("/sign-", "/welcome", "/forgotten", "/account", "/healthz")


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    pool = Pool(tmp_path_factory.mktemp("portal"))
    rows = [("2016Q1", 2015, code, f"Name{code[0]}x", vap, GROUPS.get(code, "")) for code, vap in VAP.items()]
    servicing = {"11111": 511_111, "77777": 322_223}
    pool.settle(
        p=table("quarter,calendar_year,carrier,name,direct_written,group", *rows),
        a=assignments("2016Q1", 2015, "final", {"33333": 101_987, "44444": 87_789}, servicing),
        r=results("2016Q1", premium=0, losses_paid=500_000),
        m=members(("11111", "one@example.com", "yes"), ("22222", "two@example.com", "yes")),
    )
    pool.run("close", "2016Q1")
    pool.settle(
        p=table(
            "date,reference,carrier,direction,amount,invoice",
            ("2016-06-01", "From 22222", "22222", "received", 9000, "2016Q1-group-7"),
        )
    )
    pool.settle(
        e=events(("2016Q2", "55555", "insolvent", ""), ("2016Q2", "66666", "merged", "77777")),
        r=results("2016Q2", premium=0, losses_paid=630_000),
    )
    pool.run("close", "2016Q2")
    pool.settle(
        r=results("2016Q3", premium=0, losses_paid=741_000),
        p=table("quarter,calendar_year,carrier,direct_written", ("2016Q3", 2016, "11111", 432_198)),
    )
    pool.settings["hold"] = "always"
    pool.settle(r=results("2016Q4", premium=0, losses_paid=852_000))
    yield pool
    pool.close()


@pytest.fixture(scope="module")
def site(pool):
    with console(pool) as address:
        yield address


def text_of(answer):
    if answer.content.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(answer.content)).pages)
    if answer.content.startswith(b"PK"):
        workbook = zipfile.ZipFile(io.BytesIO(answer.content))
        return " ".join(
            workbook.read(name).decode() for name in workbook.namelist() if "sheet" in name or "String" in name
        )
    return re.sub(r'name="csrf" value="\w+"|(carrier|code)=\d+', "", answer.text)


def secrets(pool, own):
    """Others' codes, names, premiums, ratios and amounts, and what has not closed."""
    others = VAP.keys() - own
    found = {text for code in others for text in (code, f"Name{code[0]}x", f"{VAP[code]}.00")} | {
        "741000",
        "852000",
        "432198",
    }
    for name, column in (("adjustments", "amount"), ("ratios", "ratio"), ("invoices", "amount")):
        rows = pool.report(name)
        is_hidden = [row["carrier"] in others or row.get("quarter") == "2016Q3" for row in rows]
        figures = [row[column].lstrip("-") for row in rows]
        found |= (
            {f for f, hidden in zip(figures, is_hidden, strict=True) if hidden}
            - {"0.00"}
            - {f for f, hidden in zip(figures, is_hidden, strict=True) if not hidden}
        )
    return found


def requests(own):
    for method, path in ROUTES:
        names = REPORTS if path.endswith("reports/{name}") else ["2016Q2"]
        paths = {re.sub(r"\{(name|quarter)\}", name, path) for name in names}
        numbers = range(1, 12) if "{version}" in path else [1]
        for concrete in {re.sub(r"\{\w+\}", str(number), each) for each in paths for number in numbers}:
            for query in ("", f"carrier={own}&by=group", "carrier=77777&code=77777", f"carrier={own}&quarter=2016Q3")[
                : 4 if "/portal" in path or "/api" in path else 1
            ]:
                yield from [] if path.startswith(OWN_ACCOUNT) else [(method, path, f"{concrete}?{query}")]


@pytest.mark.parametrize("own", ["11111", *(pytest.param(code, marks=pytest.mark.slow) for code in ("33333", "66666"))])
def test_no_route_or_report_shows_another_carrier(pool, site, own):
    person, program = signed_in(pool, site, own, "member", own), with_token(pool, site, own, "member", "--carrier", own)
    hidden, token, audit, opened, links = (
        secrets(pool, {own}),
        csrf(person, "/account"),
        pool.report("audit"),
        set(),
        [],
    )

    def check(answer):
        assert answer.status_code < 500, answer.url
        shown = text_of(answer).replace(",", "")
        assert [s for s in hidden if re.search(rf"(?<![\d.]){re.escape(s)}(?!\d)", shown)] == [], answer.url
        links.extend(map(html.unescape, re.findall(r'href="(/[^"#]*)', answer.text) if "<html" in answer.text else []))

    for method, path, address in requests(own):
        answer = (program if path.startswith(("/api", "/metrics")) else person).request(
            method, address, data={"csrf": token} if method == "POST" else None
        )
        check(answer)
        opened |= {address.partition("?")[0]} if answer.is_success else set()
    assert {path for path in opened if not path.startswith("/portal")} <= {
        "/api/v1/adjustments",
        "/api/v1/exports/statement",
        *(f"/api/v1/reports/{name}" for name in OPEN_REPORTS),
    }
    seen = set()
    while links:
        if (link := links.pop()) not in seen and not re.search("_(sort|page)=|/static/", link):
            seen.add(link)
            check(answer := person.get(link, follow_redirects=True))
            assert answer.status_code == 200, link
    assert {"/portal/statement", "/portal/explain", "/portal/reports/vap"} <= {link.partition("?")[0] for link in seen}
    assert pool.report("audit") == audit


def test_the_walk_would_find_a_trace(pool, site):
    page = text_of(signed_in(pool, site, "staff").get("/explain?carrier=11111"))
    assert {"33333", "55555"} <= {each for each in secrets(pool, {"11111"}) if each in page}


def test_a_member_follows_an_amount_to_the_pools_totals_and_its_own_rows(pool, site):
    member = signed_in(pool, site, "follower", "member", "11111")
    assert "Your part of invoice 2016Q2-group-7" in words(member.get("/", follow_redirects=True))
    working = member.get("/portal/explain?carrier=11111&year=2015")
    assert "ratio × the pool's 630,000.00" in words(working)
    inputs = " ".join(words(member.get(link)) for link in set(re.findall(r"/portal/inputs/\d+", working.text)))
    assert ("11111 Name1x 7 412,345.00" in inputs, "630,000.00" in inputs) == (True, True)
    assert "your part of your group's invoice" in " ".join(text_of(member.get("/portal/statement")).split())


def test_one_tied_to_the_whole_group_gets_the_file_that_was_issued(pool, site):
    program = with_token(pool, site, "group", "member", "--carrier", "11111", "--carrier", "22222")
    issued = (pool.home / "exports/2016Q2/statements/2016Q2-group-7.pdf").read_bytes()
    assert program.get("/api/v1/exports/statement?carrier=22222").content == issued


def test_a_successors_feed_has_its_own_closed_rows_and_those_that_it_pays_for(pool, site):
    program, after, fed = with_token(pool, site, "successor", "member", "--carrier", "77777"), 0, []
    while records := program.get(f"/api/v1/adjustments?limit=2&after={after}").json()["records"]:
        fed, after = [*fed, *records], records[-1]["id"]
    own = [r for r in pool.report("adjustments") if r["carrier"] in ("66666", "77777") and r["quarter"] != "2016Q3"]
    assert [(str(r["id"]), r["amount"]) for r in fed] == [(r["id"], r["amount"]) for r in own] != []


def test_a_member_needs_known_carriers_and_its_token_can_do_no_more(pool, site):
    pool.run("user", "add", "m", "--role", "member", status=2)
    pool.run("user", "add", "m", "--role", "member", "--carrier", "11112", status=2)
    pool.run("user", "add", "m", "--role", "viewer", "--carrier", "11111", status=2)
    pool.run("user", "add", "m", "--role", "member", "--carrier", "11111")
    raised = with_token(pool, site, "raised", "operator", "--user", "m")
    assert raised.get("/api/v1/status").status_code == 403
    assert {record["carrier"] for record in raised.get("/api/v1/adjustments").json()["records"]} == {"11111"}


def test_one_of_a_group_is_told_what_is_due_on_its_part_and_where_to_pay_today(new_pool, set_day):
    """A has 60% and B 40% of a loss of 1,000.00. The group pays 250.00, of which 150.00 is A's."""
    pool = new_pool()
    set_day("2016-05-01")
    grouped = table("quarter,calendar_year,carrier,direct_written,group", *GROUP_OF_TWO)
    tables = first_quarter(results=results("2016Q1", premium=0, losses_paid=1000)) | {"premiums": grouped}
    pool.settle(**tables, m=members(("A", "", "yes"), ("B", "", "yes")))
    pool.run("close", "2016Q1")
    set_day("2016-06-10")
    paid = ("2016-06-01", "W1", "B", "received", 250, "2016Q1-group-7")
    pool.settle(p=table("date,reference,carrier,direction,amount,invoice", paid))
    pool.act("settings set", name="remittance", value="New Bank")
    with console(pool) as site:
        member = signed_in(pool, site, "a", "member", "A")
        page, pdf = words(member.get("/portal")), " ".join(text_of(member.get("/portal/statement")).split())
    assert ("Still due on your part 450.00" in page, "Where to pay New Bank These details differ" in page) == (
        True,
        True,
    )
    assert ("$450.00 is still to be paid on your part" in pdf, "Where to pay New Bank" in pdf) == (True, True)


def test_the_portal_tells_of_payments_from_the_members_side(new_pool, set_day):
    pool = new_pool()
    set_day("2016-05-01")
    both_ways = payments(("2016-03-01", "W1", "A", "received", 70), ("2016-03-02", "W2", "A", "paid", 20))
    pool.settle(**first_quarter(), p=both_ways)
    pool.run("close", "2016Q1")
    with console(pool) as site:
        member = signed_in(pool, site, "a", "member", "A")
        listed, account = (words(member.get(f"/portal/reports/{name}")) for name in ("payments", "accounts"))
    assert ("you paid the pool 70.00" in listed, "the pool paid you 20.00" in listed) == (True, True)
    assert ("You paid Paid to you" in account, "70.00 -20.00" in account) == (True, True)

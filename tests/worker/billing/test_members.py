"""A, B and C are in group 7, with 50%, 30% and 20% of a loss of 1,000.00."""

import pypdf
import pytest
from xlsxwriter import Workbook

from tests.support.mail import attachments, mail_server
from tests.support.tables import events, first_quarter, members, payments, premiums, results, table
from tests.support.web import console, post, signed_in, words


@pytest.fixture
def group(pool):
    shares = premiums("2016Q1", 2015, A=(5000, 7), B=(3000, 7), C=(2000, 7), V=10000)
    pool.settle(**first_quarter(premiums=shares, results=results("2016Q1", premium=0, losses_paid=1000)))
    pool.settle(
        m=members(("A", "g@example.com", "yes"), ("B", "g@example.com;b@example.com", "Y"), ("C", "c@example.com"))
    )
    return pool


def statements(pool):
    return sorted(path.name for path in pool.home.glob("exports/2016Q1/statements/*.pdf"))


def test_those_billed_with_their_group_get_one_invoice_and_none_of_their_own(group):
    group.run("close", "2016Q1")
    assert statements(group) == ["2016Q1-C.pdf", "2016Q1-group-7.pdf"]
    group.settle(m=members(("A", "g@example.com"), ("C", "c@example.com", "yes")))  # Too late for this quarter.
    assert group.amounts("invoices", by="number") == {"2016Q1-group-7": "-800.00", "2016Q1-C": "-200.00"}
    with mail_server() as mailbox:
        group.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com"}
        group.run("send", "2016Q1")
    assert {to: min(attachments(mail)) for to, mail in mailbox.received} == {
        "g@example.com": "2016Q1-group-7.pdf",
        "b@example.com": "2016Q1-group-7.pdf",
        "c@example.com": "2016Q1-C.pdf",
    }
    assert len(mailbox.received) == 3
    group.run("verify")


def test_paying_the_groups_invoice_clears_only_those_that_are_on_it(group):
    group.run("close", "2016Q1")
    group.settle(p=payments(("2016-06-01", "2016Q1-GROUP-7", "A", "received", 800)))
    assert group.amounts("accounts", value="carried_forward") == {"C": "-200.00"}


def test_an_insolvent_member_leaves_its_groups_invoice(group):
    group.settle(e=events(("2016Q2", "B", "insolvent", "")))
    group.run("close", "2016Q1")
    assert group.amounts("invoices", by="number") == {"2016Q1-group-7": "-500.00", "2016Q1-C": "-200.00"}


def test_the_invoice_has_both_addresses_where_to_pay_and_only_embedded_fonts(group):
    group.settings |= {
        "pool_address": "1 Pool Plaza, Boston, MA 02110",
        "remittance": "By wire to Łódź Bank\nAccount 5",
    }
    group.run("close", "2016Q1")
    pdf = pypdf.PdfReader(group.home / "exports/2016Q1/statements/2016Q1-C.pdf")
    front = pdf.pages[0].extract_text()
    for part in (
        "1 Pool Plaza\nBoston, MA 02110",
        "C Inc.\nC Main St\nBoston, MA 02110",
        "Where to pay\nBy wire to Łódź Bank\nAccount 5",
    ):
        assert part in front
    fonts = [font.get_object() for page in pdf.pages for font in page["/Resources"]["/Font"].values()]
    assert {"/FontFile2" in font.get("/FontDescriptor", {}) for font in fonts} == {True}


def test_the_journals_use_the_accounting_name_that_the_quarter_closed_with(group):
    def named(name):
        group.settle(m=table("carrier,legal_name,address,email,accounting_name", ("C", "C Inc.", "", "", name)))

    def journal(*options):
        return group.run("export", "journal", "--quarter", "2016Q1", "--format", "quickbooks", *options).out

    named("Members:Cedar")
    group.run("close", "2016Q1")
    named("=Cedar")
    assert (",Members:Cedar\r" in journal(), ",'=Cedar\r" in journal("--current-accounts")) == (True, True)


def test_every_change_is_audited_whichever_way_it_comes(group):
    with console(group) as site:
        operator = signed_in(group, site, "o")
        form = {"carrier": "C", "legal_name": "C Inc.", "address": "C Main St\r\nBoston, MA 02110"}
        wrong = post(operator, "/member", email="c@example", **form)
        assert ("is not an email address" in words(wrong), 'value="c@example"' in wrong.text) == (True, True)
        assert "Nothing has changed" in words(post(operator, "/member", email="c@example.com", **form))
        for address in ("new@example.com", "c@example.com"):
            post(operator, "/member", email=address, **form)
    group.run("withdraw", 4, "--reason", "a slip")
    there, back = 'email from "c@example.com" to "new@example.com"', 'email from "new@example.com" to "c@example.com"'
    assert [row["reason"] for row in group.report("audit", "--action", "change member")] == [there, back, there]


def test_a_row_that_takes_something_away_or_has_an_unknown_code_is_pointed_out(group):
    said = group.ingest(m=members(("A", "g@example.com"), ("Z", ""))).err
    assert ("takes billed_with_group away from A" in said, "No premiums know Z" in said) == (True, True)


def test_a_workbook_with_an_address_on_several_lines(pool, tmp_path):
    with Workbook(tmp_path / "members.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["NAIC", "Legal Name", "Address", "E-mail", "Billed with group?"])
        sheet.write_row(1, 0, [1234, "Alder", "1 Main St\nBoston, MA 02110", "ap@example.com", True])
    pool.settle(tmp_path / "members.xlsx")
    assert list(pool.report("members")[0].values()) == [
        "01234",
        "Alder",
        "1 Main St, Boston, MA 02110",
        "ap@example.com",
        "true",
        *[""] * 4,
    ]


def test_an_address_may_come_in_parts(pool):
    pool.settle(
        m="NAIC,Legal Name,Address 1,Address 2,City,State,ZIP,Email\n1,Alder,1 Main St,Suite 2,Boston,MA,2110,\n"
    )
    assert pool.report("members")[0]["address"] == "1 Main St, Suite 2, Boston, MA 02110"


@pytest.fixture
def mailbox(group, set_day):
    set_day("2016-05-01")
    group.settle(m=members(("A", "a@example.com", "yes"), ("B", "", "yes")))
    group.run("close", "2016Q1")
    set_day("2016-08-01")
    with mail_server() as mailbox:
        group.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com"}
        yield mailbox


def test_one_of_a_group_that_has_no_address_is_named_and_mailed_alone_later(group, mailbox):
    assert "No address, so not sent: B" in group.run("send", "2016Q1").err
    group.settle(m=members(("B", "late@example.com", "yes")))
    group.run("send", "2016Q1")
    group.run("send", "2016Q1", "--carrier", "B", "--again")
    assert mailbox.to() == ["a@example.com", "c@example.com", "late@example.com", "late@example.com"]


def test_nobody_is_reminded_of_an_insolvent_affiliates_debt_or_twice_across_a_close(group, mailbox):
    group.settle(e=events(("2016Q2", "B", "insolvent", "")), r=results("2016Q2", premium=0, losses_paid=1000))
    group.run("remind", "--carrier", "A")
    assert "has $500.00 left to pay" in mailbox.received[0][1].get_body().get_content()
    group.run("close", "2016Q2")
    group.run("remind")
    assert mailbox.to() == ["a@example.com", "c@example.com"]


def test_the_portal_does_not_ask_for_what_an_affiliate_or_a_successor_has_paid(group, mailbox):
    group.settle(p=payments(("2016-06-01", "W1", "A", "received", "800.01")))
    group.settle(e=events(("2016Q2", "C", "merged", "V")), r=results("2016Q2", premium=0, losses_paid=1000))
    with console(group) as site:
        affiliate, merged = (words(signed_in(group, site, code, "member", code).get("/portal")) for code in "BC")
    group.run("remind")
    assert ("overdue" in affiliate + merged, "ask the pool what is still due" in merged, mailbox.to()) == (
        False,
        True,
        [],
    )


@pytest.mark.parametrize("heading", ["Contact", "Billing Contact Phone", "Date Contacted"])
def test_a_column_that_only_resembles_a_contacts_does_not_reject_the_table(pool, heading):
    delivery = pool.settle(m=table(f"carrier,legal_name,address,email,{heading}", ("A", "Alder", "", "", "none")))
    assert (delivery.faults, pool.report("members")[0]["data_email"]) == ([], "")

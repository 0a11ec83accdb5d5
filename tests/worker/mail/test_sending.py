"""A has 60% and B 40% of a loss of 1,000.00, invoiced on May 1 and due on May 31."""

import pytest

from tests.support.mail import Mailbox, attachments, mail_server
from tests.support.tables import first_quarter, members, payments, results
from tests.support.web import console, post, signed_in, with_token, words


@pytest.fixture
def mailbox(pool, set_day):
    set_day("2016-05-01")
    pool.settle(**first_quarter(results=results("2016Q1", premium=0, losses_paid=1000)))
    pool.settle(m=members(("A", "a@example.com"), ("B", "b@example.com")))
    pool.run("close", "2016Q1")
    with mail_server() as mailbox:
        pool.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com", "retry_seconds": 0.1}
        yield mailbox


def test_only_a_closed_quarter_is_sent_and_a_preview_sends_nothing(pool, mailbox):
    pool.settle(r=results("2016Q2"), m=members(("B", "")))
    assert "is not closed" in pool.run("send", "2016Q2", status=1).err
    listed = " ".join(pool.run("send", "2016Q1", "--dry-run").out.split())
    assert "a@example.com to send 2016Q1-B B B Inc. no address 1 message would go" in listed
    pool.settings["smtp_url"] = None
    assert "until smtp_url is set" in pool.run("send", "2016Q1", status=2).err
    assert (mailbox.received, pool.report("mailings")) == ([], [])


def test_what_has_gone_goes_again_only_on_purpose(pool, mailbox):
    assert "Sent 2 messages" in pool.run("send", "2016Q1").out
    pool.settle(m=members(("A", "new@example.com")))
    assert "Sent 0 messages, 2 gone before" in pool.run("send", "2016Q1").out
    pool.run("send", "2016Q1", "--again", status=2)
    pool.run("send", "2016Q1", "--carrier", "a", "--again")
    assert mailbox.to() == ["a@example.com", "b@example.com", "new@example.com"]
    assert len({mail["Message-ID"] for _, mail in mailbox.received}) == 3
    first = mailbox.received[0][1]
    assert "an invoice for $600.00, due by May 31, 2016" in first.get_body().get_content()
    assert attachments(first) == {p.name: p.read_bytes() for p in pool.home.glob("exports/2016Q1/statements/*-A.*")}
    assert [
        (row["address"], row["state"], row["sent_at"][:10]) for row in pool.report("mailings", "--carrier", "B")
    ] == [("b@example.com", "sent", "2016-05-01")]


@pytest.mark.parametrize("reply", ["550 No such user", "450 Try later"])
def test_a_refused_address_delays_nobody_and_shows_until_it_is_mended(pool, mailbox, reply):
    mailbox.replies["a@example.com"] = reply
    pool.run("send", "2016Q1")
    assert mailbox.to() == ["b@example.com"]
    pool.settle(m=members(("A", "right@example.com")))
    assert f"2016Q1-A, to a@example.com: {reply}" in pool.run("status").out
    pool.run("send", "2016Q1")
    assert (mailbox.to(), "refused" in pool.run("status").out) == (["b@example.com", "right@example.com"], False)


def test_mail_waits_for_a_server_that_is_down_and_never_goes_to_an_old_address(pool, mailbox):
    later = Mailbox()
    pool.settings["smtp_url"] = later.url
    assert "The mail: failed" in pool.run("send", "2016Q1", status=1).out
    pool.settle(m=members(("A", "right@example.com")))
    with mail_server(mailbox=later):
        pool.run("send", "2016Q1")
    assert later.to() == ["b@example.com", "right@example.com"]
    assert [row["state"] for row in pool.report("mailings")] == ["dropped", "sent", "sent"]


def test_reminders_go_to_those_that_are_late_once_a_week(pool, mailbox, set_day):
    pool.run("remind")
    set_day("2016-06-01")
    pool.settle(p=payments(("2016-05-20", "1", "A", "received", 100)))
    pool.act("remind", by="o")
    pool.receive(p=payments(("2016-06-01", "2", "B", "received", 400)))  # Before its reminder's turn comes.
    for day in ("2016-06-02", "2016-06-03", "2016-06-09"):
        set_day(day)
        pool.run("remind")
    assert mailbox.to() == ["a@example.com"] * 2
    assert "has $500.00 left to pay on invoice 2016Q1-A" in mailbox.received[0][1].get_body().get_content()


def test_the_console_and_the_api_send(pool, mailbox):
    with console(pool) as site:
        operator, program = signed_in(pool, site, "o"), with_token(pool, site, "t")
        assert "2 messages to send" in words(operator.get("/mail"))
        assert len(program.post("/api/v1/quarters/2016Q1/send?dry_run=true").json()) == 2
        assert program.post("/api/v1/quarters/2016Q1/send", json={"carrier": "B"}).status_code == 202
        post(operator, "/mail", quarter="2016Q1")
        pool.drain()
        assert "0 messages to send" in words(operator.get("/mail"))
    assert mailbox.to() == ["b@example.com", "a@example.com"]

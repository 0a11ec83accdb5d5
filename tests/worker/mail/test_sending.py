from tests.support.mail import Mailbox, attachments, mail_server
from tests.support.tables import events, members, payments, results
from tests.support.web import console, post, signed_in, with_token, words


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


def test_a_refused_address_delays_nobody_and_shows_until_it_is_mended(pool, mailbox):
    mailbox.replies["a@example.com"] = reply = "550 No such user"
    pool.run("send", "2016Q1")
    assert mailbox.to() == ["b@example.com"]
    pool.settle(m=members(("A", "right@example.com")))
    assert f"2016Q1-A, to a@example.com: {reply}" in pool.run("status").out
    pool.run("send", "2016Q1")
    assert (mailbox.to(), "refused" in pool.run("status").out) == (["b@example.com", "right@example.com"], False)


def test_mail_waits_for_a_server_that_is_down_and_never_goes_to_an_old_address(pool, mailbox):
    later = Mailbox()
    pool.settings["smtp_url"] = later.url
    assert "cannot be reached" in pool.run("send", "2016Q1", status=1).out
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


def close_the_next_quarter(pool):
    pool.settle(r=results("2016Q2", premium=0, losses_paid=1500))
    pool.run("close", "2016Q2")


def test_a_refusal_of_an_outdated_invoice_ends_when_the_address_is_mended(pool, mailbox, set_day):
    mailbox.replies["a@example.com"] = "550 No such user"
    pool.run("send", "2016Q1")
    set_day("2016-08-01")
    close_the_next_quarter(pool)
    assert "refused" in pool.run("status").out
    pool.settle(m=members(("A", "right@example.com")))
    assert "refused" not in pool.run("status").out


def test_a_reminder_of_the_invoice_before_is_not_shown_as_sent_for_this_one(pool, mailbox, set_day):
    set_day("2016-08-01")
    pool.run("remind")
    close_the_next_quarter(pool)
    assert {each.state for each in pool.act("remind").recipients} == {"recently reminded"}


def test_a_letter_has_todays_details_and_amount_and_says_that_they_have_changed(pool, mailbox, set_day):
    set_day("2016-05-21")
    pool.act("settings set", name="remittance", value="New Bank")
    pool.settle(p=payments(("2016-05-20", "1", "A", "received", 100), ("2016-05-20", "2", "B", "received", 400)))
    pool.run("send", "2016Q1")
    part_paid, paid = (" ".join(text.split()) for text in mailbox.texts())
    assert "It shows $600.00 owed to the pool. That has changed since it was issued." in part_paid
    assert ("$500.00 is left to pay" in part_paid, "New Bank These details differ" in part_paid) == (True, True)
    assert ("nothing is due" in paid, "Bank" in paid, "Old Bank" in part_paid) == (True, False, False)


def test_the_letter_with_an_outdated_invoice_gives_what_is_due_on_the_new_one(pool, mailbox, set_day):
    set_day("2016-08-01")
    close_the_next_quarter(pool)
    pool.run("send", "2016Q1", "--carrier", "A")
    assert "2016Q2 has taken its place, so do not pay from this one. On August 1, 2016, $900.00" in mailbox.texts()[0]


def test_statements_go_to_the_billing_contact_by_name_and_not_to_the_data_contact(pool, mailbox):
    contacts = {"billing_contact": "Payables, Boston", "data_contact": "Actuarial", "data_email": "data@example.com"}
    pool.act("member edit", carrier="A", **contacts)
    pool.run("send", "2016Q1", "--carrier", "A")
    ((to, mail),) = mailbox.received
    assert (to, mail["To"].addresses[0].display_name) == ("a@example.com", "Payables, Boston")
    assert contacts.items() <= pool.report("members")[0].items()


def test_a_test_message_tells_what_the_server_said(pool, mailbox):
    assert "Sent 1 message" in pool.run("mail", "test", "t@example.com").out
    mailbox.replies["t@example.com"] = "550 No such user"
    assert "550 No such user" in pool.run("mail", "test", "t@example.com", status=1).err
    assert ([row["kind"] for row in pool.report("mailings")], mailbox.to()) == (["test"] * 2, ["t@example.com"])


def test_details_that_change_with_a_close_are_pointed_out_too(pool, mailbox):
    pool.act("settings set", name="remittance", value="New Bank")
    close_the_next_quarter(pool)
    pool.run("send", "2016Q2", "--carrier", "A")
    assert "differ from those on the invoice before" in mailbox.texts()[0]


def test_an_insolvent_member_is_never_told_that_nothing_is_due(pool, mailbox):
    pool.settle(r=results("2016Q2", premium=0, losses_paid=1000), e=events(("2016Q2", "B", "insolvent", "")))
    pool.run("send", "2016Q1", "--carrier", "B")
    assert ("Please ask the pool what is still due" in mailbox.texts()[0], "nothing" in mailbox.texts()[0]) == (
        True,
        False,
    )


def test_a_dropped_statement_shows_until_it_has_gone_and_then_goes_no_more(pool, mailbox):
    pool.act("send", quarter="2016Q1", carrier="A")
    pool.settle(m=members(("A", "second@example.com")))
    assert "no longer has this address" in pool.run("status").out
    for address in ("second@example.com", "third@example.com"):
        pool.settle(m=members(("A", address)))
        pool.run("send", "2016Q1", "--carrier", "A")
    assert (mailbox.to(), "address" in pool.run("status").out) == (["second@example.com"], False)


def test_the_week_between_reminders_runs_from_when_one_went(pool, mailbox, set_day):
    set_day("2016-06-02")
    pool.act("remind")
    set_day("2016-06-10")
    for _ in range(2):
        pool.run("remind")
    assert len(mailbox.received) == 2

"""Against a server that does not simply say yes."""

import asyncio
from datetime import timedelta

import pytest

from adapters import clock
from adapters.database.settlement.steps import Steps, Task
from adapters.mail import server
from tests.support.tables import members
from worker.runtime.attempts import attempt

BOTH = ["a@example.com", "b@example.com"]


@pytest.fixture
def next_try(pool, monkeypatch):
    """Moves the clock to the mail's next try, makes it, and gives the pause in minutes."""
    pool.settings["retry_seconds"] = 5

    def make():
        with pool.books() as books:
            due_at = books.open(Steps).get(Task.MAIL, 1).due_at
        pause = round((due_at - clock.now()) / timedelta(minutes=1))
        monkeypatch.setattr(clock, "now", lambda: due_at + timedelta(seconds=0.5))
        attempt(pool.installation, Task.MAIL, 1)
        return pause

    return make


def states(pool):
    return [row["state"] for row in pool.report("mailings")]


def status(pool):
    return " ".join(pool.run("status", status=None).out.split())


@pytest.mark.parametrize(
    ("stage", "reply"), [("RCPT", "451 4.7.1 Greylisted"), ("DATA", "454 Throttled"), ("MAIL", "421 Too busy")]
)
def test_mail_that_is_put_off_waits_with_growing_pauses_and_holds_nothing_up(pool, mailbox, next_try, stage, reply):
    mailbox.replies[stage] = reply
    assert "The mail: waiting" in pool.run("send", "2016Q1").out
    assert ([next_try() for _ in range(8)], pool.pending()) == ([1, 2, 4, 8, 16, 32, 60, 60], [])
    assert (reply in status(pool), "refused" in status(pool)) == (True, False)
    mailbox.replies.clear()
    next_try()
    assert (sorted(mailbox.to()), "mail" in status(pool)) == (BOTH, False)


@pytest.mark.parametrize(
    ("replies", "expected", "said"),
    [
        ({"a@example.com": "452 Mailbox full"}, ["refused", "sent"], "It was put off for 5 days: 452 Mailbox full"),
        ({"MAIL": "421 Too busy"}, ["queued", "queued"], "No mail has gone for 5 days"),
    ],
)
def test_it_is_tried_for_five_days(pool, mailbox, next_try, set_day, replies, expected, said):
    mailbox.replies |= replies
    pool.run("send", "2016Q1")
    set_day("2016-05-05")
    pool.drain()
    assert "The mail: waiting" in status(pool)
    set_day("2016-05-07")
    pool.drain()
    assert (states(pool), said in status(pool)) == (expected, True)


@pytest.mark.parametrize(("stage", "reply"), [("DATA", "550 5.7.60 Not allowed"), ("RCPT", "554 Relay access denied")])
def test_a_refused_sender_is_blamed_and_the_mail_waits(pool, mailbox, stage, reply):
    mailbox.replies[stage] = reply
    assert f"refused the sender: {reply}" in " ".join(pool.run("send", "2016Q1", status=1).out.split())
    assert states(pool) == ["queued", "queued"]
    mailbox.replies.clear()
    pool.run("send", "2016Q1")
    assert mailbox.to() == BOTH


def test_messages_that_are_refused_with_no_cause_do_not_hold_up_the_rest(pool, mailbox, next_try):
    async def answer(stage, address):
        return "554 No" if stage == "DATA" and address.startswith("a") else None

    pool.settle(m=members(("A", "a1@example.com a2@example.com a3@example.com")))
    mailbox.answer, mailbox.replies[BOTH[1]] = answer, "454 Not now"
    for _ in range(2):
        assert "2016Q1-A, to a1@example.com" in pool.run("send", "2016Q1", status=1).out
    assert ("454 Not now" in str(pool.report("mailings")), set(states(pool))) == (True, {"queued"})
    pool.settle(m=members(("A", "a1@example.com")))
    pool.run("send", "2016Q1", status=1)
    mailbox.replies.clear()
    next_try()
    assert mailbox.to() == BOTH[1:]


def test_a_slow_pace_does_not_hide_a_refused_sender(pool, mailbox, next_try):
    pool.act("settings set", name="mail_per_minute", value="1")
    mailbox.replies["MAIL"] = "550 Not allowed"
    pool.act("send", quarter="2016Q1")
    next_try()
    assert "The mail: failed" in status(pool)
    assert (next_try(), pool.pending()) == (1, [])


def test_the_last_answer_is_awaited_for_longer_than_any_other(pool, mailbox, monkeypatch):
    monkeypatch.setattr(server, "COMMAND_SECONDS", 0.5)
    mailbox.after_taking = lambda *_: asyncio.sleep(0.8)
    pool.run("send", "2016Q1", "--carrier", "A")
    assert (states(pool), len(mailbox.received), server.ACCEPT_SECONDS) == (["sent"], 1, 600)


def test_with_no_answer_the_outcome_is_unknown_until_a_person_says(pool, mailbox):
    async def hang_up(connection, _address):
        connection.transport.abort()

    mailbox.after_taking = hang_up
    for _ in range(2):
        assert "2 messages: unknown" in pool.run("send", "2016Q1").out
    assert (mailbox.to(), states(pool)) == (BOTH, ["unknown", "unknown"])
    del mailbox.after_taking
    pool.run("mail", "confirm", "A")
    pool.run("send", "2016Q1", "--carrier", "B", "--again")
    assert (states(pool), "unknown" in status(pool)) == (["sent", "unknown", "sent"], False)


def test_no_more_go_in_a_minute_than_is_set(pool, mailbox, next_try):
    pool.act("settings set", name="mail_per_minute", value="1")
    pool.act("send", quarter="2016Q1")
    next_try()
    assert (mailbox.to(), "going at 1 message a minute" in status(pool)) == (BOTH[:1], True)
    assert (next_try(), mailbox.to(), pool.pending()) == (1, BOTH, [])

import asyncio
import random
from collections import Counter

import pytest

from tests.support.mail import Mailbox, attachments, mail_server
from tests.support.servers import eventually
from tests.support.tables import assignments, members, premiums, results

pytestmark = pytest.mark.slow

KILLED_AT = (40, 170)


class Provider(Mailbox):
    """What it does to each try follows from the seed, the address and the try's number, so not from timing."""

    def __init__(self, seed):
        super().__init__()
        self.seed, self.tries, self.done = seed, Counter(), Counter()

    def does(self, what, address, chance):
        self.tries[what, address] += 1
        number = self.tries[what, address]
        happens = number < 3 and random.Random(f"{self.seed} {what} {address} {number}").random() < chance
        self.done[what] += happens
        return happens

    async def answer(self, stage, address):
        if stage == "RCPT" and self.does("greylist", address, 0.3):
            return "451 4.7.1 Greylisted"
        if stage == "RCPT" and self.does("shut", address, 0.01):
            return "421 4.3.2 Shutting down"
        if stage == "DATA" and self.does("throttle", address, 0.02):
            return "454 Throttling failure"
        if stage == "DATA" and self.does("refuse", address, 0.03):
            return "550 5.7.60 Not allowed to send as this sender"
        return None

    async def after_taking(self, server, address):
        if self.does("stall", address, 0.02):
            await asyncio.sleep(1.5)
        elif self.does("hang up", address, 0.02):
            self.done[address] += 1
            server.transport.abort()


@pytest.mark.parametrize("seed", [1])
def test_300_members_each_get_their_own_files_once_from_a_moody_server_though_the_worker_is_killed(cluster, seed):
    pool, codes = cluster.pool, [str(10_000 + number) for number in range(300)]
    pool.settle(
        p=premiums("2016Q1", 2015, **{code: 1000 + int(code) for code in codes}),
        a=assignments("2016Q1", 2015, servicing={codes[0]: ""}),
        r=results("2016Q1", premium=1_000_000),
        m=members(*((code, f"m{code}@example.com") for code in codes)),
    )
    killed = []

    def kill_before_the_reply():
        if len(mailbox.received) in KILLED_AT:
            killed.append(mailbox.to()[-1])
            cluster.processes[-1].kill()
            cluster.processes[-1].wait()

    def is_all_gone():
        """As its keepers would: a dead worker is started again, and mail that has failed is sent again."""
        if cluster.processes[-1].poll() is not None:
            cluster.await_death()
            cluster.start("worker")
        if "The mail: failed" in pool.run("status", status=None).out:
            pool.act("send", quarter="2016Q1")
        return {row["state"] for row in pool.report("mailings")} <= {"sent", "unknown"}

    with mail_server(mailbox=Provider(seed)) as mailbox:
        pool.settings["retry_seconds"] = 2
        cluster.start("worker")
        pool.run("close", "2016Q1")
        eventually(lambda: not pool.pending(), "the exports")
        cluster.stop_cleanly()
        pool.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com", "retry_seconds": 0.2}
        mailbox.on_message = kill_before_the_reply
        cluster.start("worker")
        pool.run("send", "2016Q1", "--no-wait")
        eventually(is_all_gone, "the mail", 400)
        cluster.stop_cleanly()
    for to, mail in mailbox.received:
        issued = pool.home.glob(f"exports/2016Q1/statements/2016Q1-{to[1:6]}.*")
        assert attachments(mail) == {path.name: path.read_bytes() for path in issued} != {}
    assert sorted(mailbox.to()) == [f"m{code}@example.com" for code in codes]
    unknown = {row["address"] for row in pool.report("mailings") if row["state"] == "unknown"}
    assert (len(killed), unknown) == (2, {*killed, *(each for each in mailbox.done if "@" in each)})
    assert all(mailbox.done[what] for what in ("greylist", "shut", "throttle", "refuse", "stall", "hang up"))

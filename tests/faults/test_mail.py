from collections import Counter

import pytest

from tests.support.mail import attachments, mail_server
from tests.support.servers import eventually
from tests.support.tables import assignments, members, premiums, results

pytestmark = pytest.mark.slow


def test_300_members_get_exactly_their_own_files_though_the_worker_is_killed(cluster):
    pool, codes = cluster.pool, [str(10_000 + number) for number in range(300)]
    pool.settle(
        p=premiums("2016Q1", 2015, **{code: 1000 + int(code) for code in codes}),
        a=assignments("2016Q1", 2015, servicing={codes[0]: ""}),
        r=results("2016Q1", premium=1_000_000),
        m=members(*((code, f"m{code}@example.com") for code in codes)),
    )

    def kill_before_the_reply():
        if len(mailbox.received) in (40, 170):
            cluster.processes[-1].kill()
            cluster.processes[-1].wait()

    with mail_server() as mailbox:
        pool.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com", "retry_seconds": 2}
        mailbox.on_message = kill_before_the_reply
        cluster.start("worker")
        pool.run("close", "2016Q1")
        eventually(lambda: not pool.pending(), "the exports")
        pool.run("send", "2016Q1", "--no-wait")
        for _ in range(2):
            cluster.await_death()
            cluster.start("worker")
        eventually(lambda: not pool.pending(), "the mail")
        cluster.stop_cleanly()
    for to, mail in mailbox.received:
        issued = pool.home.glob(f"exports/2016Q1/statements/2016Q1-{to[1:6]}.*")
        assert attachments(mail) == {path.name: path.read_bytes() for path in issued} != {}
    copies = Counter((to, mail["Message-ID"]) for to, mail in mailbox.received)
    assert (len(copies), len({to for to, _ in copies}), sorted(copies.values())[-3:]) == (300, 300, [1, 2, 2])
    assert {row["state"] for row in pool.report("mailings")} == {"sent"}

"""A has 60% and B 40% of a loss of 1,000.00, invoiced on May 1 and due on May 31."""

import pytest

from tests.support.mail import mail_server
from tests.support.tables import first_quarter, members, results


@pytest.fixture
def mailbox(pool, set_day):
    set_day("2016-05-01")
    pool.settle(**first_quarter(results=results("2016Q1", premium=0, losses_paid=1000)))
    pool.settle(m=members(("A", "a@example.com"), ("B", "b@example.com")))
    pool.act("settings set", name="remittance", value="Old Bank")
    pool.run("close", "2016Q1")
    with mail_server() as mailbox:
        pool.settings |= {"smtp_url": mailbox.url, "mail_from": "pool@example.com", "retry_seconds": 0.1}
        yield mailbox

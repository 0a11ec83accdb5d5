"""`make screenshots`: takes a quarter through the console in a real browser, for the pictures in docs/quarter.md."""

import logging
import tempfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path

from adapters.logs import configure_logs
from tests.support import tables
from tests.support.bank import PAYING, bai2, give_details
from tests.support.mail import mail_server
from tests.support.pool import EXAMPLES, ROOT, Pool
from tests.support.servers import eventually
from tests.support.web import SECRET, browser_page, console
from worker.runtime.broker import Broker
from worker.runtime.embedded import worker_thread
from worker.runtime.heartbeat import Heartbeat

NAMES = {"22222": "Birch Mutual", "33333": "Cedar Insurance", "44444": "Dogwood Assurance", "55555": "Elm Specialty"}
SETTINGS = {
    "hold": "controls",
    "time_zone": "UTC",
    "pool_name": "Sample pool",
    "remittance": "By wire, quoting the invoice.",
    "mail_from": "billing@example.com",
}


def with_a_quarter_behind_it(pool):
    members = [(code, name, "Boston MA", f"{name.split()[0].lower()}@example.com") for code, name in NAMES.items()]
    pool.settle(EXAMPLES[0])
    pool.settle(members=tables.table("carrier,legal_name,address,email", *members))
    pool.run("close", "2016Q2")
    paid = (
        ("2016-08-15", f"W{row['carrier']}", row["carrier"], "paid", row["amount"]) for row in pool.report("invoices")
    )
    pool.settle(payments=tables.payments(*paid))
    for name in ("preparer", "approver"):
        pool.act("user add", by="setup", name=name, role="operator", password=SECRET)


class Walk:
    def __init__(self, pool, page, site, folder):
        self.pool, self.page, self.site, self.folder = pool, page, site, folder

    def sign_in(self, name):
        self.page.context.clear_cookies()
        self.page.goto(f"{self.site}/sign-in")
        self.page.get_by_label("Name").fill(name)
        self.page.get_by_label("Password").fill(SECRET)
        self.press("Sign in")

    def follow(self, *links):
        for link in links:
            self.page.get_by_role("link", name=link, exact=True).first.click()

    def press(self, button):
        self.page.get_by_role("button", name=button).first.click()
        self.page.wait_for_load_state()
        eventually(lambda: not self.pool.pending())

    def upload(self, *files):
        self.follow("Deliveries")
        self.page.get_by_label("Files:").set_input_files(files)
        self.press("Preview")

    def picture(self, name, heading, height=640):
        self.page.get_by_role("heading", name=heading).first.wait_for()
        self.page.set_viewport_size({"width": 1200, "height": height})
        self.page.screenshot(path=self.folder / f"{name}.png")

    def settle(self):
        results, slip = EXAMPLES[1] / "results.csv", self.pool.folder / "results.csv"
        slip.write_text(results.read_text().replace("1200000", "120000", 1))
        self.upload(EXAMPLES[1] / "premiums.csv", slip)
        self.press("Deliver")
        self.follow("Home")
        self.picture("home", "Needs attention", 830)
        self.follow("Review and decide")
        self.picture("held", "Held for approval", 570)
        self.upload(results)
        self.picture("preview", "Nothing has been delivered yet", 860)
        self.press("Deliver")

    def close_and_send(self):
        self.follow("Quarters", "2016Q3")
        self.picture("close", "Close the quarter", 860)
        self.page.get_by_label("I have checked").check()
        self.press("Close 2016Q3")
        self.follow("Mail the statements to the members")
        self.picture("mail", "messages to send", 720)
        self.press("Send what has not gone")

    def pay_and_collect(self):
        give_details(self.pool, *NAMES)
        self.follow("Billing", "Pay runs")
        self.press("Prepare a pay run")
        self.sign_in("approver")
        self.follow("Open the pay run")
        self.picture("pay-run", "Pay run 1", 680)
        self.page.get_by_label("Reason").fill("checked against the invoices")
        self.press("Approve, and make the file")
        with self.page.expect_download():
            self.page.get_by_role("button", name="Fetch the NACHA file").click()
        self.follow("Billing")
        self.page.get_by_role("cell", name="1, on its way").first.wait_for()
        invoices = {row["number"]: row["amount"] for row in self.pool.report("invoices", "--quarter", "2016Q3")}
        lines = [(195, amount[1:], f"WIRE {number}") for number, amount in invoices.items() if amount[0] == "-"]
        total = sum(Decimal(row["amount"]) for row in self.pool.report("pay-runs"))
        (statement := self.pool.folder / "statement.bai2").write_text(
            bai2(str(self.pool.installation.current_settings().today), (447, total, "ACH BATCH"), *lines)
        )
        self.upload(statement)
        self.press("Deliver")
        self.follow("Billing")
        self.picture("billing", "Whom we owe", 360)


def walk_through_a_quarter(pool, folder):
    with mail_server() as mailbox:
        pool.settings |= SETTINGS | PAYING | {"smtp_url": mailbox.url}
        with_a_quarter_behind_it(pool)
        running = worker_thread(Broker(pool.installation)), Heartbeat(pool.installation, "worker")
        with running[0], running[1], console(pool) as site, browser_page() as page:
            walk = Walk(pool, page, site, folder)
            walk.sign_in("preparer")
            walk.settle()
            walk.close_and_send()
            walk.pay_and_collect()
    return mailbox


if __name__ == "__main__":
    configure_logs(logging.WARNING)
    with tempfile.TemporaryDirectory() as home, closing(Pool(Path(home))) as own:
        walk_through_a_quarter(own, ROOT / "docs/images")

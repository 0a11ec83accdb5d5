"""A real browser clicks each page's main button twice, and each thing is done once."""

import re
import time
from collections import Counter
from contextlib import nullcontext
from urllib.parse import urlsplit

import pyotp
import pytest

from adapters import clock
from console.web import forms, repeats
from console.web.forms import OFFERS
from tests.support.bank import ROUTING
from tests.support.busy_pool import busy
from tests.support.tables import results, table
from tests.support.web import SECRET, browser_page, console
from worker.accounts.remittance import change_remittance

pytestmark = pytest.mark.slow

REASON = {"Reason": "checked"}
NUMBERS = {"Routing number": ROUTING, "Account number": "5550004444"}
# The page, what is typed there, its button, and the audit entry that the action makes.
CLICKS = [
    ("/bank/lines/1", {"Invoice or carrier": "22222", "Amount": "5"}, "Match", "match"),
    ("/bank/lines/4", {}, "It is a repeat", "mark repeat"),
    ("/bank/lines/4", {}, "It is new", "mark new"),
    ("/bank/lines/4", {"Account": "Interest Income"}, "Code it", "code"),
    ("/bank/lines/1", REASON, "Ignore", "ignore"),
    ("/bank", {}, "End rule 1", "end"),
    ("/bank/layouts/1", {"The signs": "debits-negative"}, "Save the layout", "set bank layout"),
    ("/questions", {"It is": "same 1234"}, "Save the answer", "identify"),
    ("/payment?reference=W4", REASON, "Ask again", "unlink"),
    ("/payment?reference=W4", REASON, "Count it separately", "separate"),
    ("/payment?reference=W3", {}, re.compile("Link it to the 30.00"), "link"),
    ("/pay-runs/3", {}, "Link them to the run", "link"),
    ("/pay-runs", REASON, "Release", "answer"),
    ("/pay-runs", {"Member": "55555", "Why it must": "a dispute"}, "Withhold", "withhold"),
    ("/questions", {"Your answer": "it is settled"}, re.compile("Answer question"), "answer"),
    ("/bank-details", {}, "Encrypt everything again", "reseal"),
    ("/bank/lines/2", REASON, "Make it unmatched", "unmatch"),
    ("/bank-details", NUMBERS, "Approve", "approve bank details"),
    ("/bank-details", {"Member": "55555", **NUMBERS}, "Propose", "propose bank details"),
    ("/bank-details", REASON, "Reject", "reject bank details"),
    ("/pay-runs/2", REASON, "Approve, and make the file", "approve"),
    ("/pay-runs/2", {"Why it is": "a slip"}, "Cancel the run", "cancel"),
    ("/pay-runs", {}, "Prepare a pay run", "prepare"),
    ("/bank-details", {"Whose": "44444", "Why they": "closed"}, "Remove", "remove bank details"),
    ("/mail", {}, "It arrived at 66666", "confirm mail"),
    ("/settings", {"Send a test to": "t@example.com"}, "Send the test", "send test"),
    ("/settings", {}, "Approve the change", "approve setting"),
    ("/people", {}, "Lift the lockout", "unlock user"),
    ("/people", {}, "Remove the authenticator", "remove authenticator"),
    ("/mail", {}, "Send what has not gone", "send statements"),
    ("/mail?reminders=1", {}, "Send what has not gone", "send reminders"),
    ("/runs/2", REASON, "Approve and book", "approve"),
    ("/runs/4", {}, "Retry", "retry"),
    (
        "/invoice?carrier=55555&quarter=2016Q1",
        {"Date": "2016-10-01", "Bank's ref": "W8"},
        "Record the payment",
        "deliver",
    ),
    ("/payment?reference=W8", REASON, "Void the payment", "void"),
    (
        "/invoice?carrier=55555&quarter=2016Q1",
        {"Amount": "435", "Date": "2016-10-01", "Bank's ref": "W9"},
        "Record the payment",
        "deliver",
    ),
    ("/invoice?carrier=55555&quarter=2016Q1", {}, re.compile("Credit the"), "deliver"),
    ("/quarters/2016Q2", {"I have checked": True}, "Close 2016Q2", "close"),
    ("/invoice?carrier=55555&quarter=2016Q2", {"Why it is waived": "once"}, "Waive the interest", "deliver"),
    ("/invoice?carrier=55555&quarter=2016Q2", {"What is disputed": "all"}, "Open the dispute", "open"),
    ("/disputes/1", {"Your note": "we are looking"}, "Add the note", "note"),
    ("/disputes/1", {"Why, which": "it is right"}, "End the dispute", "end"),
    ("/carrier?code=55555", {"A new note": "it pays late"}, "Keep the note", "note"),
    ("/memos", {"Member": "22222", "Amount": "35", "Your ref": "M1", "Reason": "a fee"}, "Record the memo", "deliver"),
    ("/memo?reference=M1", REASON, "Void the memo", "void"),
    ("/member?code=11111", {"Email": "new@example.com"}, "Save", "change member"),
    ("/member/event?code=44444&kind=insolvent&quarter=2016Q4&preview=1", {}, "Declare it insolvent", "deliver"),
    (
        "/member/event?code=33333&kind=merged&quarter=2016Q4&successor=22222&preview=1",
        {},
        "Declare the merger",
        "deliver",
    ),
    (
        "/closeout?code=55555&kind=commutation&quarter=2016Q4&amounts.2015=5&preview=1",
        {},
        "Record the commutation",
        "deliver",
    ),
    ("/deliveries/2/withdraw", REASON, "Withdraw", "withdraw"),
    ("/audit", {}, "Verify", "verify"),
    ("/settings", {"Days to pay": "45"}, "Save: Invoices", "set setting"),
    ("/people", {"Members": True}, "Save", "set setting"),
    ("/people", {"Role of clerk": "viewer"}, "Change the role", "change role"),
    ("/people", {}, "Reset the password", "reset user"),
    ("/people", {"Name, with": "new"}, "Add the user", "add user"),
    ("/people/revoke?kind=user&name=clerk", {}, "Revoke", "revoke user"),
    ("/people", {}, "Reset the secret", "reset token"),
    ("/people", {"What to call it": "feed"}, "Add the token", "add token"),
    ("/people/revoke?kind=token&name=ledger", {}, "Revoke", "revoke token"),
]


class Clicker:
    def __init__(self, pool, page, monkeypatch):
        self.pool, self.page, self.sent = pool, page, []
        page.on("request", lambda request: request.method == "POST" and self.sent.append(request.url))
        # An answer is slow in coming, or the page would have gone before the second click.
        for module, name in ((forms, "execute"), (repeats, "_as_text")):
            monkeypatch.setattr(module, name, slowly(getattr(module, name)))

    def twice(self, typed, button, entry):
        page, before, sent = self.page, self.audit(), len(self.sent)
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        pressed = page.get_by_role("button", name=button, exact=True).first
        for label, value in typed.items():
            field = pressed.locator("xpath=ancestor::form").get_by_label(label).first
            is_list = field.evaluate("field => field.tagName") == "SELECT"
            field.check() if value is True else field.select_option(value) if is_list else field.fill(value)
        page.evaluate("document.body.dataset.old = true")
        is_a_download = entry == "fetch file"
        with page.expect_download() if is_a_download else nullcontext():
            pressed.evaluate("button => { button.click(); setTimeout(() => button.click(), 60) }")
        if not is_a_download:
            page.locator("body:not([data-old]) main").wait_for()
        assert page.locator("#refusal, [role=alert]").all_inner_texts() == [], button
        assert (len(self.sent) - sent, (self.audit() - before)[entry]) == (2, 1), button

    def audit(self):
        return Counter(row["action"] for row in self.pool.report("audit"))


def slowly(work):
    def slow(*arguments):
        done = work(*arguments)
        time.sleep(0.2)
        return done

    return slow


def test_each_pages_main_button_does_its_work_once(pool, set_day, monkeypatch):
    link = busy(pool, set_day).act("user add", name="admin", role="administrator").link
    pool.settings["bank_key"] = f"{'n' * 32} {pool.settings['bank_key']}"
    with console(pool) as site, browser_page() as page:
        click = Clicker(pool, page, monkeypatch)
        page.goto(site + link[link.index("/welcome") :])
        click.twice({"Password": SECRET, "The same again": SECRET}, "Save and sign in", "set password")

        page.goto(f"{site}/pay-runs/1")
        click.twice({}, "Fetch the NACHA file", "fetch file")
        assert "fetch file again" not in click.audit()
        for path, *what in CLICKS:
            page.goto(site + path)
            click.twice(*what)

        with pool.installation.database.write() as books:
            change_remittance(books, "In cash.", "first", needs_approval=True)
        page.goto(f"{site}/settings")
        click.twice({}, "Reject the change", "reject setting")

        page.goto(f"{site}/bank-details")
        details = pool.files(d=table("carrier,routing,account,kind", ("22222", ROUTING, "5550002222", "savings")))
        page.get_by_text("Import them from a file").click()
        page.get_by_label("File").set_input_files(details / "d.csv")
        click.twice({}, "Import", "propose bank details")

        page.goto(f"{site}/deliveries")
        page.get_by_label("Files:").set_input_files(pool.files(r=results("2016Q3", premium=7900)) / "r.csv")
        page.get_by_role("button", name="Preview").click()
        page.get_by_role("button", name="Deliver").wait_for()
        click.twice({}, "Deliver", "deliver")

        page.goto(f"{site}/account")
        page.get_by_label("Your password").fill(SECRET)
        page.get_by_role("button", name="Set it up").click()
        code = pyotp.TOTP(page.get_by_label("Key", exact=True).input_value()).at(clock.now())
        click.twice({"The code": code}, "Confirm", "set up authenticator")
        codes = page.locator("code").all_inner_texts()
        page.reload()
        assert (len(codes), page.locator("code").all_inner_texts()) == (10, codes)

    paths = {urlsplit(address).path for address in click.sent}
    unclicked = [
        each.path for each in OFFERS if not any(re.fullmatch(re.sub("{.*?}", "[^/]+", each.path), p) for p in paths)
    ]
    assert unclicked == []

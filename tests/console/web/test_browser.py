import pyotp
import pypdf
import pytest
from axe_playwright_python.sync_playwright import Axe

from adapters.settings import Settings
from tests.screenshots import walk_through_a_quarter
from tests.support.pool import EXAMPLES, ROOT
from tests.support.web import SECRET, browser_page, console, served

pytestmark = pytest.mark.slow

SCRIPT = "<script>alert(1)</script>"


def arrive(page, heading):
    """Each page must pass the accessibility checks, and fit a phone."""
    page.get_by_role("heading", name=heading).first.wait_for()
    page.set_viewport_size({"width": 360, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), heading
    found = Axe().run(page).response["violations"]
    assert [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")] == []


def follow(page, link, heading):
    page.get_by_role("link", name=link, exact=True).first.press("Enter")
    arrive(page, heading)


def press(page, button, heading):
    page.get_by_role("button", name=button).first.press("Enter")
    arrive(page, heading)


def type_in(page, *fields):
    for text, key in zip(fields, ["Tab"] * (len(fields) - 1) + ["Enter"], strict=True):
        page.keyboard.type(text)
        page.keyboard.press(key)


def test_an_empty_pool_is_set_up_and_run_with_no_command_after_serve(new_pool, tmp_path):
    pool, complaints = new_pool(hold=None), []
    premiums, results = tmp_path / "premiums.csv", tmp_path / "results.csv"
    premiums.write_text((EXAMPLES[0] / "premiums.csv").read_text().replace("Birch Mutual", SCRIPT))
    results.write_text((EXAMPLES[0] / "results.csv").read_text().replace("losses_paid", "Indemnity + Med"))

    with served(pool) as link, browser_page() as page:
        page.on("dialog", lambda dialog: complaints.append(dialog.message))
        page.on("console", lambda message: "Content Security" in message.text and complaints.append(message.text))
        page.on("request", lambda request: request.url.startswith(link[:20]) or complaints.append(request.url))
        page.goto(link)
        arrive(page, "Create the first administrator")
        page.get_by_label("Name").focus()
        type_in(page, "first", SECRET, SECRET)
        arrive(page, "How to begin")

        follow(page, "Settings", "Settings")
        page.get_by_label("How to pay").fill("By wire to the pool's bank.")
        page.get_by_label("Runs that wait").select_option("Every run")
        page.get_by_label("Who may approve").select_option(index=1)
        page.get_by_role("button", name="Save: Approvals").press("Enter")
        page.get_by_text("Saved.").wait_for()
        follow(page, "People", "People")
        page.get_by_label("Name, with").fill("second")
        page.locator("[name=role]").first.select_option("operator")
        press(page, "Add the user", "second")
        invitation = page.get_by_label("Give this link").input_value()

        follow(page, "Deliveries", "Deliveries")
        page.get_by_label("Files:").set_input_files([premiums, results, EXAMPLES[0] / "assignments.csv"])
        press(page, "Preview", "It would be rejected")
        page.get_by_label("“Indemnity + Med” is").select_option(label="Results: Losses paid")
        press(page, "Preview again", "Nothing has been delivered yet")
        assert page.get_by_role("cell", name="168,333.34").first.is_visible()
        press(page, "Deliver", "Held for approval")  # The page updates itself.
        press(page, "Sign out", "Sign in")

        page.goto(invitation)
        page.get_by_label("Password").focus()
        type_in(page, SECRET, SECRET)
        arrive(page, "Needs attention")
        follow(page, "Review and decide", "Held for approval")
        page.get_by_label("Reason").fill("checked against the bulletin")
        press(page, "Approve and post", "Run 1 for 2016Q2 posted")
        follow(page, "Open 2016Q2", "Close the quarter")
        page.get_by_label("I have checked").press("Space")
        press(page, "Close 2016Q2", "Closed")
        page.get_by_role("link", name="as a zip").wait_for()

        follow(page, "Billing", "Whom we owe")
        follow(page, "2016Q2-22222", "Invoice 2016Q2-22222")
        page.get_by_label("Date").fill(str(Settings().today))
        page.get_by_label("Bank's reference").fill("W1")
        press(page, "Record the payment", "Whom we owe")
        assert "336,666.67" in page.locator(".figures").inner_text()
        follow(page, "W1", "Payment W1")
        follow(page, f"22222 {SCRIPT}", "Last invoice: 2016Q2-22222 paid")
        with page.expect_download() as download:
            page.get_by_role("link", name="The issued statement as PDF").click()
        front = " ".join(pypdf.PdfReader(download.value.path()).pages[0].extract_text().split())
        assert (f"The pool pays {SCRIPT} $168,333.33 by" in front, "DRAFT" in front) == (True, False)
        follow(page, "168,333.33", "Policy year 2015")
        follow(page, "premiums.csv, row 4", "premiums.csv, row 4")
        assert page.get_by_text(SCRIPT).is_visible()
        follow(page, "delivery 1", "Delivery 1")
        follow(page, "See what withdrawing it would move", "Withdraw delivery 1?")
        follow(page, "Audit", "Verify the books")
        press(page, "Verify", "The ledger verifies: 1 run")
        for name in ("Runs", "Quarters", "Carriers", "Policy years", "Analyses", "Reports"):
            follow(page, name, name)
        follow(page, "second, operator", "Your account")
    assert complaints == []
    done = [row["action"] for row in pool.report("audit", "--actor", "second")]
    assert done == ["set password", "sign in", "approve", "close", "deliver", "verify"]


def test_a_member_sets_up_an_authenticator_and_reads_the_portal(pool):
    pool.settings["totp_roles"] = "member"
    pool.settle(*EXAMPLES[:2])
    pool.run("close", "2016Q3", "--through")
    link = pool.run("user", "add", "birch", "--role", "member", "--carrier", "22222").out.strip()
    with console(pool) as site, browser_page() as page:
        page.goto(site + link[link.index("/welcome") :])
        page.get_by_label("Password").fill(SECRET)
        page.get_by_label("The same again").fill(SECRET)
        press(page, "Save and sign in", "Authenticator off")
        page.get_by_label("Your password").fill(SECRET)
        press(page, "Set it up", "Set up your authenticator")
        page.get_by_label("The code").fill(pyotp.TOTP(page.get_by_label("Key", exact=True).input_value()).now())
        press(page, "Confirm", "Your recovery codes")
        recovery = page.locator("code").first.inner_text()
        press(page, "Sign out", "Sign in")
        page.get_by_label("Name").focus()
        type_in(page, "birch", SECRET)
        arrive(page, "Give your code")
        page.get_by_label("The code").fill(recovery)
        press(page, "Sign in", "Your last invoice: 2016Q3-22222")
        follow(page, "The full working", "Policy year 2015")
        follow(page, "see the input", "Premiums for 2015")


def test_the_manuals_quarter_goes_from_the_first_file_to_the_last_payment(pool, tmp_path):
    mailbox = walk_through_a_quarter(pool, tmp_path)
    assert (len(mailbox.received), pool.amounts("accounts", value="carried_forward")) == (4, {})
    pictured = {path.name for path in (ROOT / "docs/images").iterdir()} - {"statement.png"}
    assert {path.name for path in tmp_path.glob("*.png")} == pictured

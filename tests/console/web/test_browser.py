from datetime import date

import pypdf
from axe_playwright_python.sync_playwright import Axe

from tests.support.pool import EXAMPLES
from tests.support.web import SECRET, browser_page, served

SCRIPT = "<script>alert(1)</script>"


def test_an_empty_pool_is_set_up_and_run_with_no_command_after_serve(new_pool, tmp_path):
    pool, complaints = new_pool(hold=None), []
    premiums, results = tmp_path / "premiums.csv", tmp_path / "results.csv"
    premiums.write_text((EXAMPLES[0] / "premiums.csv").read_text().replace("Birch Mutual", SCRIPT))
    results.write_text((EXAMPLES[0] / "results.csv").read_text().replace("losses_paid", "Indemnity + Med"))

    def arrive(heading):
        """Each page must pass the accessibility checks, and fit a phone."""
        page.get_by_role("heading", name=heading).first.wait_for()
        page.set_viewport_size({"width": 360, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), heading
        found = Axe().run(page).response["violations"]
        assert [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")] == []

    def follow(link, heading):
        page.get_by_role("link", name=link, exact=True).first.press("Enter")
        arrive(heading)

    def press(button, heading):
        page.get_by_role("button", name=button).first.press("Enter")
        arrive(heading)

    def type_in(*fields):
        for text, key in zip(fields, ["Tab"] * (len(fields) - 1) + ["Enter"], strict=True):
            page.keyboard.type(text)
            page.keyboard.press(key)

    with served(pool) as link, browser_page() as page:
        page.on("dialog", lambda dialog: complaints.append(dialog.message))
        page.on("console", lambda message: "Content Security" in message.text and complaints.append(message.text))
        page.on("request", lambda request: request.url.startswith(link[:20]) or complaints.append(request.url))
        page.goto(link)
        arrive("Create the first administrator")
        page.get_by_label("Name").focus()
        type_in("first", SECRET)
        arrive("How to begin")

        follow("Settings", "Settings")
        page.get_by_label("How to pay").fill("By wire to the pool's bank.")
        page.get_by_label("Runs that wait").select_option("Every run")
        page.get_by_label("Who may approve").select_option(index=1)
        page.get_by_role("button", name="Save: Approvals").press("Enter")
        page.get_by_text("Saved.").wait_for()
        follow("People", "People")
        page.get_by_label("Name, with").fill("second")
        page.locator("[name=role]").select_option("operator")
        press("Add the user", "second")
        invitation = page.get_by_label("Give this link").input_value()

        follow("Deliveries", "Deliveries")
        page.get_by_label("Files:").set_input_files([premiums, results, EXAMPLES[0] / "assignments.csv"])
        press("Preview", "It would be rejected")
        page.get_by_label("“Indemnity + Med” is").select_option(label="Results: Losses paid")
        press("Preview again", "Nothing has been delivered yet")
        assert page.get_by_role("cell", name="168,333.34").is_visible()
        press("Deliver", "Held for approval")  # The page updates itself.
        press("Sign out", "Sign in")

        page.goto(invitation)
        page.get_by_label("Password").focus()
        type_in(SECRET)
        arrive("Needs attention")
        follow("Review and decide", "Held for approval")
        page.get_by_label("Reason").fill("checked against the bulletin")
        press("Approve and post", "Run 1 for 2016Q2 posted")
        follow("Open 2016Q2", "Close the quarter")
        page.get_by_label("I have checked").press("Space")
        press("Close 2016Q2", "Closed")
        page.get_by_role("link", name="as a zip").wait_for()

        follow("Billing", "Whom we owe")
        follow("2016Q2-22222", "Invoice 2016Q2-22222")
        page.get_by_label("Date").fill(date.today().isoformat())  # noqa: DTZ011
        page.get_by_label("Bank's reference").fill("W1")
        press("Record the payment", "Whom we owe")
        assert "336,666.67" in page.locator(".figures").inner_text()
        follow("W1", "Payment W1")
        follow(f"22222 {SCRIPT}", "Last invoice: 2016Q2-22222 paid")
        with page.expect_download() as download:
            page.get_by_role("link", name="The issued statement as PDF").click()
        front = " ".join(pypdf.PdfReader(download.value.path()).pages[0].extract_text().split())
        assert (f"The pool pays {SCRIPT} $168,333.33 by" in front, "DRAFT" in front) == (True, False)
        follow("168,333.33", "Policy year 2015")
        follow("premiums.csv, row 4", "premiums.csv, row 4")
        assert page.get_by_text(SCRIPT).is_visible()
        follow("delivery 1", "Delivery 1")
        follow("See what withdrawing it would move", "Withdraw delivery 1?")
        follow("Audit", "Verify the books")
        press("Verify", "The ledger verifies: 1 run")
        for name in ("Runs", "Quarters", "Carriers", "Policy years", "Analyses", "Reports"):
            follow(name, name)
        follow("second, operator", "Your account")
    assert complaints == []
    done = [row["action"] for row in pool.report("audit", "--actor", "second")]
    assert done == ["set password", "approve", "close", "deliver", "verify"]

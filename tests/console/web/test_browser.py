import pypdf
from axe_playwright_python.sync_playwright import Axe

from tests.support.pool import EXAMPLES
from tests.support.tables import results
from tests.support.web import SECRET, browser_page, served

SCRIPT = "<script>alert(1)</script>"


def test_a_quarter_from_upload_through_hold_approval_and_close_to_a_statement(new_pool, tmp_path):
    pool, complaints = new_pool(hold="always"), []
    premiums = tmp_path / "premiums.csv"
    premiums.write_text((EXAMPLES[0] / "premiums.csv").read_text().replace("Birch Mutual", SCRIPT))

    def arrive(heading):
        page.get_by_role("heading", name=heading).first.wait_for()
        found = Axe().run(page).response["violations"]
        assert [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")] == []

    def wait_for_runs(link, heading):
        page.get_by_role("link", name=link, exact=True).first.click()
        arrive(heading)

    def press(button, heading):
        page.get_by_role("button", name=button).click()
        arrive(heading)

    with served(pool) as link, browser_page() as page:
        page.on("dialog", lambda dialog: complaints.append(dialog.message))
        page.on("console", lambda message: "Content Security" in message.text and complaints.append(message.text))
        page.on("request", lambda request: request.url.startswith(link[:20]) or complaints.append(request.url))
        page.goto(link)
        arrive("Create the first operator")
        page.get_by_label("Name").focus()
        for text, key in (("operator-1", "Tab"), (SECRET, "Enter")):  # By keyboard alone.
            page.keyboard.type(text)
            page.keyboard.press(key)
        arrive("How to begin")

        wait_for_runs("Upload them", "Deliveries")
        page.get_by_label("Files:").set_input_files(pool.files(r=results("2016Q2", premium="lots")) / "r.csv")
        press("Preview", "It would be rejected")
        assert page.get_by_role("cell", name="C2").is_visible()
        wait_for_runs("upload it again", "Deliveries")
        page.get_by_label("Files:").set_input_files([premiums, *EXAMPLES[0].glob("[ar]*.csv")])
        press("Preview", "Nothing has been delivered yet")
        assert (page.get_by_role("cell", name="168,333.34").is_visible(), pool.report("deliveries")) == (True, [])

        press("Deliver", "Held for approval")  # The page updates itself.
        wait_for_runs("Home", "Needs attention")
        wait_for_runs("Review and decide", "Held for approval")
        page.get_by_label("Reason").fill("checked against the bulletin")
        press("Approve and post", "Run 1 for 2016Q2 posted")
        wait_for_runs("Open 2016Q2", "Close the quarter")
        page.get_by_label("I have checked").check()
        press("Close 2016Q2", "Closed")
        page.get_by_role("link", name="as a zip").wait_for()

        wait_for_runs("22222", f"22222 {SCRIPT}")
        with page.expect_download() as download:
            page.get_by_role("link", name="Statement as PDF").click()
        front = " ".join(pypdf.PdfReader(download.value.path()).pages[0].extract_text().split())
        assert f"The pool pays {SCRIPT} $168,333.33 by" in front
        wait_for_runs("168,333.33", "Policy year 2015")
        wait_for_runs("premiums.csv, row 4", "premiums.csv, row 4")
        assert page.get_by_text(SCRIPT).is_visible()
        for name in ("Runs", "Quarters", "Carriers", "Policy years", "Analyses", "Reports", "Audit log"):
            wait_for_runs(name, name)
        wait_for_runs("Home", "2016Q2 is closed")
        assert page.get_by_text("Review and decide").count() == 0
        press("Sign out", "Sign in")
    assert complaints == []
    done = [row["action"] for row in pool.report("audit") if row["actor"] == "operator-1"]
    assert done == ["set password", "deliver", "approve", "close", "sign out"]

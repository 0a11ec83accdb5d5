import ast
import re

from console.reports.catalog import QUESTIONS, REPORTS
from console.web.display.wording import labelled
from tests.support.pool import ROOT

# These are for whoever runs the server, or reach only the terminal.
NOT_ON_PAGES = ("worker/runtime/", "worker/operations/alerting.py")


def test_no_message_that_a_page_can_show_names_a_command_or_an_option():
    left = []
    for folder in ("adapters", "domain", "worker", "console/reports", "console/explanation"):
        for path in (ROOT / folder).rglob("*.py"):
            tree = ast.parse(path.read_text())
            skipped = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in ast.walk(tree) if not str(path.relative_to(ROOT)).startswith(NOT_ON_PAGES) else ():
                if isinstance(node, ast.JoinedStr):
                    skipped |= set(map(id, node.values))
                    text = "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)
                else:
                    text = node.value if isinstance(node, ast.Constant) and id(node) not in skipped else None
                if isinstance(text, str) and re.search(
                    "`quarterday|[a-z]{3} --(?!reason|routing|part|through|not-at)[a-z]", f" {text}"
                ):
                    left.append(text)
    assert left == []


def test_the_users_own_text_is_left_alone():
    message = 'losses_paid is "losses_paid", in q1/losses_paid.csv and my_file, over max_movement.'
    assert (
        labelled(message) == 'losses paid is "losses_paid", in q1/losses_paid.csv and my_file, over “Largest movement”.'
    )


def test_every_report_answers_one_question():
    assert sorted(" ".join(QUESTIONS.values()).split()) == sorted(REPORTS)

"""Sends mail for a command, and says what became of it."""

from collections import Counter

import typer

from adapters.database.billing.mailings import Mailings
from adapters.exports.wording import counted
from console.cli.session import actor, opened_for_work
from console.cli.terminal import out, show_attention_items, table_lines, warn
from console.cli.waiting import see_through
from console.reports.definition import text
from domain.controls.control import listed
from worker.billing import sending
from worker.billing.exports.issued_files import adopt_folders
from worker.installation import Installation
from worker.operations.status import mail_items
from worker.runtime import wait_for_runs


def mail(request: sending.MailRequest, dry_run: bool, wait: bool) -> None:
    with opened_for_work() as installation:
        if dry_run:
            _preview(installation, request)
            return
        with installation.database.read() as books:
            finished = {each.id for each in books.open(Mailings).all() if each.finished_at}
        found = sending.send(installation, request, actor())
        left = see_through(installation) if wait else wait_for_runs.send(installation)
        with installation.database.read() as books:
            states = Counter(each.state.value for each in books.open(Mailings).all() if each.id not in finished)
            items = list(mail_items(books))
    gone = sum(each.state == "sent" for each in found)
    others = [f"{count:,} {state}" for state, count in states.items() if state != "sent"] + [
        f"{gone:,} gone before"
    ] * bool(gone)
    out.print(f"Sent {counted(states['sent'], 'message')}{''.join(f', {each}' for each in others)}.")
    if lacking := [each.carrier for each in found if not each.address]:
        warn([f"No address, so not sent: {listed(lacking, 20)}."])
    show_attention_items(items)
    warn([f"The mail is kept, and will go later: {left}."] if left and states["queued"] else [])
    if any(item.state == "failed" for item in items):
        raise typer.Exit(1)


def _preview(installation: Installation, request: sending.MailRequest) -> None:
    adopt_folders(installation)
    with installation.database.read() as books:
        _, found = sending.recipients(books, request)
        warn(filter(None, [sending.not_set_up(books)]))
    out.print("\n".join(table_lines(text(*sending.Recipient._fields), [each._asdict() for each in found])))
    count = sum(each.state == sending.TO_SEND for each in found)
    out.print(f"{counted(count, 'message')} would go. This was a dry run, and nothing was sent.")
